//! A stage's circuits, gathered into corridors of identical parallel units with finite limits.

use std::collections::HashMap;

use super::group::Group;
use crate::case::{AssetId, BusId, Interval, LineId, Stage};
use crate::operation::Model;
use crate::options::{NetworkModel, Security};

/// How many times the system's whole supply an unrated, lossless circuit of negative reactance may carry.
/// No bound can be proven for it, because a loop whose reactances cancel carries any flow at all.
const RESONANCE_LIMIT: f64 = 1e3;

/// A row of the lines table that has units in a corridor.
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
    pub obeys_voltage_law: bool,
    /// base·(θ_from − θ_to) = `reactance`·(one unit's flow) + `shift`.
    pub reactance: f64,
    pub shift: f64,
    /// One unit loses `resistance`·flow² MW.
    pub resistance: f64,
    /// One unit's flow.
    pub range: Interval,
    /// The units of all the members.
    pub group: Group,
    pub members: Vec<Member>,
}

impl Corridor {
    /// The largest |base·(θ_from − θ_to)| while it is in service.
    pub fn widest_angle(&self) -> f64 {
        Interval::new(
            self.reactance * self.range.lower + self.shift,
            self.reactance * self.range.upper + self.shift,
        )
        .reach()
    }

    fn new(model: &Model, member: Member, obeys_voltage_law: bool, rating: Rating) -> Self {
        let (line, base) = (&model.case.lines[member.line], model.case.base_mva);
        let rating_mw = if rating == Rating::Normal {
            line.rating_mw
        } else {
            line.emergency_rating_mw
        };
        let range = line
            .flow_range(rating_mw, base)
            .filter(|_| obeys_voltage_law)
            .unwrap_or(Interval::symmetric(rating_mw));
        let forward = line.from < line.to;
        let direction = if forward { 1.0 } else { -1.0 };
        Self {
            from: line.from.min(line.to),
            to: line.from.max(line.to),
            obeys_voltage_law,
            reactance: if obeys_voltage_law {
                line.reactance()
            } else {
                0.0
            },
            shift: if obeys_voltage_law {
                direction * line.shift(base)
            } else {
                0.0
            },
            resistance: if model.losses && rating == Rating::Normal {
                line.r_pu / base
            } else {
                0.0
            },
            range: if forward {
                range
            } else {
                Interval::new(-range.upper, -range.lower)
            },
            group: member.group,
            members: vec![Member {
                direction,
                ..member
            }],
        }
    }

    fn identity(&self) -> impl std::hash::Hash + Eq + use<> {
        let numbers = [
            self.reactance,
            self.shift,
            self.resistance,
            self.range.lower,
            self.range.upper,
        ];
        (
            self.from,
            self.to,
            self.obeys_voltage_law,
            numbers.map(|number| (number + 0.0).to_bits()),
        )
    }
}

/// Merging identical circuits matters beyond size: a new unit beside an old one needs no big-M.
/// Both ratings give the same corridors in the same order.
pub(crate) fn gather(
    model: &Model,
    stage: &Stage,
    supply_mw: f64,
    rating: Rating,
) -> Vec<Corridor> {
    let mut corridors: Vec<Corridor> = Vec::new();
    let mut known = HashMap::new();
    for line in model.case.lines.ids() {
        let laws = [
            model.network != NetworkModel::Transport,
            model.network == NetworkModel::Dc,
        ];
        for (group, obeys_voltage_law) in Group::old_and_new(model.case, AssetId::Line(line), stage)
            .into_iter()
            .zip(laws)
        {
            let Some(group) = group else { continue };
            let rated = |rating| {
                Corridor::new(
                    model,
                    Member {
                        line,
                        group,
                        direction: 1.0,
                    },
                    obeys_voltage_law,
                    rating,
                )
            };
            let outages = (model.security != Security::None).then(|| {
                (
                    rated(Rating::Emergency).identity(),
                    model.case.is_contingency(AssetId::Line(line)),
                )
            });
            let twin = *known
                .entry((rated(Rating::Normal).identity(), outages))
                .or_insert(corridors.len());
            match corridors
                .get_mut(twin)
                .and_then(|twin| Some((twin.group.joined(group)?, twin)))
            {
                Some((group, twin)) => {
                    twin.group = group;
                    twin.members.extend(rated(rating).members);
                }
                None => corridors.push(rated(rating)),
            }
        }
    }
    limit_flows(&mut corridors, supply_mw);
    corridors
}

/// Gives every corridor a finite range that cuts off no optimal dispatch, as a bound from prices needs.
///
/// No circuit loses more than the whole supply. And flow runs from high angles to low, so it has no cycles and
/// nowhere exceeds all injections together, once each phase shifter, each circuit of negative reactance and each
/// forced flow is counted as a pair of injections.
fn limit_flows(corridors: &mut [Corridor], supply_mw: f64) {
    let mut injections = supply_mw;
    for corridor in corridors.iter_mut() {
        if corridor.resistance > 0.0 {
            corridor.range = limited(corridor.range, (supply_mw / corridor.resistance).sqrt());
        }
        let drives_loops =
            corridor.reactance < 0.0 || (corridor.reactance == 0.0 && corridor.shift != 0.0);
        if drives_loops {
            if corridor.range.reach().is_infinite() {
                corridor.range = limited(corridor.range, RESONANCE_LIMIT * supply_mw);
            }
            injections += f64::from(corridor.group.most()) * corridor.range.reach();
        } else if corridor.shift != 0.0 {
            injections += 2.0
                * f64::from(corridor.group.most())
                * (corridor.shift / corridor.reactance).abs();
        }
    }
    for corridor in corridors {
        corridor.range = limited(corridor.range, injections);
    }
}

/// `range` within a proven `bound`, with enough to spare that the bound never binds and so never has a price.
fn limited(range: Interval, bound: f64) -> Interval {
    let room = 1.5 * bound + 1.0 + range.nearest(0.0).abs();
    range.intersect(Interval::symmetric(room))
}
