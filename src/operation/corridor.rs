//! A stage's circuits, gathered into corridors of identical parallel units with finite limits.

use std::collections::HashMap;

use super::Model;
use crate::case::{AssetId, BusId, Interval, LineId, ProjectId, Stage};
use crate::options::NetworkModel;

/// How many times the system's whole supply an unrated, lossless circuit of negative reactance may carry.
/// No bound can be proven for it, because a loop whose reactances cancel carries any flow at all.
const RESONANCE_LIMIT: f64 = 1e3;

/// A row of the lines table that has units in a corridor.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Member {
    pub line: LineId,
    pub standing: u32,
    /// The project that adds units to it in this corridor, and the most that it adds.
    pub offer: Option<(ProjectId, u32)>,
    /// 1 if the row runs the corridor's way, else −1.
    pub direction: f64,
}

#[derive(Debug)]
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
    /// At most one of them has an offer.
    pub members: Vec<Member>,
}

impl Corridor {
    pub fn standing(&self) -> u32 {
        self.members.iter().map(|member| member.standing).sum()
    }

    pub fn offer(&self) -> Option<(ProjectId, u32)> {
        self.members.iter().find_map(|member| member.offer)
    }

    fn most_units(&self) -> f64 {
        f64::from(self.standing() + self.offer().map_or(0, |(_, count)| count))
    }

    /// The largest |base·(θ_from − θ_to)| while it is in service.
    pub fn widest_angle(&self) -> f64 {
        Interval::new(self.reactance * self.range.lower + self.shift, self.reactance * self.range.upper + self.shift)
            .reach()
    }

    fn new(model: &Model, member: Member, obeys_voltage_law: bool) -> Self {
        let (line, base) = (&model.case.lines[member.line], model.case.base_mva);
        let rated = Interval::symmetric(line.rating_mw);
        let range = if obeys_voltage_law { line.flow_range(base).unwrap_or(rated) } else { rated };
        let forward = line.from < line.to;
        let direction = if forward { 1.0 } else { -1.0 };
        Self {
            from: line.from.min(line.to),
            to: line.from.max(line.to),
            obeys_voltage_law,
            reactance: if obeys_voltage_law { line.reactance() } else { 0.0 },
            shift: if obeys_voltage_law { direction * line.shift(base) } else { 0.0 },
            resistance: if model.losses { line.r_pu / base } else { 0.0 },
            range: if forward { range } else { Interval::new(-range.upper, -range.lower) },
            members: vec![Member { direction, ..member }],
        }
    }

    fn identity(&self) -> impl std::hash::Hash + Eq + use<> {
        let numbers = [self.reactance, self.shift, self.resistance, self.range.lower, self.range.upper];
        (self.from, self.to, self.obeys_voltage_law, numbers.map(|number| (number + 0.0).to_bits()))
    }
}

/// Merging identical circuits matters beyond size: a new unit beside an old one needs no big-M.
pub(super) fn gather(model: &Model, stage: &Stage, supply_mw: f64) -> Vec<Corridor> {
    let mut corridors: Vec<Corridor> = Vec::new();
    let mut known = HashMap::new();
    for (id, line) in model.case.lines.entries() {
        let (standing, buildable) = (line.units.standing(stage), line.units.buildable(stage));
        let offer =
            model.case.project_of(AssetId::Line(id)).filter(|_| buildable > 0).map(|project| (project, buildable));
        let old = (standing > 0).then_some((standing, None, model.network != NetworkModel::Transport));
        let new = offer.map(|_| (0, offer, model.network == NetworkModel::Dc));
        for (standing, offer, obeys_voltage_law) in old.into_iter().chain(new) {
            let corridor =
                Corridor::new(model, Member { line: id, standing, offer, direction: 1.0 }, obeys_voltage_law);
            let twin = *known.entry(corridor.identity()).or_insert(corridors.len());
            match corridors.get_mut(twin).filter(|twin| offer.is_none() || twin.offer().is_none()) {
                Some(twin) => twin.members.extend(corridor.members),
                None => corridors.push(corridor),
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
        let drives_loops = corridor.reactance < 0.0 || (corridor.reactance == 0.0 && corridor.shift != 0.0);
        if drives_loops {
            if corridor.range.reach().is_infinite() {
                corridor.range = limited(corridor.range, RESONANCE_LIMIT * supply_mw);
            }
            injections += corridor.most_units() * corridor.range.reach();
        } else if corridor.shift != 0.0 {
            injections += 2.0 * corridor.most_units() * (corridor.shift / corridor.reactance).abs();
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
