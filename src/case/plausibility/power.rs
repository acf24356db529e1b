//! Doubts about power and energy: kW or GW where MW are meant, and per cent where a share is.

use super::doubt::{Doubt, Origin};
use super::yardsticks::{Yardsticks, is_a_source, is_dispatchable};
use crate::case::ids::{AssetId, BusId, Indexed};
use crate::case::stage::Stage;
use crate::case::study::Case;
use crate::case::varying::Varying;
use crate::wording::roughly;

/// No plant on earth is larger, in MW.
const LARGEST_PLANT: f64 = 25_000.0;
/// A plant that is written in GW has less than this, and is this many times smaller than any other.
const LARGEST_IN_GW: f64 = 2.5;
const FAR_BELOW: f64 = 50.0;
/// Power that is written in kW comes to this many times what could match it, and more.
const FAR_ABOVE: f64 = 10.0;
/// A plant of this many times the peak demand is more than an ample source.
const OUT_OF_SCALE: f64 = 200.0;
/// The most MW that a cell can hold, which therefore stands for no limit.
const NO_LIMIT_MW: f64 = 1e9;
/// A store that cycles within days holds between a minute and three weeks of its power.
const STORE_HOURS: std::ops::Range<f64> = 1.0 / 60.0..500.0;
/// An availability above this is no share of a capacity.
const HIGHEST_PROFILE: f64 = 3.0;

const SIZE_COLUMNS: &[&str] = &["pmax_mw", "power_mw"];

pub(super) fn doubts(sticks: &Yardsticks) -> Vec<Option<Doubt>> {
    let case = sticks.case;
    vec![
        small_demand(sticks).or_else(|| large_plants(sticks)),
        small_plant(case),
        large_demand(sticks).or_else(|| large_loads(sticks)),
        store_durations(sticks),
        profiles(sticks),
        outage_rates(case),
        reserve_margins(case),
    ]
}

/// Of one unit, or of what exists of a continuous asset. `None` unless it is a real power plant.
fn plant_mw(sticks: &Yardsticks, asset: AssetId) -> Option<f64> {
    let sizing = sticks.case.units(asset).sizing.as_ref();
    let mw = sizing.map_or(sticks.case.unit_capacity(asset), |sizing| {
        sizing.existing.usual
    });
    let is_real = sticks.is_electric_plant(asset) && !sticks.is_backstop(asset);
    (is_real && mw > 0.0 && mw < NO_LIMIT_MW).then_some(mw)
}

fn large_plants(sticks: &Yardsticks) -> Option<Doubt> {
    // In a study of continuous sizes, one row is often all of a region's plants of a kind.
    let mut largest_mw = if sticks.case.is_continuous() {
        LARGEST_PLANT.max(FAR_ABOVE * sticks.peak_mw)
    } else {
        LARGEST_PLANT
    };
    if sticks.peak_mw > 0.0 {
        largest_mw = largest_mw.min(OUT_OF_SCALE * sticks.peak_mw);
    }
    Doubt::about_assets(
        sticks.case,
        |asset| plant_mw(sticks, asset).is_some_and(|mw| mw > largest_mw),
        SIZE_COLUMNS,
        "it is far larger than any plant of such a system; is its power in kW, and not MW?",
    )
}

fn small_plant(case: &Case) -> Option<Doubt> {
    let plants = || {
        let all = case.generators.entries();
        all.filter(|(_, each)| is_dispatchable(case, each) && each.units.sizing.is_none())
    };
    let (smallest, plant) = plants().min_by(|a, b| a.1.pmax_mw.total_cmp(&b.1.pmax_mw))?;
    let others = plants().filter(|&(id, _)| id != smallest);
    let next_mw = others.map(|(_, each)| each.pmax_mw).reduce(f64::min)?;
    let is_suspect = plant.pmax_mw < LARGEST_IN_GW && FAR_BELOW * plant.pmax_mw < next_mw;
    is_suspect.then(|| {
        let message = format!(
            "{}: it is far smaller than any other plant; is its power in GW, and not MW?",
            plant.name
        );
        Doubt::new(
            Origin::Asset(AssetId::Generator(smallest)),
            SIZE_COLUMNS,
            message,
        )
    })
}

/// A doubt about all demand is shown at the largest.
fn about_demand(sticks: &Yardsticks, message: String) -> Option<Doubt> {
    let (bus, _) = sticks
        .bus_peaks_mw
        .entries()
        .max_by(|a, b| a.1.total_cmp(b.1))?;
    Some(Doubt::new(Origin::Demand(bus), &["mw"], message))
}

fn small_demand(sticks: &Yardsticks) -> Option<Doubt> {
    let sizes = || {
        sticks
            .case
            .assets()
            .filter_map(|asset| plant_mw(sticks, asset))
    };
    let (peak_mw, total_mw) = (sticks.peak_mw, sizes().sum::<f64>());
    // One plant that is out of scale does not put the demand in doubt.
    let most_are_larger =
        2 * sizes().filter(|&mw| mw > FAR_ABOVE * peak_mw).count() > sizes().count();
    if peak_mw <= 0.0 || total_mw <= OUT_OF_SCALE * peak_mw || !most_are_larger {
        return None;
    }
    let message = format!(
        "demand peaks at {} MW, and the plants have {} MW; is demand in GW, or pmax_mw in kW?",
        roughly(peak_mw),
        roughly(total_mw)
    );
    about_demand(sticks, message)
}

/// The most of an asset that there can be in a stage, times what each unit has.
fn most_mw(case: &Case, asset: AssetId, stage: &Stage, unit_mw: f64) -> f64 {
    let size = case.units(asset).most_size(stage);
    if size > 0.0 { size * unit_mw } else { 0.0 }
}

