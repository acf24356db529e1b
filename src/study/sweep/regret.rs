//! What each point's best plan would cost at the other points.

use serde::Serialize;

use crate::case::{Case, Plan};
use crate::study::Build;
use crate::study::account::builds;

#[derive(Debug, Serialize)]
pub(crate) struct Regret {
    pub plans: Vec<Contender>,
    /// The number of a plan. `None` if none is feasible at all the points that have one.
    pub least_worst_regret: Option<usize>,
    /// What every one of the plans has by the last stage.
    pub common_projects: Vec<Common>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Contender {
    pub plan: usize,
    pub builds: Vec<Build>,
    /// By point. `None` where it is infeasible.
    pub costs: Vec<Option<f64>>,
    /// Its cost less that of the best of these plans.
    pub regrets: Vec<Option<f64>>,
    /// `None` if it is infeasible where another is not.
    pub worst_regret: Option<f64>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Common {
    pub asset: String,
    pub count: u32,
}

impl Regret {
    /// `costs` are by point, and then by plan.
    pub(super) fn new(case: &Case, plans: &[Plan], costs: &[Vec<Option<f64>>]) -> Self {
        let least: Vec<Option<f64>> = costs
            .iter()
            .map(|point| point.iter().flatten().copied().reduce(f64::min))
            .collect();
        let contender = |(index, plan): (usize, &Plan)| {
            let costs: Vec<Option<f64>> = costs.iter().map(|point| point[index]).collect();
            let regrets: Vec<Option<f64>> = costs
                .iter()
                .zip(&least)
                .map(|(&cost, &least)| Some(cost? - least?))
                .collect();
            let mut contested = regrets
                .iter()
                .zip(&least)
                .filter(|(_, least)| least.is_some());
            let worst_regret =
                contested.try_fold(0.0, |worst: f64, (&regret, _)| Some(worst.max(regret?)));
            Contender {
                plan: index + 1,
                builds: builds(case, plan),
                costs,
                regrets,
                worst_regret,
            }
        };
        let contenders: Vec<Contender> = plans.iter().enumerate().map(contender).collect();
        let safest = contenders
            .iter()
            .filter_map(|each| Some((each.plan, each.worst_regret?)))
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let common = case.projects.entries().filter_map(|(id, project)| {
            let count = plans
                .iter()
                .map(|plan| plan[case.last_stage()][id])
                .min()
                .filter(|&count| count > 0)?;
            Some(Common {
                asset: project.name.clone(),
                count,
            })
        });
        Self {
            least_worst_regret: safest.map(|(plan, _)| plan),
            common_projects: common.collect(),
            plans: contenders,
        }
    }
}
