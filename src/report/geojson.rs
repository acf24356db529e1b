//! The network under the best plan, for a map. A bus without coordinates has no geometry.

use serde_json::{Value, json};

use crate::case::{Case, Id};
use crate::study::{Portraits, RankedPlan};

pub(crate) fn render(case: &Case, plan: &RankedPlan, portraits: &Portraits) -> Value {
    let last = &portraits.stages[portraits.plans[0][case.last_stage().index()]];
    let feature = |kind: &str, coordinates: Option<Value>, properties: Value| json!({"type": "Feature", "geometry": coordinates.map(|coordinates| json!({"type": kind, "coordinates": coordinates})), "properties": properties});
    let buses = case.buses.iter().enumerate().map(|(at, bus)| {
let properties = json!({"kind": "bus", "name": bus.name, "kv": bus.kv, "peak_demand_mw": last.demand_mw[at], "peak_price": last.prices[at]});
feature("Point", bus.place.map(|place| json!(place)), properties)
});
    let first_built = |name: &str| {
        plan.builds
            .iter()
            .find(|build| build.asset == name)
            .map(|build| build.stage)
    };
    let branches = case.branches().enumerate().map(|(at, (asset, ends, _))| {
let (name, [from, to]) = (case.asset_name(asset), ends.map(|bus| &case.buses[bus]));
let properties = json!({
"kind": "branch", "name": name, "from": from.name, "to": to.name, "units": last.units[at], "first_built": first_built(name),
"peak_mw": last.flows_mw[at], "highest_loading": last.loadings[at],
});
feature("LineString", from.place.zip(to.place).map(|ends| json!(ends)), properties)
});
    let plants = case.assets().filter_map(|asset| {
        let (name, bus) = (case.asset_name(asset), &case.buses[case.bus_of(asset)?]);
        let units = case.in_service(asset, case.last_stage(), &plan.counts[case.last_stage()]);
        let properties =
            json!({"kind": "plant", "name": name, "bus": bus.name, "units": units, "first_built": first_built(name)});
        Some(feature("Point", bus.place.map(|place| json!(place)), properties))
    });
    json!({"type": "FeatureCollection", "features": buses.chain(branches).chain(plants).collect::<Vec<_>>()})
}
