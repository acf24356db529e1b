//! What `plan` and `evaluate` can add to a ranking.

use std::path::Path;

use serde::Serialize;

use super::Exit;
use super::delivery::Delivery;
use crate::case::Case;
use crate::clock::Clock;
use crate::error::Error;
use crate::options::Options;
use crate::report;
use crate::study::schedule::{self, Request, ScheduleResult};
use crate::study::{self, PlanResult, StateChoice};

/// A schedule that only checks a plan need not be proven closer than this.
const SCHEDULE_GAP: f64 = 0.002;

#[derive(clap::Args)]
pub(super) struct Checks {
    /// Run each plan's stressed states through an AC power flow
    #[arg(long)]
    ac_check: bool,
    /// Schedule the peak day of the best plan's last stage
    #[arg(long)]
    schedule: bool,
}

#[derive(Serialize)]
struct Checked<'a> {
    #[serde(flatten)]
    ranking: &'a PlanResult,
    #[serde(skip_serializing_if = "Option::is_none")]
    schedule: Option<&'a ScheduleResult>,
}

impl Checks {
    /// Makes the checks and delivers the whole. A check that fails is a warning, and never loses the ranking.
    pub fn deliver(
        &self,
        delivery: &Delivery,
        (case, options): (&Case, &Options),
        mut ranking: PlanResult,
        given: Option<&Path>,
        clock: &Clock,
    ) -> Result<Exit, Error> {
        let checked = self
            .ac_check
            .then(|| study::check_in_ac(case, &mut ranking.plans, options));
        let request = Request {
            choice: StateChoice {
                stage: Some(case.stages[case.last_stage()].year.to_string()),
                ..StateChoice::default()
            },
            ..Request::default()
        };
        let gap = options
            .or(&case.defaults)
            .gap
            .map_or(SCHEDULE_GAP, |gap| gap.max(SCHEDULE_GAP));
        let own = Options {
            cluster: None,
            gap: Some(gap),
            ..options.clone()
        };
        let day = ranking.plans.first().filter(|_| self.schedule).map(|best| {
            schedule::schedule(
                case,
                Some(&best.counts),
                &request,
                &own,
                &clock.restarted(),
                &|_| {},
            )
        });
        let failures = checked
            .iter()
            .filter_map(|each| each.as_ref().err())
            .chain(day.iter().filter_map(|each| each.as_ref().err()));
        ranking
            .warnings
            .extend(failures.map(|error| format!("a check could not be made: {error}")));
        let day = day.and_then(Result::ok);
        ranking.warnings.extend(
            day.iter()
                .flat_map(|day| &day.warnings)
                .filter(|warning| !case.warnings.contains(warning))
                .cloned(),
        );
        ranking
            .warnings
            .extend(day.iter().filter(|day| day.cost.is_none()).map(|_| {
                "the best plan's peak day has no schedule; `gridplan schedule` says why".to_owned()
            }));
        let text = || {
            day.iter()
                .fold(report::plans::render(case, &ranking), |text, day| {
                    text + "\n" + &report::schedule::render(case, day)
                })
        };
        delivery.publish_plans(
            (case, options),
            &Checked {
                ranking: &ranking,
                schedule: day.as_ref(),
            },
            &ranking,
            given,
            text,
        )
    }
}
