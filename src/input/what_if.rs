//! `--fix` and `--forbid`, as rules.

use super::files::spelling::suggestion;
use super::files::text::composed;
use crate::case::{AssetId, Case, Id, ProjectId, Rule, StageId, Term};
use crate::error::{Error, Problem};
use crate::options::Options;

/// `NAME[=AMOUNT][@STAGE]`.
struct Fix<'a> {
    written: &'a str,
    project: ProjectId,
    /// Units, or the MW or MWh of a continuous project, which always has one.
    amount: Option<f64>,
    stage: Option<StageId>,
}

/// What follows the `=`: a number, and perhaps MW or MWh.
struct Amount {
    value: f64,
    unit: Option<Unit>,
}

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Mw,
    Mwh,
}

/// How much a project must have in a stage.
#[derive(Clone, Copy)]
struct Bounds {
    least: f64,
    most: Option<f64>,
}

/// The case's rules, and then those of the flags.
pub(crate) fn rules_with_what_ifs(case: &Case, options: &Options) -> Result<Vec<Rule>, Error> {
    let mut rules = case.rules.clone();
    let mut problems = Vec::new();
    for name in &options.forbid {
        match find_project(case, name) {
            Ok(project) => {
                let name = format!("--forbid {name}");
                for part in parts(case, project) {
                    for stage in case.stages.ids() {
                        let terms = [Term::count(stage, part, 1.0)];
                        Bounds::exactly(0.0).add_rules(&mut rules, &name, stage, &terms);
                    }
                }
            }
            Err(expected) => problems.push(Problem::new("--forbid", expected).value(name)),
        }
    }
    let mut fixes = Vec::new();
    for written in &options.fix {
        match Fix::parse(case, written) {
            Ok(fix) => fixes.push(fix),
            Err(expected) => problems.push(Problem::new("--fix", expected).value(written)),
        }
    }
    for fix in &fixes {
        let name = format!("--fix {}", fix.written);
        for stage in case.stages.ids() {
            let bounds = fix.bounds(stage, &fixes, case);
            bounds.add_rules(&mut rules, &name, stage, &fix.terms(stage, case));
        }
    }
    Error::check(problems)?;
    Ok(rules)
}

/// Of a store's power and energy, the first that can be chosen. Fails with what was expected.
pub(crate) fn find_project(case: &Case, name: &str) -> Result<ProjectId, String> {
    let found = case
        .projects
        .ids()
        .find(|&id| composed(&case.projects[id].name) == composed(name.trim()));
    found.ok_or_else(|| {
        let known = case.projects.iter().map(|project| project.name.as_str());
        format!("expected a project{}", suggestion(name, known))
    })
}

/// A store's power and its energy are two projects of one name.
fn parts(case: &Case, project: ProjectId) -> impl Iterator<Item = ProjectId> {
    let name = &case.projects[project].name;
    case.projects
        .ids()
        .filter(move |&id| case.projects[id].name == *name)
}

impl<'a> Fix<'a> {
    fn parse(case: &Case, written: &'a str) -> Result<Self, String> {
        let (rest, year) = split_suffix(case, written, '@', |year| year.parse::<u32>().ok());
        let (name, amount) = split_suffix(case, rest, '=', Amount::parse);
        let named = find_project(case, name).map_err(|expected| {
            format!("{expected}, as NAME, NAME=COUNT, NAME@STAGE or NAME=COUNT@STAGE")
        })?;
        let project =
            part_measured_in(case, named, amount.as_ref().and_then(|amount| amount.unit))?;
        let amount = amount.map(|amount| amount.value);
        check_amount(case, project, amount)?;
        let stage = case
            .stages
            .ids()
            .find(|&id| Some(case.stages[id].year as u32) == year);
        if year.is_some() && stage.is_none() {
            return Err("expected the first year of a stage after the @".to_owned());
        }
        Ok(Self {
            written,
            project,
            amount,
            stage,
        })
    }

