//! Blocks in other processes: the letters that go to them, and how a worker answers.
//!
//! A worker is sent its blocks once, and keeps them with their factors. After that only what lies
//! on their borders travels.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::orders::{Answer, Order, OwnBlocks, Question};
use super::parcel::Parcel;
use crate::error::Error;

/// Waits for the answer to a letter.
pub(crate) type Awaited = Box<dyn FnOnce() -> Result<Vec<u8>, Error>>;

/// Whatever carries letters to the workers. Each worker reads its own in the order of sending.
pub(crate) trait Courier: Send + Sync {
    fn workers(&self) -> usize;
    fn send(&self, worker: usize, letter: Vec<u8>) -> Awaited;
}

#[derive(Serialize, Deserialize)]
pub(super) struct Letter<Orders = Vec<Order>, Asked = Question> {
    /// It tells apart the solvers that are alive in the first process.
    pub solver: u64,
    pub content: Content<Orders, Asked>,
}

/// The first process writes the orders and the question from references.
#[derive(Serialize, Deserialize)]
pub(super) enum Content<Orders, Asked> {
    Take {
        parcels: Vec<Parcel>,
        is_open: Vec<bool>,
    },
    Ask {
        orders: Orders,
        question: Asked,
    },
    Forget,
}

/// Letters are nearly all numbers, which this format copies as they are.
pub(super) fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("letters are plain data")
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    let other_version =
        |_| Error::Cluster("the ranks run different versions of gridplan".to_owned());
    postcard::from_bytes(bytes).map_err(other_version)
}

/// The blocks that a worker holds for the first process.
#[derive(Default)]
pub(crate) struct HostedBlocks(HashMap<u64, OwnBlocks>);

impl HostedBlocks {
    pub fn answer(&mut self, letter: &[u8]) -> Result<Vec<u8>, Error> {
        let Letter { solver, content } = decode::<Letter>(letter)?;
        let mut answers: Vec<Answer> = Vec::new();
        match content {
            Content::Take { parcels, is_open } => {
                self.0.insert(solver, OwnBlocks::new(parcels, &is_open));
            }
            Content::Ask { orders, question } => {
                answers = self.0.entry(solver).or_default().answer(&orders, &question);
            }
            Content::Forget => {
                self.0.remove(&solver);
            }
        }
        Ok(encode(&answers))
    }
}
