//! The network in the last stage of the best plan, as GeoJSON for a map.

use serde::Serialize;

use crate::case::{AssetId, Case};
use crate::results::{OperationSummary, RankedPlan, finite};

#[derive(Serialize)]
#[serde(tag = "type")]
struct FeatureCollection<'a> {
    features: Vec<Feature<'a>>,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Feature<'a> {
    /// `None` where a bus has no coordinates.
    geometry: Option<Geometry>,
    properties: Properties<'a>,
}

/// A place is its longitude and latitude.
#[derive(Serialize)]
#[serde(tag = "type", content = "coordinates")]
enum Geometry {
    Point([f64; 2]),
    LineString([f64; 2], [f64; 2]),
    MultiLineString([[f64; 2]; 2], [[f64; 2]; 2]),
}

const ANTIMERIDIAN_DEG: f64 = 180.0;

impl Geometry {
    fn point(place: [f64; 2]) -> Self {
        Self::Point(on_the_map(place))
    }

    /// The short way between two places. GeoJSON wants it cut where it crosses the antimeridian,
    /// or a map draws it right round the world.
    fn line(from: [f64; 2], to: [f64; 2]) -> Self {
        let [from, to] = [from, to].map(on_the_map);
        if (to[0] - from[0]).abs() <= ANTIMERIDIAN_DEG {
            return Self::LineString(from, to);
        }
        let edge = ANTIMERIDIAN_DEG.copysign(from[0]);
        let [before, after] = [from, to].map(|place| ANTIMERIDIAN_DEG - place[0].abs());
        if before == 0.0 {
            Self::LineString([-edge, from[1]], to)
        } else if after == 0.0 {
            Self::LineString(from, [edge, to[1]])
        } else {
            let latitude = from[1] + (to[1] - from[1]) * before / (before + after);
            Self::MultiLineString([from, [edge, latitude]], [[-edge, latitude], to])
        }
    }
}

/// A case may count longitudes up to 360°, but GeoJSON's end at the antimeridian.
fn on_the_map([longitude, latitude]: [f64; 2]) -> [f64; 2] {
    if longitude.abs() > ANTIMERIDIAN_DEG {
        [
            longitude - 2.0 * ANTIMERIDIAN_DEG.copysign(longitude),
            latitude,
        ]
    } else {
        [longitude, latitude]
    }
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Properties<'a> {
    Bus {
        name: &'a str,
        kv: Option<f64>,
        carrier: &'a str,
        peak_demand_mw: f64,
        peak_price: Option<f64>,
    },
    Branch {
        name: &'a str,
        from: &'a str,
        to: &'a str,
        units: u32,
        first_built: Option<i32>,
        rating_mw: Option<f64>,
        peak_mw: f64,
        highest_loading: Option<f64>,
    },
    Plant {
        name: &'a str,
        bus: &'a str,
        units: u32,
        capacity_mw: Option<f64>,
        first_built: Option<i32>,
    },
}

pub(crate) fn render(case: &Case, best: &RankedPlan, operation: &OperationSummary) -> String {
    let last = operation.of_plan(0).last().expect("a case has stages");
    let mut features = Vec::new();
    for (at, bus) in case.buses.iter().enumerate() {
        features.push(Feature {
            geometry: bus.place.map(Geometry::point),
            properties: Properties::Bus {
                name: &bus.name,
                kv: bus.kv,
                carrier: bus.carrier.as_deref().unwrap_or("electricity"),
                peak_demand_mw: last.demand_mw[at],
                peak_price: last.prices[at],
            },
        });
    }
    for (at, (asset, ends, _)) in case.branches().enumerate() {
        let name = case.asset_name(asset);
        let [from, to] = ends.map(|bus| &case.buses[bus]);
        let places = from.place.zip(to.place);
        features.push(Feature {
            geometry: places.map(|(from, to)| Geometry::line(from, to)),
            properties: Properties::Branch {
                name,
                from: &from.name,
                to: &to.name,
                units: last.units[at],
                first_built: first_built(best, name),
                rating_mw: last.ratings_mw[at],
                peak_mw: last.flows_mw[at],
                highest_loading: last.loadings[at],
            },
        });
    }
    features.extend(case.assets().filter_map(|asset| plant(case, best, asset)));
    serde_json::to_string(&FeatureCollection { features }).expect("a map is plain data")
}

/// `None` for an asset that is not at one bus.
fn plant<'a>(case: &'a Case, plan: &RankedPlan, asset: AssetId) -> Option<Feature<'a>> {
    let bus = &case.buses[case.bus_of(asset)?];
    let name = case.asset_name(asset);
    let last = case.last_stage();
    let size = case.size_in_service(asset, last, &plan.counts[last]);
    Some(Feature {
        geometry: bus.place.map(Geometry::point),
        properties: Properties::Plant {
            name,
            bus: &bus.name,
            units: case.in_service(asset, last, &plan.counts[last]),
            capacity_mw: finite(case.unit_capacity(asset) * size),
            first_built: first_built(plan, name),
        },
    })
}

fn first_built(plan: &RankedPlan, asset: &str) -> Option<i32> {
    let first = plan.builds.iter().find(|build| build.asset == asset)?;
    Some(first.stage)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn line(from: [f64; 2], to: [f64; 2]) -> Value {
        serde_json::to_value(Geometry::line(from, to)).unwrap()
    }

    #[test]
    fn a_line_is_cut_at_the_antimeridian() {
        let parts = json!([
            [[179.0, -16.0], [180.0, -17.0]],
            [[-180.0, -17.0], [-177.0, -20.0]]
        ]);
        let cut = json!({"type": "MultiLineString", "coordinates": parts});
        assert_eq!(line([179.0, -16.0], [-177.0, -20.0]), cut);
        assert_eq!(line([179.0, -16.0], [183.0, -20.0]), cut);
    }

    #[test]
    fn a_line_that_only_touches_it_stays_whole() {
        let whole = json!([[-180.0, 1.0], [-170.0, 2.0]]);
        assert_eq!(line([180.0, 1.0], [-170.0, 2.0])["coordinates"], whole);
        assert_eq!(line([359.0, 1.0], [1.0, 2.0])["type"], "LineString");
    }
}
