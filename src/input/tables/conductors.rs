//! The conductors table: a line's impedance, rating and cost from its length and voltage.
//!
//! The base impedance is kV²/MVA ohms, and three phases of I amperes carry √3·kV·I/1000 MW.

use super::units::Investment;
use crate::input::files::names::Names;
use crate::input::files::number::{NOT_NEGATIVE, POSITIVE};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, Sheet, rows};

pub(super) const CONDUCTORS: Schema = Schema::new(
    "conductors",
    &["conductor", "r_ohm_per_km", "x_ohm_per_km"],
    &[&[
        "kv",
        "b_us_per_km",
        "rating_mw",
        "rating_a",
        "capex_per_km",
        "annual_cost_per_km",
    ]],
);

const SIEMENS_PER_MICROSIEMENS: f64 = 1e-6;
const KW_PER_MW: f64 = 1e3;

struct Conductor<'a> {
    name: &'a str,
    /// `None` if the row holds at any voltage.
    kv: Option<f64>,
    r_ohm_per_km: f64,
    x_ohm_per_km: f64,
    b_us_per_km: f64,
    rating_mw: Option<f64>,
    rating_a: Option<f64>,
    capex_per_km: f64,
    annual_cost_per_km: f64,
}

/// What a conductor gives one circuit.
#[derive(Clone, Copy)]
pub(super) struct Circuit {
    pub r_pu: f64,
    pub x_pu: f64,
    pub b_pu: f64,
    pub rating_mw: f64,
    pub costs: Investment,
}

/// Stands in after a mistake. No later check reports a NaN again.
const STAND_IN: Circuit = Circuit {
    r_pu: f64::NAN,
    x_pu: f64::NAN,
    b_pu: 0.0,
    rating_mw: f64::NAN,
    costs: Investment {
        capex: 0.0,
        annual_cost: 0.0,
    },
};

impl<'a> Conductor<'a> {
    fn read(row: Row<'a>) -> Self {
        row.require("conductor", "a name");
        Self {
            name: row.text("conductor").unwrap_or_default(),
            kv: row.number("kv", POSITIVE),
            r_ohm_per_km: row.required_number("r_ohm_per_km", NOT_NEGATIVE),
            x_ohm_per_km: row.required_number("x_ohm_per_km", NOT_NEGATIVE),
            b_us_per_km: row.amount("b_us_per_km"),
            rating_mw: row.number("rating_mw", POSITIVE),
            rating_a: row.number("rating_a", POSITIVE),
            capex_per_km: row.amount("capex_per_km"),
            annual_cost_per_km: row.amount("annual_cost_per_km"),
        }
    }

    fn is(&self, name: &str, kv: Option<f64>) -> bool {
        self.name == name && self.kv == kv
    }

    fn circuit(&self, length_km: f64, kv: f64, base_mva: f64) -> Circuit {
        let pu_per_ohm_per_km = length_km * base_mva / (kv * kv);
        let thermal_mw = self
            .rating_a
            .map(|amperes| 3_f64.sqrt() * kv * amperes / KW_PER_MW);
        Circuit {
            r_pu: self.r_ohm_per_km * pu_per_ohm_per_km,
            x_pu: self.x_ohm_per_km * pu_per_ohm_per_km,
            b_pu: SIEMENS_PER_MICROSIEMENS * self.b_us_per_km * length_km * kv * kv / base_mva,
            rating_mw: self.rating_mw.or(thermal_mw).unwrap_or(f64::INFINITY),
            costs: Investment {
                capex: self.capex_per_km * length_km,
                annual_cost: self.annual_cost_per_km * length_km,
            },
        }
    }
}

pub(super) struct Conductors<'a> {
    names: Names<()>,
    all: Vec<Conductor<'a>>,
}

impl<'a> Conductors<'a> {
    pub fn read(sheet: &'a Option<Sheet>) -> Self {
        let mut all: Vec<Conductor> = Vec::new();
        for row in rows(sheet) {
            let conductor = Conductor::read(row);
            if all
                .iter()
                .any(|other| other.is(conductor.name, conductor.kv))
            {
                row.reject("conductor", "expected each conductor once for each voltage");
            }
            if conductor.rating_mw.is_some() && conductor.rating_a.is_some() {
                row.reject("rating_a", "expected rating_mw or rating_a, not both");
            }
            all.push(conductor);
        }
        let names = Names::of(
            "a conductor of the conductors table",
            all.iter().map(|conductor| conductor.name),
        );
        Self { names, all }
    }

    /// For a row of the lines table; `None` if it has no conductor. The line's voltage is its own
    /// `kv`, or else the one that its buses agree on.
    pub fn circuit(&self, row: Row, bus_kv: [Option<f64>; 2], base_mva: f64) -> Option<Circuit> {
        // These two cells are checked even in a row that does not use them.
        let own_kv = row.number("kv", POSITIVE);
        row.number("length_km", POSITIVE);
        let name = row.text("conductor")?;
        let length_km = row.needed_number("length_km", POSITIVE);
        if self.names.find(row, "conductor").is_none() {
            return Some(STAND_IN);
        }
        let Some(kv) = own_kv.or(common_voltage(bus_kv)) else {
            row.reject(
                "conductor",
                "its voltage is unknown; expected a kv for the line, or the same kv at both its \
                 buses",
            );
            return Some(STAND_IN);
        };
        let at = |kv: Option<f64>| self.all.iter().find(|conductor| conductor.is(name, kv));
        let Some(conductor) = at(Some(kv)).or(at(None)) else {
            row.reject(
                "conductor",
                format!("expected a row for it at {kv} kV in the conductors table"),
            );
            return Some(STAND_IN);
        };
        Some(conductor.circuit(length_km, kv, base_mva))
    }
}

fn common_voltage(bus_kv: [Option<f64>; 2]) -> Option<f64> {
    let kv = bus_kv[0].or(bus_kv[1])?;
    let is_agreed = bus_kv.iter().flatten().all(|&other| other == kv);
    (kv > 0.0 && is_agreed).then_some(kv)
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{assert_close, read_case};

    #[test]
    fn a_conductor_gives_a_line_its_values_in_per_unit() {
        let conductors = "conductor,r_ohm_per_km,x_ohm_per_km,b_us_per_km,rating_a,capex_per_km\n\
                          drake,0.08,0.4,3,1000,2";
        let case = read_case(&[
            ("buses", "bus,kv\nA,200\nB,200"),
            ("conductors", conductors),
            ("lines", "name,from,to,conductor,length_km\nAB,A,B,drake,50"),
        ])
        .unwrap();
        // The base is 200² / 100 = 400 ohms, and the line has 4 + 20j ohms and 150 µS.
        let line = case.lines.first().unwrap();
        assert_close(line.r_pu, 0.01);
        assert_close(line.x_pu, 0.05);
        assert_close(line.b_pu, 0.06);
        assert_close(line.rating_mw, 346.410_161_513_775);
        assert_close(line.units.capex.usual, 100.0);
    }
}
