//! A power flow: who holds which voltage, who takes up the losses, and what the converters lose.
//!
//! Each island has a slack bus, whose source gives whatever balances it. A bus whose sources
//! regulate its voltage gets the reactive power that this takes, until they reach a limit; it then
//! has that reactive power, and its voltage is free.
//!
//! Newton's method solves the islands with the links' powers and the reactive limits as they stand.
//! Those are then brought up to date, until neither changes. This is the sequential method for AC
//! and DC.

use num_complex::Complex64 as Complex;

use super::boundary::{is_inside, loads_mw};
use super::grid::{AcGrid, Admittance};
use super::newton::{Balances, Mismatches, Unknowns};
use super::phase_shifts;
use super::state::{AcState, transfer};
use crate::case::{
    AssetId, Bus, BusId, Case, Control, GeneratorId, Id, Indexed, Interval, LinkId, State,
};
use crate::model::Dispatch;
use crate::model::assets::link::{ConverterLoad, arriving, converter_draw, linear_losses};

/// Links and limits that have not settled by then never will.
const MOST_ROUNDS: usize = 100;
/// The links have settled once no converter's power changes by more than Newton's own tolerance.
const LINK_TOLERANCE_PU: f64 = 1e-9;
/// A reactive limit or a set point must be passed by this much, so that rounding switches nothing.
const SWITCHING_MARGIN_PU: f64 = 1e-8;
/// Less than this at a bus that nothing can balance is the rounding of the dispatch.
const NEGLIGIBLE_POWER_PU: f64 = 1e-7;
/// A floor on |V|² in a converter's current, which keeps that finite at a dead bus.
const LEAST_VOLTAGE_SQUARED: f64 = 1e-2;
/// A bus that has gone on and off its reactive limit this often stays on it.
const MOST_RELEASES: u32 = 3;

pub(crate) struct Setting<'a> {
    pub state: &'a State,
    /// The outputs, the links' flows, the stores' power, what is shed, and the angles to start
    /// from.
    pub dispatch: &'a Dispatch,
    /// How many of each of the case's banks are switched in; empty for none.
    pub banks: &'a [u32],
    pub keeps_reactive_limits: bool,
}

pub(crate) struct Flow {
    pub dispatch: Dispatch,
    pub ac: AcState,
    pub steps: usize,
    /// For each bus, the one that balances its island. `None` where nothing can.
    pub slacks: Indexed<BusId, Option<BusId>>,
    pub(super) voltages: Vec<Complex>,
    pub(super) admittances: Vec<Admittance>,
}

/// The MW and Mvar by which buses cannot be balanced, the worst first.
pub(crate) struct Divergence(pub Vec<(BusId, [f64; 2])>);

impl Divergence {
    fn of(mismatches: &[[f64; 2]], base_mva: f64) -> Self {
        let size = |lack: &[f64; 2]| lack[0].hypot(lack[1]);
        let mut buses: Vec<_> = mismatches
            .iter()
            .enumerate()
            .map(|(bus, lack)| (BusId::new(bus), lack.map(|part| -part * base_mva + 0.0)))
            .collect();
        buses.retain(|(_, lack)| size(lack) > 0.0);
        buses.sort_by(|a, b| size(&b.1).total_cmp(&size(&a.1)));
        Self(buses)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Generator(GeneratorId),
    /// At the `from` end (0) or the `to` end (1).
    Converter(LinkId, usize),
}

/// A row's generators or converters at one bus, with their totals in per unit.
struct Source {
    owner: Owner,
    bus: usize,
    /// In MW. It only ranks the sources as slacks.
    size: f64,
    /// Of reactive power.
    range: Interval,
    /// The voltage that it regulates its bus to.
    holds: Option<f64>,
    power: Complex,
}

impl Source {
    /// The part of its power that does not follow from the voltage.
    fn scheduled_power(&self) -> Complex {
        if self.holds.is_some() {
            self.power.re.into()
        } else {
            self.power
        }
    }
}

/// An end of a reactive range.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Lower,
    Upper,
}

impl Side {
    const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The direction that leads out of the range.
    fn sign(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
        }
    }

    fn of(self, range: Interval) -> f64 {
        match self {
            Self::Lower => range.lower,
            Self::Upper => range.upper,
        }
    }
}

/// What each bus is to give, and what is unknown there.
struct Specification {
    wanted: Vec<Complex>,
    unknowns: Vec<Unknowns>,
}

