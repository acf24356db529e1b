//! The pieces of a sweep, which any thread or process can do. Each starts from what the first point has learnt.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::changes::{self, Interval, Located};
use crate::case::{Case, Plan};
use crate::clock::{Clock, Halt};
use crate::cluster::Inbox;
use crate::error::Error;
use crate::expansion::{Likeness, Memory};
use crate::input::{Source, Variation};
use crate::operation::Model;
use crate::options::Options;
use crate::study::Status;
use crate::study::plan::{Reuse, pricing, rank};
use crate::study::threads::{in_lanes, pool, side_by_side};

#[derive(Serialize, Deserialize)]
pub(super) enum Job {
    Solve(Variation),
    Price(Variation, Vec<Plan>),
    /// With whether the value that is found may be checked by a search.
    Locate(Interval, bool),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Done {
    Solved(Solved),
    /// `None` for a plan that is infeasible.
    Priced(Vec<Option<f64>>),
    Located(Located),
    Interrupted,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Solved {
    /// The JSON of `plan`.
    pub result: Value,
    pub best: Option<(Plan, f64)>,
    pub is_proven: bool,
    /// False if it was interrupted, so that a resumed sweep does it again.
    pub is_finished: bool,
}

/// The first point, and what it has learnt.
pub(super) type Seed = (Variation, Memory);

pub(super) struct Workshop<'a> {
    pub source: &'a Source,
    /// With the case's defaults filled in.
    pub options: Options,
    pub clock: &'a Clock,
    pub seed: Option<Seed>,
}

#[derive(Serialize, Deserialize)]
enum Request<S, J> {
    Seed(S),
    Do(J),
}

impl<'a> Workshop<'a> {
    pub fn new(case: &Case, source: &'a Source, options: &Options, clock: &'a Clock) -> Self {
        Self {
            source,
            options: Options {
                checkpoint: None,
                ..options.or(&case.defaults)
            },
            clock,
            seed: None,
        }
    }

    /// A cluster shares out the points, so a point's states stay in its own process.
    fn model<'c>(&self, case: &'c Case) -> Result<Model<'c>, Error> {
        Model::new(
            case,
            &Options {
                cluster: None,
                ..self.options.clone()
            },
        )
    }

    fn memory_for(&self, variation: &Variation) -> Option<(&Memory, Likeness)> {
        let (first, memory) = self.seed.as_ref()?;
        Some((
            memory,
            if first.has_same_operation(variation) {
                Likeness::SameOperation
            } else {
                Likeness::Other
            },
        ))
    }

    pub fn solve(
        &self,
        variation: &Variation,
        options: &Options,
        remembers: bool,
    ) -> Result<(Solved, Option<Memory>), Error> {
        let (clock, case) = (self.clock.restarted(), self.source.varied(variation)?);
        let mut model = self.model(&case)?;
        model.keeps_multipliers = remembers;
        let planned = rank(
            &model,
            options,
            &clock,
            &|_| {},
            Reuse {
                from: self.memory_for(variation),
                remembers,
            },
        )?;
        let is_proven = planned.result.status != Status::Stopped;
        let solved = Solved {
            best: planned
                .best
                .zip(planned.result.plans.first().map(|best| best.cost)),
            result: serde_json::to_value(&planned.result).expect("results are plain data"),
            is_proven,
            is_finished: is_proven || !clock.is_interrupted(),
        };
        Ok((solved, planned.memory))
    }

    /// Infinite for a plan that is infeasible there.
    pub fn price<'p>(
        &self,
        variation: &Variation,
        plans: impl IntoIterator<Item = &'p Plan>,
    ) -> Result<Vec<f64>, Halt> {
        self.clock.check()?;
        let case = self.source.varied(variation)?;
        let model = self.model(&case)?;
        let mut search = pricing(&model, self.clock)?;
        self.memory_for(variation)
            .inspect(|&(memory, likeness)| memory.lend_prices(&mut search, likeness));
        plans
            .into_iter()
            .map(|plan| search.consider(&postponed(&case, plan), f64::INFINITY))
            .collect()
    }

    fn work(&self, job: &Job) -> Result<Done, Error> {
        let done = match job {
            Job::Solve(variation) => {
                Ok(Done::Solved(self.solve(variation, &self.options, false)?.0))
            }
            Job::Price(variation, plans) => self
                .price(variation, plans)
                .map(|costs| Done::Priced(costs.into_iter().map(crate::study::finite).collect())),
            Job::Locate(interval, checks) => {
                changes::locate(self, interval, *checks).map(Done::Located)
            }
        };
        match done {
            Err(Halt::Stopped) => Ok(Done::Interrupted),
            done => Ok(done?),
        }
    }

    pub fn sow(&mut self, seed: Seed) -> Result<(), Error> {
        if let Some(cluster) = &self.options.cluster {
            let sent: Vec<_> = (0..cluster.workers)
                .map(|worker| cluster.ask::<Option<Done>>(worker, &Request::<_, ()>::Seed(&seed)))
                .collect();
            sent.into_iter()
                .try_for_each(|pending| pending.wait().map(drop))?;
        }
        self.seed = Some(seed);
        Ok(())
    }

    /// Does the jobs on this process's threads, or one at a time on each process of a cluster. `report` sees each as it ends.
    pub fn run(
        &self,
        jobs: &[Job],
        report: impl Fn(&Job, &Done) + Sync,
    ) -> Result<Vec<Done>, Error> {
        let threads = self.options.thread_count();
        let Some(cluster) = &self.options.cluster else {
            return side_by_side(jobs, threads, |job| {
                self.work(job).inspect(|done| report(job, done))
            });
        };
        let own_threads = pool(threads)?;
        in_lanes(jobs, cluster.workers + 1, |lane, job| {
            let done = match lane.checked_sub(1) {
                None => own_threads.install(|| self.work(job))?,
                Some(worker) => cluster
                    .ask::<Option<Done>>(worker, &Request::<(), _>::Do(job))
                    .wait()?
                    .unwrap_or(Done::Interrupted),
            };
            report(job, &done);
            Ok(done)
        })
    }
}

/// A worker's part in a sweep.
pub(crate) fn serve(
    case: &Case,
    source: &Source,
    options: &Options,
    clock: &Clock,
    inbox: &Inbox,
) -> Result<(), Error> {
    let mut workshop = Workshop::new(case, source, options, clock);
    let threads = pool(workshop.options.thread_count())?;
    inbox.serve(
        &case.fingerprint,
        |request: Request<Seed, Job>| match request {
            Request::Seed(seed) => workshop.sow(seed).map(|()| None),
            Request::Do(job) => threads.install(|| workshop.work(&job)).map(Some),
        },
    );
    Ok(())
}

/// The plan, with each unit that cannot be had yet built as soon as it can.
fn postponed(case: &Case, plan: &Plan) -> Plan {
    let possible = |(stage, counts): (_, &crate::case::Configuration)| {
        counts
            .iter()
            .zip(case.highest_counts(stage).iter())
            .map(|(a, b)| *a.min(b))
            .collect()
    };
    let mut possible: Plan = plan.entries().map(possible).collect();
    if possible != *plan {
        case.match_retirements(&mut possible);
    }
    possible
}
