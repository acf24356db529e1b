//! The links table: controllable connections, such as HVDC, whose flow is free of the voltage law.
//! A link with an `efficiency` is a converter, which runs one way.

use super::cost_curves::{self, CostCurves};
use super::draft::Draft;
use super::overrides::Overrides;
use super::units::{self, Capacity};
use super::varying_row::VaryingRow;
use super::{flexibility, sizing};
use crate::case::{
    AssetId, BusId, Case, Control, Converters, Interval, Link, LinkExtras, LinkId, Varying,
};
use crate::input::files::limits::MOST_ASSETS;
use crate::input::files::number::{
    ANY, BELOW_ONE, FACTOR, NOT_NEGATIVE, PER_UNIT, POWER, SET_POINT,
};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, numbered_rows};

pub(crate) const LINKS: Schema = Schema::new(
    "links",
    &["name", "from", "to"],
    &[
        OWN,
        AC,
        cost_curves::COST_COLUMNS,
        flexibility::RAMPS,
        units::COLUMNS,
        sizing::POWER_COLUMNS,
    ],
)
.at_most(MOST_ASSETS);

const OWN: &[&str] = &[
    "max_mw",
    "min_mw",
    "efficiency",
    "min_share",
    "max_share",
    "fixed_loss_mw",
    "loss_fraction",
    "r_pu",
    "signed_cost",
];

/// The columns of the AC network.
const AC: &[&str] = &[
    "converter_ac_r_pu",
    "converter_dc_r_pu",
    "qmax_mvar",
    "p_set_mw",
    "from_qmin_mvar",
    "from_qmax_mvar",
    "to_qmin_mvar",
    "to_qmax_mvar",
    "from_v_set_pu",
    "to_v_set_pu",
    "from_q_set_mvar",
    "to_q_set_mvar",
];

/// The losses that are not in proportion to the flow.
const OTHER_LOSSES: &[&str] = &[
    "fixed_loss_mw",
    "r_pu",
    "converter_ac_r_pu",
    "converter_dc_r_pu",
];

pub(super) fn read(draft: &mut Draft, curves: &mut CostCurves, overrides: &Overrides) {
    let sheet = draft.sheet(&LINKS);
    draft.case.links = numbered_rows(&sheet)
        .map(|(id, row)| link(VaryingRow::new(row, "name", overrides), id, draft, curves))
        .collect();
}

fn link(row: VaryingRow, id: LinkId, draft: &mut Draft, curves: &mut CostCurves) -> Link {
    let [from, to] = draft.names.ends(*row);
    let range_mw = unit_range(row);
    let name = draft.names.assets.define(*row, "name", AssetId::Link(id));
    let cost = curves.cost_of(row);
    let capacity = Capacity {
        column: "max_mw",
        unit_mw: range_mw.reach(),
    };
    let mut link = Link {
        name,
        from,
        to,
        range_mw,
        converters: Converters {
            controls: [converter(*row, "from"), converter(*row, "to")],
            ac_r_pu: row.amount("converter_ac_r_pu"),
            dc_r_pu: row.amount("converter_dc_r_pu"),
        },
        set_mw: row.number("p_set_mw", POWER),
        fixed_loss_mw: row.amount("fixed_loss_mw"),
        loss_fraction: row.number("loss_fraction", BELOW_ONE).unwrap_or(0.0),
        r_pu: row.number("r_pu", FACTOR).unwrap_or(0.0),
        cost: cost.constant,
        extras: extras(row, to, range_mw, cost.varying_per_mwh, &draft.case),
        units: units::read(row, capacity, draft.first_year()),
    };
    let runs_backwards = link.range_mw.lower < 0.0 || link.extras.min_share.is_some();
    if !row.flag("signed_cost") && runs_backwards && !link.is_converter() {
        link.extras.toll = cost.per_mwh;
    }
    check(row, &link, &draft.case);
    link
}

/// What one unit can send, or one MW of a continuous row.
fn unit_range(row: VaryingRow) -> Interval {
    let usual_least = |max_mw: f64| if row.has("efficiency") { 0.0 } else { -max_mw };
    if let Some(reason) = sizing::why_continuous(row) {
        row.refuse(
            &["min_mw"],
            &format!("{reason}; its least flow is a min_share"),
        );
        row.refuse_unless_zero(OTHER_LOSSES, &reason);
        return Interval::new(usual_least(1.0), 1.0);
    }
    let max_mw = row.needed_number("max_mw", POWER);
    let min_mw = row.number("min_mw", POWER).unwrap_or(usual_least(max_mw));
    if min_mw > max_mw {
        row.reject("max_mw", format!("expected at least min_mw, {min_mw}"));
    }
    Interval::new(min_mw, max_mw)
}