    /// All that has been added up to this stage, even if its life has ended since.
    fn terms(&self, stage: StageId, case: &Case) -> Vec<Term> {
        let mut by_stage = case.stages.map(|_| 0.0);
        for built in case.stages.ids().take(stage.index() + 1) {
            for term in case.added_terms(built, self.project, 1.0) {
                by_stage[term.stage] += term.coefficient;
            }
        }
        let counted = by_stage.entries().filter(|&(_, &weight)| weight != 0.0);
        counted
            .map(|(at, &weight)| Term::count(at, self.project, weight))
            .collect()
    }

    /// Fixes with a stage give, together, a project's whole schedule. One without sets its total,
    /// or asks for at least one unit.
    fn bounds(&self, stage: StageId, all: &[Fix], case: &Case) -> Bounds {
        if self.stage.is_none() {
            let is_last = stage == case.last_stage();
            let least = if is_last {
                self.amount.unwrap_or(1.0)
            } else {
                0.0
            };
            return Bounds {
                least,
                most: self.amount,
            };
        }
        let mut scheduled = 0.0;
        for other in all {
            if other.project == self.project && other.stage.is_some_and(|from| from <= stage) {
                scheduled += other.amount.unwrap_or(1.0);
            }
        }
        Bounds::exactly(scheduled)
    }
}

impl Amount {
    fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let (number, unit) = match (text.strip_suffix("mwh"), text.strip_suffix("mw")) {
            (Some(number), _) => (number, Some(Unit::Mwh)),
            (_, Some(number)) => (number, Some(Unit::Mw)),
            _ => (text.as_str(), None),
        };
        let value: f64 = number.trim().parse().ok()?;
        (value >= 0.0 && value.is_finite()).then_some(Self { value, unit })
    }
}

fn part_measured_in(
    case: &Case,
    named: ProjectId,
    unit: Option<Unit>,
) -> Result<ProjectId, String> {
    let Some(unit) = unit else {
        return Ok(named);
    };
    let fits = |&part: &ProjectId| {
        let project = &case.projects[part];
        project.is_continuous()
            && matches!(project.asset, AssetId::Energy(_)) == (unit == Unit::Mwh)
    };
    parts(case, named).find(fits).ok_or_else(|| match unit {
        Unit::Mw => "expected MW only of a project whose power is continuous".to_owned(),
        Unit::Mwh => {
            "expected MWh only of a store whose energy is continuous, and sized apart".to_owned()
        }
    })
}

fn check_amount(case: &Case, project: ProjectId, amount: Option<f64>) -> Result<(), String> {
    let project = &case.projects[project];
    let mut most = match &project.units.sizing {
        Some(sizing) if project.retires => sizing.retirable,
        Some(sizing) => sizing.most_new,
        None => project.candidates.into(),
    };
    // What has a life can be built again in each stage.
    if project.units.life_years.is_some() {
        most *= case.stages.len() as f64;
    }
    match (project.is_continuous(), amount) {
        (true, None) => {
            Err("expected a size, as NAME=MW, because this project is continuous".to_owned())
        }
        (true, Some(size)) if size > most => Err(format!("expected a size of at most {most}")),
        (false, Some(count)) if count > most => Err(format!("expected a count of at most {most}")),
        (false, Some(count)) if count.fract() != 0.0 => {
            Err("expected a whole number of units".to_owned())
        }
        _ => Ok(()),
    }
}

/// The text before `mark` and what stands after it, unless a project's own name ends like that.
fn split_suffix<'a, T>(
    case: &Case,
    text: &'a str,
    mark: char,
    parse: impl Fn(&str) -> Option<T>,
) -> (&'a str, Option<T>) {
    if let Some((rest, suffix)) = text.rsplit_once(mark)
        && let Some(parsed) = parse(suffix.trim())
        && find_project(case, text).is_err()
    {
        return (rest, Some(parsed));
    }
    (text, None)
}

impl Bounds {
    fn exactly(amount: f64) -> Self {
        Self {
            least: amount,
            most: Some(amount),
        }
    }

