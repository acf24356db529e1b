//! How a cluster shares a stage's subperiods. Each always goes to the same process, which keeps its
//! warm start, so the results are those of a single process.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::backend::Work;
use super::task::{Answer, Task};
use crate::case::{Id, StageId};
use crate::runtime::clock::{Clock, Halt};
use crate::runtime::cluster::{Cluster, Pending};
use crate::solver::schur::{Awaited, Courier};

/// `subproblem` tells apart the stage subproblems that are alive in the first process.
#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    Run {
        subproblem: u64,
        stage: usize,
        task: Task,
        subperiods: Vec<usize>,
        seconds_left: Option<f64>,
    },
    Forget {
        subproblem: u64,
    },
    /// A letter for the blocks of a study that is solved in blocks.
    Blocks(ByteBuf),
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Reply {
    /// By subperiod. `None` if the clock ran out.
    pub answers: Option<Vec<(usize, Answer)>>,
    /// All that the worker has done for this subproblem.
    pub work: Work,
    pub effort: u64,
}

/// What a worker sends back. The first process knows which it has asked for, so there is no tag.
#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum AnyReply {
    Subperiods(Reply),
    Blocks(ByteBuf),
}

/// The way to a cluster's workers for the blocks of a solver.
pub(crate) fn courier(cluster: &Cluster) -> Arc<dyn Courier> {
    Arc::new(cluster.clone())
}

impl Courier for Cluster {
    fn workers(&self) -> usize {
        self.workers
    }

    fn send(&self, worker: usize, letter: Vec<u8>) -> Awaited {
        let reply: Pending<ByteBuf> = self.ask(worker, &Request::Blocks(letter.into()));
        Box::new(|| reply.wait().map(ByteBuf::into_vec))
    }
}

/// A request that a worker has yet to answer.
pub(super) struct Sent {
    worker: usize,
    reply: Pending<Reply>,
}

/// A stage subproblem's counterparts in the workers.
pub(super) struct Remote {
    cluster: Cluster,
    subproblem: u64,
    stage: StageId,
    subperiods: usize,
    pub work: Vec<Work>,
}

impl Remote {
    pub fn new(cluster: &Cluster, stage: StageId, subperiods: usize) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self {
            cluster: cluster.clone(),
            subproblem: MADE.fetch_add(1, Ordering::Relaxed),
            stage,
            subperiods,
            work: vec![Work::default(); cluster.workers],
        }
    }

    /// The worker that has a subperiod; `None` for this process. Stages start at different workers,
    /// as they run together.
    pub fn owner(&self, subperiod: usize) -> Option<usize> {
        let among_all = self.stage.index() * self.subperiods + subperiod;
        (among_all % (self.cluster.workers + 1)).checked_sub(1)
    }

    /// Asks each worker for those of the `wanted` subperiods that it has.
    pub fn send(&self, task: &Task, wanted: &[usize], clock: &Clock) -> Vec<Sent> {
        let mut sent = Vec::new();
        for worker in 0..self.cluster.workers {
            let mut subperiods = wanted.to_vec();
            subperiods.retain(|&subperiod| self.owner(subperiod) == Some(worker));
            if subperiods.is_empty() {
                continue;
            }
            let request = Request::Run {
                subproblem: self.subproblem,
                stage: self.stage.index(),
                task: task.clone(),
                subperiods,
                seconds_left: clock.seconds_left(),
            };
            sent.push(Sent {
                worker,
                reply: self.cluster.ask(worker, &request),
            });
        }
        sent
    }

    pub fn receive(&mut self, sent: Sent) -> Result<Vec<(usize, Answer)>, Halt> {
        let Reply {
            answers,
            work,
            effort,
        } = sent.reply.wait()?;
        self.work[sent.worker] = Work { effort, ..work };
        answers.ok_or(Halt::Stopped)
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        let request = Request::Forget {
            subproblem: self.subproblem,
        };
        for worker in (0..self.cluster.workers).filter(|&worker| self.work[worker].effort > 0) {
            self.cluster.ask::<Reply>(worker, &request);
        }
    }
}
