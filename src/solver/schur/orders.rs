//! All that the solver asks of its blocks, as plain data, so that a block may be in another process.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::barrier::{Aim, Lengths, Reach};
use super::block::{BlockSolver, Lagrangian, NewLimits, SharedStep, Slot, Values};
use super::errors::Errors;
use super::parcel::Parcel;
use crate::solver::multifrontal::Shift;

/// Below this many columns, waking other threads takes longer than the work.
const FEWEST_COLUMNS_TO_SHARE: usize = 2000;

/// Work that has no answer. It waits for the next question, and is done just before it.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    /// For each axis, whether it is on the borders.
    Open(Vec<bool>),
    SetLimits(Vec<NewLimits>),
    Close(Vec<usize>),
    Reopen,
    Start {
        sizes: Vec<f64>,
        product: f64,
    },
    Resize {
        sizes: Vec<f64>,
    },

    Recentre {
        product: f64,
    },
    Save(Slot),
    Restore(Slot),
    Accept,
    AnticipateLosses {
        length: f64,
    },
    Advance(Lengths),
    KeepPoint,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Question {
    Survey,
    /// The Lagrangian without the costs.
    Ray,
    /// It also begins the predictor, while the factor is in the cache.
    Factorise(Shift),
    Forward(Aim),
    Backward(SharedStep),
    KeptPoint,
}

/// A block at a new iterate.
#[derive(Serialize, Deserialize)]
pub(super) struct Survey {
    pub errors: Errors,
    /// Its part of what each of its shared rows lacks, and that row's price.
    pub shared_rows: Vec<[f64; 2]>,
    pub lagrangian: Lagrangian,
}

/// What is left of the Newton system on a block's border.
#[derive(Serialize, Deserialize)]
pub(super) struct Reduced {
    /// Its lower triangle. It is empty where the matrix is that of the last direction.
    pub schur_complement: Vec<f64>,
    pub rhs: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    Survey(Survey),
    Ray(Lagrangian),
    Reduced(Reduced),
    Reach(Reach),
    Point(Values),
}

/// The blocks that one process works on.
#[derive(Default)]
pub(super) struct OwnBlocks {
    blocks: Vec<BlockSolver>,
    in_parallel: bool,
}

impl OwnBlocks {
    pub fn new(parcels: Vec<Parcel>, is_open: &[bool]) -> Self {
        let columns: usize = parcels.iter().map(|parcel| parcel.block.len()).sum();
        let prepare = |parcel| BlockSolver::new(parcel, is_open);
        Self {
            blocks: parcels
                .into_par_iter()
                .with_max_len(1)
                .map(prepare)
                .collect(),
            in_parallel: columns >= FEWEST_COLUMNS_TO_SHARE,
        }
    }

    /// The answers are in the order of the blocks, so that no sum depends on the threads.
    pub fn answer(&mut self, orders: &[Order], question: &Question) -> Vec<Answer> {
        let work = |block: &mut BlockSolver| {
            for order in orders {
                order.carry_out(block);
            }
            question.put_to(block)
        };
        if self.in_parallel {
            self.blocks
                .par_iter_mut()
                .with_max_len(1)
                .map(work)
                .collect()
        } else {
            self.blocks.iter_mut().map(work).collect()
        }
    }
}

impl Order {
    fn carry_out(&self, block: &mut BlockSolver) {
        match self {
            Self::Open(is_open) => block.open(is_open),
            Self::SetLimits(changes) => block.set_limits(changes),
            Self::Close(columns) => block.close(columns),
            Self::Reopen => block.reopen(),
            Self::Start { sizes, product } => block.start(sizes, *product),
            Self::Resize { sizes } => block.resize(sizes),

            Self::Recentre { product } => block.recentre(*product),
            Self::Save(slot) => block.save(*slot),
            Self::Restore(slot) => block.restore(*slot),
            Self::Accept => block.accept(),
            Self::AnticipateLosses { length } => block.anticipate_losses(*length),
            Self::Advance(lengths) => block.advance(*lengths),
            Self::KeepPoint => block.keep_point(),
        }
    }
}

impl Question {
    fn put_to(&self, block: &mut BlockSolver) -> Answer {
        match self {
            Self::Survey => Answer::Survey(Survey {
                errors: block.linearise(),
                shared_rows: block.shared_rows(),
                lagrangian: block.lagrangian(1.0),
            }),
            Self::Ray => Answer::Ray(block.lagrangian(0.0)),
            Self::Factorise(shift) => Answer::Reduced(Reduced {
                schur_complement: block.factorise(*shift),
                rhs: block.forward(Aim::Predictor),
            }),
            Self::Forward(aim) => Answer::Reduced(Reduced {
                schur_complement: Vec::new(),
                rhs: block.forward(*aim),
            }),
            Self::Backward(step) => Answer::Reach(block.backward(step)),
            Self::KeptPoint => Answer::Point(std::mem::take(&mut block.kept)),
        }
    }
}
