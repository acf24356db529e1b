//! The generators table.

use super::cost_curves::{self, CostCurves};
use super::draft::Draft;
use super::overrides::Overrides;
use super::units::{self, Capacity};
use super::varying_row::VaryingRow;
use super::{commitment, flexibility, sizing};
use crate::case::{
    AssetId, Case, Control, Generator, GeneratorExtras, GeneratorId, Interval, Varying,
};
use crate::input::files::limits::MOST_ASSETS;
use crate::input::files::number::{
    ANY, FACTOR, FRACTION, NOT_NEGATIVE, PER_UNIT, POWER, SET_POINT, UNLIMITED,
};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, numbered_rows};

pub(crate) const GENERATORS: Schema = Schema::new(
    "generators",
    &["name", "bus"],
    &[
        OWN,
        AC,
        cost_curves::COST_COLUMNS,
        flexibility::RAMPS,
        flexibility::RESERVES,
        flexibility::COMMITMENT,
        commitment::COLUMNS,
        units::COLUMNS,
        sizing::POWER_COLUMNS,
    ],
)
.in_every_case()
.at_most(MOST_ASSETS);

const OWN: &[&str] = &[
    "pmax_mw",
    "pmin_mw",
    "profile",
    "fuel",
    "heat_rate",
    "co2_t_per_mwh",
    "capacity_credit",
    "min_share",
    "max_share",
    "commitment",
];

/// The columns of the AC network.
const AC: &[&str] = &[
    "qmin_mvar",
    "qmax_mvar",
    "v_set_pu",
    "p_set_mw",
    "q_set_mvar",
];

pub(super) fn read(draft: &mut Draft, curves: &mut CostCurves, overrides: &Overrides) {
    let sheet = draft.sheet(&GENERATORS);
    draft.names.assets.trusted &= sheet.is_some();
    draft.case.generators = numbered_rows(&sheet)
        .map(|(id, row)| generator(VaryingRow::new(row, "name", overrides), id, draft, curves))
        .collect();
}

fn generator(
    row: VaryingRow,
    id: GeneratorId,
    draft: &mut Draft,
    curves: &mut CostCurves,
) -> Generator {
    let range_mw = unit_range(row);
    let pmax_mw = range_mw.upper;
    let heat_rate = heat_rate(row);
    let name = draft
        .names
        .assets
        .define(*row, "name", AssetId::Generator(id));
    let bus = draft.names.buses.resolve(*row, "bus");
    let cost = curves.cost_of(row);
    let capacity = Capacity {
        column: "pmax_mw",
        unit_mw: pmax_mw,
    };
    let units = units::read(row, capacity, draft.first_year());
    Generator {
        name,
        bus,
        pmin_mw: range_mw.lower,
        pmax_mw,
        cost: cost.constant,
        profile: draft.names.profiles.find(*row, "profile"),
        capacity_credit: row.number("capacity_credit", FRACTION).unwrap_or(1.0),
        technology: row.text("technology").map(str::to_owned),
        fuel: row.text("fuel").map(str::to_owned),
        heat_rate,
        extras: extras(row, range_mw, cost.varying_per_mwh, &draft.case),
        commitment: commitment::read(
            *row,
            if units.sizing.is_some() {
                f64::INFINITY
            } else {
                pmax_mw
            },
        ),
        control: voltage_control(*row),
        set_mw: row.number("p_set_mw", POWER),
        co2_t_per_mwh: row.varying("co2_t_per_mwh", ANY, 0.0),
        units,
    }
}

/// The least and the most output of one unit, or of one MW of a continuous row.
fn unit_range(row: VaryingRow) -> Interval {
    if let Some(reason) = sizing::why_continuous(row) {
        row.refuse_unless_zero(
            &["pmin_mw"],
            &format!("{reason}; its least output is a min_share"),
        );
        return Interval::up_to(1.0);
    }
    let pmax_mw = row.needed_number("pmax_mw", POWER);
    Interval::new(minimum_output(*row, pmax_mw), pmax_mw)
}

fn heat_rate(row: VaryingRow) -> Varying {
    if row.text("fuel").is_some() {
        return row.needed("heat_rate", NOT_NEGATIVE);
    }
    if row.optional("heat_rate", NOT_NEGATIVE, 0.0).is_some() {
        row.warn("heat_rate", "it has no effect without a fuel");
    }
    Varying::default()
}

fn extras(
    row: VaryingRow,
    range_mw: Interval,
    further_cost: Varying,
    case: &Case,
) -> GeneratorExtras {
    if range_mw.upper <= 0.0 && range_mw.lower < 0.0 {
        let shares = ["min_share", "max_share", "commitment"];
        for columns in [&shares, flexibility::RAMPS, flexibility::RESERVES] {
            row.refuse(columns, "it needs a pmax_mw above 0");
        }
    }
    if row.text("min_share").is_some() {
        row.refuse_unless_zero(&["pmin_mw"], "min_share is given");
    }
    row.warn_of_order(["min_share", "max_share"]);
    let usual_least = if range_mw.upper > 0.0 {
        range_mw.lower / range_mw.upper
    } else {
        0.0
    };
    GeneratorExtras {
        min_share: row.optional("min_share", PER_UNIT, usual_least),
        max_share: row.optional("max_share", FACTOR, 1.0),
        further_cost,
        // The fuels table sets it.
        fuel_price: Varying::default(),
        ramps: flexibility::ramps(row, case),
        linear_commitment: flexibility::linear_commitment(row, case),
        reserves: flexibility::reserve_offers(row),
    }
}

fn minimum_output(row: Row, pmax_mw: f64) -> f64 {
    let Some(pmin_mw) = row.number("pmin_mw", POWER) else {
        if pmax_mw < 0.0 {
            row.reject(
                "pmax_mw",
                "expected 0 or more, as there is no lower pmin_mw",
            );
        }
        return 0.0;
    };
    if pmin_mw > pmax_mw {
        row.reject("pmin_mw", format!("expected at most pmax_mw, {pmax_mw}"));
    }
    pmin_mw
}

/// A generator holds 1 per unit, unless it is given another voltage or a reactive power.
fn voltage_control(row: Row) -> Control {
    let mvar = row.number("q_set_mvar", ANY);
    let default_v_pu = if mvar.is_none() { Some(1.0) } else { None };
    Control {
        range_mvar: row.interval(["qmin_mvar", "qmax_mvar"], ANY, UNLIMITED),
        v_pu: row.number("v_set_pu", SET_POINT).or(default_v_pu),
        mvar: mvar.unwrap_or(0.0),
    }
}
