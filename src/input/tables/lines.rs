//! The lines table: circuits and transformers, whose flow obeys the voltage law.

use super::conductors::{CONDUCTORS, Circuit, Conductors};
use super::draft::Draft;
use super::overrides::Overrides;
use super::sizing;
use super::units::{self, Capacity};
use super::varying_row::VaryingRow;
use crate::case::{AssetId, BusId, Id, Interval, Line, LineId};
use crate::input::files::limits::MOST_ASSETS;
use crate::input::files::number::{DEGREES, FACTOR, NOT_NEGATIVE, PER_UNIT, Rule};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, numbered_rows};

/// `x_pu` is required too, of a line that has no conductor and is not part of a DC grid.
pub(crate) const LINES: Schema = Schema::new(
    "lines",
    &["name", "from", "to"],
    &[OWN, CONSTRUCTION, units::COLUMNS, sizing::POWER_COLUMNS],
)
.at_most(MOST_ASSETS);

const OWN: &[&str] = &[
    "x_pu",
    "r_pu",
    "rating_mw",
    "emergency_rating_mw",
    "tap",
    "shift_deg",
    "angle_min_deg",
    "angle_max_deg",
    "b_pu",
    "max_share",
    "emergency_share",
];

/// The columns from which the conductors table works out those that are left empty.
const CONSTRUCTION: &[&str] = &["conductor", "length_km", "kv"];

const TAP: Rule = Rule::new("a ratio from 0.001 to 1000", |value| {
    (1e-3..=1e3).contains(&value)
});

const OVERLOAD: Rule = Rule::new("a share of the rating from 1 to 1000", |share| {
    (1.0..=1e3).contains(&share)
});

/// Of one circuit, or of one MW of a continuous line.
struct Ratings {
    normal_mw: f64,
    emergency_mw: f64,
}

pub(super) fn read(draft: &mut Draft, overrides: &Overrides) {
    let conductor_sheet = draft.sheet(&CONDUCTORS);
    let sheet = draft.sheet(&LINES);
    let conductors = Conductors::read(&conductor_sheet);
    let mut lines = Vec::new();
    for (id, row) in numbered_rows(&sheet) {
        let line = line(
            VaryingRow::new(row, "name", overrides),
            id,
            draft,
            &conductors,
        );
        check(row, &line, draft.case.base_mva);
        if line.r_pu < 0.0 {
            let problem = row.about("r_pu", "expected 0 or more, unless losses are off");
            draft.case.problems_with_losses.push(problem);
        }
        lines.push(line);
    }
    draft.case.lines = lines.into();
}

/// Network equivalents have negative resistances, which are harmless only while losses are off.
pub(super) fn reject_negative_resistances(draft: &mut Draft) {
    if draft.case.defaults.losses != Some(false) {
        for problem in draft.case.problems_with_losses.drain(..) {
            draft.findings.problem(problem);
        }
    }
}

/// A cell that is filled in wins over what the conductor gives.
fn line(row: VaryingRow, id: LineId, draft: &mut Draft, conductors: &Conductors) -> Line {
    let [from, to] = draft.names.ends(*row);
    let is_dc = is_in_dc_grid(*row, [from, to], draft);
    let bus_kv = [from, to].map(|bus| draft.case.buses.get(bus.index()).and_then(|bus| bus.kv));
    let circuit = conductors.circuit(*row, bus_kv, draft.case.base_mva);
    let r_pu = row
        .number("r_pu", PER_UNIT)
        .or(circuit.map(|circuit| circuit.r_pu));
    let x_pu = if is_dc {
        dc_reactance(*row, r_pu)
    } else {
        ac_reactance(*row, circuit)
    };
    let default_b_pu = circuit.map_or(0.0, |circuit| circuit.b_pu);
    let default_costs = circuit.map(|circuit| circuit.costs).unwrap_or_default();
    let ratings = ratings(row, circuit);
    let capacity = Capacity {
        column: "rating_mw",
        unit_mw: ratings.normal_mw,
    };
    Line {
        name: draft.names.assets.define(*row, "name", AssetId::Line(id)),
        from,
        to,
        x_pu,
        r_pu: r_pu.unwrap_or(0.0),
        rating_mw: ratings.normal_mw,
        emergency_rating_mw: ratings.emergency_mw,
        b_pu: row.number("b_pu", PER_UNIT).unwrap_or(default_b_pu),
        tap: row.number("tap", TAP).unwrap_or(1.0),
        shift_deg: row.number("shift_deg", DEGREES).unwrap_or(0.0),
        angle_limits_deg: angle_limits(*row),
        technology: row.text("technology").map(str::to_owned),
        max_share: row.optional("max_share", FACTOR, 1.0),
        units: units::read_with_default_costs(row, capacity, draft.first_year(), default_costs),
    }
}

