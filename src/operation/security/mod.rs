//! N-1 security, by cuts on the intact dispatch.
//!
//! After an outage each bus must still get what it drew before, losses included, from whatever may be redispatched and
//! over what is left of the network at its emergency ratings. That is a linear problem whose right-hand side is the
//! intact dispatch. When it falls short, its prices give one row on that dispatch, which holds for every configuration.
//! Distribution factors show which outages cannot fall short, and those are never solved.

mod screen;

use std::sync::{Arc, OnceLock};

use self::screen::Screen;
use super::backend::Backend;
use super::cut::Cut;
use super::network::corridor::{self, Corridor, Rating};
use super::network::{Grid, Network, Role};
use super::program::{Objective, Program, Solution};
use crate::case::{AssetId, BusId, Id, Interval, State};
use crate::clock::{Clock, Halt};
use crate::options::Security;

/// A check ends once it has found this many cuts, since they will change the dispatch.
const MOST_CUTS: usize = 3;
/// A quick check solves only this many of the likeliest outages.
const QUICK_SOLVES: usize = 5;

/// Σ weight × (a column of the frame) + `units`(configuration) ≤ 0.
pub(crate) struct SecurityCut {
    pub frame: usize,
    pub outage: usize,
    prices: Vec<f64>,
    reckoning: Reckoning,
    pub units: Cut,
}

/// How what each bus must be given after an outage follows from the intact dispatch.
#[derive(Clone, Copy)]
struct Reckoning {
    with_redispatch: bool,
    /// The ends of what is lost. They are given their demand alone, since its losses go with it.
    lossless: Option<[BusId; 2]>,
}

impl Reckoning {
    /// What each MW of a column adds to the buses' needs.
    fn needs(self, grid: &Grid, role: Role) -> impl Iterator<Item = (usize, f64)> {
        let is_lossless = move |bus: &BusId| self.lossless.is_some_and(|ends| ends.contains(bus));
        let case = grid.case();
        // A lossless bus needs its demand, less what stores give and what is missing already.
        let relief = match role {
            Role::Transfer {
                asset: AssetId::Storage(id),
                ..
            } => (Some(case.storage[id].bus), -1.0),
            Role::Slack { surplus, bus } => (bus, if surplus { 1.0 } else { -1.0 }),
            _ => (None, 0.0),
        };
        let (from, to) = match role {
            Role::Flow { corridor, .. } => (
                Some(grid.corridors[corridor].from),
                Some(grid.corridors[corridor].to),
            ),
            _ if !self.with_redispatch => (None, None),
            Role::Output(id, _) => (None, Some(case.generators[id].bus)),
            Role::Transfer {
                asset: AssetId::Link(id),
                ..
            } => (Some(case.links[id].from), Some(case.links[id].to)),
            Role::Shed(bus) => (None, Some(bus)),
            _ => (None, None),
        };
        let [from, to] = [from, to].map(|bus| bus.filter(|bus| !is_lossless(bus)));
        [
            (from, -1.0),
            (to, 1.0),
            (relief.0.filter(is_lossless), relief.1),
        ]
        .into_iter()
        .filter_map(|(bus, share)| Some((bus?.index(), share)))
    }

    /// The part of the needs that no column changes.
    fn reset(self, needs: &mut [f64], state: &State) {
        needs.fill(0.0);
        self.lossless
            .into_iter()
            .flatten()
            .for_each(|bus| needs[bus.index()] = state.demand_mw[bus]);
    }
}

impl SecurityCut {
    pub fn weight(&self, grid: &Grid, role: Role) -> f64 {
        let weight: f64 = self
            .reckoning
            .needs(grid, role)
            .map(|(bus, share)| share * self.prices[bus])
            .sum();
        match role {
            // What is shed may stay shed after the outage, where that helps.
            Role::Shed(bus) if self.reckoning.with_redispatch => {
                weight - self.prices[bus.index()].max(0.0)
            }
            _ => weight,
        }
    }

    /// More than the row's left-hand side can fall below zero. Prices are at most 1.
    pub fn reach(&self, grid: &Grid) -> f64 {
        let slots = self.units.coefficients.iter().zip(&grid.model.layout.slots);
        let units: f64 = slots
            .map(|(slope, slot)| slope.abs() * f64::from(slot.width))
            .sum();
        2.0 * (self.units.constant.abs() + units) + 10.0 * (grid.supply_mw + grid.demand_mw) + 1.0
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Corridor(usize),
    /// A position among the grid's groups.
    Group(usize),
}

/// The loss of one unit.
struct Outage<'a> {
    asset: AssetId,
    target: Target,
    /// Built when it is first needed, as most never are.
    network: OnceLock<Network<'a>>,
}

pub(super) struct Outages<'a> {
    grid: Arc<Grid<'a>>,
    /// The grid's corridors without losses, at their emergency ratings.
    corridors: Vec<Corridor>,
    list: Vec<Outage<'a>>,
    screen: Screen,
}

/// How a check is to go, and which outages have failed before. Those are tried first.
pub(super) struct Check<'c> {
    pub point: &'c [f64],
    pub is_thorough: bool,
    pub past_failures: &'c [usize],
}

