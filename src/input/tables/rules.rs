//! The rules table: one project requires another, excludes it, or is built with it.

use super::draft::Draft;
use crate::case::{ProjectId, Relation};
use crate::input::files::names::Names;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, rows};

pub(crate) const RULES: Schema = Schema::new("rules", &["asset", "rule", "other"], &[]);

pub(super) fn read(draft: &mut Draft) {
    let mut projects =
        Names::new("a project: an asset with candidates, or \"retire\" and a retirable one");
    projects.trusted = draft.names.assets.trusted;
    // A store's power and its energy have one name, which stands for the first of them.
    for (id, project) in draft.case.projects.entries().rev() {
        projects.insert(&project.name, id);
    }
    let mut relations = Names::new("requires, excludes or built_with");
    relations.insert("requires", Relation::Requires);
    relations.insert("excludes", Relation::Excludes);
    relations.insert("built_with", Relation::BuiltWith);

    for row in rows(&draft.sheet(&RULES)) {
        let first = projects.require(row, "asset");
        let relation = relations.require(row, "rule");
        let second = projects.require(row, "other");
        let (Some(first), Some(second)) = (first, second) else {
            continue;
        };
        if first == second {
            row.reject("other", "expected a project other than the one in `asset`");
        } else if let Some(relation) = relation {
            add(row, first, relation, second, draft);
        }
    }
}

/// Whether a continuous project is built at all is no choice of its own, as any size is allowed. So
/// it can only be made to wait for a project in units.
fn add(row: Row, first: ProjectId, relation: Relation, second: ProjectId, draft: &mut Draft) {
    let case = &mut draft.case;
    let message = "expected a project in units; a continuous one can only be the `asset` that requires another";
    if case.projects[second].is_continuous() {
        row.reject("other", message);
    } else if relation == Relation::Requires {
        for part in case.projects.ids() {
            if case.projects[part].name == case.projects[first].name {
                case.relations.push((part, relation, second));
            }
        }
    } else if case.projects[first].is_continuous() {
        row.reject("asset", message);
    } else {
        case.relations.push((first, relation, second));
    }
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{assert_refused, read_case};

    #[test]
    fn a_continuous_project_can_only_require_one_in_units() {
        let generators = (
            "generators",
            "name,bus,pmax_mw,candidates,max_new_mw\nport,A,5,1,\ngas,A,,,400",
        );
        let with_rule =
            |rule| read_case(&[generators, ("rules", &format!("asset,rule,other\n{rule}"))]);
        assert_eq!(with_rule("gas,requires,port").unwrap().relations.len(), 1);
        assert_refused(with_rule("port,requires,gas"), "a project in units");
        assert_refused(with_rule("gas,excludes,port"), "a project in units");
    }
}
