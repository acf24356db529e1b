//! The report: one page that needs no other file and no network.
//!
//! The page holds the result as JSON, and its scripts draw from that. They only ever set text, so a name cannot become
//! markup.

use serde_json::{Value, json};

use super::layout;
use crate::case::{AssetId, Case, Id};
use crate::study::Portraits;

const STYLE: &str = include_str!("style.css");
const SCRIPTS: [&str; 7] = [
    include_str!("elements.js"),
    include_str!("charts.js"),
    include_str!("map.js"),
    include_str!("plans.js"),
    include_str!("studies.js"),
    include_str!("operation.js"),
    include_str!("page.js"),
];
const MOST_PLANS: usize = 50;

/// What is needed to repeat a run, beside its case.
pub(crate) struct Run {
    pub command: String,
    pub trace: Vec<[f64; 3]>,
}

pub(crate) fn render(case: &Case, result: &Value, portraits: &Portraits, run: &Run) -> String {
    let (mut result, mut listed) = (result.clone(), 0);
    if let Some(plans) = result.get_mut("plans").and_then(Value::as_array_mut) {
        listed = plans.len();
        plans.truncate(MOST_PLANS);
    }
    let data = json!({
    "name": case.name, "currency": case.currency, "fingerprint": case.fingerprint, "discount_rate": case.discount_rate,
    "years": case.stages.map(|stage| stage.year), "version": env!("CARGO_PKG_VERSION"), "command": run.command, "trace": run.trace,
    "listed": listed, "result": result, "portraits": portraits, "network": (!portraits.plans.is_empty()).then(|| network(case)),
    });
    // In JSON a `<` can only be inside a string, where its escape means the same and cannot end the script.
    let data = data.to_string().replace('<', "\\u003c");
    let policy =
        "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
<meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">\n<title>gridplan</title>\n<link rel=\"icon\" href=\"data:,\">\n\
<style>\n{STYLE}</style>\n<main><noscript>This report needs JavaScript. results.xlsx has the same figures.</noscript></main>\n\
<script id=\"data\" type=\"application/json\">{data}</script>\n<script>\n\"use strict\";\n{}</script>\n</html>\n",
        SCRIPTS.join("\n")
    )
}

fn network(case: &Case) -> Value {
    let buses = case
        .buses
        .iter()
        .zip(layout::places(case))
        .map(|(bus, place)| json!({"name": bus.name, "place": place.map(|value| (value * 1e4).round() / 1e4)}));
    let branches = case.branches().map(|(asset, ends, _)| json!({"name": case.asset_name(asset), "ends": ends.map(Id::index), "is_link": matches!(asset, AssetId::Link(_))}));
    let projects = case.projects.iter().map(|project| {
let mw = match project.asset {
AssetId::Generator(id) => case.generators[id].pmax_mw,
AssetId::Line(id) => case.lines[id].rating_mw,
AssetId::Link(id) => case.links[id].range_mw.reach(),
AssetId::Storage(id) => case.storage[id].power_mw,
};
json!({"name": project.name, "retires": project.retires, "bus": case.bus_of(project.asset).map(Id::index), "mw": mw})
});
    json!({"buses": Value::from_iter(buses), "branches": Value::from_iter(branches), "projects": Value::from_iter(projects)})
}
