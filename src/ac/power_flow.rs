//! A power flow: who holds which voltage, who takes up the losses, and what the converters lose.
//!
//! Newton's method solves the islands with the links' powers and the reactive limits as they stand. Those are then brought
//! up to date, until neither changes.

use super::newton::{Balances, Unknowns};
use super::{AcGrid, AcState, Complex, transfer};
use crate::case::*;
use crate::operation::Dispatch;

const MOST_ROUNDS: usize = 100;
/// A bus that has gone on and off its reactive limit this often stays on it.
const MOST_RELEASES: u32 = 3;

pub(crate) struct Setting<'a> {
    pub state: &'a State,
    /// The outputs, the links' flows, the stores' power, what is shed, and the angles to start from.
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
    pub(super) admittances: Vec<(usize, usize, Complex)>,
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
    Converter(LinkId, usize),
}

/// A row's generators or converters at one bus, with their totals in per unit.
struct Source {
    owner: Owner,
    bus: usize,
    size: f64,
    range: Interval,
    holds: Option<f64>,
    power: Complex,
}

/// The sources at a bus that hold its voltage.
#[derive(Clone, Default)]
struct Regulator {
    sources: Vec<usize>,
    /// The end of their range that they are at: 0 or 1.
    saturated: Option<usize>,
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
        let mut steps = 0;
        for round in 1..=MOST_ROUNDS {
            let (wanted, unknowns) = solver.specification()?;
            steps += solver
                .balances
                .solve(&mut solver.voltages, &wanted, &unknowns)
                .map_err(|lack| Divergence::of(&lack, self.case.base_mva))?;
            let needed = solver.share_out();
            let changes = solver.update_links();
            let switched = setting.keeps_reactive_limits && solver.update_limits(&needed);
            if !switched && changes.iter().all(|[change, _]| change.abs() < 1e-9) {
                break;
            }
            if round == MOST_ROUNDS {
                return Err(Divergence::of(&changes, self.case.base_mva));
            }
        }
        Ok(solver.finish(setting.dispatch, steps))
    }
}

impl<'a> Solver<'a> {
    fn new(
        grid: &'a AcGrid<'a>,
        Setting {
            state,
            dispatch,
            banks,
            ..
        }: &Setting,
    ) -> Self {
        let (case, base) = (grid.case, grid.case.base_mva);
        let mut further = vec![0.0; case.buses.len()];
        case.banks
            .iter()
            .zip(*banks)
            .for_each(|(bank, &count)| further[bank.bus.index()] += bank.mvar * f64::from(count));
        let load = |(id, bus): (BusId, &Bus)| {
            let shed_mw = dispatch.unserved_mw[id];
            -Complex::new(
                state.demand_mw[id] - bus.ac.shunt_mw - shed_mw,
                state.served_mvar(id, shed_mw),
            ) / base
        };
        let mut fixed: Vec<Complex> = case.buses.entries().map(load).collect();
        case.storage
            .entries()
            .for_each(|(id, store)| fixed[store.bus.index()] += dispatch.storage[id].mw / base);

        let source = |owner, bus: BusId, units: f64, size: f64, control: Control, mw: f64| {
            let (share, is_dc) = (units / base, case.buses[bus].is_dc);
            let range = Interval::new(
                share * control.range_mvar.lower,
                share * control.range_mvar.upper,
            );
            let power = Complex::new(mw / base, if is_dc { 0.0 } else { share * control.mvar });
            (units > 0.0).then_some(Source {
                owner,
                bus: bus.index(),
                size: units * size,
                range,
                holds: control.v_pu,
                power,
            })
        };
        let generators = case.generators.entries().filter_map(|(id, each)| {
            source(
                Owner::Generator(id),
                each.bus,
                grid.units(AssetId::Generator(id)),
                each.output_range(state).upper,
                each.control,
                dispatch.outputs_mw[id],
            )
        });
        let converters = case.links.entries().flat_map(|(id, link)| {
            [0, 1].map(|end| {
                source(
                    Owner::Converter(id, end),
                    [link.from, link.to][end],
                    grid.units(AssetId::Link(id)),
                    link.range_mw.reach(),
                    link.converters.controls[end],
                    0.0,
                )
            })
        });
        let mut solver = Self {
            grid,
            balances: Balances {
                pattern: &grid.pattern,
                admittances: grid.admittances(&further),
            },
            sources: generators.chain(converters.flatten()).collect(),
            regulators: vec![Regulator::default(); case.buses.len()],
            fixed,
            sent: case
                .links
                .ids()
                .map(|id| dispatch.links[id].mw / base / grid.units(AssetId::Link(id)).max(1.0))
                .collect(),
            slack_sources: Vec::new(),
            slacks: case.buses.map(|_| None),
            voltages: Vec::new(),
        };
        solver.choose_slacks();
        solver.voltages = case
            .buses
            .entries()
            .map(|(id, bus)| {
                Complex::from_polar(
                    solver.slacks[id].map_or(0.0, |_| bus.ac.v_pu),
                    if bus.is_dc {
                        0.0
                    } else {
                        dispatch.angles_deg[id].to_radians()
                    },
                )
            })
            .collect();
        for (index, source) in solver
            .sources
            .iter()
            .enumerate()
            .filter(|(_, source)| source.holds.is_some())
        {
            solver.regulators[source.bus].sources.push(index);
        }
        solver.update_links();
        solver
    }