impl<'a> Outages<'a> {
    /// `None` without security.
    pub fn new(grid: &Arc<Grid<'a>>) -> Option<Self> {
        let case = grid.case();
        if grid.model.security == Security::None {
            return None;
        }
        let corridors = corridor::gather(
            grid.model,
            &case.stages[grid.stage],
            grid.supply_mw,
            Rating::Emergency,
        );
        let circuits = corridors
            .iter()
            .enumerate()
            .map(|(at, each)| (AssetId::Line(each.members[0].line), Target::Corridor(at)));
        let units = grid
            .groups
            .iter()
            .enumerate()
            .map(|(at, &(asset, _))| (asset, Target::Group(at)));
        let list = circuits
            .chain(units)
            .filter(|&(asset, _)| case.is_contingency(asset));
        let list = list
            .map(|(asset, target)| Outage {
                asset,
                target,
                network: OnceLock::new(),
            })
            .collect();
        Some(Self {
            grid: grid.clone(),
            screen: Screen::new(grid.buses(), &corridors),
            corridors,
            list,
        })
    }

    pub fn asset(&self, outage: usize) -> AssetId {
        self.list[outage].asset
    }

    /// A generator's or link's output has to be made up, so only a circuit's loss can be met without redispatch.
    fn allows_redispatch(&self, outage: &Outage) -> bool {
        self.grid.model.security == Security::Corrective
            || matches!(outage.target, Target::Group(_))
    }

    fn reckoning(&self, outage: &Outage) -> Reckoning {
        let (case, with_redispatch) = (self.grid.case(), self.allows_redispatch(outage));
        let ends = match outage.asset {
            AssetId::Line(id) => Some([case.lines[id].from, case.lines[id].to]),
            AssetId::Link(id) => Some([case.links[id].from, case.links[id].to]),
            AssetId::Generator(_) | AssetId::Storage(_) => None,
        };
        Reckoning {
            with_redispatch,
            lossless: ends.filter(|_| with_redispatch),
        }
    }

    fn network<'s>(&self, outage: &'s Outage<'a>) -> &'s Network<'a> {
        outage.network.get_or_init(|| {
            let (mut corridors, mut groups) = (self.corridors.clone(), self.grid.groups.clone());
            match outage.target {
                Target::Corridor(at) => corridors[at].group.has_outage = true,
                Target::Group(at) => groups[at].1.has_outage = true,
            }
            // Stores go on doing what they did.
            groups.retain(|(asset, _)| !matches!(asset, AssetId::Storage(_)));
            Network::after_outage(
                &self.grid,
                &corridors,
                self.allows_redispatch(outage).then_some(&groups),
            )
        })
    }

    /// Cuts that one frame of a dispatch violates. If a thorough check finds none, that frame is secure.
    pub fn check(
        &self,
        (program, solution): (&Program, &Solution),
        (frame, state): (usize, &State),
        check: &Check,
        backend: &mut Backend,
        clock: &Clock,
    ) -> Result<Vec<SecurityCut>, Halt> {
        let used = || {
            program
                .present_in(frame)
                .map(|column| (column, solution.values[column.id]))
        };
        let mut loads = vec![(0.0, 0.0); self.corridors.len()];
        for (column, mw) in used() {
            if let Role::Flow { corridor, .. } = column.role {
                loads[corridor] = (loads[corridor].0 + column.size, loads[corridor].1 + mw);
            }
        }
        let mut overloads = self.screen.overloads(&self.corridors, &loads);
        let mut danger = |outage: &Outage| match outage.target {
            Target::Corridor(at) => overloads(at),
            Target::Group(at) => {
                self.grid.groups[at]
                    .1
                    .size(&self.grid.model.layout)
                    .at(check.point)
                    .min(1.0)
                    * program.scale.mw
            }
        };
        let dangers = self
            .list
            .iter()
            .enumerate()
            .map(|(index, outage)| (index, danger(outage)));
        let mut suspects: Vec<(usize, f64)> = dangers
            .filter(|&(_, mw)| mw > 0.5 * program.scale.negligible_mw())
            .collect();
        let recency = |outage: usize| check.past_failures.iter().rposition(|&past| past == outage);
        suspects.sort_by(|a, b| recency(b.0).cmp(&recency(a.0)).then(b.1.total_cmp(&a.1)));
        let most_solves = if check.is_thorough {
            usize::MAX
        } else {
            QUICK_SOLVES + check.past_failures.len()
        };

        let mut cuts = Vec::new();
        for (index, _) in suspects.into_iter().take(most_solves) {
            let outage = &self.list[index];
            let reckoning = self.reckoning(outage);
            let mut after = Program::new(
                self.network(outage),
                &[state],
                check.point,
                Objective::Outage,
            );
            let (buses, mut shed) = (self.grid.buses(), vec![0.0; self.grid.buses()]);
            reckoning.reset(&mut after.rhs[..buses], state);
            for (column, mw) in used() {
                reckoning
                    .needs(&self.grid, column.role)
                    .for_each(|(bus, share)| after.rhs[bus] += share * mw);
                if let Role::Shed(bus) = column.role {
                    shed[bus.index()] = mw;
                }
            }
            limit_shedding(&mut after, &shed);
            let least = backend.least_shortfall_once(&after, clock)?;
            if after.falls_short(&least, program.scale.negligible_mw()) {
                // With the intact dispatch taken out, what is left of the bound depends on the units and the demand alone.
                reckoning.reset(&mut after.rhs[..buses], state);
                limit_shedding(&mut after, &vec![0.0; buses]);
                let mut units = after.cut(&least.multipliers);
                units.constant -= 0.02 * program.scale.negligible_mw();
                cuts.push(SecurityCut {
                    frame,
                    outage: index,
                    prices: least.multipliers[..buses].to_vec(),
                    reckoning,
                    units,
                });
                if cuts.len() == MOST_CUTS {
                    break;
                }
            }
        }
        Ok(cuts)
    }
}

fn limit_shedding(program: &mut Program, most: &[f64]) {
    for column in &mut program.columns {
        if let Role::Shed(bus) = column.role {
            column.range = Interval::new(0.0, most[bus.index()]);
        }
    }
}
