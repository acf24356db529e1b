//! The tables of buses, generators, lines, links, storage and cost curves.

use std::collections::HashMap;

use super::conductors::Conductors;
use super::number::{ANY, DEGREES, FACTOR, FLAG, FRACTION, NOT_NEGATIVE, PER_UNIT, POWER, Rule};
use super::sheet::{Names, Row, Sheet};
use super::{alternating, scheduling, units};
use crate::case::*;
use crate::error::Problem;

const LATITUDE: Rule = Rule::new("a latitude from -90 to 90", |value| value.abs() <= 90.0);
const LONGITUDE: Rule = Rule::new("a longitude from -360 to 360", |value| value.abs() <= 360.0);
const CURVATURE: Rule = Rule::new(
    "a number, 0 or more: a concave cost cannot be honoured",
    |value| value >= 0.0,
);
const TAP: Rule = Rule::new("a ratio from 0.001 to 1000", |value| {
    (1e-3..=1e3).contains(&value)
});
const EFFICIENCY: Rule = Rule::new("a fraction from 0.01 to 1", |value| {
    (0.01..=1.0).contains(&value)
});
const LOSS_FRACTION: Rule = Rule::new("a fraction from 0 to below 1", |value| {
    (0.0..1.0).contains(&value)
});

pub(super) fn read_buses(sheet: Option<Sheet>) -> (Indexed<BusId, Bus>, Names<BusId>) {
    let mut names = Names::new("a bus of the buses table");
    names.trusted = sheet
        .as_ref()
        .is_some_and(|sheet| sheet.rows().next().is_some());
    sheet.iter().for_each(|sheet| sheet.require_rows("bus"));
    let buses = rows(&sheet).map(|(id, row)| {
        let place = row
            .number("lon", LONGITUDE)
            .zip(row.number("lat", LATITUDE))
            .map(Into::into);
        Bus {
            name: names.define(row, "bus", id),
            reference: row.number("reference", FLAG) == Some(1.0),
            zone: row.text("zone").map(str::to_owned),
            kv: row.number("kv", NOT_NEGATIVE),
            place,
            ac: alternating::bus(row),
            is_dc: row.number("dc", FLAG) == Some(1.0),
        }
    });
    (buses.collect(), names)
}

fn rows<'a, I: Id>(sheet: &'a Option<Sheet>) -> impl Iterator<Item = (I, Row<'a>)> {
    sheet
        .iter()
        .flat_map(Sheet::rows)
        .enumerate()
        .map(|(index, row)| (I::new(index), row))
}

/// Reads the asset tables, which share one set of names.
pub(super) struct AssetReader<'a> {
    buses: &'a Names<BusId>,
    profiles: &'a Names<ProfileId>,
    pub names: Names<AssetId>,
    first_year: i32,
    /// The rows of the cost curves, by the asset that they name.
    curves: HashMap<&'a str, Vec<Row<'a>>>,
    negative_resistances: Vec<Problem>,
}

impl<'a> AssetReader<'a> {
    pub fn new(
        buses: &'a Names<BusId>,
        profiles: &'a Names<ProfileId>,
        curves: &'a Option<Sheet>,
        first_year: i32,
    ) -> Self {
        let mut by_asset: HashMap<_, Vec<_>> = HashMap::new();
        for row in curves.iter().flat_map(Sheet::rows) {
            by_asset
                .entry(row.text("asset").unwrap_or_default())
                .or_default()
                .push(row);
        }
        let names = Names::new("the name of an asset");
        Self {
            buses,
            profiles,
            names,
            first_year,
            curves: by_asset,
            negative_resistances: Vec::new(),
        }
    }

    pub fn generators(&mut self, sheet: Option<Sheet>) -> Indexed<GeneratorId, Generator> {
        self.names.trusted &= sheet.is_some();
        let generators = rows(&sheet).map(|(id, row)| {
            let pmax_mw = row.required_number("pmax_mw", POWER);
            let pmin_mw = row.number("pmin_mw", POWER);
            match pmin_mw {
                Some(pmin_mw) if pmin_mw > pmax_mw => {
                    row.reject("pmin_mw", format!("expected at most pmax_mw, {pmax_mw}"))
                }
                None if pmax_mw < 0.0 => row.reject(
                    "pmax_mw",
                    "expected 0 or more, as there is no lower pmin_mw",
                ),
                _ => {}
            }
            if row.text("fuel").is_none() && row.number("heat_rate", NOT_NEGATIVE).is_some() {
                row.warn("heat_rate", "it has no effect without a fuel");
            }
            Generator {
                name: self.names.define(row, "name", AssetId::Generator(id)),
                bus: self.buses.resolve(row, "bus"),
                pmin_mw: pmin_mw.unwrap_or(0.0),
                pmax_mw,
                cost: self.cost(row),
                profile: self.profiles.find(row, "profile"),
                capacity_credit: row.number("capacity_credit", FRACTION).unwrap_or(1.0),
                technology: row.text("technology").map(str::to_owned),
                fuel: row.text("fuel").map(str::to_owned),
                heat_rate: if row.text("fuel").is_some() {
                    row.needed_number("heat_rate", NOT_NEGATIVE)
                } else {
                    0.0
                },
                commitment: scheduling::commitment(row, pmax_mw),
                control: alternating::generator(row),
                set_mw: row.number("p_set_mw", POWER),
                co2_t_per_mwh: row.number("co2_t_per_mwh", ANY).unwrap_or(0.0),
                units: units::read(row, self.first_year, [0.0; 2]),
            }
        });
        generators.collect()
    }