    /// A rule is an upper limit, so a lower one is written as −sum ≤ −least.
    fn add_rules(self, rules: &mut Vec<Rule>, name: &str, stage: StageId, terms: &[Term]) {
        if self.least > 0.0 {
            let negated = terms.iter().map(|&term| Term {
                coefficient: -term.coefficient,
                ..term
            });
            rules.push(Rule::logic(name, stage, negated, -self.least));
        }
        if let Some(most) = self.most {
            rules.push(Rule::logic(name, stage, terms.iter().copied(), most));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Plan;
    use crate::input::testing::{ONE_DAY, assert_refused, read_case, small_case};

    fn options(fix: &[&str], forbid: &[&str]) -> Options {
        let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect();
        Options {
            fix: owned(fix),
            forbid: owned(forbid),
            ..Options::default()
        }
    }

    fn rules(fix: &[&str], forbid: &[&str]) -> Result<Vec<Rule>, Error> {
        rules_with_what_ifs(&small_case(), &options(fix, forbid))
    }

    /// Every schedule of gas units, in 2030 and in 2035, that keeps the rules.
    fn allowed(fix: &[&str], forbid: &[&str]) -> Vec<[u32; 2]> {
        let rules = rules(fix, forbid).unwrap();
        let mut allowed = Vec::new();
        for first in 0..=3 {
            for last in first..=3 {
                let plan: Plan = vec![vec![first, 0].into(), vec![last, 0].into()].into();
                if rules.iter().all(|rule| rule.is_kept_by(&plan)) {
                    allowed.push([first, last]);
                }
            }
        }
        allowed
    }

    #[test]
    fn a_fix_without_a_stage_leaves_the_timing_free() {
        assert_eq!(allowed(&["gas=2"], &[]), [[0, 2], [1, 2], [2, 2]]);
        // All ten schedules but that of building nothing.
        assert_eq!(allowed(&["gas"], &[]).len(), 9);
    }

    #[test]
    fn fixes_with_stages_give_the_whole_schedule() {
        assert_eq!(allowed(&["gas@2035"], &[]), [[0, 1]]);
        assert_eq!(allowed(&["gas@2030", "gas=2@2035"], &[]), [[1, 3]]);
    }

    #[test]
    fn a_forbidden_project_is_never_built() {
        assert_eq!(allowed(&[], &["gas"]), [[0, 0]]);
    }

    #[test]
    fn mistakes_are_named() {
        assert_refused(rules(&["gas=4"], &[]), "a count of at most 3");
        assert_refused(rules(&["gas@2031"], &[]), "the first year of a stage");
        assert_refused(rules(&[], &["gsa"]), "the nearest is \"gas\"");
    }

    /// Whether the flags allow a store that adds these MW and MWh in 2030, which last one stage.
    fn allows_store(fix: &[&str], forbid: &[&str], sizes: [f64; 2]) -> Result<bool, Error> {
        let storage = "name,bus,capex_per_mw,capex_per_mwh,life_years\nstore,A,1,1,5";
        let case = read_case(&[
            ONE_DAY,
            ("generators", "name,bus,pmax_mw\nold,A,200"),
            ("storage", storage),
        ])?;
        let mut plan: Plan = case.stages.map(|_| case.nothing_built());
        for (project, size) in case.projects.ids().zip(sizes) {
            case.add_to(&mut plan, StageId::new(0), project, size);
        }
        let rules = rules_with_what_ifs(&case, &options(fix, forbid))?;
        Ok(rules.iter().all(|rule| rule.is_kept_by(&plan)))
    }

    #[test]
    fn a_continuous_store_is_fixed_in_mw_and_mwh_and_forbidden_as_a_whole() {
        let fix = ["store=12.5", "store=40 MWh@2030"];
        assert!(allows_store(&fix, &[], [12.5, 40.0]).unwrap());
        assert!(!allows_store(&fix, &[], [12.0, 40.0]).unwrap());
        assert!(!allows_store(&fix, &[], [12.5, 41.0]).unwrap());
        assert!(!allows_store(&[], &["store"], [0.0, 1.0]).unwrap());
        assert_refused(allows_store(&["store"], &[], [0.0; 2]), "expected a size");
        assert_refused(rules(&["gas=100MW"], &[]), "whose power is continuous");
    }
}