/// The sources at a bus that hold its voltage.
#[derive(Clone, Default)]
struct Regulator {
    sources: Vec<usize>,
    /// The end of their range that they are at.
    saturated: Option<Side>,
    /// How often they have come off a limit.
    releases: u32,
}

struct Solver<'a> {
    grid: &'a AcGrid<'a>,
    balances: Balances<'a>,
    sources: Vec<Source>,
    regulators: Vec<Regulator>,
    /// What each bus gives apart from its sources.
    fixed: Vec<Complex>,
    /// One unit's power into the cable's `from` end.
    sent: Indexed<LinkId, f64>,
    /// The sources that balance their islands.
    slack_sources: Vec<usize>,
    slacks: Indexed<BusId, Option<BusId>>,
    voltages: Vec<Complex>,
}

impl AcGrid<'_> {
    pub fn power_flow(&self, setting: &Setting) -> Result<Flow, Divergence> {
        let mut solver = Solver::new(self, setting);
        let slacks: Vec<usize> = solver
            .slack_sources
            .iter()
            .map(|&source| solver.sources[source].bus)
            .collect();
        let Some(turned) = phase_shifts::turned(self, &solver.balances, &solver.voltages, &slacks)
        else {
            return self.settle(solver, setting);
        };
        solver.voltages = turned;
        // A heavily loaded network may be too far from no load, and nearer to the angles given.
        self.settle(solver, setting).or_else(|divergence| {
            self.settle(Solver::new(self, setting), setting)
                .map_err(|_| divergence)
        })
    }

    fn settle(&self, mut solver: Solver, setting: &Setting) -> Result<Flow, Divergence> {
        let mut steps = 0;
        for round in 1..=MOST_ROUNDS {
            let Specification { wanted, unknowns } = solver.specification()?;
            steps += solver
                .balances
                .solve(&mut solver.voltages, &wanted, &unknowns)
                .map_err(|lack| Divergence::of(&lack, self.case.base_mva))?;
            let needed = solver.share_out();
            let changes = solver.update_links();
            let switched = setting.keeps_reactive_limits && solver.update_limits(&needed);
            let is_small = |[change, _]: &[f64; 2]| change.abs() < LINK_TOLERANCE_PU;
            if !switched && changes.iter().all(is_small) {
                break;
            }
            if round == MOST_ROUNDS {
                return Err(Divergence::of(&changes, self.case.base_mva));
            }
        }
        Ok(solver.finish(setting, steps))
    }
}

/// What each bus gives apart from its sources: the power from outside the network, less the demand
/// that is served.
fn fixed_injections(case: &Case, setting: &Setting) -> Vec<Complex> {
    let Setting {
        state, dispatch, ..
    } = setting;
    let loads_mw = loads_mw(case, state, dispatch);
    let load = |(id, bus): (BusId, &Bus)| {
        if !bus.is_electric() {
            return Complex::ZERO;
        }
        let mvar = state.served_mvar(id, dispatch.unserved_mw[id]);
        -Complex::new(loads_mw[id], mvar) / case.base_mva
    };
    case.buses.entries().map(load).collect()
}

/// The part of a dispatch that a power flow leaves as it is.
fn outside_only(case: &Case, given: &Dispatch) -> Dispatch {
    let mut dispatch = Dispatch {
        storage: given.storage.clone(),
        unserved_mw: given.unserved_mw.clone(),
        ..Dispatch::idle(case)
    };
    for asset in case.assets().filter(|&asset| !is_inside(case, asset)) {
        match asset {
            AssetId::Generator(id) => dispatch.outputs_mw[id] = given.outputs_mw[id],
            AssetId::Line(id) => dispatch.lines[id] = given.lines[id],
            AssetId::Link(id) => dispatch.links[id] = given.links[id],
            AssetId::Storage(_) | AssetId::Energy(_) => {}
        }
    }
    dispatch
}

