//! The MIP master: branch and cut over all the stages at once, for cases too large to list.
//!
//! The relaxed master converges first, which gives most of the bound. A dive and a local search give a good plan.
//! Then the tree raises the bound, taking turns with small trees that rebuild parts of the best plan. Turns are
//! counted in nodes and never in seconds, so that a run that ends by proof always takes the same course.

mod branching;
mod domain;
mod improve;
mod pool;
mod relaxation;
mod root;
mod rounding;
mod tree;

use self::branching::History;
use self::domain::Domain;
use self::improve::Rebuilder;
use self::relaxation::Relaxation;
use self::tree::Tree;
use super::search::Search;
use crate::clock::Halt;
use crate::operation::knob;

pub(super) fn run(search: &mut Search) -> Result<(), Halt> {
    search.consider_extremes()?;
    let mut relaxation = Relaxation::new(search, &Domain::whole(search));
    root::converge(search, &mut relaxation)?;
    if search.is_proven() && search.ranking.best().is_none() {
        return Ok(());
    }
    root::dive(search, &mut relaxation)?;
    drop(relaxation);
    improve::descend(search)?;

    let mut history = History::new(search.pricers.len() * search.model.layout.slots.len());
    let mut tree = Tree::new(search, Domain::whole(search))?;
    let mut rebuilder = Rebuilder::new();
    let (mut polished, mut next_rebuild) = (search.ranking.best_cost(), knob("first", 100.0) as u64);
    loop {
        search.advance(tree.frontier());
        if tree.is_finished() || search.is_proven() {
            if knob("nodes", 0.0) > 0.0 {
                eprintln!("nodes {}", tree.nodes);
            }
            return Ok(());
        }
        tree.step(search, &mut history)?;
        if tree.nodes >= next_rebuild {
            next_rebuild = tree.nodes + (knob("ratio", 3.0) * rebuilder.attempt(search, &mut history)? as f64) as u64;
        }
        if search.ranking.best_cost() < polished {
            improve::descend(search)?;
            polished = search.ranking.best_cost();
        }
    }
}