fn ratings(row: VaryingRow, circuit: Option<Circuit>) -> Ratings {
    let overload = row.number("emergency_share", OVERLOAD);
    if let Some(reason) = sizing::why_continuous(row) {
        row.refuse(
            &["emergency_rating_mw"],
            &format!("{reason}; it may have an emergency_share"),
        );
        if circuit.is_some() && !row.has("rating_mw") {
            let message = format!(
                "{reason}, so its conductor gives only its impedance; expected the MW that exist, or 0"
            );
            row.reject("rating_mw", message);
        }
        return Ratings {
            normal_mw: 1.0,
            emergency_mw: overload.unwrap_or(1.0),
        };
    }
    let default_mw = circuit.map_or(f64::INFINITY, |circuit| circuit.rating_mw);
    let normal_mw = row.number("rating_mw", NOT_NEGATIVE).unwrap_or(default_mw);
    if overload.is_some() {
        row.refuse(&["emergency_rating_mw"], "emergency_share is given");
    }
    if normal_mw.is_infinite() {
        row.refuse(
            &["max_share", "emergency_share"],
            "this line has no rating_mw",
        );
    }
    let emergency_mw = row.number("emergency_rating_mw", NOT_NEGATIVE);
    Ratings {
        normal_mw,
        emergency_mw: emergency_mw.unwrap_or(normal_mw * overload.unwrap_or(1.0)),
    }
}

fn is_in_dc_grid(row: Row, ends: [BusId; 2], draft: &Draft) -> bool {
    let buses = &draft.case.buses;
    let [from_dc, to_dc] = ends.map(|bus| buses.get(bus.index()).is_some_and(|bus| bus.is_dc));
    if from_dc != to_dc {
        row.reject(
            "to",
            "expected both ends AC or both DC; a converter between the two is a link",
        );
    }
    from_dc && to_dc
}

fn ac_reactance(row: Row, circuit: Option<Circuit>) -> f64 {
    match circuit {
        Some(circuit) => row.number("x_pu", PER_UNIT).unwrap_or(circuit.x_pu),
        None => row.needed_number("x_pu", PER_UNIT),
    }
}

/// In a DC grid the voltage drop is r·f, so resistance plays the part of an AC grid's reactance.
fn dc_reactance(row: Row, r_pu: Option<f64>) -> f64 {
    if row.text("x_pu").is_some() {
        row.reject(
            "x_pu",
            "expected an empty cell: between DC buses, r_pu decides the flow",
        );
    }
    r_pu.unwrap_or_else(|| row.needed_number("r_pu", FACTOR))
}

fn angle_limits(row: Row) -> Interval {
    let lower = row.number("angle_min_deg", DEGREES);
    let upper = row.number("angle_max_deg", DEGREES);
    Interval::new(
        lower.unwrap_or(f64::NEG_INFINITY),
        upper.unwrap_or(f64::INFINITY),
    )
}

fn check(row: Row, line: &Line, base_mva: f64) {
    if line.emergency_rating_mw < line.rating_mw {
        row.reject(
            "emergency_rating_mw",
            format!("expected at least the rating, {}", line.rating_mw),
        );
    }
    let Interval { lower, upper } = line.angle_limits_deg;
    let has_bad_cell = (line.x_pu + line.tap + line.shift_deg).is_nan();
    let most_mw = if line.units.sizing.is_some() {
        f64::INFINITY
    } else {
        line.rating_mw
    };
    if lower > upper {
        row.reject(
            "angle_min_deg",
            format!("expected at most angle_max_deg, {upper}"),
        );
    } else if line.flow_range(most_mw, base_mva).is_none() && !has_bad_cell {
        row.reject(
            "name",
            "expected a rating, a shift and angle limits that some flow can satisfy together",
        );
    }
    if line.rating_mw == 0.0 {
        row.warn(
            "rating_mw",
            "this line carries nothing; an unlimited line has an empty cell",
        );
    }
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{assert_refused, read_case};

    const BUSES: (&str, &str) = ("buses", "bus\nA\nB");

    #[test]
    fn a_continuous_line_is_one_mw_of_a_circuit_whose_rating_exists() {
        let lines = "name,from,to,x_pu,shift_deg,angle_max_deg,rating_mw,emergency_share,annual_cost_per_mw\ntie,A,B,0.1,20,10,300,1.2,50";
        let case = read_case(&[BUSES, ("lines", lines)]).unwrap();
        let line = case.lines.first().unwrap();
        assert_eq!((line.rating_mw, line.emergency_rating_mw), (1.0, 1.2));
        assert_eq!(
            line.units.standing_size(case.stages.first().unwrap()),
            300.0
        );
    }

    #[test]
    fn a_line_without_a_rating_has_no_shares_of_it() {
        let lines = "name,from,to,x_pu,max_share\ntie,A,B,0.1,0.7";
        assert_refused(read_case(&[BUSES, ("lines", lines)]), "has no rating_mw");
    }
}