fn extras(
    row: VaryingRow,
    to: BusId,
    range_mw: Interval,
    further_cost: Varying,
    case: &Case,
) -> LinkExtras {
    let share_of = |mw: f64| {
        if mw == 0.0 {
            0.0
        } else {
            mw / range_mw.reach()
        }
    };
    let efficiency = row.complete("efficiency", PER_UNIT);
    LinkExtras {
        technology: row.text("technology").map(str::to_owned),
        min_share: row.optional("min_share", PER_UNIT, share_of(range_mw.lower)),
        max_share: row.optional("max_share", PER_UNIT, share_of(range_mw.upper)),
        further_cost,
        toll: Varying::default(),
        outputs: efficiency.into_iter().map(|each| (to, each)).collect(),
        ramps: flexibility::ramps(row, case),
    }
}

fn check(row: VaryingRow, link: &Link, case: &Case) {
    if link.total_r_pu() > 0.0 && link.cost.pieces.len() > 1 {
        row.reject(
            "r_pu",
            "expected an empty cell, because this link has a cost curve",
        );
    }
    if row.text("min_share").is_some() {
        row.refuse(&["min_mw"], "min_share is given");
    }
    row.warn_of_order(["min_share", "max_share"]);
    if !link.is_converter() {
        return;
    }
    let reason = "this link's efficiency covers all its losses";
    row.refuse_unless_zero(OTHER_LOSSES, reason);
    row.refuse_unless_zero(&["loss_fraction"], reason);
    let is_reactive = |column: &&str| column.ends_with("_mvar") || column.ends_with("_v_set_pu");
    let reactive: Vec<&str> = AC.iter().copied().filter(is_reactive).collect();
    row.refuse(
        &reactive,
        "a link with an efficiency gives only active power",
    );
    let mut states = case.stages.iter().flat_map(|stage| &stage.states);
    if !case.conventions.allows_both_ways && states.any(|state| link.range_in(state).lower < 0.0) {
        let message = "a converter that runs backwards gives back all that it loses forwards; expected \
                       a least flow of 0 or more, a loss_fraction in its place, or both_ways = true in case.toml";
        row.reject("efficiency", message);
    }
}

/// The converter at one `end`. With no set point and no limit, it gives no reactive power.
fn converter(row: Row, end: &str) -> Control {
    let v_pu = row.number(&format!("{end}_v_set_pu"), SET_POINT);
    let mvar = row.number(&format!("{end}_q_set_mvar"), ANY).unwrap_or(0.0);
    let default_range = match row.number("qmax_mvar", NOT_NEGATIVE) {
        Some(limit) => Interval::symmetric(limit),
        None if v_pu.is_some() => Interval::symmetric(f64::INFINITY),
        None => Interval::new(mvar, mvar),
    };
    let lower = format!("{end}_qmin_mvar");
    let upper = format!("{end}_qmax_mvar");
    Control {
        range_mvar: row.interval([&lower, &upper], ANY, default_range),
        v_pu,
        mvar,
    }
}

#[cfg(test)]
mod tests {
    use super::super::variation::Variation;
    use crate::input::testing::{assert_refused, read_case, source_of};

    const BUSES: (&str, &str) = ("buses", "bus\nA\nB");

    #[test]
    fn a_converter_runs_backwards_only_where_the_case_allows_it() {
        let links = (
            "links",
            "name,from,to,max_mw,efficiency,min_share\ntie,A,B,80,0.9,-0.5",
        );
        assert_refused(read_case(&[BUSES, links]), "both_ways = true");
        let source = source_of("both_ways = true", &[BUSES, links]).unwrap();
        let case = source.varied(&Variation::default()).unwrap();
        let range = case
            .links
            .first()
            .unwrap()
            .range_in(&case.stages[case.last_stage()].states[0]);
        assert_eq!([range.lower, range.upper], [-40.0, 80.0]);
    }

    #[test]
    fn losses_that_do_not_grow_with_its_size_are_refused_of_a_continuous_link() {
        let links = (
            "links",
            "name,from,to,capex_per_mw,fixed_loss_mw\ntie,A,B,9,2",
        );
        assert_refused(
            read_case(&[BUSES, links]),
            "capex_per_mw makes this row continuous",
        );
    }
}
