//! Reactive support for people.

use super::text::Align::{Left, Right};
use super::text::{TextTable, money_like, shown_if};
use crate::case::Case;
use crate::results::{NewBanks, ReactiveResult, Status};

pub(crate) fn render(case: &Case, result: &ReactiveResult) -> String {
    let Some(cost) = result.cost else {
        return String::new();
    };
    let proof = if result.status == Status::Optimal {
        "proven the cheapest"
    } else {
        "not proven the cheapest: there are too many settings to try them all"
    };
    format!(
        "{}\n\nEvery voltage is within bounds for {} (present value), {proof}.\n\n{}",
        case.name,
        money_like(cost)(cost),
        banks(&result.builds)
    )
}

fn banks(builds: &[NewBanks]) -> String {
    if builds.is_empty() {
        return "  Nothing is built.\n".to_owned();
    }
    let mut table = TextTable::new(&[("Stage", Left), ("Units", Right), ("Build", Left)]);
    let mut last_stage = None;
    for build in builds {
        let is_first = last_stage.replace(build.stage) != Some(build.stage);
        table.row([
            shown_if(is_first, build.stage.to_string()),
            build.count.to_string(),
            build.asset.clone(),
        ]);
    }
    table.render()
}