fn highest_share(share: &Option<Varying>, stage: &Stage) -> f64 {
    share
        .as_ref()
        .map_or(1.0, |share| share.reach(&stage.states[..1]).max(1.0))
}

/// The most that each bus's own generators, and stores that are sources, can give.
fn supplies_mw(sticks: &Yardsticks, stage: &Stage) -> Indexed<BusId, f64> {
    let case = sticks.case;
    let mut supplies = case.buses.map(|_| 0.0);
    for (id, each) in case.generators.entries() {
        let factor = sticks.highest_factor(each.profile).max(1.0)
            * highest_share(&each.extras.max_share, stage);
        supplies[each.bus] += most_mw(
            case,
            AssetId::Generator(id),
            stage,
            factor * each.pmax_mw.max(0.0),
        );
    }
    for (id, store) in case
        .storage
        .entries()
        .filter(|(_, store)| is_a_source(store))
    {
        supplies[store.bus] += most_mw(case, AssetId::Storage(id), stage, store.power_mw);
    }
    supplies
}

fn large_demand(sticks: &Yardsticks) -> Option<Doubt> {
    sticks.case.stages.iter().find_map(|stage| {
        let supply_mw: f64 = supplies_mw(sticks, stage).iter().sum();
        // A stage's peak is only worked out where the highest of all could matter.
        if sticks.peak_mw <= FAR_ABOVE * supply_mw || stage.peak_mw() <= FAR_ABOVE * supply_mw {
            return None;
        }
        let message = format!(
            "in stage {} demand peaks at {} MW, and all generators together have {} MW; is demand \
             in kW, a demand_scale or profile in per cent, or pmax_mw in GW?",
            stage.year,
            roughly(stage.peak_mw()),
            roughly(supply_mw)
        );
        about_demand(sticks, message)
    })
}

/// Single loads that dwarf what can be brought to their bus, or all the supply there is.
fn large_loads(sticks: &Yardsticks) -> Option<Doubt> {
    let case = sticks.case;
    let mut most_brought_mw = case.buses.map(|_| 0.0_f64);
    let mut most_supply_mw = 0.0_f64;
    for stage in case.stages.iter() {
        let mut brought_mw = supplies_mw(sticks, stage);
        most_supply_mw = most_supply_mw.max(brought_mw.iter().sum());
        for (asset, ends, unit_mw) in case.branches() {
            for bus in ends {
                brought_mw[bus] += most_mw(case, asset, stage, unit_mw);
            }
        }
        for (bus, &mw) in brought_mw.entries() {
            most_brought_mw[bus] = most_brought_mw[bus].max(mw);
        }
    }
    for (bus, _) in case.links.iter().flat_map(|link| &link.extras.outputs) {
        most_brought_mw[*bus] = f64::INFINITY;
    }
    let all_peaks_mw: f64 = sticks.bus_peaks_mw.iter().sum();
    let is_suspect = |bus: BusId| {
        let (mw, brought_mw) = (sticks.bus_peaks_mw[bus], most_brought_mw[bus]);
        let others_mw = all_peaks_mw - mw;
        let alone_is_too_much =
            others_mw > 0.0 && others_mw < most_supply_mw && mw > 2.0 * most_supply_mw;
        case.buses[bus].is_electric()
            && brought_mw > 0.0
            && (mw > FAR_ABOVE * brought_mw || alone_is_too_much)
    };
    Doubt::about_buses(
        case,
        is_suspect,
        Origin::Demand,
        &["mw"],
        "its demand is far more than can be brought to it, whatever is built; is the demand in kW, \
         or a rating in GW?",
    )
}

fn store_durations(sticks: &Yardsticks) -> Option<Doubt> {
    let is_suspect = |asset| {
        let AssetId::Storage(id) = asset else {
            return false;
        };
        let store = &sticks.case.storage[id];
        let extras = &store.extras;
        let is_seasonal = is_a_source(store) || extras.is_long || extras.carries_over;
        let is_battery = !is_seasonal && extras.energy.is_none() && extras.shifting.is_none();
        let hours = store.energy_mwh / store.power_mw;
        is_battery
            && sticks.is_electric_plant(asset)
            && hours.is_normal()
            && !STORE_HOURS.contains(&hours)
    };
    Doubt::about_assets(
        sticks.case,
        is_suspect,
        &["energy_mwh"],
        "its energy lasts less than a minute, or more than three weeks; is it in kWh or GWh, and not MWh?",
    )
}

fn profiles(sticks: &Yardsticks) -> Option<Doubt> {
    let is_suspect = |asset| {
        let AssetId::Generator(id) = asset else {
            return false;
        };
        let generator = &sticks.case.generators[id];
        // A profile in MW goes with a pmax_mw of 1.
        sticks.highest_factor(generator.profile) > HIGHEST_PROFILE
            && (generator.pmax_mw > 1.0 || generator.units.sizing.is_some())
    };
    Doubt::about_assets(
        sticks.case,
        is_suspect,
        &["profile"],
        "its profile is far above 1; is that in per cent or MW?",
    )
}

fn outage_rates(case: &Case) -> Option<Doubt> {
    Doubt::about_assets(
        case,
        |asset| case.units(asset).outage_rate > 0.5,
        &["outage_rate"],
        "it is out of service more often than not; is outage_rate its availability, or in per cent?",
    )
}

fn reserve_margins(case: &Case) -> Option<Doubt> {
    case.stages.iter().find_map(|stage| {
        let margin = stage.reserves.iter().find(|reserve| reserve.margin >= 1.0)?.margin;
        let message = format!(
            "a reserve_margin of {margin} asks for {} % more than the peak; for 15 % more, write 0.15",
            roughly(100.0 * margin)
        );
        Some(Doubt::new(Origin::Stage(stage.id), &["reserve_margin"], message))
    })
}
