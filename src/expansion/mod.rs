//! Which configurations to build: the masters, the stage recursion and the ranking.
//! Nothing here knows of Kirchhoff: operation is seen only through its costs and cuts.

mod enumeration;
pub(crate) mod logic;
mod memory;
mod mip;
mod pricer;
mod ranking;
mod search;

pub(crate) use memory::{Likeness, Memory};
pub(crate) use ranking::Ranking;
pub(crate) use search::{Observer, Progress, Search};

use crate::case::{Id, Rule};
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
fn choose_master(model: &Model, rules: &[Rule], wish: Master) -> Master {
    let configurations: f64 = model
        .case
        .projects
        .iter()
        .map(|project| f64::from(project.candidates) + 1.0)
        .product();
    // The recursion sees one step at a time, and can only discard the paths that break a longer rule.
    let steps_suffice = rules
        .iter()
        .map(Rule::span)
        .all(|(first, last)| last.index() - first.index() <= 1);
    match wish {
        Master::Auto if configurations <= MOST_LISTED_CONFIGURATIONS && steps_suffice => {
            Master::Enumeration
        }
        Master::Auto => Master::Mip,
        chosen => chosen,
    }
}

/// Runs a master until its list is proven or the clock runs out. The results stay in `search`.
pub(crate) fn run(search: &mut Search) -> Result<(), Error> {
    let outcome = loop {
        let outcome = attempt(search);
        if !(matches!(outcome, Err(Halt::Stopped)) && search.reweigh_if_due()) {
            break outcome;
        }
    };
    if search.master == Master::Enumeration && matches!(outcome, Err(Halt::Stopped)) {
        enumeration::offer_priced_paths(search);
    }
    search.save_or_warn();
    match outcome {
        Ok(()) | Err(Halt::Stopped) => Ok(()),
        Err(Halt::Failed(error)) => Err(error),
    }
}

fn attempt(search: &mut Search) -> Result<(), Halt> {
    let Some(fullest) =
        logic::fullest_plan(search.model, &Vec::from_iter(search.rules), &search.clock)?
    else {
        search.advance(f64::INFINITY);
        return Ok(());
    };
    for plan in std::mem::take(&mut search.hints) {
        search.consider(&plan, search.ranking.cutoff())?;
    }
    // Two plans that need no search, so that even the shortest run is likely to have an answer.
    for plan in [
        &fullest,
        &fullest.map(|_| search.model.case.nothing_built()),
    ] {
        search.consider(plan, search.ranking.cutoff())?;
    }
    if search.master == Master::Mip {
        mip::run(search, &fullest)
    } else {
        enumeration::run(search)
    }
}