    /// An island is balanced by the generators at its reference buses, or else by its largest generator. One that has none
    /// is balanced by its largest link to an island that is.
    fn choose_slacks(&mut self) {
        let (case, islands) = (self.grid.case, &self.grid.islands);
        let mut order: Vec<usize> = (0..self.sources.len()).collect();
        let is_reference = |source: &Source| {
            matches!(source.owner, Owner::Generator(_))
                && case.buses[BusId::new(source.bus)].reference
        };
        let rank = |source: &Source| {
            (
                is_reference(source),
                matches!(source.owner, Owner::Generator(_)) && source.size > 0.0,
                source.holds.is_some(),
            )
        };
        order.sort_by(|&a, &b| {
            rank(&self.sources[b])
                .cmp(&rank(&self.sources[a]))
                .then(self.sources[b].size.total_cmp(&self.sources[a].size))
        });
        let mut by_island: Indexed<BusId, Option<BusId>> = islands.map(|_| None);
        loop {
            let before = self.slack_sources.len();
            for &index in &order {
                let (source, bus) = (&self.sources[index], BusId::new(self.sources[index].bus));
                let can_balance = match source.owner {
                    Owner::Generator(_) => true,
                    Owner::Converter(id, end) => {
                        by_island[islands[[case.links[id].to, case.links[id].from][end]]].is_some()
                    }
                };
                let is_another_reference = is_reference(source)
                    && self
                        .slack_sources
                        .iter()
                        .all(|&other| self.sources[other].bus != source.bus);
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

    fn limit(&self, regulator: &Regulator, side: usize) -> f64 {
        regulator
            .sources
            .iter()
            .map(|&source| self.sources[source].range)
            .map(|range| [range.lower, range.upper][side])
            .sum()
    }

    /// What each bus is to give, and what is unknown there. It also puts the voltages that are held at their set points.
    fn specification(&mut self) -> Result<(Vec<Complex>, Vec<Unknowns>), Divergence> {
        let mut wanted = self.fixed.clone();
        self.sources.iter().for_each(|source| {
            wanted[source.bus] += if source.holds.is_some() {
                source.power.re.into()
            } else {
                source.power
            }
        });
        let (mut unknowns, mut stranded) =
            (vec![[false; 2]; wanted.len()], vec![[0.0; 2]; wanted.len()]);
        for (bus, regulator) in self.regulators.iter().enumerate() {
            if self.slacks[BusId::new(bus)].is_none() {
                stranded[bus] = [wanted[bus].re, wanted[bus].im]
                    .map(|part| if part.abs() > 1e-7 { part } else { 0.0 });
                continue;
            }
            let held = regulator
                .sources
                .first()
                .and_then(|&first| self.sources[first].holds)
                .filter(|_| regulator.saturated.is_none());
            held.inspect(|&magnitude| {
                self.voltages[bus] = Complex::from_polar(magnitude, self.voltages[bus].arg())
            });
            wanted[bus].im += regulator
                .saturated
                .map_or(0.0, |side| self.limit(regulator, side));
            unknowns[bus] = [!self.is_slack(bus), held.is_none()];
        }
        let stranded = Divergence::of(&stranded, self.grid.case.base_mva);
        if stranded.0.is_empty() {
            Ok((wanted, unknowns))
        } else {
            Err(stranded)
        }
    }

    /// Gives the slacks their active power, and the regulators their reactive power. Returns that last, by bus.
    fn share_out(&mut self) -> Vec<f64> {
        let mut needed: Vec<Complex> = self
            .balances
            .injections(&self.voltages)
            .iter()
            .zip(&self.fixed)
            .map(|(given, fixed)| given - fixed)
            .collect();
        self.sources.iter().for_each(|source| {
            needed[source.bus] -= if source.holds.is_some() {
                source.power.re.into()
            } else {
                source.power
            }
        });
        for &slack in &self.slack_sources {
            self.sources[slack].power.re += needed[self.sources[slack].bus].re;
        }
        // Sources at one bus stand at the same place in their ranges. Unlimited ones take what the others leave.
        for (regulator, needed) in self.regulators.iter().zip(&needed) {
            let [least, most] = [0, 1].map(|side| self.limit(regulator, side));
            let is_unlimited = |range: Interval| range.reach().is_infinite();
            let ranges: Vec<Interval> = regulator
                .sources
                .iter()
                .map(|&source| self.sources[source].range)
                .collect();
            let rest = needed.im - ranges.iter().map(|range| range.nearest(0.0)).sum::<f64>();
            let takers = ranges
                .iter()
                .filter(|&&range| is_unlimited(range) || least == most)
                .count() as f64;
            for (&source, range) in regulator.sources.iter().zip(ranges) {
                self.sources[source].power.im = match takers > 0.0 {
                    true => {
                        range.nearest(0.0)
                            + if is_unlimited(range) || least == most {
                                rest / takers
                            } else {
                                0.0
                            }
                    }
                    false => {
                        range.lower
                            + (needed.im - least) * (range.upper - range.lower) / (most - least)
                    }
                };
            }
        }
        needed.iter().map(|needed| needed.im).collect()
    }

    /// Sets what each converter draws from the losses at the present voltages. Returns the change at each bus.
    fn update_links(&mut self) -> Vec<[f64; 2]> {
        let (case, mut changes) = (self.grid.case, vec![[0.0; 2]; self.fixed.len()]);
        for first in 0..self.sources.len() {
            let Owner::Converter(id, 0) = self.sources[first].owner else {
                continue;
            };
            let (link, units) = (&case.links[id], self.grid.units(AssetId::Link(id)));
            let drawn = |sent: f64| {
                let arriving = 2.0 * sent / (1.0 + (1.0 + 4.0 * link.r_pu * sent).max(0.0).sqrt());
                [0, 1].map(|end| {
                    let (source, cable) = (&self.sources[first + end], [sent, -arriving][end]);
                    let current = (source.power / units).norm_sqr()
                        / self.voltages[source.bus].norm_sqr().max(1e-2);
                    let wasted = link.loss_fraction * [-sent, sent][end].max(0.0)
                        + [0.0, link.fixed_loss_mw / case.base_mva][end];
                    units
                        * (cable
                            + link.converters.dc_r_pu * cable * cable
                            + link.converters.ac_r_pu * current
                            + wasted)
                })
            };
            // An end that balances its island decides what is sent.
            if let Some(end) = (0..2).find(|end| self.slack_sources.contains(&(first + end))) {
                self.sent[id] -= [1.0, -1.0][end]
                    * (self.sources[first + end].power.re + drawn(self.sent[id])[end])
                    / units;
            }
            for (end, drawn) in drawn(self.sent[id]).into_iter().enumerate() {
                let source = &mut self.sources[first + end];
                changes[source.bus][0] +=
                    (std::mem::replace(&mut source.power.re, -drawn) + drawn).abs();
            }
        }
        changes
    }

    /// Puts regulators on their limits, and takes off those whose voltage has passed its set point. Says whether any changed.
    fn update_limits(&mut self, needed: &[f64]) -> bool {
        let mut has_changed = false;
        for (bus, &needed) in needed.iter().enumerate() {
            let regulator = &self.regulators[bus];
            let Some(set_point) = regulator
                .sources
                .first()
                .and_then(|&first| self.sources[first].holds)
                .filter(|_| !self.grid.case.buses[BusId::new(bus)].is_dc)
            else {
                continue;
            };
            let rise = self.voltages[bus].norm() - set_point;
            let saturated = match regulator.saturated {
                None => (0..2).find(|&side| {
                    [-1.0, 1.0][side] * (needed - self.limit(regulator, side)) > 1e-8
                }),
                Some(side) => Some(side).filter(|&side| {
                    [-1.0, 1.0][side] * rise < 1e-8 || regulator.releases == MOST_RELEASES
                }),
            };
            if saturated != regulator.saturated {
                self.regulators[bus].releases += u32::from(saturated.is_none());
                (self.regulators[bus].saturated, has_changed) = (saturated, true);
            }
        }
        has_changed
    }

    fn finish(self, given: &Dispatch, steps: usize) -> Flow {
        let (case, base) = (self.grid.case, self.grid.case.base_mva);
        let (mut dispatch, mut ac) = (
            Dispatch {
                storage: given.storage.clone(),
                unserved_mw: given.unserved_mw.clone(),
                ..Dispatch::idle(case)
            },
            AcState::idle(case),
        );
        ac.voltages_pu = self.voltages.iter().map(|voltage| voltage.norm()).collect();
        dispatch.angles_deg = self
            .voltages
            .iter()
            .map(|voltage| voltage.arg().to_degrees())
            .collect();
        for Source { owner, power, .. } in &self.sources {
            match *owner {
                Owner::Generator(id) => {
                    (dispatch.outputs_mw[id], ac.generators_mvar[id]) =
                        (base * power.re, base * power.im)
                }
                Owner::Converter(id, end) => ac.links[id][end] = -base * power,
            }
        }
        self.grid.circuits.iter().for_each(|circuit| {
            ac.lines[circuit.line] = circuit.powers(&self.voltages).map(|power| base * power)
        });
        (dispatch.lines, dispatch.links) = (
            ac.lines.map(|&ends| transfer(ends)),
            ac.links.map(|&ends| transfer(ends)),
        );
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