/// The generators in service, and then both converters of each link in service.
fn sources(grid: &AcGrid, setting: &Setting) -> Vec<Source> {
    let case = grid.case;
    let mut sources = Vec::new();
    let mut add = |owner, bus: BusId, units: f64, size: f64, control: Control, mw: f64| {
        let share = units / case.base_mva;
        let Interval { lower, upper } = control.range_mvar;
        let is_dc = case.buses[bus].is_dc;
        let reactive = if is_dc { 0.0 } else { share * control.mvar };
        if units > 0.0 {
            sources.push(Source {
                owner,
                bus: bus.index(),
                size: units * size,
                range: Interval::new(share * lower, share * upper),
                holds: control.v_pu,
                power: Complex::new(mw / case.base_mva, reactive),
            });
        }
    };
    for (id, each) in case.generators.entries() {
        let units = grid.units(AssetId::Generator(id));
        let size = grid.in_service.output_range(id, setting.state).upper;
        let mw = setting.dispatch.outputs_mw[id];
        add(
            Owner::Generator(id),
            each.bus,
            units,
            size,
            each.control,
            mw,
        );
    }
    for (id, link) in case.links.entries() {
        let units = grid.units(AssetId::Link(id));
        let size = grid.in_service.link_range(id, setting.state).reach();
        for (end, bus) in [link.from, link.to].into_iter().enumerate() {
            let control = link.converters.controls[end];
            add(Owner::Converter(id, end), bus, units, size, control, 0.0);
        }
    }
    sources
}

impl<'a> Solver<'a> {
    fn new(grid: &'a AcGrid<'a>, setting: &Setting) -> Self {
        let case = grid.case;
        let dispatch = setting.dispatch;
        let mut banks_mvar = vec![0.0; case.buses.len()];
        for (bank, &count) in case.banks.iter().zip(setting.banks) {
            banks_mvar[bank.bus.index()] += bank.mvar * f64::from(count);
        }
        let sent =
            |id| dispatch.links[id].mw / case.base_mva / grid.units(AssetId::Link(id)).max(1.0);
        let mut solver = Self {
            grid,
            balances: Balances {
                pattern: &grid.pattern,
                admittances: grid.admittances(&banks_mvar),
            },
            sources: sources(grid, setting),
            regulators: vec![Regulator::default(); case.buses.len()],
            fixed: fixed_injections(case, setting),
            sent: case.links.ids().map(sent).collect(),
            slack_sources: Vec::new(),
            slacks: case.buses.map(|_| None),
            voltages: Vec::new(),
        };
        solver.choose_slacks();
        let start = |(id, bus): (BusId, &Bus)| {
            let magnitude = solver.slacks[id].map_or(0.0, |_| bus.ac.v_pu);
            let angle = dispatch.angles_deg[id].to_radians();
            Complex::from_polar(magnitude, if bus.is_dc { 0.0 } else { angle })
        };
        solver.voltages = case.buses.entries().map(start).collect();
        for (index, source) in solver.sources.iter().enumerate() {
            if source.holds.is_some() {
                solver.regulators[source.bus].sources.push(index);
            }
        }
        solver.update_links();
        solver
    }

    fn is_reference(&self, source: &Source) -> bool {
        matches!(source.owner, Owner::Generator(_))
            && self.grid.case.buses[BusId::new(source.bus)].reference
    }

    /// The sources, with the best slack first.
    fn slack_order(&self) -> Vec<usize> {
        let rank = |source: &Source| {
            let generates = matches!(source.owner, Owner::Generator(_)) && source.size > 0.0;
            (self.is_reference(source), generates, source.holds.is_some())
        };
        let mut order: Vec<usize> = (0..self.sources.len()).collect();
        order.sort_by(|&a, &b| {
            let [a, b] = [&self.sources[a], &self.sources[b]];
            rank(b).cmp(&rank(a)).then(b.size.total_cmp(&a.size))
        });
        order
    }

    /// An island is balanced by the generators at its reference buses, or else by its largest
    /// generator. One that has none is balanced by its largest link to an island that is.
    fn choose_slacks(&mut self) {
        let case = self.grid.case;
        let islands = &self.grid.islands;
        let order = self.slack_order();
        let mut by_island: Indexed<BusId, Option<BusId>> = islands.map(|_| None);
        loop {
            let before = self.slack_sources.len();
            for &index in &order {
                let source = &self.sources[index];
                let bus = BusId::new(source.bus);
                let can_balance = match source.owner {
                    Owner::Generator(_) => true,
                    Owner::Converter(id, end) => {
                        by_island[islands[[case.links[id].to, case.links[id].from][end]]].is_some()
                    }
                };
                let is_another_reference = self.is_reference(source) && !self.is_slack(source.bus);
                if can_balance && (by_island[islands[bus]].is_none() || is_another_reference) {
                    by_island[islands[bus]].get_or_insert(bus);
                    self.slack_sources.push(index);
                    self.sources[index]
                        .holds
                        .get_or_insert(case.buses[bus].ac.v_pu);
                }
            }
            if self.slack_sources.len() == before {
                break;
            }
        }
        self.slacks = islands.map(|&island| by_island[island]);
    }

