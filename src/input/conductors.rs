//! The conductor table: a line's impedance, rating and cost from its length and voltage.

use super::number::{NOT_NEGATIVE, POSITIVE};
use super::sheet::{Names, Row, Sheet};

struct Conductor<'a> {
    name: &'a str,
    /// `None` if the row holds at any voltage.
    kv: Option<f64>,
    r_ohm_per_km: f64,
    x_ohm_per_km: f64,
    b_us_per_km: f64,
    rating_mw: Option<f64>,
    rating_a: Option<f64>,
    costs_per_km: [f64; 2],
}

/// What a conductor gives one circuit.
#[derive(Clone, Copy)]
pub(super) struct UsualLine {
    pub r_pu: f64,
    pub x_pu: f64,
    pub b_pu: f64,
    pub rating_mw: f64,
    /// Capex and annual cost.
    pub costs: [f64; 2],
}

pub(super) struct Conductors<'a> {
    names: Names<()>,
    rows: Vec<Conductor<'a>>,
}

impl<'a> Conductors<'a> {
    pub fn read(sheet: &'a Option<Sheet>) -> Self {
        let mut rows: Vec<Conductor> = Vec::new();
        for row in sheet.iter().flat_map(Sheet::rows) {
            row.require("conductor", "a name");
            let conductor = Conductor {
                name: row.text("conductor").unwrap_or_default(),
                kv: row.number("kv", POSITIVE),
                r_ohm_per_km: row.required_number("r_ohm_per_km", NOT_NEGATIVE),
                x_ohm_per_km: row.required_number("x_ohm_per_km", NOT_NEGATIVE),
                b_us_per_km: row.number("b_us_per_km", NOT_NEGATIVE).unwrap_or(0.0),
                rating_mw: row.number("rating_mw", POSITIVE),
                rating_a: row.number("rating_a", POSITIVE),
                costs_per_km: ["capex_per_km", "annual_cost_per_km"]
                    .map(|column| row.number(column, NOT_NEGATIVE).unwrap_or(0.0)),
            };
            if rows
                .iter()
                .any(|other| (other.name, other.kv) == (conductor.name, conductor.kv))
            {
                row.reject("conductor", "expected each conductor once for each voltage");
            }
            if conductor.rating_mw.is_some() && conductor.rating_a.is_some() {
                row.reject("rating_a", "expected rating_mw or rating_a, not both");
            }
            rows.push(conductor);
        }
        Self {
            names: Names::of(
                "a conductor of the conductors table",
                rows.iter().map(|row| row.name),
                (),
            ),
            rows,
        }
    }

    /// `None` for a line without a conductor. Its voltage is its own `kv`, or else the one that its buses agree on.
    pub fn line(&self, row: Row, bus_kv: [Option<f64>; 2], base_mva: f64) -> Option<UsualLine> {
        const STAND_IN: UsualLine = UsualLine {
            r_pu: f64::NAN,
            x_pu: f64::NAN,
            b_pu: 0.0,
            rating_mw: f64::NAN,
            costs: [0.0; 2],
        };
        let own_kv = row.number("kv", POSITIVE);
        row.number("length_km", POSITIVE);
        let name = row.text("conductor")?;
        let length = row.needed_number("length_km", POSITIVE);
        if self.names.find(row, "conductor").is_none() {
            return Some(STAND_IN);
        }
        let agreed = bus_kv[0]
            .or(bus_kv[1])
            .filter(|&kv| kv > 0.0 && bus_kv.iter().flatten().all(|&other| other == kv));
        let Some(kv) = own_kv.or(agreed) else {
            row.reject(
                "conductor",
                "its voltage is unknown; expected a kv for the line, or the same kv at both its buses",
            );
            return Some(STAND_IN);
        };
        let at = |kv: Option<f64>| {
            self.rows
                .iter()
                .find(|each| each.name == name && each.kv == kv)
        };
        let Some(conductor) = at(Some(kv)).or(at(None)) else {
            row.reject(
                "conductor",
                format!("expected a row for it at {kv} kV in the conductors table"),
            );
            return Some(STAND_IN);
        };
        let per_unit = length * base_mva / (kv * kv);
        let thermal = conductor
            .rating_a
            .map(|amperes| 3_f64.sqrt() * kv * amperes / 1e3);
        Some(UsualLine {
            r_pu: conductor.r_ohm_per_km * per_unit,
            x_pu: conductor.x_ohm_per_km * per_unit,
            b_pu: 1e-6 * conductor.b_us_per_km * length * kv * kv / base_mva,
            rating_mw: conductor.rating_mw.or(thermal).unwrap_or(f64::INFINITY),
            costs: conductor.costs_per_km.map(|cost| cost * length),
        })
    }
}
