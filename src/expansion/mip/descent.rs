//! Better plans from the best one, by single moves at real costs.

use crate::case::{Case, Plan, ProjectId, StageId};
use crate::clock::Halt;
use crate::expansion::search::Search;

/// `plan` with one unit more from `stage` on, or one fewer up to it. That adds, advances, delays or drops a unit.
fn moved(case: &Case, plan: &Plan, stage: StageId, project: ProjectId, more: bool) -> Plan {
    let (mut neighbour, count) = (plan.clone(), plan[stage][project]);
    for other in plan.ids() {
        let units = &mut neighbour[other][project];
        match more {
            true if other >= stage => *units = (*units).max(count + 1),
            false if other <= stage => *units = (*units).min(count - 1),
            _ => {}
        }
    }
    case.match_retirements(&mut neighbour);
    neighbour
}

/// Makes single moves while they pay. Only those that the cuts cannot rule out are priced, most promising first.
pub(super) fn descend(search: &mut Search) -> Result<(), Halt> {
    loop {
        let Some(start) = search.ranking.best().cloned() else {
            return Ok(());
        };
        let is_allowed =
            |search: &Search, plan: &Plan, (stage, project, more): (StageId, ProjectId, bool)| {
                plan[stage][project]
                    != if more {
                        search.pricers[stage].most[project]
                    } else {
                        0
                    }
            };
        let mut moves = Vec::new();
        for stage in start.plan.ids() {
            for project in search.model.case.projects.ids() {
                search.clock.check()?;
                for more in [false, true]
                    .into_iter()
                    .filter(|&more| is_allowed(search, &start.plan, (stage, project, more)))
                {
                    moves.push((
                        search
                            .floors(&moved(search.model.case, &start.plan, stage, project, more))
                            .iter()
                            .sum::<f64>(),
                        (stage, project, more),
                    ));
                }
            }
        }
        moves.retain(|&(estimate, _)| estimate < start.cost);
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, (stage, project, more)) in moves {
            search.tick()?;
            if search.is_proven() {
                return Ok(());
            }
            let best = search.ranking.best().unwrap_or(&start).clone();
            if is_allowed(search, &best.plan, (stage, project, more)) {
                search.consider(
                    &moved(search.model.case, &best.plan, stage, project, more),
                    best.cost,
                )?;
            }
        }
        if search.ranking.best_cost() >= start.cost - 1e-6 * start.cost.abs() {
            return Ok(());
        }
    }
}
