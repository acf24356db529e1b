//! Which configurations to build: the masters, the stage recursion and the ranking.
//! Nothing here knows of Kirchhoff: operation is seen only through its costs and cuts.

mod checkpoint;
mod enumeration;
mod mip;
mod pricer;
mod ranking;
mod search;

pub(crate) use pricer::StagePricer;
pub(crate) use search::{Observer, Progress, Search};

use crate::clock::Halt;
use crate::error::Error;
use crate::operation::Model;
use crate::options::Master;

/// Derives the other comparisons of a type from its `Ord`, which has to be written out because it holds a float.
macro_rules! order_by_cmp {
    ($name:ident) => {
        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $name {}
    };
}
use order_by_cmp;

/// Up to this many configurations in a stage, listing them is faster than a tree over all the stages.
const MOST_LISTED_CONFIGURATIONS: f64 = 70_000.0;

/// The master that `Auto` stands for in this case.
pub(crate) fn choose_master(model: &Model, wish: Master) -> Master {
    let counts = model.case.projects.iter().map(|&asset| f64::from(model.case.units(asset).candidates) + 1.0);
    match wish {
        Master::Auto if counts.product::<f64>() <= MOST_LISTED_CONFIGURATIONS => Master::Enumeration,
        Master::Auto => Master::Mip,
        chosen => chosen,
    }
}

/// Runs a master until its list is proven or the clock runs out. The results stay in `search`.
pub(crate) fn run(search: &mut Search, master: Master) -> Result<(), Error> {
    let outcome = if master == Master::Mip { mip::run(search) } else { enumeration::run(search) };
    search.save_or_warn();
    match outcome {
        Ok(()) | Err(Halt::Stopped) => Ok(()),
        Err(Halt::Failed(error)) => Err(error),
    }
}
