//! How a plan stands against its limits, for people.

use super::text::Align::{Left, Right};
use super::text::{TextTable, count, decimals_for, fixed};
use crate::case::Case;
use crate::results::{LimitResult, RankedPlan, Side};

/// With more limits than this, only those that bind are shown, and no more than this of them.
const MOST_LIMITS: usize = 30;

pub(super) fn render(case: &Case, plan: &RankedPlan) -> String {
    let mut shown: Vec<(i32, &LimitResult)> = Vec::new();
    for stage in &plan.stages {
        shown.extend(stage.limits.iter().map(|limit| (stage.stage, limit)));
    }
    let all = shown.len();
    if all > MOST_LIMITS {
        shown.retain(|(_, limit)| limit.slack == 0.0);
        // Those with a price come first.
        shown.sort_by_key(|(_, limit)| limit.shadow_price == Some(0.0));
        shown.truncate(MOST_LIMITS);
        shown.sort_by_key(|&(stage, _)| stage);
    }
    let mut text = String::new();
    if !shown.is_empty() {
        text += &format!("\n{}", table(case, &shown));
    }
    if shown.len() < all {
        let others = count(all - shown.len(), "limit is", "limits are");
        text += &format!("  {others} not shown; --json and --out have them all.\n");
    }
    text
}

fn table(case: &Case, limits: &[(i32, &LimitResult)]) -> String {
    let mut table = TextTable::new(&[
        ("Stage", Left),
        ("Limit", Left),
        ("Scenario", Left),
        ("Bound", Right),
        ("Slack", Right),
        ("In", Left),
        ("Shadow price", Right),
    ]);
    let figure = |value: f64| fixed(value, decimals_for(value, 3, 0).min(9));
    for (stage, limit) in limits {
        let scenario = limit.scenario.clone().filter(|_| case.scenarios.len() > 1);
        let relation = match limit.side {
            Some(Side::AtMost) => "≤ ",
            Some(Side::AtLeast) => "≥ ",
            Some(Side::Exactly) => "= ",
            None => "",
        };
        let price = limit.shadow_price.filter(|&price| price != 0.0);
        table.row([
            stage.to_string(),
            limit.name.clone(),
            scenario.unwrap_or_default(),
            format!("{relation}{}", figure(limit.limit)),
            figure(limit.slack),
            limit.unit.clone(),
            price.map(figure).unwrap_or_default(),
        ]);
    }
    table.render()
}
