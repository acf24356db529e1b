//! All the blocks of a problem, in this process and in others, as one.
//!
//! Each process has a run of neighbouring blocks. The answers come back in the order of the blocks,
//! so the results are those of a single process.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::barrier::Reach;
use super::block::{Lagrangian, SharedStep, Values};
use super::orders::{Answer, Order, OwnBlocks, Question, Reduced, Survey};
use super::parcel::Parcel;
use super::remote::{Awaited, Content, Courier, Letter, decode, encode};
use crate::error::Error;

/// Below this many columns, the letters of a step take longer than its work.
const FEWEST_COLUMNS_TO_SEND: usize = 2000;

pub(super) struct Team {
    own: OwnBlocks,
    /// The workers that have blocks, in the order of those.
    workers: Vec<Worker>,
    waiting: Vec<Order>,
}

struct Worker {
    courier: Arc<dyn Courier>,
    index: usize,
    solver: u64,
}

impl Worker {
    fn send(&self, content: Content<&[Order], &Question>) -> Awaited {
        let letter = Letter {
            solver: self.solver,
            content,
        };
        self.courier.send(self.index, encode(&letter))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        drop(self.send(Content::Forget));
    }
}

impl Team {
    pub fn new(
        parcels: Vec<Parcel>,
        is_open: &[bool],
        courier: Option<Arc<dyn Courier>>,
    ) -> Result<Self, Error> {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let solver = MADE.fetch_add(1, Ordering::Relaxed);
        let processes = courier.as_ref().map_or(0, |courier| courier.workers()) + 1;
        let mut shares = share_out(parcels, processes).into_iter();
        let own = shares.next().unwrap_or_default();

        let mut workers = Vec::new();
        let mut receipts = Vec::new();
        for (index, parcels) in shares.enumerate().filter(|(_, own)| !own.is_empty()) {
            let courier = courier.clone().expect("only a courier has workers");
            let worker = Worker {
                courier,
                index,
                solver,
            };
            receipts.push(worker.send(Content::Take {
                parcels,
                is_open: is_open.to_vec(),
            }));
            workers.push(worker);
        }
        let own = OwnBlocks::new(own, is_open);
        for receipt in receipts {
            receipt()?;
        }
        Ok(Self {
            own,
            workers,
            waiting: Vec::new(),
        })
    }

    pub fn tell(&mut self, order: Order) {
        self.waiting.push(order);
    }

    /// `wanted` picks out the kind of answer that this question gets.
    fn ask<T>(
        &mut self,
        question: &Question,
        wanted: impl Fn(Answer) -> Option<T>,
    ) -> Result<Vec<T>, Error> {
        let orders = &std::mem::take(&mut self.waiting)[..];
        let send = |worker: &Worker| worker.send(Content::Ask { orders, question });
        let awaited: Vec<Awaited> = self.workers.iter().map(send).collect();
        let mut answers = self.own.answer(orders, question);
        for reply in awaited {
            answers.extend(decode::<Vec<Answer>>(&reply()?)?);
        }
        let fitting = |answer| wanted(answer).expect("it answers this question");
        Ok(answers.into_iter().map(fitting).collect())
    }

    pub fn survey(&mut self) -> Result<Vec<Survey>, Error> {
        self.ask(&Question::Survey, |answer| match answer {
            Answer::Survey(survey) => Some(survey),
            _ => None,
        })
    }

    pub fn ray(&mut self) -> Result<Vec<Lagrangian>, Error> {
        self.ask(&Question::Ray, |answer| match answer {
            Answer::Ray(lagrangian) => Some(lagrangian),
            _ => None,
        })
    }

    /// For a question that begins a direction.
    pub fn reduce(&mut self, question: &Question) -> Result<Vec<Reduced>, Error> {
        self.ask(question, |answer| match answer {
            Answer::Reduced(reduced) => Some(reduced),
            _ => None,
        })
    }

    pub fn backward(&mut self, step: SharedStep) -> Result<Vec<Reach>, Error> {
        self.ask(&Question::Backward(step), |answer| match answer {
            Answer::Reach(reach) => Some(reach),
            _ => None,
        })
    }

    pub fn kept_point(&mut self) -> Result<Vec<Values>, Error> {
        self.ask(&Question::KeptPoint, |answer| match answer {
            Answer::Point(values) => Some(values),
            _ => None,
        })
    }
}

/// A run of blocks for each process, with about as many columns in each.
fn share_out(parcels: Vec<Parcel>, processes: usize) -> Vec<Vec<Parcel>> {
    let columns = parcels.last().map_or(0, |last| last.outline.columns.end);
    if columns < FEWEST_COLUMNS_TO_SEND {
        return vec![parcels];
    }
    let mut shares: Vec<Vec<Parcel>> = (0..processes).map(|_| Vec::new()).collect();
    for parcel in parcels {
        let own = &parcel.outline.columns;
        let process = own.start.midpoint(own.end) * processes / columns;
        shares[process.min(processes - 1)].push(parcel);
    }
    shares
}
