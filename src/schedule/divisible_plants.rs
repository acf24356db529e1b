//! Generators of which any part may run: the continuous ones, and those with linear commitment.
//!
//! They have no whole units to start and stop, so their ramps and their commitment are those of
//! [`generator`], as in planning. Their units still carry their running cost, their water and their
//! spinning reserve, and together give the output of the model's columns.

use super::builder::Builder;
use super::copied::{self, CopiedPeriod};
use super::horizon::{Feature, has_whole_units};
use super::units::UnitVariables;
use crate::case::{AssetId, GeneratorId};
use crate::model::assets::generator;
use crate::model::{Inner, Role, Size};
use crate::solver::Expression;

pub(super) fn write(builder: &mut Builder, units: &[UnitVariables]) {
    let horizon = builder.horizon;
    for (id, plant) in horizon.case.generators.entries() {
        let size = horizon.in_service().size(AssetId::Generator(id));
        let is_tied_in_time = horizon.is_chronological && plant.needs_chronology();
        if has_whole_units(plant) || !is_tied_in_time || size == 0.0 {
            continue;
        }
        let mut draft = copied::empty_draft(horizon, false);
        let size = draft.size(Size::fixed(size));
        generator::write(&mut draft, id, size);
        let own: Vec<&UnitVariables> = (horizon.units.iter().zip(units))
            .filter_map(|(unit, variables)| (unit.generator == id).then_some(variables))
            .collect();
        for (at, period) in copied::copy(builder, &draft).iter().enumerate() {
            tie_to_units(builder, id, &own, at, period);
        }
    }
}

fn tie_to_units(
    builder: &mut Builder,
    id: GeneratorId,
    units: &[&UnitVariables],
    at: usize,
    period: &CopiedPeriod,
) {
    let horizon = builder.horizon;
    let step = &horizon.steps[at];
    let plant = &horizon.case.generators[id];
    let is = |inner| move |role| role == Role::Inner(AssetId::Generator(id), inner);
    let output: Expression = units.iter().map(|unit| unit.outputs[at]).sum();
    let in_model = period.sum(|role| matches!(role, Role::Output(..)));
    builder.program.equal(output.clone(), in_model);
    if !horizon.ignores(Feature::StartCosts) {
        builder.costs[at].starts += period.cost_of(is(Inner::Started));
    }
    // Only the part that is running holds spinning reserve.
    let is_committed = plant.extras.linear_commitment.is_some() && plant.pmax_mw > 0.0;
    if is_committed && horizon.reserve_mw(step) > 0.0 {
        let reserve: Expression = units.iter().map(|unit| unit.reserves[at]).sum();
        let available_share = plant.output_range(step.state).upper / plant.pmax_mw;
        let running_mw = period.sum(is(Inner::Committed));
        builder
            .program
            .at_most(output + reserve, running_mw * available_share);
    }
}
