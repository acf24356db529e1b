//! The search for better plans that runs beside the main tree: it undoes part of the best plan at random, and
//! rebuilds it with a small tree of its own. It proves nothing, and shares only its plans.

use super::branching::History;
use super::descent;
use super::domain::{Domain, Split};
use super::relaxation::{self, Choice, Relaxation};
use super::tree::Tree;
use crate::case::Plan;
use crate::clock::Halt;
use crate::expansion::search::Search;

/// A rebuilding is given up after this many nodes; or after the fewest, if they have taken about a second.
const MOST_NODES: u64 = 250;
const FEWEST_NODES: u64 = 25;
const MOST_EFFORT: u64 = 1_500_000_000;
/// It may add this many units to a project, in up to this many slots.
const MOST_ADDED_UNITS: u32 = 2;
const MOST_EMPTY_SLOTS: usize = 130;
/// Rounds of cuts before the relaxation's prices are trusted to choose those slots.
const PROBES: usize = 3;

pub(super) struct Scout<'a> {
    pub search: Search<'a>,
    history: History,
    tree: Option<Tree>,
    /// The effort at which the tree began.
    began: u64,
    random: fastrand::Rng,
    /// The share of the projects that is undone. It follows how hard the trees turn out.
    share: f64,
    /// The cost of the last plan that single moves could not improve.
    polished: f64,
}

impl<'a> Scout<'a> {
    pub fn new(main: &Search<'a>) -> Self {
        let (history, random) = (History::new(main), fastrand::Rng::with_seed(1));
        Self {
            search: main.fork(),
            history,
            tree: None,
            began: 0,
            random,
            share: 0.3,
            polished: main.ranking.best_cost(),
        }
    }

    pub fn step(&mut self) -> Result<(), Halt> {
        if self.search.ranking.best_cost() < self.polished {
            descent::descend(&mut self.search)?;
            self.polished = self.search.ranking.best_cost();
        }
        let Some(tree) = &mut self.tree else {
            self.began = self.search.effort();
            let domain = self.neighbourhood()?;
            self.tree = Some(Tree::new(&mut self.search, domain)?);
            return Ok(());
        };
        tree.step(&mut self.search, &mut self.history)?;
        if tree.is_finished()
            || tree.nodes
                >= if self.search.effort() < self.began + MOST_EFFORT {
                    MOST_NODES
                } else {
                    FEWEST_NODES
                }
        {
            self.share =
                (self.share * if tree.is_finished() { 1.1 } else { 0.85 }).clamp(0.02, 0.9);
            self.tree = None;
        }
        Ok(())
    }

    fn neighbourhood(&mut self) -> Result<Domain, Halt> {
        let mut domain = Domain::whole(&self.search);
        let Some(best) = self.search.ranking.best().cloned() else {
            return Ok(domain);
        };
        for project in self.search.model.case.projects.ids() {
            let is_undone = self.random.f64() < self.share;
            for (stage, configuration) in best.plan.entries() {
                let count = configuration[project];
                // One slot may hold thousands of small units.
                let room = MOST_ADDED_UNITS.max(self.search.pricers[stage].most[project] / 4);
                domain.answer(
                    Split {
                        stage,
                        project,
                        count: count + room + 1,
                    },
                    false,
                );
                domain.answer(
                    Split {
                        stage,
                        project,
                        count: if is_undone { 0 } else { count },
                    },
                    true,
                );
            }
        }
        narrow(&mut self.search, &mut domain, &best.plan)?;
        Ok(domain)
    }
}

/// Closes all but the most promising of the slots that `plan` leaves empty, as the relaxation prices them.
fn narrow(search: &mut Search, domain: &mut Domain, plan: &Plan) -> Result<(), Halt> {
    let mut relaxation = Relaxation::new(search, domain);
    let is_empty =
        |choice: &&Choice| choice.slot.filled(plan[choice.stage][choice.slot.project]) == 0.0;
    let empty: Vec<Choice> = relaxation
        .choices
        .iter()
        .filter(is_empty)
        .copied()
        .collect();
    if empty.len() <= MOST_EMPTY_SLOTS {
        return Ok(());
    }
    for _ in 0..PROBES {
        if relaxation.solve(search, f64::INFINITY)?.is_infinite() || !relaxation.is_solved {
            return Ok(());
        }
        relaxation::probe(search, &relaxation.point())?;
    }
    // A unit's price includes the units before it and the stages after it, since it brings them along.
    let reduced_costs = relaxation.tableau.certificate().reduced_costs;
    let price = |choice: &Choice| {
        let own = empty
            .iter()
            .filter(|other| other.slot.project == choice.slot.project);
        let implied = own
            .filter(|other| other.slot.before <= choice.slot.before && other.stage >= choice.stage);
        implied
            .map(|other| reduced_costs[other.column].max(0.0))
            .sum::<f64>()
    };
    let mut priced: Vec<_> = empty
        .iter()
        .map(|choice| (price(choice), choice.split(1.0)))
        .collect();
    priced.sort_by(|a, b| a.0.total_cmp(&b.0));
    priced
        .into_iter()
        .skip(MOST_EMPTY_SLOTS)
        .for_each(|(_, split)| domain.answer(split, false));
    Ok(())
}
