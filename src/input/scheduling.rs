//! The columns and tables that only a schedule reads.

use super::Source;
use super::alternating::range;
use super::number::{ANY, FLAG, NOT_NEGATIVE, POSITIVE, POWER};
use super::schema::{COST_SEGMENTS, PERIOD_LIMITS, RESERVOIRS, START_COSTS};
use super::sheet::{Findings, Names, Row, Sheet};
use crate::case::*;

pub(super) fn period(row: Row, name: String, usual_hours: f64) -> Period {
    let [reserve_mw, reserve_share] = ["spinning_reserve_mw", "spinning_reserve_share"]
        .map(|column| row.number(column, NOT_NEGATIVE).unwrap_or(0.0));
    Period {
        name,
        hours: row.number("duration_h", POSITIVE).unwrap_or(usual_hours),
        reserve_mw,
        reserve_share,
    }
}

pub(super) fn commitment(row: Row, pmax_mw: f64) -> Commitment {
    let amount = |column: &str| row.number(column, NOT_NEGATIVE).unwrap_or(0.0);
    let limit = |column: &str| row.number(column, NOT_NEGATIVE).unwrap_or(f64::INFINITY);
    let (hours, initial_mw) = (
        row.number("initial_h", ANY),
        row.number("initial_mw", POWER),
    );
    if initial_mw
        .is_some_and(|mw| mw > pmax_mw || (mw != 0.0 && hours.is_some_and(|hours| hours <= 0.0)))
    {
        row.reject(
            "initial_mw",
            "expected at most pmax_mw, and 0 for a unit whose initial_h says that it is off",
        );
    }
    let pmin_mw = row.number("pmin_mw", POWER).unwrap_or(0.0);
    for column in ["start_mw", "stop_mw"]
        .into_iter()
        .filter(|column| limit(column) < pmin_mw)
    {
        row.warn(
            column,
            "it is below pmin_mw, so in a schedule this unit can never change that way",
        );
    }
    let must_run = row.number("must_run", FLAG) == Some(1.0);
    if must_run
        && hours.is_some_and(|hours| {
            hours <= 0.0 && -hours < amount("min_down_h") + amount("start_lead_h")
        })
    {
        row.warn(
            "must_run",
            "in a schedule this unit starts at once, before its time off is over",
        );
    }
    Commitment {
        must_run,
        min_up: amount("min_up_h"),
        min_down: amount("min_down_h"),
        lead: amount("start_lead_h"),
        ramp_up_mw: limit("ramp_up_mw_per_h"),
        ramp_down_mw: limit("ramp_down_mw_per_h"),
        start_mw: limit("start_mw"),
        stop_mw: limit("stop_mw"),
        start_cost: amount("start_cost"),
        stop_cost: amount("stop_cost"),
        cold_start_cost: amount("cold_start_cost"),
        cooling_hours: amount("cooling_h"),
        start_steps: Vec::new(),
        banking_cost_per_h: row.number("banking_cost_per_h", NOT_NEGATIVE),
        initial_hours: hours.or(initial_mw.filter(|&mw| mw != 0.0).map(|_| f64::INFINITY)),
        initial_mw,
        segments: Vec::new(),
    }
}

pub(super) fn generator(row: Row, assets: &Names<AssetId>) -> Option<GeneratorId> {
    match assets.require(row, "generator")? {
        AssetId::Generator(id) => Some(id),
        _ => {
            row.reject("generator", "expected the name of a generator");
            None
        }
    }
}

pub(super) fn read(
    source: &Source,
    case: &mut Case,
    assets: &Names<AssetId>,
    profiles: &Names<ProfileId>,
    findings: &Findings,
) {
    let sheet = |schema| source.sheet(schema, findings);
    read_start_costs(sheet(&START_COSTS), case, assets);
    read_segments(sheet(&COST_SEGMENTS), case, assets);
    read_limits(sheet(&PERIOD_LIMITS), case, assets);
    case.reservoirs = read_reservoirs(sheet(&RESERVOIRS), assets, profiles);
}

