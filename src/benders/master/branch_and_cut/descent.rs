//! A heuristic that improves the best plan by moving one unit at a time, at real costs.

use crate::benders::stages::Stages;
use crate::benders::state::Search;
use crate::case::{Plan, ProjectId, StageId};
use crate::runtime::clock::Halt;

/// A pass over all the moves that gains less than this share of the cost is the last.
const LEAST_GAIN: f64 = 1e-6;

/// One unit more from `stage` on, or one fewer up to it. That adds, advances, delays or drops it.
#[derive(Clone, Copy)]
struct Move {
    stage: StageId,
    project: ProjectId,
    adds: bool,
}

impl Move {
    /// `None` if there is no unit to add, or none to take away.
    fn applied_to(self, plan: &Plan, stages: &Stages) -> Option<Plan> {
        let Self {
            stage,
            project,
            adds,
        } = self;
        let count = plan[stage][project];
        let end = if adds {
            stages[stage].investment.most[project]
        } else {
            0
        };
        if count == end {
            return None;
        }
        let mut neighbour = plan.clone();
        for other in plan.ids() {
            let units = &mut neighbour[other][project];
            if adds && other >= stage {
                *units = (*units).max(count + 1);
            } else if !adds && other <= stage {
                *units = (*units).min(count - 1);
            }
        }
        stages.model.case.match_retirements(&mut neighbour);
        Some(neighbour)
    }
}

/// Makes single moves while they pay.
pub(super) fn descend(search: &mut Search) -> Result<(), Halt> {
    while let Some(start) = search.bounds.ranking.best().cloned() {
        for step in promising_moves(search, &start.plan, start.cost)? {
            search.tick()?;
            if search.bounds.have_met() {
                return Ok(());
            }
            let best = search.bounds.ranking.best().unwrap_or(&start);
            if let Some(neighbour) = step.applied_to(&best.plan, &search.stages) {
                search.try_plan(neighbour, best.cost)?;
            }
        }
        if search.bounds.ranking.best_cost() >= start.cost - LEAST_GAIN * start.cost.abs() {
            break;
        }
    }
    Ok(())
}

/// The moves that the cuts allow to cost less than `cost`, the most promising first.
fn promising_moves(search: &Search, plan: &Plan, cost: f64) -> Result<Vec<Move>, Halt> {
    let stages = &search.stages;
    let mut moves = Vec::new();
    for stage in plan.ids() {
        for project in stages.model.case.projects.ids() {
            search.clock.check()?;
            for adds in [false, true] {
                let step = Move {
                    stage,
                    project,
                    adds,
                };
                if let Some(neighbour) = step.applied_to(plan, stages) {
                    moves.push((stages.bound(&neighbour), step));
                }
            }
        }
    }
    moves.retain(|&(bound, _)| bound < cost);
    moves.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    Ok(moves.into_iter().map(|(_, step)| step).collect())
}