    pub fn lines(
        &mut self,
        sheet: Option<Sheet>,
        buses: &[Bus],
        conductors: &Conductors,
        base_mva: f64,
    ) -> Indexed<LineId, Line> {
        let lines = rows(&sheet).map(|(id, row)| {
            let (from, to) = self.ends(row);
            let ends = [from, to].map(|bus| buses.get(bus.index()));
            let [from_dc, to_dc] = ends.map(|bus| bus.is_some_and(|bus| bus.is_dc));
            if from_dc != to_dc {
                row.reject("to", "expected both ends AC or both DC; a converter between the two is a link");
            }
            // A cell that is filled in wins over the conductor.
            let usual = conductors.line(row, ends.map(|bus| bus.and_then(|bus| bus.kv)), base_mva);
            let r_pu = row.number("r_pu", PER_UNIT).or(usual.map(|usual| usual.r_pu));
            let x_pu = match (from_dc && to_dc, usual) {
                (true, _) => direct_current_reactance(row, r_pu),
                (false, Some(usual)) => row.number("x_pu", PER_UNIT).unwrap_or(usual.x_pu),
                (false, None) => row.needed_number("x_pu", PER_UNIT),
            };
            let rating_mw =
                row.number("rating_mw", NOT_NEGATIVE).or(usual.map(|usual| usual.rating_mw)).unwrap_or(f64::INFINITY);
            let line = Line {
                name: self.names.define(row, "name", AssetId::Line(id)),
                from,
                to,
                x_pu,
                r_pu: r_pu.unwrap_or(0.0),
                rating_mw,
                emergency_rating_mw: row.number("emergency_rating_mw", NOT_NEGATIVE).unwrap_or(rating_mw),
                b_pu: row.number("b_pu", PER_UNIT).or(usual.map(|usual| usual.b_pu)).unwrap_or(0.0),
                tap: row.number("tap", TAP).unwrap_or(1.0),
                shift_deg: row.number("shift_deg", DEGREES).unwrap_or(0.0),
                angle_limits_deg: Interval::new(
                    row.number("angle_min_deg", DEGREES).unwrap_or(f64::NEG_INFINITY),
                    row.number("angle_max_deg", DEGREES).unwrap_or(f64::INFINITY),
                ),
                units: units::read(row, self.first_year, usual.map_or([0.0; 2], |usual| usual.costs)),
            };
            if line.emergency_rating_mw < line.rating_mw {
                row.reject("emergency_rating_mw", format!("expected at least the rating, {}", line.rating_mw));
            }
            if line.angle_limits_deg.lower > line.angle_limits_deg.upper {
                row.reject("angle_min_deg", format!("expected at most angle_max_deg, {}", line.angle_limits_deg.upper));
            } else if line.flow_range(rating_mw, base_mva).is_none()
                && !(line.x_pu + line.tap + line.shift_deg).is_nan()
            {
                row.reject("name", "expected a rating, a shift and angle limits that some flow can satisfy together");
            }
            if line.r_pu < 0.0 {
                self.negative_resistances.push(row.about("r_pu", "expected 0 or more, unless losses are off"));
            }
            if line.rating_mw == 0.0 {
                row.warn("rating_mw", "this line carries nothing; an unlimited line has an empty cell");
            }
            line
        });
        lines.collect()
    }

    pub fn links(&mut self, sheet: Option<Sheet>) -> Indexed<LinkId, Link> {
        let links = rows(&sheet).map(|(id, row)| {
            let (from, to) = self.ends(row);
            let most = row.required_number("max_mw", POWER);
            let least = row.number("min_mw", POWER).unwrap_or(-most);
            if least > most {
                row.reject("max_mw", format!("expected at least min_mw, {least}"));
            }
            let link = Link {
                name: self.names.define(row, "name", AssetId::Link(id)),
                from,
                to,
                range_mw: Interval::new(least, most),
                converters: alternating::converters(row),
                set_mw: row.number("p_set_mw", POWER),
                fixed_loss_mw: row.number("fixed_loss_mw", NOT_NEGATIVE).unwrap_or(0.0),
                loss_fraction: row.number("loss_fraction", LOSS_FRACTION).unwrap_or(0.0),
                r_pu: row.number("r_pu", FACTOR).unwrap_or(0.0),
                cost: self.cost(row),
                units: units::read(row, self.first_year, [0.0; 2]),
            };
            if link.total_r_pu() > 0.0 && link.cost.pieces.len() > 1 {
                row.reject(
                    "r_pu",
                    "expected an empty cell, because this link has a cost curve",
                );
            }
            link
        });
        links.collect()
    }