/// A table's rows in order of a column, each with its generator and its value there.
fn in_order<'a>(
    sheet: &'a Option<Sheet>,
    assets: &Names<AssetId>,
    column: &str,
) -> Vec<(GeneratorId, f64, Row<'a>)> {
    let rows = sheet.iter().flat_map(Sheet::rows).filter_map(|row| {
        Some((
            generator(row, assets)?,
            row.required_number(column, NOT_NEGATIVE),
            row,
        ))
    });
    let mut rows: Vec<_> = rows.collect();
    rows.sort_by(|a, b| a.1.total_cmp(&b.1));
    rows
}

fn read_start_costs(sheet: Option<Sheet>, case: &mut Case, assets: &Names<AssetId>) {
    for (id, hours, row) in in_order(&sheet, assets, "off_h") {
        let (steps, cost) = (
            &mut case.generators[id].commitment.start_steps,
            row.required_number("cost", NOT_NEGATIVE),
        );
        if steps.last().is_some_and(|last| cost < last.1) {
            row.reject("cost", "expected no less than after a shorter time off");
        }
        steps.push((hours, cost));
    }
}

/// A generator's own linear costs are added to its segments. Planning sees the convex cost below them.
fn read_segments(sheet: Option<Sheet>, case: &mut Case, assets: &Names<AssetId>) {
    for (id, start, row) in in_order(&sheet, assets, "from_mw") {
        let Generator {
            cost, commitment, ..
        } = &mut case.generators[id];
        let end = row.required_number("to_mw", POWER);
        if end < start
            || commitment
                .segments
                .last()
                .is_some_and(|last| start < last.end)
        {
            row.reject(
                "from_mw",
                "expected at most to_mw, and no overlap with another segment",
            );
        }
        if cost.pieces.len() > 1 || cost.per_mw2h > 0.0 {
            row.reject(
                "generator",
                "expected one with neither a cost curve nor a cost_per_mw2h",
            );
        }
        let (slope, intercept) = (
            row.required_number("cost_per_mwh", ANY),
            row.number("cost_per_h", ANY).unwrap_or(0.0),
        );
        commitment.segments.push(Piece {
            start,
            end,
            slope: slope + cost.pieces[0].slope,
            intercept: intercept + cost.pieces[0].intercept,
        });
    }
    for generator in case
        .generators
        .as_mut_slice()
        .iter_mut()
        .filter(|generator| !generator.commitment.segments.is_empty())
    {
        generator.cost = OperatingCost::below(&generator.commitment.segments);
    }
}

fn read_limits(sheet: Option<Sheet>, case: &mut Case, assets: &Names<AssetId>) {
    let periods = Names::of(
        "a period or a block",
        case.periods
            .iter()
            .chain(case.block_periods.iter())
            .map(|period| period.name.as_str()),
        (),
    );
    for row in sheet.iter().flat_map(Sheet::rows) {
        let limits = range(
            row,
            [("min_mw", f64::NEG_INFINITY), ("max_mw", f64::INFINITY)],
            POWER,
        );
        match (
            assets.require(row, "asset"),
            periods.require(row, "period").and(row.text("period")),
        ) {
            (Some(AssetId::Storage(_)), _) => {
                row.reject("asset", "expected a generator, a line or a link")
            }
            (Some(AssetId::Link(id)), _)
                if limits.upper < case.links[id].range_mw.lower
                    || limits.lower > case.links[id].range_mw.upper =>
            {
                row.reject(
                    "asset",
                    "expected limits that overlap this link's own min_mw and max_mw",
                )
            }
            (Some(asset), Some(period)) => {
                _ = case
                    .period_limits
                    .insert((asset, period.to_owned()), limits)
            }
            _ => {}
        }
    }
}

