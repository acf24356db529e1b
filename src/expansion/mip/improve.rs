//! Better plans from the best one: single moves at real costs, and small trees over part of it.

use super::branching::History;
use super::domain::{Domain, Split};
use super::tree::Tree;
use crate::case::{Plan, ProjectId, StageId};
use crate::clock::Halt;
use crate::expansion::search::Search;
use crate::operation::knob;

/// `plan` with one unit more from `stage` on, or one fewer up to it. That adds, advances, delays or drops a unit.
fn moved(plan: &Plan, stage: StageId, project: ProjectId, more: bool) -> Plan {
    let (mut neighbour, count) = (plan.clone(), plan[stage][project]);
    for other in plan.ids() {
        let units = &mut neighbour[other][project];
        match more {
            true if other >= stage => *units = (*units).max(count + 1),
            false if other <= stage => *units = (*units).min(count - 1),
            _ => {}
        }
    }
    neighbour
}

/// Makes single moves while they pay. Only those that the cuts cannot rule out are priced, most promising first.
pub(super) fn descend(search: &mut Search) -> Result<(), Halt> {
    loop {
        let Some(start) = search.ranking.best().cloned() else { return Ok(()) };
        let is_allowed = |search: &Search, plan: &Plan, (stage, project, more): (StageId, ProjectId, bool)| {
            plan[stage][project] != if more { search.pricers[stage].most[project] } else { 0 }
        };
        let mut moves = Vec::new();
        for stage in start.plan.ids() {
            for project in search.model.case.projects.ids() {
                search.clock.check()?;
                for more in
                    [false, true].into_iter().filter(|&more| is_allowed(search, &start.plan, (stage, project, more)))
                {
                    moves.push((
                        search.floors(&moved(&start.plan, stage, project, more)).iter().sum::<f64>(),
                        (stage, project, more),
                    ));
                }
            }
        }
        moves.retain(|&(estimate, _)| estimate < start.cost);
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        if knob("log", 0.0) > 0.0 {
            eprintln!("{:.2} descend {:.6e} moves {}", search.clock.seconds(), start.cost, moves.len());
        }
        for (_, (stage, project, more)) in moves {
            search.tick()?;
            let best = search.ranking.best().unwrap_or(&start).clone();
            if is_allowed(search, &best.plan, (stage, project, more)) {
                search.consider(&moved(&best.plan, stage, project, more), best.cost)?;
            }
        }
        if search.ranking.best_cost() >= start.cost - 1e-6 * start.cost.abs() {
            return Ok(());
        }
    }
}

/// Undoes part of the best plan at random, and searches for the best way to rebuild it.
pub(super) struct Rebuilder {
    random: fastrand::Rng,
    /// The share of the built projects that is undone. It follows how hard the trees turn out.
    share: f64,
}

impl Rebuilder {
    pub fn new() -> Self {
        Self { random: fastrand::Rng::with_seed(knob("seed", 1.0) as u64), share: 0.3 }
    }

    /// Returns the number of nodes that it took.
    pub fn attempt(&mut self, search: &mut Search, history: &mut History) -> Result<u64, Halt> {
        let Some(best) = search.ranking.best() else { return Ok(1) };
        let mut domain = Domain::whole(search);
        for project in search.model.case.projects.ids() {
            let (may_drop, may_add) =
                (self.random.f64() < self.share, self.random.f64() < knob("addw", 2.0) * self.share);
            for (stage, configuration) in best.plan.entries().filter(|_| !may_drop) {
                let count = configuration[project];
                domain.answer(Split { stage, project, count }, true);
                if !may_add {
                    domain.answer(Split { stage, project, count: count + 1 }, false);
                }
            }
        }
        let mut tree = Tree::new(search, domain)?;
        while !tree.is_finished() && tree.nodes < knob("lnsn", 200.0) as u64 {
            tree.step(search, history)?;
        }
        if knob("log", 0.0) > 0.0 {
            eprintln!(
                "{:.2} lns share {:.2} nodes {} best {:.6e} lb {:.6e}",
                search.clock.seconds(),
                self.share,
                tree.nodes,
                search.ranking.best_cost(),
                search.lower_bound()
            );
        }
        self.share = (self.share * if tree.is_finished() { 1.1 } else { 0.85 }).clamp(0.02, 0.9);
        Ok(tree.nodes + 10)
    }
}
