//! The least demand that must be shed in a state when some units are out, whatever it costs.
//!
//! The network is lossless and at its normal ratings. Units may be shut down, and stores give their
//! firm power. A continuous asset is one machine or circuit of its size in service.

use std::sync::Arc;

use super::backend::Backend;
use crate::case::{AssetId, BusId, Configuration, Indexed, Interval, State};
use crate::model::{Grid, Group, Network, Objective, Program, Role};
use crate::runtime::clock::{Clock, Halt};

/// An interior-point solver leaves a trace of shortfall at every bus. Only more than this many
/// negligible ones counts as a loss of load.
const LEAST_LOSS_OF_LOAD: f64 = 100.0;

/// A network, and the number of circuits in each of its corridors.
struct Topology<'a> {
    circuits: Vec<u32>,
    network: Network<'a>,
}

/// A state, and what is available in it apart from the circuits.
struct Sample<'s> {
    state: &'s State,
    configuration: &'s Configuration,
    /// Units, or MW if continuous, in the order of their assets.
    units: Vec<(AssetId, f64)>,
}

pub(crate) struct Curtailment<'a> {
    grid: Arc<Grid<'a>>,
    /// Circuits seldom fail, so the next network is often one of these two.
    intact: Option<Topology<'a>>,
    last_damaged: Option<Topology<'a>>,
}

impl<'a> Curtailment<'a> {
    pub fn new(grid: &Arc<Grid<'a>>) -> Self {
        Self {
            grid: grid.clone(),
            intact: None,
            last_damaged: None,
        }
    }

    /// MW by bus. `is_available` is asked of each unit in service, always in the same order.
    pub fn solve(
        &mut self,
        state: &State,
        configuration: &Configuration,
        mut is_available: impl FnMut(AssetId) -> bool,
        clock: &Clock,
    ) -> Result<Indexed<BusId, f64>, Halt> {
        let grid = &self.grid;
        let in_service =
            |group: Group| group.units(group.offer.map_or(0, |offer| configuration[offer.project]));
        let mut available = |asset: AssetId, group: Group| {
            (0..in_service(group))
                .filter(|_| is_available(asset))
                .count() as u32
        };
        let mut is_intact = true;
        let mut circuits = vec![0; grid.corridors.len()];
        for (corridor, circuits) in grid.corridors.iter().zip(&mut circuits) {
            for member in &corridor.members {
                let left = available(AssetId::Line(member.line), member.group);
                is_intact &= left == in_service(member.group);
                *circuits += left;
            }
        }
        let mut units: Vec<(AssetId, f64)> = Vec::new();
        for &(asset, group) in &grid.groups {
            let mut left = f64::from(available(asset, group));
            if group.capacity.is_some() {
                left *= grid
                    .case()
                    .size_in_service(asset, grid.stage, configuration);
            }
            match units.last_mut().filter(|last| last.0 == asset) {
                Some(last) => last.1 += left,
                None => units.push((asset, left)),
            }
        }

        let cache = if is_intact {
            &mut self.intact
        } else {
            &mut self.last_damaged
        };
        cache.take_if(|known| known.circuits != circuits);
        let topology = cache.get_or_insert_with(|| Topology {
            network: network(grid, &circuits),
            circuits,
        });
        let sample = Sample {
            state,
            configuration,
            units,
        };
        least_shedding(&topology.network, &sample, clock)
    }
}

/// A network with these numbers of circuits, and one unit of every other asset.
fn network<'a>(grid: &Arc<Grid<'a>>, circuits: &[u32]) -> Network<'a> {
    let mut corridors = grid.corridors.clone();
    for (corridor, &circuits) in corridors.iter_mut().zip(circuits) {
        corridor.group = Group::fixed(circuits);
        corridor.circuit.resistance = 0.0;
    }
    let groups = grid
        .groups
        .iter()
        .map(|&(asset, _)| (asset, Group::fixed(1)));
    let mut groups: Vec<(AssetId, Group)> = groups.collect();
    groups.dedup_by_key(|(asset, _)| *asset);
    Network::after_outage(grid, &corridors, Some(&groups))
}

fn least_shedding(
    network: &Network,
    sample: &Sample,
    clock: &Clock,
) -> Result<Indexed<BusId, f64>, Halt> {
    let state = sample.state;
    // A phase shift may overload a loop whatever is shed. Only the second objective can give way
    // there.
    for objective in [Objective::Diagnosis, Objective::Shortfall] {
        let program = program(network, sample, objective);
        let Some(least) = Backend::default().least_shortfall(&program, clock)? else {
            continue;
        };
        let mut shed = state.demand_mw.map(|_| 0.0);
        for column in &program.columns {
            let mw = least.values[column.id];
            if let Role::Slack {
                surplus: false,
                bus: Some(bus),
            } = column.role
                && mw > LEAST_LOSS_OF_LOAD * program.scale.negligible_mw()
            {
                shed[bus] = mw.min(state.demand_mw[bus].max(0.0));
            }
        }
        return Ok(shed);
    }
    Err(Halt::solver(
        "no shortfall could be measured after a set of outages",
    ))
}

fn program<'n>(network: &'n Network<'n>, sample: &Sample, objective: Objective) -> Program<'n> {
    let Sample { state, units, .. } = sample;
    let mut program = Program::new(network, &[state], &[], objective);
    for column in &mut program.columns {
        let asset = match column.role {
            Role::Output(id, _) => AssetId::Generator(id),
            // The network was written for another state, and for one MW of a continuous line.
            Role::Flow { corridor, .. } => {
                column.range = circuit_range(&network.grid, corridor as usize, sample);
                continue;
            }
            Role::Transfer {
                asset: AssetId::Link(id),
                ..
            } => {
                column.range = network.grid.case().links[id].range_in(state);
                AssetId::Link(id)
            }
            Role::Transfer { asset, .. } => asset,
            // What is shed is measured by the slacks, whether or not shedding has a price.
            Role::Shed(_) | Role::ShedInTier(..) => {
                column.size = 0.0;
                continue;
            }
            _ => continue,
        };
        let found = units.binary_search_by_key(&asset, |&(asset, _)| asset);
        column.size = found.map_or(0.0, |at| units[at].1);
        column.range = Interval::new(column.range.lower.min(0.0), column.range.upper.max(0.0));
    }
    program
}

/// What one circuit of a corridor can carry.
fn circuit_range(grid: &Grid, corridor: usize, sample: &Sample) -> Interval {
    let case = grid.case();
    let corridor = &grid.corridors[corridor];
    let line = corridor.members[0].line;
    let mut rating_mw = corridor.rating_mw;
    if let Some(share) = &case.lines[line].max_share
        && rating_mw.is_finite()
    {
        rating_mw *= share.at(sample.state);
    }
    if corridor.group.capacity.is_some() {
        rating_mw *= case.size_in_service(AssetId::Line(line), grid.stage, sample.configuration);
    }
    corridor
        .circuit
        .range
        .intersect(Interval::symmetric(rating_mw))
}