    fn is_slack(&self, bus: usize) -> bool {
        self.slack_sources
            .iter()
            .any(|&source| self.sources[source].bus == bus)
    }

    fn limit(&self, regulator: &Regulator, side: Side) -> f64 {
        let sources = regulator.sources.iter().map(|&index| &self.sources[index]);
        sources.map(|source| side.of(source.range)).sum()
    }

    /// The first of a bus's regulating sources decides its voltage.
    fn set_point(&self, regulator: &Regulator) -> Option<f64> {
        self.sources[*regulator.sources.first()?].holds
    }

    /// It also puts the voltages that are held at their set points. It fails if a bus has power
    /// that nothing can balance.
    fn specification(&mut self) -> Result<Specification, Divergence> {
        let mut wanted = self.fixed.clone();
        for source in &self.sources {
            wanted[source.bus] += source.scheduled_power();
        }
        let mut unknowns = vec![Unknowns::default(); wanted.len()];
        let mut stranded = vec![[0.0; 2]; wanted.len()];
        let unless_negligible = |part: f64| {
            if part.abs() > NEGLIGIBLE_POWER_PU {
                part
            } else {
                0.0
            }
        };
        for (bus, regulator) in self.regulators.iter().enumerate() {
            if self.slacks[BusId::new(bus)].is_none() {
                stranded[bus] = [wanted[bus].re, wanted[bus].im].map(unless_negligible);
                continue;
            }
            let saturated = regulator.saturated;
            let held = self.set_point(regulator).filter(|_| saturated.is_none());
            if let Some(magnitude) = held {
                self.voltages[bus] = Complex::from_polar(magnitude, self.voltages[bus].arg());
            }
            wanted[bus].im += saturated.map_or(0.0, |side| self.limit(regulator, side));
            unknowns[bus] = Unknowns {
                angle: !self.is_slack(bus),
                magnitude: held.is_none(),
            };
        }
        let stranded = Divergence::of(&stranded, self.grid.case.base_mva);
        if stranded.0.is_empty() {
            Ok(Specification { wanted, unknowns })
        } else {
            Err(stranded)
        }
    }

    /// Gives the slacks their active power, and the regulators their reactive power. Returns that
    /// last, by bus.
    fn share_out(&mut self) -> Vec<f64> {
        let mut needed = self.balances.injections(&self.voltages);
        for (needed, fixed) in needed.iter_mut().zip(&self.fixed) {
            *needed -= fixed;
        }
        for source in &self.sources {
            needed[source.bus] -= source.scheduled_power();
        }
        for &slack in &self.slack_sources {
            self.sources[slack].power.re += needed[self.sources[slack].bus].re;
        }
        for (bus, needed) in needed.iter().enumerate() {
            self.share_reactive_power(bus, needed.im);
        }
        needed.iter().map(|needed| needed.im).collect()
    }

    /// Sources at one bus stand at the same place in their ranges. Unlimited ones take what the
    /// others leave.
    fn share_reactive_power(&mut self, bus: usize, needed: f64) {
        let regulator = &self.regulators[bus];
        let [least, most] = Side::BOTH.map(|side| self.limit(regulator, side));
        let takes_the_rest = |range: &Interval| range.reach().is_infinite() || least == most;
        let ranges = || {
            regulator
                .sources
                .iter()
                .map(|&each| self.sources[each].range)
        };
        let rest = needed - ranges().map(|range| range.nearest(0.0)).sum::<f64>();
        let takers = ranges().filter(takes_the_rest).count() as f64;
        for &index in &regulator.sources {
            let range = self.sources[index].range;
            self.sources[index].power.im = if takers == 0.0 {
                range.lower + (needed - least) * (range.upper - range.lower) / (most - least)
            } else if takes_the_rest(&range) {
                range.nearest(0.0) + rest / takers
            } else {
                range.nearest(0.0)
            };
        }
    }

