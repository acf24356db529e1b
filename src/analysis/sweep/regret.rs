//! What each point's best plan would cost at the other points.
//!
//! A plan's regret at a point is its cost there, less that of the cheapest of the plans compared.
//! The safest plan is the one whose worst regret is least.

use super::point::Price;
use crate::analysis::builds::{NamedProject, builds};
use crate::case::{Case, Plan};
use crate::results::{CommonProject, PlanRegret, Regret};

/// `prices` are by point and then by plan.
pub(super) fn compare(case: &Case, plans: &[Plan], prices: &[Vec<Price>]) -> Regret {
    let costs_at = |point: &Vec<Price>| point.iter().map(|price| price.cost).collect();
    let costs: Vec<Vec<Option<f64>>> = prices.iter().map(costs_at).collect();
    let mut compared = Vec::new();
    for (index, plan) in plans.iter().enumerate() {
        compared.push(PlanRegret {
            plan: index + 1,
            builds: builds(case, plan),
            costs: costs.iter().map(|point| point[index]).collect(),
            regrets: costs.iter().map(|point| regret(point, index)).collect(),
            worst_regret: worst_regret(&costs, index),
            unproven_points: (1..)
                .zip(prices)
                .filter(|(_, point)| !point[index].is_proven)
                .map(|(number, _)| number)
                .collect(),
        });
    }
    let safest = compared
        .iter()
        .filter_map(|each| Some((each.plan, each.worst_regret?)))
        .min_by(|a, b| a.1.total_cmp(&b.1));
    Regret {
        least_worst_regret: safest.map(|(plan, _)| plan),
        common_projects: common_projects(case, plans),
        plans: compared,
    }
}

fn regret(costs_at_point: &[Option<f64>], plan: usize) -> Option<f64> {
    let least = costs_at_point.iter().flatten().copied().reduce(f64::min)?;
    Some(costs_at_point[plan]? - least)
}

/// A point at which no plan is feasible counts against none.
fn worst_regret(costs: &[Vec<Option<f64>>], plan: usize) -> Option<f64> {
    let mut worst: f64 = 0.0;
    for point in costs
        .iter()
        .filter(|point| point.iter().any(Option::is_some))
    {
        worst = worst.max(regret(point, plan)?);
    }
    Some(worst)
}

fn common_projects(case: &Case, plans: &[Plan]) -> Vec<CommonProject> {
    let mut common = Vec::new();
    let least = |project| {
        let last = plans.iter().map(|plan| &plan[case.last_stage()]);
        let amounts = last.map(|configuration| configuration.amount(project));
        amounts.reduce(f64::min).unwrap_or(0.0)
    };
    for project in NamedProject::all(case) {
        if let Some(build) = project.build(case, case.last_stage(), least) {
            common.push(CommonProject {
                asset: build.asset,
                count: build.count,
                mw: build.mw,
                mwh: build.mwh,
                continuous: build.continuous,
            });
        }
    }
    common
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worst_regret_skips_points_with_no_plan_but_not_a_plans_own_failure() {
        let costs = [
            vec![Some(10.0), Some(13.0), Some(11.0)],
            vec![Some(27.0), Some(20.0), None],
            vec![None, None, None],
        ];
        let worst = [0, 1, 2].map(|plan| worst_regret(&costs, plan));
        assert_eq!(worst, [Some(7.0), Some(3.0), None]);
        assert_eq!(regret(&costs[0], 2), Some(1.0));
    }
}
