//! A stage's circuits, gathered into corridors of identical parallel circuits with finite limits.

use std::collections::HashMap;

use super::circuit::Circuit;
use crate::case::{AssetId, BusId, Interval, LineId, Stage};
use crate::model::group::Group;
use crate::model::setup::Model;
use crate::options::{NetworkModel, Security};

/// How many times the system's whole supply an unrated, lossless circuit of negative reactance may
/// carry. No bound can be proven for it, because a loop whose reactances cancel carries any flow.
const RESONANCE_LIMIT: f64 = 1e3;
/// A proven bound on a flow is widened by this factor, so that it never binds and has no price.
const ROOM_TO_SPARE: f64 = 1.5;

/// A row of the lines table that has circuits in a corridor.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Member {
    pub line: LineId,
    pub group: Group,
    /// 1 if the row runs the corridor's way, else −1.
    pub direction: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rating {
    Normal,
    /// After an outage, when losses are not reckoned again.
    Emergency,
}

#[derive(Debug, Clone)]
pub(crate) struct Corridor {
    pub from: BusId,
    pub to: BusId,
    /// Each of its circuits.
    pub circuit: Circuit,
    /// The circuits of all the members.
    pub group: Group,
    pub members: Vec<Member>,
    /// Of one circuit, or of one MW of a continuous line, before any series. The circuit's own range
    /// is the widest that it can have in any state and at any size.
    pub rating_mw: f64,
}

/// Corridors with equal keys have the same ends and the same circuits.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    ends: [BusId; 2],
    obeys_voltage_law: bool,
    numbers: [u64; 5],
}

impl Corridor {
    /// It runs from the lower bus to the higher, whichever way its row is written.
    fn new(
        model: &Model,
        stage: &Stage,
        id: LineId,
        group: Group,
        obeys_law: bool,
        rating: Rating,
    ) -> Self {
        let line = &model.case.lines[id];
        let base_mva = model.case.base_mva;
        let rating_mw = match rating {
            Rating::Normal => line.rating_mw,
            Rating::Emergency => line.emergency_rating_mw,
        };
        let mut widest_mw = rating_mw;
        if let Some(share) = line.max_share.as_ref().filter(|_| rating_mw.is_finite()) {
            widest_mw *= share.reach(&stage.states);
        }
        if group.capacity.is_some() {
            widest_mw *= line.units.most_size(stage);
        }
        let mut circuit = Circuit::new(line, widest_mw, obeys_law, base_mva);
        if model.losses && rating == Rating::Normal {
            circuit = circuit.with_losses(line, base_mva);
        }
        let is_forward = line.from < line.to;
        let member = Member {
            line: id,
            group,
            direction: if is_forward { 1.0 } else { -1.0 },
        };
        Self {
            from: line.from.min(line.to),
            to: line.from.max(line.to),
            circuit: if is_forward {
                circuit
            } else {
                circuit.reversed()
            },
            group,
            members: vec![member],
            rating_mw,
        }
    }

    fn key(&self) -> Key {
        let Circuit {
            reactance,
            shift,
            resistance,
            range,
            obeys_voltage_law,
        } = self.circuit;
        let numbers = [reactance, shift, resistance, range.lower, range.upper];
        Key {
            ends: [self.from, self.to],
            obeys_voltage_law,
            // Adding zero turns −0 into 0.
            numbers: numbers.map(|number| (number + 0.0).to_bits()),
        }
    }
}

/// Merging identical circuits matters beyond size: a new one beside an old one needs no big-M.
/// Both ratings give the same corridors in the same order.
pub(crate) fn gather(
    model: &Model,
    stage: &Stage,
    supply_mw: f64,
    rating: Rating,
) -> Vec<Corridor> {
    let mut corridors: Vec<Corridor> = Vec::new();
    let mut known = HashMap::new();
    let old_obey_law = model.network != NetworkModel::Transport;
    let new_obey_law = model.network == NetworkModel::Dc;
    for line in model.case.lines.ids() {
        let asset = AssetId::Line(line);
        let groups = Group::old_and_new(model.case, asset, stage);
        for (group, obeys_law) in groups.into_iter().zip([old_obey_law, new_obey_law]) {
            let Some(group) = group else { continue };
            let rated = |rating| Corridor::new(model, stage, line, group, obeys_law, rating);
            let in_outages = (model.security != Security::None).then(|| {
                (
                    rated(Rating::Emergency).key(),
                    model.case.is_contingency(asset),
                )
            });
            let stands_alone = group.capacity.is_some()
                || model.case.lines[line].max_share.is_some()
                || stage.limits.iter().any(|limit| limit.speaks_of(asset));
            let key = (
                rated(Rating::Normal).key(),
                in_outages,
                stands_alone.then_some(line),
            );
            let twin = *known.entry(key).or_insert(corridors.len());
            match corridors
                .get(twin)
                .and_then(|twin| twin.group.joined(group))
            {
                Some(both) => {
                    corridors[twin].group = both;
                    corridors[twin].members.extend(rated(rating).members);
                }
                None => corridors.push(rated(rating)),
            }
        }
    }
    limit_flows(&mut corridors, supply_mw, model.spare_mw());
    corridors
}

/// Gives every corridor a finite range that cuts off no optimal dispatch, as a bound from prices
/// needs.
///
/// No circuit loses more than the whole supply. And flow runs from high angles to low, so it has
/// no cycles and nowhere exceeds all injections together, once each phase shifter, each circuit of
/// negative reactance and each forced flow is counted as a pair of injections.
fn limit_flows(corridors: &mut [Corridor], supply_mw: f64, spare_mw: f64) {
    let limited = |range: Interval, bound: f64| {
        let room = ROOM_TO_SPARE * bound + spare_mw + range.nearest(0.0).abs();
        range.intersect(Interval::symmetric(room))
    };
    let mut injections = supply_mw;
    for Corridor { circuit, group, .. } in corridors.iter_mut() {
        if circuit.resistance > 0.0 {
            circuit.range = limited(circuit.range, (supply_mw / circuit.resistance).sqrt());
        }
        let most_circuits = f64::from(group.most());
        let drives_loops =
            circuit.reactance < 0.0 || (circuit.reactance == 0.0 && circuit.shift != 0.0);
        if drives_loops {
            if circuit.range.reach().is_infinite() {
                circuit.range = limited(circuit.range, RESONANCE_LIMIT * supply_mw);
            }
            injections += most_circuits * circuit.range.reach();
        } else if circuit.shift != 0.0 {
            injections += 2.0 * most_circuits * (circuit.shift / circuit.reactance).abs();
        }
    }
    for Corridor { circuit, .. } in corridors {
        circuit.range = limited(circuit.range, injections);
    }
}
