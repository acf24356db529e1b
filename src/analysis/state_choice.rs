//! The state that a user names by its stage, scenario and block.

use super::snapshot::OperatingState;
use crate::case::{Case, Configuration, Id, Indexed, Plan, StageId, State};
use crate::error::{Error, Problem};

/// Which state to dispatch. What is left open is that of the first stage's highest demand.
#[derive(Debug, Default)]
pub(crate) struct StateChoice {
    pub stage: Option<String>,
    pub scenario: Option<String>,
    pub block: Option<String>,
}

/// One state of a case, with what has been built by then.
pub(crate) struct ChosenState<'a> {
    pub case: &'a Case,
    pub stage: StageId,
    /// Among the stage's states.
    pub position: usize,
    pub configuration: Configuration,
    pub has_plan: bool,
}

impl<'a> ChosenState<'a> {
    pub fn state(&self) -> &'a State {
        &self.case.stages[self.stage].states[self.position]
    }

    pub(super) fn operating(&self) -> OperatingState<'_> {
        OperatingState {
            case: self.case,
            stage: self.stage,
            configuration: &self.configuration,
            state: self.state(),
        }
    }
}

impl StateChoice {
    pub fn is_open(&self) -> bool {
        self.stage.is_none() && self.scenario.is_none() && self.block.is_none()
    }

    /// Without a plan, nothing new is built.
    pub fn resolve<'a>(
        &self,
        case: &'a Case,
        plan: Option<&Plan>,
    ) -> Result<ChosenState<'a>, Error> {
        let mut problems = Vec::new();
        let years = case.stages.map(|stage| stage.year.to_string());
        let stage = find("--stage", &self.stage, &years, &mut problems);
        let scenario = find("--scenario", &self.scenario, &case.scenarios, &mut problems);
        let block = find("--block", &self.block, &case.blocks, &mut problems);
        Error::check(problems)?;
        let fits = |state: &State| {
            scenario.is_none_or(|id| id == state.scenario)
                && block.is_none_or(|id| id == state.block)
        };
        // A block may belong to one stage alone, and then names that stage.
        let mut stages = case.stages.ids();
        let found = stages.find(|&id| {
            stage.is_none_or(|stage| stage == id) && case.stages[id].states.iter().any(fits)
        });
        let Some(stage) = found else {
            let problem = Problem::new("--block", "expected a block of the stage that is named");
            return Err(problem.value(self.block.as_deref().unwrap_or("")).into());
        };
        Ok(ChosenState {
            case,
            stage,
            position: case.stages[stage].highest_demand(fits),
            configuration: case.configuration_in(plan, stage),
            has_plan: plan.is_some(),
        })
    }
}

/// The position of the name that a flag gives, if it gives one. An unknown name adds a problem.
pub(super) fn find<I: Id>(
    flag: &str,
    wanted: &Option<String>,
    names: &Indexed<I, String>,
    problems: &mut Vec<Problem>,
) -> Option<I> {
    const MOST_SHOWN: usize = 12;
    let wanted = wanted.as_ref()?;
    let found = names.ids().find(|&id| names[id] == *wanted);
    if found.is_none() {
        let (shown, others) = names.split_at(names.len().min(MOST_SHOWN));
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(", or {} more", others.len())
        };
        let expected = if names.is_empty() {
            "this case has none".to_owned()
        } else {
            format!("expected one of {}{more}", shown.join(", "))
        };
        problems.push(Problem::new(flag, expected).value(wanted));
    }
    found
}
