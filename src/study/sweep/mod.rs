//! One case under many values of its parameters.
//!
//! The first point is solved alone, and every other starts from what that has learnt. So no result depends on the order
//! in which the others are done, nor on how many threads or processes do them.

mod changes;
mod jobs;
mod regret;

use std::sync::Mutex;

use serde::Serialize;
use serde_json::{Map, Value};

use self::changes::End;
pub(crate) use self::jobs::serve;
use self::jobs::{Done, Job, Solved, Workshop};
pub(crate) use self::regret::Regret;
use super::account::builds;
use super::threads::pool;
use super::{Build, Counter, RESULT_FORMAT, Status};
use crate::case::{Case, Plan};
use crate::clock::Clock;
use crate::error::Error;
use crate::input::{Parameter, Point, Source, Variation, rules_with_what_ifs};
use crate::operation::Model;
use crate::options::Options;
use crate::sealed::Sealed;

#[derive(Debug, Serialize)]
pub(crate) struct SweepResult {
    pub format: u32,
    /// `Optimal` if every point is proven and some have a plan.
    pub status: Status,
    pub points: Vec<PointResult>,
    /// `None` after an interruption.
    pub regret: Option<Regret>,
    pub changes: Vec<ChangeResult>,
    pub seconds: f64,
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct PointResult {
    /// From 1.
    pub point: usize,
    pub name: Option<String>,
    pub values: Map<String, Value>,
    /// The number of its best plan, counted in the order in which they first appear.
    pub best_plan: Option<usize>,
    #[serde(flatten)]
    pub result: Value,
}

#[derive(Debug, Serialize)]
pub(crate) struct ChangeResult {
    pub parameter: String,
    pub value: f64,
    /// Whether a search at that value found nothing better than these two.
    pub proven: bool,
    /// The best plan just below the value and just above it. `None` where there is none.
    pub below: Option<Vec<Build>>,
    pub above: Option<Vec<Build>>,
}

pub(crate) struct Sweep<'a> {
    pub case: &'a Case,
    pub source: &'a Source,
    pub points: &'a [Point],
    /// How many further searches may go into finding where the plan changes.
    pub refinements: usize,
}

/// The points that are finished, and the file that keeps them.
struct Ledger {
    solved: Vec<(Variation, Solved)>,
    file: Option<Sealed>,
    failure: Option<Error>,
}

impl Ledger {
    fn find(&self, variation: &Variation) -> Option<&Solved> {
        self.solved
            .iter()
            .find(|(each, _)| each == variation)
            .map(|(_, solved)| solved)
    }

    fn record(&mut self, variation: &Variation, solved: &Solved) {
        self.solved.push((variation.clone(), solved.clone()));
        if self.file.as_ref().is_some_and(Sealed::is_due) {
            self.save();
        }
    }

    fn save(&mut self) {
        let finished = || {
            self.solved
                .iter()
                .filter(|(_, solved)| solved.is_finished)
                .collect::<Vec<_>>()
        };
        self.failure = self
            .file
            .as_mut()
            .and_then(|file| file.write(finished).err());
    }
}