    /// Sets what each converter draws from the losses at the present voltages. Returns the change
    /// at each bus.
    fn update_links(&mut self) -> Mismatches {
        let mut changes = vec![[0.0; 2]; self.fixed.len()];
        for first in 0..self.sources.len() {
            let Owner::Converter(id, 0) = self.sources[first].owner else {
                continue;
            };
            // An end that balances its island decides what is sent.
            if let Some(end) = (0..2).find(|end| self.slack_sources.contains(&(first + end))) {
                let units = self.grid.units(AssetId::Link(id));
                let excess = self.sources[first + end].power.re + self.drawn(id, first)[end];
                self.sent[id] -= [1.0, -1.0][end] * excess / units;
            }
            for (end, drawn) in self.drawn(id, first).into_iter().enumerate() {
                let source = &mut self.sources[first + end];
                changes[source.bus][0] += (source.power.re + drawn).abs();
                source.power.re = -drawn;
            }
        }
        changes
    }

    /// The active power that each end of a link draws from its bus. Its converters are the source
    /// `first` and the next.
    fn drawn(&self, id: LinkId, first: usize) -> [f64; 2] {
        let case = self.grid.case;
        let link = &case.links[id];
        let units = self.grid.units(AssetId::Link(id));
        let sent = self.sent[id];
        let cables = [sent, -arriving(link, sent)];
        let linear_losses_mw = linear_losses(link, sent * case.base_mva);
        [0, 1].map(|end| {
            let source = &self.sources[first + end];
            let voltage_squared = self.voltages[source.bus].norm_sqr();
            let current_squared =
                (source.power / units).norm_sqr() / voltage_squared.max(LEAST_VOLTAGE_SQUARED);
            let load = ConverterLoad {
                cable: cables[end],
                cable_squared: cables[end] * cables[end],
                current_squared,
                linear_loss: linear_losses_mw[end] / case.base_mva,
            };
            units * converter_draw(link, load)
        })
    }

    /// Puts regulators on their limits, and takes off those whose voltage has passed its set point.
    /// Says whether any changed.
    fn update_limits(&mut self, needed: &[f64]) -> bool {
        let mut has_changed = false;
        for (bus, &needed) in needed.iter().enumerate() {
            let regulator = &self.regulators[bus];
            let is_dc = self.grid.case.buses[BusId::new(bus)].is_dc;
            let Some(set_point) = self.set_point(regulator).filter(|_| !is_dc) else {
                continue;
            };
            let rise = self.voltages[bus].norm() - set_point;
            let is_passed = |&side: &Side| {
                side.sign() * (needed - self.limit(regulator, side)) > SWITCHING_MARGIN_PU
            };
            let stays = |side: &Side| {
                side.sign() * rise < SWITCHING_MARGIN_PU || regulator.releases == MOST_RELEASES
            };
            let saturated = match regulator.saturated {
                None => Side::BOTH.into_iter().find(is_passed),
                Some(side) => Some(side).filter(stays),
            };
            if saturated != regulator.saturated {
                self.regulators[bus].releases += u32::from(saturated.is_none());
                self.regulators[bus].saturated = saturated;
                has_changed = true;
            }
        }
        has_changed
    }

    fn finish(self, setting: &Setting, steps: usize) -> Flow {
        let case = self.grid.case;
        let base = case.base_mva;
        let mut dispatch = outside_only(case, setting.dispatch);
        let mut ac = AcState::idle(case);
        ac.enter_outside(case, setting.state, &dispatch);
        ac.voltages_pu = self.voltages.iter().map(|voltage| voltage.norm()).collect();
        dispatch.angles_deg = self
            .voltages
            .iter()
            .map(|voltage| voltage.arg().to_degrees())
            .collect();
        for Source { owner, power, .. } in &self.sources {
            match *owner {
                Owner::Generator(id) => {
                    dispatch.outputs_mw[id] = base * power.re;
                    ac.generators_mvar[id] = base * power.im;
                }
                Owner::Converter(id, end) => {
                    ac.links[id][end] = -base * power;
                    dispatch.links[id] = transfer(ac.links[id]);
                }
            }
        }
        for circuit in &self.grid.circuits {
            ac.lines[circuit.line] = circuit.powers(&self.voltages).map(|power| base * power);
            dispatch.lines[circuit.line] = transfer(ac.lines[circuit.line]);
        }
        Flow {
            dispatch,
            ac,
            steps,
            slacks: self.slacks,
            voltages: self.voltages,
            admittances: self.balances.admittances,
        }
    }
}
