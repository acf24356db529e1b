//! The MIP master: branch and cut over all the stages at once, for cases too large to list.
//!
//! The relaxed master converges first, which gives most of the bound. A dive and a descent give a good plan. Then the
//! tree raises the bound while a scout looks for better plans beside it. The two meet after set amounts of work, never
//! of time, so a run that ends by proof takes the same course on any number of threads.

mod branching;
mod descent;
mod domain;
mod pool;
mod relaxation;
mod root;
mod rounding;
mod scout;
mod tree;

use self::branching::History;
use self::domain::Domain;
use self::relaxation::Relaxation;
use self::scout::Scout;
use self::tree::Tree;
use super::search::Search;
use crate::case::Plan;
use crate::clock::Halt;

/// The effort between meetings: some hundredths of a second at first, and a growing share of the whole later.
const LEAST_TURN: u64 = 20_000_000;
const TURNS_PER_DOUBLING: u64 = 20;

/// `fullest` is a plan that keeps the rules and is as likely as any to be feasible.
pub(super) fn run(search: &mut Search, fullest: &Plan) -> Result<(), Halt> {
    let mut relaxation = Relaxation::new(search, &Domain::whole(search));
    root::converge(search, &mut relaxation, fullest)?;
    if search.lower_bound() == f64::INFINITY {
        return Ok(());
    }
    root::dive(search, &mut relaxation)?;
    drop(relaxation);
    descent::descend(search)?;

    let (mut tree, mut history) = (
        Tree::new(search, Domain::whole(search))?,
        History::new(search),
    );
    // Says whether the search is over.
    let mut grow = |search: &mut Search, effort: u64| {
        let until = search.effort() + effort;
        loop {
            search.advance(tree.frontier());
            let is_over = tree.is_finished() || search.is_proven();
            if is_over || search.effort() >= until {
                return Ok::<_, Halt>(is_over);
            }
            tree.step(search, &mut history)?;
        }
    };
    if grow(search, LEAST_TURN)? {
        return Ok(());
    }
    let mut scout = Scout::new(search);
    let outcome = take_turns(search, &mut scout, grow);
    search.forked_work = [search.forked_work, scout.search.work()].into_iter().sum();
    outcome
}

fn take_turns(
    search: &mut Search,
    scout: &mut Scout,
    mut grow: impl FnMut(&mut Search, u64) -> Result<bool, Halt> + Send,
) -> Result<(), Halt> {
    loop {
        let turn = LEAST_TURN
            .max(search.effort() / TURNS_PER_DOUBLING)
            .min(50 * LEAST_TURN);
        let until = scout.search.effort() + turn;
        let (is_over, scouted) = rayon::join(
            || grow(search, turn),
            || {
                while scout.search.effort() < until {
                    scout.step()?;
                }
                Ok::<_, Halt>(())
            },
        );
        search.adopt_best_of(&scout.search);
        scout.search.adopt_best_of(search);
        if is_over? {
            return Ok(());
        }
        scouted?;
    }
}