fn read_reservoirs(
    sheet: Option<Sheet>,
    assets: &Names<AssetId>,
    profiles: &Names<ProfileId>,
) -> Vec<Reservoir> {
    let rows: Vec<Row> = sheet.iter().flat_map(Sheet::rows).collect();
    let mut names = Names::new("a generator of the reservoirs table");
    rows.iter()
        .enumerate()
        .for_each(|(index, &row)| _ = names.define(row, "generator", index));
    let reservoirs: Vec<Reservoir> = rows
        .iter()
        .map(|&row| {
            reservoir(
                row,
                generator(row, assets),
                names.find(row, "downstream"),
                profiles,
            )
        })
        .collect();
    for (index, row) in rows.iter().enumerate() {
        let mut river = std::iter::successors(reservoirs[index].downstream, |&at| {
            reservoirs[at].downstream
        })
        .take(rows.len());
        if river.any(|at| at == index) {
            row.reject(
                "downstream",
                "expected a river that never returns to this plant",
            );
        }
    }
    reservoirs
}

fn reservoir(
    row: Row,
    generator: Option<GeneratorId>,
    downstream: Option<usize>,
    profiles: &Names<ProfileId>,
) -> Reservoir {
    let amount = |column: &str| row.number(column, NOT_NEGATIVE).unwrap_or(0.0);
    let (volume, end_volume) = (
        row.number("volume", NOT_NEGATIVE),
        row.number("end_volume", NOT_NEGATIVE),
    );
    let limits = range(
        row,
        [
            ("min_volume", 0.0),
            ("max_volume", volume.map_or(0.0, |_| f64::INFINITY)),
        ],
        NOT_NEGATIVE,
    );
    if volume.is_none() && limits.upper > 0.0 {
        row.reject(
            "volume",
            "expected the volume at the start, since this plant can store water",
        );
    }
    for (column, value) in [("volume", volume), ("end_volume", end_volume)] {
        if value.is_some_and(|value| value < limits.lower || value > limits.upper) {
            row.reject(
                column,
                format!(
                    "expected a volume from {} to {}",
                    limits.lower, limits.upper
                ),
            );
        }
    }
    let area = row.number("area", POSITIVE).unwrap_or(1.0);
    let head = |column: &str, usual: f64| row.number(column, ANY).unwrap_or(usual);
    let reservoir = Reservoir {
        generator: generator.unwrap_or(GeneratorId::new(0)),
        volume: volume.unwrap_or(0.0),
        limits,
        end_volume,
        water_value: amount("water_value"),
        inflow: amount("inflow_per_h"),
        inflow_profile: profiles.find(row, "inflow_profile"),
        downstream,
        delay_hours: amount("delay_h"),
        earlier_release: Some(amount("earlier_release_per_h"))
            .filter(|_| row.number("cyclic", FLAG) != Some(1.0)),
        discharge: [
            amount("discharge_per_h"),
            row.required_number("discharge_per_mwh", POSITIVE),
            amount("discharge_per_mw2h"),
        ],
        head_factor: [
            head("head_a0", 1.0),
            head("head_a1", 0.0) / area,
            head("head_a2", 0.0) / (area * area),
        ],
        discharge_limits: range(
            row,
            [
                ("min_discharge_per_h", 0.0),
                ("max_discharge_per_h", f64::INFINITY),
            ],
            NOT_NEGATIVE,
        ),
        max_spill: row
            .number("max_spill_per_h", NOT_NEGATIVE)
            .unwrap_or(f64::INFINITY),
    };
    if reservoir.factor_at(reservoir.volume) <= 0.0 {
        row.reject(
            "head_a0",
            "expected a head factor above 0 at the first volume",
        );
    } else if reservoir.head_factor[1] + 2.0 * reservoir.head_factor[2] * reservoir.volume > 0.0 {
        row.warn(
            "head_a1",
            "at the first volume, more head would take more water",
        );
    }
    reservoir
}