impl Sweep<'_> {
    pub fn run(
        &self,
        options: &Options,
        clock: &Clock,
        counter: Counter,
    ) -> Result<SweepResult, Error> {
        options.validate()?;
        let mut workshop = Workshop::new(self.case, self.source, options, clock);
        let ledger = Mutex::new(self.open_ledger(options, &workshop.options)?);
        options
            .cluster
            .iter()
            .try_for_each(|cluster| cluster.greet(&self.case.fingerprint))?;
        let outcome = self.solve_points(&mut workshop, &ledger, counter);
        let mut ledger = ledger.into_inner().expect("no thread has panicked");
        ledger.save();
        outcome?;

        let solved: Vec<&Solved> = self
            .points
            .iter()
            .map(|point| {
                ledger
                    .find(&point.variation)
                    .expect("every point has been tried")
            })
            .collect();
        let mut plans: Vec<Plan> = Vec::new();
        for (plan, _) in solved.iter().filter_map(|each| each.best.as_ref()) {
            plans.extend((!plans.contains(plan)).then(|| plan.clone()));
        }
        let points = self
            .points
            .iter()
            .zip(&solved)
            .zip(1..)
            .map(|((point, solved), number)| PointResult {
                point: number,
                name: point.name.clone(),
                values: point
                    .variation
                    .0
                    .iter()
                    .map(|(parameter, value)| (parameter.name(), Value::from(*value)))
                    .collect(),
                best_plan: solved
                    .best
                    .as_ref()
                    .and_then(|(best, _)| plans.iter().position(|plan| plan == best))
                    .map(|index| index + 1),
                result: solved.result.clone(),
            });
        let (regret, changes) = (
            self.regret(&workshop, &plans)?,
            self.changes(&workshop, &solved)?,
        );
        let status = match (
            solved.iter().all(|each| each.is_proven) && !clock.is_interrupted(),
            plans.is_empty(),
        ) {
            (true, false) => Status::Optimal,
            (true, true) => Status::Infeasible,
            (false, _) => Status::Stopped,
        };
        let mut warnings: Vec<String> = ledger
            .failure
            .iter()
            .map(|error| format!("the checkpoint is out of date: {error}"))
            .collect();
        for warning in solved
            .iter()
            .filter_map(|each| each.result["warnings"].as_array())
            .flatten()
            .filter_map(Value::as_str)
        {
            warnings.extend(
                (!warnings.iter().any(|known| known == warning)).then(|| warning.to_owned()),
            );
        }
        Ok(SweepResult {
            format: RESULT_FORMAT,
            status,
            points: points.collect(),
            regret,
            changes,
            seconds: clock.seconds(),
            warnings,
        })
    }

    fn open_ledger(&self, given: &Options, options: &Options) -> Result<Ledger, Error> {
        let Options {
            best,
            within_percent,
            gap,
            time_limit_seconds,
            min_difference,
            irredundant,
            reliability,
            ..
        } = options;
        let settings = serde_json::json!({
        "best": best, "within": within_percent, "gap": gap, "time-limit": time_limit_seconds,
        "min-difference": min_difference, "irredundant": irredundant, "reliability": reliability,
        });
        let settings = settings
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, value)| !value.is_null());
        let physics =
            Model::new(self.case, options)?.flags(&rules_with_what_ifs(self.case, options)?);
        let flags = settings.fold(physics, |flags, (name, value)| {
            format!("{flags} --{name} {value}")
        });
        let file = given
            .checkpoint
            .as_ref()
            .map(|path| Sealed::new(path, "gridplan sweep checkpoint", self.case, flags));
        let fits = |plan: &Plan| {
            plan.len() == self.case.stages.len()
                && plan
                    .iter()
                    .all(|counts| counts.len() == self.case.projects.len())
        };
        let is_sound = |solved: &Vec<(Variation, Solved)>| {
            solved.iter().all(|(_, each)| {
                each.result.is_object() && each.best.iter().all(|best| fits(&best.0))
            })
        };
        let solved = file
            .as_ref()
            .map(|file| file.read(is_sound))
            .transpose()?
            .flatten()
            .unwrap_or_default();
        let mut ledger = Ledger {
            solved,
            file,
            failure: None,
        };
        ledger.save();
        match ledger.failure.take() {
            Some(error) => Err(error),
            None => Ok(ledger),
        }
    }

    fn solve_points(
        &self,
        workshop: &mut Workshop,
        ledger: &Mutex<Ledger>,
        counter: Counter,
    ) -> Result<(), Error> {
        let ledger = || ledger.lock().expect("no thread has panicked");
        let mut wanted: Vec<&Variation> = Vec::new();
        for Point { variation, .. } in self.points {
            wanted.extend(
                (ledger().find(variation).is_none() && !wanted.contains(&variation))
                    .then_some(variation),
            );
        }
        let (known, total) = (ledger().solved.len(), wanted.len());
        let record = |variation: &Variation, solved: &Solved| {
            let mut ledger = ledger();
            ledger.record(variation, solved);
            counter(ledger.solved.len() - known, total);
        };
        counter(0, total);
        let Some((&first, others)) = wanted.split_first() else {
            return Ok(());
        };
        let (solved, memory) = pool(workshop.options.thread_count())?
            .install(|| workshop.solve(first, &workshop.options, true))?;
        record(first, &solved);
        memory
            .map(|memory| workshop.sow((first.clone(), memory)))
            .transpose()?;
        let jobs: Vec<Job> = others
            .iter()
            .map(|&variation| Job::Solve(variation.clone()))
            .collect();
        let report = |job: &Job, done: &Done| {
            if let (Job::Solve(variation), Done::Solved(solved)) = (job, done) {
                record(variation, solved)
            }
        };
        workshop.run(&jobs, report).map(drop)
    }

    fn regret(&self, workshop: &Workshop, plans: &[Plan]) -> Result<Option<Regret>, Error> {
        let jobs: Vec<Job> = self
            .points
            .iter()
            .map(|point| Job::Price(point.variation.clone(), plans.to_vec()))
            .collect();
        let costs = workshop.run(&jobs, |_, _| {})?.into_iter().map(|done| {
            if let Done::Priced(costs) = done {
                Some(costs)
            } else {
                None
            }
        });
        Ok(costs
            .collect::<Option<Vec<_>>>()
            .map(|costs| Regret::new(self.case, plans, &costs)))
    }

    /// Along each parameter that some points vary alone. A delay has no values between its points.
    fn changes(&self, workshop: &Workshop, solved: &[&Solved]) -> Result<Vec<ChangeResult>, Error> {
        let mut axes: Vec<(&Parameter, Vec<End>)> = Vec::new();
        for (point, solved) in self.points.iter().zip(solved) {
            let [(parameter, value)] = &point.variation.0[..] else {
                continue;
            };
            let end = End {
                value: *value,
                plan: solved.best.as_ref().map(|(plan, _)| plan.clone()),
                is_proven: solved.is_proven,
            };
            match axes.iter_mut().find(|axis| axis.0 == parameter) {
                Some(axis) => axis.1.push(end),
                None if matches!(parameter, Parameter::Delay(_)) => {}
                None => axes.push((parameter, vec![end])),
            }
        }
        let mut results = Vec::new();
        for (parameter, ends) in axes {
            results.extend(
                changes::find(workshop, parameter, ends, self.refinements)?
                    .into_iter()
                    .map(|change| {
                        let [below, above] = change
                            .interval
                            .ends
                            .map(|end| end.plan.map(|plan| builds(self.case, &plan)));
                        ChangeResult {
                            parameter: parameter.name(),
                            value: change.value,
                            proven: change.is_proven,
                            below,
                            above,
                        }
                    }),
            );
        }
        Ok(results)
    }
}
