//! The work that is asked of bundles, and how a cluster shares it. Each bundle always goes to the same process, which
//! keeps its warm start, so the results are those of a single process.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};

use super::backend::Work;
use super::bundle_solver::{BundleSolver, Dispatches, Relaxed};
use super::dispatch::{Dispatch, LimitUse};
use super::program::Goal;
use super::{Model, Operator};
use crate::case::{Id, StageId};
use crate::clock::{Clock, Halt};
use crate::cluster::{Cluster, Inbox, Pending};

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Task {
    Relax {
        point: Vec<f64>,
        goal: Goal,
    },
    /// At the point that has just been relaxed exactly. Without `can_burn`, one that is feasible has a physical dispatch.
    Settle {
        point: Vec<f64>,
        can_burn: bool,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) struct Hour {
    pub cost: f64,
    pub unserved_mw: f64,
    pub losses_mw: f64,
    pub is_local: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    Relaxed(Relaxed),
    /// `None` if there is no physical dispatch.
    Settled(Option<(Vec<Hour>, Vec<LimitUse>)>),
}

impl Task {
    pub fn run(&self, solver: &mut BundleSolver, clock: &Clock) -> Result<Answer, Halt> {
        let dispatches = match self {
            Self::Relax { point, goal } => {
                return solver.relax(point, *goal, clock).map(Answer::Relaxed);
            }
            Self::Settle { point, .. } if solver.bundle.is_costed() => {
                solver.settle(point, clock)?
            }
            Self::Settle {
                point,
                can_burn: true,
            } => solver.dispatch(point, clock)?,
            Self::Settle { .. } => Some(Dispatches {
                states: Vec::new(),
                limits: Vec::new(),
            }),
        };
        let hour = |each: &Dispatch| Hour {
            cost: each.cost_per_hour,
            unserved_mw: each.unserved_mw.iter().sum(),
            losses_mw: each.losses_mw(),
            is_local: each.is_local,
        };
        Ok(Answer::Settled(dispatches.map(|all| {
            (all.states.iter().map(hour).collect(), all.limits)
        })))
    }
}

#[derive(Serialize, Deserialize)]
enum Request {
    Run {
        operator: u64,
        stage: usize,
        task: Task,
        bundles: Vec<usize>,
        seconds_left: Option<f64>,
    },
    Forget {
        operator: u64,
    },
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Reply {
    /// `None` if the clock ran out.
    answers: Option<Vec<(usize, Answer)>>,
    /// All that the worker has done for this operator.
    work: Work,
    effort: u64,
}

/// An operator's counterparts in the workers.
pub(super) struct Remote {
    cluster: Cluster,
    operator: u64,
    stage: StageId,
    pub work: Vec<Work>,
}

impl Remote {
    pub fn new(cluster: &Cluster, stage: StageId) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self {
            cluster: cluster.clone(),
            operator: MADE.fetch_add(1, Ordering::Relaxed),
            stage,
            work: vec![Work::default(); cluster.workers],
        }
    }

    /// The worker that has a bundle; `None` for this process. Stages start at different workers, as they run together.
    pub fn owner(&self, bundle: usize, bundles: usize) -> Option<usize> {
        ((self.stage.index() * bundles + bundle) % (self.cluster.workers + 1)).checked_sub(1)
    }

    pub fn send(
        &self,
        task: &Task,
        wanted: &[usize],
        bundles: usize,
        clock: &Clock,
    ) -> Vec<(usize, Pending<Reply>)> {
        let ask = |worker: usize| {
            let own: Vec<usize> = wanted
                .iter()
                .copied()
                .filter(|&bundle| self.owner(bundle, bundles) == Some(worker))
                .collect();
            let (operator, stage, seconds_left) =
                (self.operator, self.stage.index(), clock.seconds_left());
            (!own.is_empty()).then(|| {
                (
                    worker,
                    self.cluster.ask(
                        worker,
                        &Request::Run {
                            operator,
                            stage,
                            task: task.clone(),
                            bundles: own,
                            seconds_left,
                        },
                    ),
                )
            })
        };
        (0..self.cluster.workers).filter_map(ask).collect()
    }

    pub fn receive(
        &mut self,
        (worker, pending): (usize, Pending<Reply>),
    ) -> Result<Vec<(usize, Answer)>, Halt> {
        let Reply {
            answers,
            work,
            effort,
        } = pending.wait()?;
        self.work[worker] = Work { effort, ..work };
        answers.ok_or(Halt::Stopped)
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        for worker in (0..self.cluster.workers).filter(|&worker| self.work[worker].effort > 0) {
            self.cluster.ask::<Reply>(
                worker,
                &Request::Forget {
                    operator: self.operator,
                },
            );
        }
    }
}

/// Solves bundles for the first process of the cluster, until that ends.
pub(crate) fn serve(model: &Model, inbox: &Inbox, clock: &Clock) {
    let mut operators: HashMap<u64, Operator> = HashMap::new();
    inbox.serve(&model.case.fingerprint, |request| match request {
        Request::Forget { operator } => {
            operators.remove(&operator);
            Ok(Reply::default())
        }
        Request::Run {
            operator,
            stage,
            task,
            bundles,
            seconds_left,
        } => {
            let operator = operators
                .entry(operator)
                .or_insert_with(|| Operator::new(model, StageId::new(stage), clock));
            operator.clock = clock.restarted().limited(seconds_left);
            let answers = match operator.perform(&task, &bundles) {
                Err(Halt::Failed(error)) => return Err(error),
                outcome => outcome.ok(),
            };
            Ok(Reply {
                answers,
                work: operator.work(),
                effort: operator.work().effort,
            })
        }
    });
}
