//! Doubts about the network: impedances, ratings, voltages, and buses that nothing can reach.

use std::f64::consts::FRAC_PI_2;

use super::doubt::{Doubt, Origin};
use super::yardsticks::is_a_source;
use crate::case::assets::line::Line;
use crate::case::ids::{AssetId, Id};
use crate::case::study::Case;

/// In per unit on 100 MVA: no transmission line has more than the first, and a line below the
/// second is ordinary whatever its rating says.
const LARGEST_IMPEDANCE: f64 = 2.0;
const ORDINARY_IMPEDANCE: f64 = 0.25;
/// In MW: a rating above the first often stands for no limit, and no circuit has the second.
const HIGH_RATING: f64 = 5_000.0;
const IMPOSSIBLE_RATING: f64 = 25_000.0;
/// No line loses this share of its rating.
const LARGEST_LOSS: f64 = 0.5;
const HIGHEST_KV: f64 = 1_500.0;
/// A base of 100 MVA that is written in kVA is above this.
const LARGEST_BASE_MVA: f64 = 10_000.0;

pub(super) fn doubts(case: &Case) -> Vec<Option<Doubt>> {
    vec![
        reactances(case),
        resistances(case),
        ratings(case),
        voltages(case),
        base(case),
        reach(case),
    ]
}

fn about_lines(
    case: &Case,
    suspect: impl Fn(&Line) -> bool,
    columns: &'static [&'static str],
    doubt: &str,
) -> Option<Doubt> {
    let suspect = |asset| matches!(asset, AssetId::Line(id) if suspect(&case.lines[id]));
    Doubt::about_assets(case, suspect, columns, doubt)
}

/// Of one circuit, or of what exists of a continuous line.
fn rating_mw(line: &Line) -> f64 {
    let sizing = line.units.sizing.as_ref();
    sizing.map_or(line.rating_mw, |sizing| sizing.existing.usual)
}

/// Whether an impedance is large, and at the line's rating drops more than `most_pu`.
fn is_too_large(case: &Case, line: &Line, impedance_pu: f64, most_pu: f64) -> bool {
    let per_mw = impedance_pu.abs() / case.base_mva;
    let is_rated = rating_mw(line) <= HIGH_RATING;
    let usual = if is_rated {
        ORDINARY_IMPEDANCE
    } else {
        LARGEST_IMPEDANCE
    };
    100.0 * per_mw > usual && per_mw * rating_mw(line) > most_pu
}

fn reactances(case: &Case) -> Option<Doubt> {
    let is_large = |line: &Line| line.x_pu.abs() * 100.0 / case.base_mva > LARGEST_IMPEDANCE;
    // Without losses, flows follow the ratios of the reactances, whatever unit they all have.
    if case.defaults.losses == Some(false) && case.lines.iter().all(is_large) {
        return None;
    }
    about_lines(
        case,
        |line| is_too_large(case, line, line.x_pu, FRAC_PI_2),
        &["x_pu", "length_km"],
        "the reactance is so large that the rating would take an angle above 90°; is it in ohms \
         or per cent? Per unit is ohms × base_mva / kV²",
    )
}

fn resistances(case: &Case) -> Option<Doubt> {
    if case.defaults.losses == Some(false) {
        return None;
    }
    // Where the reactance is in ohms too, its warning does for both.
    let suspect = |line: &Line| {
        is_too_large(case, line, line.r_pu, LARGEST_LOSS)
            && !is_too_large(case, line, line.x_pu, FRAC_PI_2)
    };
    about_lines(
        case,
        suspect,
        &["r_pu"],
        "the resistance is so large that half of the rating would be lost; is it in ohms or per \
         cent? Per unit is ohms × base_mva / kV²",
    )
}

/// Whether a rating is one of those that people write for no limit: 99999, or a million.
fn stands_for_no_limit(mw: f64) -> bool {
    let leading = mw / 10_f64.powf(mw.log10().floor());
    mw.is_infinite() || leading >= 9.9 || (mw >= 1e6 && leading == 1.0)
}

fn ratings(case: &Case) -> Option<Doubt> {
    let suspect = |line: &Line| {
        line.units.sizing.is_none()
            && line.rating_mw > IMPOSSIBLE_RATING
            && !stands_for_no_limit(line.rating_mw)
            && line.x_pu.abs() * line.rating_mw / case.base_mva > FRAC_PI_2
    };
    about_lines(
        case,
        suspect,
        &["rating_mw"],
        "no circuit carries so much; is the rating in kW, and not MW?",
    )
}

fn voltages(case: &Case) -> Option<Doubt> {
    Doubt::about_buses(
        case,
        |bus| case.buses[bus].kv.is_some_and(|kv| kv > HIGHEST_KV),
        Origin::Bus,
        &["kv"],
        "no network has so high a voltage; is it in volts, and not kV?",
    )
}

fn base(case: &Case) -> Option<Doubt> {
    let message = "base_mva is usually 100; is it in kVA?";
    (case.base_mva > LARGEST_BASE_MVA)
        .then(|| Doubt::new(Origin::Settings, &["base_mva"], message.to_owned()))
}

fn reach(case: &Case) -> Option<Doubt> {
    let is_possible = |asset: AssetId| {
        let units = case.units(asset);
        units.existing + units.candidates > 0
            || case.stages.ids().any(|stage| case.can_serve(asset, stage))
    };
    let supplies = |asset: AssetId| match asset {
        AssetId::Storage(id) => is_a_source(&case.storage[id]),
        _ => true,
    };
    let islands = case.islands(is_possible);
    let mut is_supplied = vec![false; case.buses.len()];
    for asset in case
        .assets()
        .filter(|&asset| is_possible(asset) && supplies(asset))
    {
        if let Some(bus) = case.bus_of(asset) {
            is_supplied[islands[bus].index()] = true;
        }
    }
    Doubt::about_buses(
        case,
        |bus| !is_supplied[islands[bus].index()],
        Origin::Bus,
        &["bus"],
        "no generator can reach it, whatever is built; is a line missing?",
    )
}