    pub fn storage(&mut self, sheet: Option<Sheet>, has_days: bool) -> Indexed<StorageId, Storage> {
        let storage = rows(&sheet).map(|(id, row)| {
            if !has_days {
                row.reject("name", "storage needs chronological blocks; expected a `day` column in the blocks table");
            }
            Storage {
                name: self.names.define(row, "name", AssetId::Storage(id)),
                bus: self.buses.resolve(row, "bus"),
                power_mw: row.required_number("power_mw", NOT_NEGATIVE),
                energy_mwh: row.required_number("energy_mwh", NOT_NEGATIVE),
                charge_efficiency: row.number("charge_efficiency", EFFICIENCY).unwrap_or(1.0),
                discharge_efficiency: row.number("discharge_efficiency", EFFICIENCY).unwrap_or(1.0),
                cost_per_mwh: row.number("cost_per_mwh", NOT_NEGATIVE).unwrap_or(0.0),
                capacity_credit: row.number("capacity_credit", FRACTION).unwrap_or(1.0),
                units: units::read(row, self.first_year, [0.0; 2]),
            }
        });
        storage.collect()
    }

    /// Reports the cost curves that no generator or link has claimed, and returns what is a problem only with losses.
    pub fn finish(&mut self) -> Vec<Problem> {
        for &row in self.curves.values().flatten() {
            if self.names.require(row, "asset").is_some() {
                row.reject(
                    "asset",
                    "expected the name of a generator or link; nothing else has a cost curve",
                );
            }
        }
        std::mem::take(&mut self.negative_resistances)
    }

    fn ends(&self, row: Row) -> (BusId, BusId) {
        if row.text("from").is_some() && row.text("from") == row.text("to") {
            row.reject("to", "expected a bus other than the one in `from`");
        }
        (
            self.buses.resolve(row, "from"),
            self.buses.resolve(row, "to"),
        )
    }

    fn cost(&mut self, row: Row) -> OperatingCost {
        let per_hour = row.number("cost_per_h", ANY).unwrap_or(0.0);
        let per_mwh = row.number("cost_per_mwh", ANY).unwrap_or(0.0);
        let per_mw2h = row.number("cost_per_mw2h", CURVATURE).unwrap_or(0.0);
        let points = row.text("name").and_then(|name| self.curves.remove(name));
        if points.is_some() && per_mw2h > 0.0 {
            row.reject(
                "cost_per_mw2h",
                "expected an empty cell, because this asset has a cost curve",
            );
        }
        match points.and_then(curve) {
            Some(curve) => curve.plus(per_hour, per_mwh),
            None => OperatingCost::polynomial(per_hour, per_mwh, per_mw2h),
        }
    }
}

fn curve(rows: Vec<Row>) -> Option<OperatingCost> {
    let read = |row: Row| {
        (
            row.required_number("mw", POWER),
            row.required_number("cost_per_h", ANY),
        )
    };
    let mut points: Vec<_> = rows.into_iter().map(|row| (read(row), row)).collect();
    points.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let (points, rows): (Vec<(f64, f64)>, Vec<Row>) = points.into_iter().unzip();
    let asset = rows[0].text("asset").unwrap_or_default();
    if points.iter().any(|(mw, cost)| mw.is_nan() || cost.is_nan()) {
        return None;
    }
    if points.len() < 2 {
        rows[0].reject("asset", "expected at least two points on a cost curve");
        return None;
    }
    if let Some(index) = points.windows(2).position(|pair| pair[0].0 == pair[1].0) {
        rows[index + 1].reject(
            "mw",
            format!("expected each output once on the cost curve of {asset}"),
        );
        return None;
    }
    let concave = format!(
        "the cost of {asset} is concave at this point; expected a convex curve, whose slope never falls"
    );
    OperatingCost::through(&points)
        .map_err(|index| rows[index].reject("cost_per_h", concave))
        .ok()
}

/// In a DC grid the voltage drop is r·f, so resistance plays the part that reactance has in an AC one.
fn direct_current_reactance(row: Row, r_pu: Option<f64>) -> f64 {
    if row.text("x_pu").is_some() {
        row.reject(
            "x_pu",
            "expected an empty cell: between DC buses, r_pu decides the flow",
        );
    }
    r_pu.unwrap_or_else(|| row.needed_number("r_pu", FACTOR))
}
