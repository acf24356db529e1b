//! What one stage's operation hands on to the next: a store's level, or the use of a limit.
//!
//! A limit on the whole horizon, Σ years × (the yearly sum) within its bounds, is split by what has
//! been used by the end of each stage, u:
//!
//! ```text
//! yearly sum + (u before − u) / years = 0        in each stage but the last
//! yearly sum + u before / years  within  bounds / years        in the last
//! ```
//!
//! Under an upper bound alone, a stage may as well use less than it is allowed, so its = becomes ≤.
//! Under a lower bound alone it becomes ≥.

use super::draft::Draft;
use super::storage::STORAGE;
use crate::case::{
    AssetId, CarryOver, Case, Interval, Limit, LimitTerm, Quantity, Stage, StageId, StorageId,
    Subject,
};
use crate::input::files::sheet::numbered_rows;

/// The use so far may be this many times its likely size, so that its own range cannot bind.
const ROOM_FOR_USE: f64 = 100.0;

/// `parts` has the limit's terms and blocks for each stage, and the bounds of the whole.
pub(super) fn add_horizon_limit(case: &mut Case, parts: Vec<Limit>, system_mw: f64) {
    let stages_and_parts = case.stages.iter().zip(&parts);
    let likely_use: f64 = stages_and_parts
        .map(|(stage, part)| likely_use(part, stage, case) * system_mw)
        .sum();
    let mut earlier: Option<usize> = None;
    for (stage, mut limit) in case.stages.ids().zip(parts) {
        let per_year = 1.0 / f64::from(case.stages[stage].years);
        let Interval { lower, upper } = limit.range;
        limit
            .carried
            .extend(earlier.map(|position| (position, per_year)));
        if stage == case.last_stage() {
            limit.range = limit.range.times(per_year);
        } else {
            let finite = [lower, upper].into_iter().filter(|bound| bound.is_finite());
            let size = finite.map(f64::abs).fold(likely_use.max(1.0), f64::max);
            let position = case.carry_overs.len();
            case.carry_overs.push(CarryOver {
                name: format!("the use of {}", limit.name),
                stage,
                scenario: limit.scenario,
                store: None,
                range: Interval::symmetric(ROOM_FOR_USE * size),
            });
            earlier = Some(position);
            limit.carried.push((position, -per_year));
            let zero_if_finite = |bound: f64| if bound.is_finite() { 0.0 } else { bound };
            limit.range = Interval::new(zero_if_finite(lower), zero_if_finite(upper));
        }
        case.stages[stage].limits.push(limit);
    }
}

/// What a stage would use if its heaviest term stood at 1 MW through all its years.
fn likely_use(limit: &Limit, stage: &Stage, case: &Case) -> f64 {
    let weight = |term: &LimitTerm| {
        let factors = stage
            .states
            .iter()
            .map(|state| state.factor(term.profile).abs());
        let per_mwh = match (term.subject, term.quantity) {
            (Subject::Asset(AssetId::Generator(id)), Quantity::Emissions) => {
                case.generators[id].co2_t_per_mwh.reach(&stage.states)
            }
            (Subject::Asset(AssetId::Generator(id)), Quantity::Fuel) => {
                case.generators[id].heat_rate.reach(&stage.states)
            }
            _ => 1.0,
        };
        term.weight.abs() * per_mwh * factors.fold(0.0, f64::max)
    };
    let covered = stage.covered_by(limit).into_iter();
    let hours: f64 = covered.map(|at| limit.hours_of(&stage.states[at])).sum();
    let heaviest = limit.terms.iter().map(weight).fold(0.0, f64::max);
    f64::from(stage.years) * hours.max(1.0) * heaviest
}

/// The level of each store that carries over the horizon, after each stage in which it can serve.
/// `ceiling_mwh` stands in for unlimited energy.
pub(super) fn add_store_levels(draft: &mut Draft, ceiling_mwh: f64) {
    for (id, row) in numbered_rows::<StorageId>(&draft.sheet(&STORAGE)) {
        if !draft.case.storage[id].extras.carries_over {
            continue;
        }
        for stage in draft.case.stages.ids() {
            if !draft.case.can_serve(AssetId::Storage(id), stage) {
                continue;
            }
            let days = draft.days_of(stage).len();
            let case = &mut draft.case;
            if days != 1 {
                let year = case.stages[stage].year;
                row.reject(
                    "carries",
                    format!("expected one day or sequence in each stage, but {year} has {days}"),
                );
            }
            for scenario in case.scenarios.ids() {
                case.carry_overs.push(CarryOver {
                    name: format!("the level of {}", case.storage[id].name),
                    stage,
                    scenario,
                    store: Some(id),
                    range: level_range(case, id, stage, ceiling_mwh),
                });
            }
        }
    }
}

/// From empty to the most energy that it can have, or as far beyond as its level shares allow.
fn level_range(case: &Case, id: StorageId, stage: StageId, ceiling_mwh: f64) -> Interval {
    let store = &case.storage[id];
    if store.energy_mwh.is_infinite() {
        return Interval::up_to(ceiling_mwh);
    }
    let stage = &case.stages[stage];
    let units = store.extras.energy.as_ref().unwrap_or(&store.units);
    let mut shares = Interval::up_to(1.0);
    for state in &stage.states {
        shares.lower = shares.lower.min(store.extras.min_level.at(state));
        if let Some(max_level) = &store.extras.max_level {
            shares.upper = shares.upper.max(max_level.at(state));
        }
    }
    shares.times(store.energy_mwh * units.most_size(stage))
}
