//! The rules that keep a plan apart from those already listed. They speak of the discrete projects
//! alone, since each choice of those has its own best sizes.

use crate::analysis::builds::discrete_projects;
use crate::case::{Case, Id, Plan, ProjectId, Rule, StageId, Term};
use crate::error::{Error, Problem};

const NAME: &str = "an alternative differs from the better ones";

/// A retirement that only follows from an upgrade is no choice of its own.
fn choices(case: &Case) -> impl Iterator<Item = ProjectId> {
    discrete_projects(case).filter(|&id| {
        let project = &case.projects[id];
        !project.retires || case.units(project.asset).retirable > 0
    })
}

/// [`not_containing`] reads what a stage adds from its count and the one before, which an end of
/// life makes untrue.
pub(super) fn check_no_life_ends(case: &Case) -> Result<(), Error> {
    let first = &case.stages[StageId::new(0)];
    let last = &case.stages[case.last_stage()];
    let mut projects = discrete_projects(case).map(|id| &case.projects[id]);
    let Some(project) = projects.find(|each| !each.units.survives(first, last)) else {
        return Ok(());
    };
    let message = format!(
        "cannot tell a rebuild of {} from an addition, since its life_years end within the study; expected --min-difference in its place",
        project.name
    );
    Err(Problem::new("--irredundant", message).into())
}

/// Whether `plan` adds, stage by stage, everything that `other` adds.
pub(super) fn only_adds_to(case: &Case, plan: &Plan, other: &Plan) -> bool {
    case.stages.ids().all(|stage| {
        case.projects
            .ids()
            .all(|project| case.added(plan, stage, project) >= case.added(other, stage, project))
    })
}

/// A rule under construction: no more than some number of these conditions on counts may hold.
struct Conditions<'a> {
    case: &'a Case,
    terms: Vec<Term>,
    constant: f64,
}

impl<'a> Conditions<'a> {
    fn new(case: &'a Case) -> Self {
        Self {
            case,
            terms: Vec::new(),
            constant: 0.0,
        }
    }

    /// Counts 1 if there are at least `units` in one stage and at most `limit` in the same or an
    /// earlier one. Counts 0 or less otherwise.
    fn both(
        &mut self,
        project: ProjectId,
        (stage, units): (StageId, u32),
        ceiling: Option<(StageId, u32)>,
    ) {
        if units == 0 {
            self.constant += 1.0;
        } else {
            self.terms.push(Term::at_least(units, stage, project, 1.0));
        }
        let ceiling = ceiling.filter(|&(_, limit)| limit < self.case.projects[project].candidates);
        self.terms
            .extend(ceiling.map(|(stage, limit)| Term::at_least(limit + 1, stage, project, -1.0)));
    }

    fn at_most(self, count: f64) -> Rule {
        Rule::logic(
            NAME,
            self.case.last_stage(),
            self.terms,
            count - self.constant,
        )
    }
}

/// At least `projects` projects end with another number of units than in `plan`.
pub(super) fn apart_from(case: &Case, plan: &Plan, projects: usize) -> Rule {
    let mut same = Conditions::new(case);
    let last = case.last_stage();
    for project in choices(case) {
        same.both(
            project,
            (last, plan[last][project]),
            Some((last, plan[last][project])),
        );
    }
    same.at_most(choices(case).count() as f64 - projects as f64)
}

/// Rules out the plans that add all that `better` adds, on top of as many earlier units as `like`
/// has.
pub(super) fn not_containing(case: &Case, better: &Plan, like: &Plan) -> Rule {
    let mut kept = Conditions::new(case);
    let mut additions = 0.0;
    for stage in case.stages.ids() {
        for project in case
            .projects
            .ids()
            .filter(|&project| case.added(better, stage, project) > 0)
        {
            let before = stage
                .index()
                .checked_sub(1)
                .map(StageId::new)
                .map(|before| (before, like[before][project]));
            let units = before.map_or(0, |(_, count)| count) + case.added(better, stage, project);
            kept.both(project, (stage, units), before);
            additions += 1.0;
        }
    }
    kept.at_most(additions - 1.0)
}
