//! The least demand that must be shed in a state when some units are out, whatever it costs.
//!
//! The network is lossless and at its normal ratings. Units may be shut down, and stores give their firm power.

use std::sync::Arc;

use super::backend::Backend;
use super::network::corridor::Corridor;
use super::network::{Grid, Group, Network, Role};
use super::program::{Objective, Program};
use crate::case::*;
use crate::clock::{Clock, Halt};

pub(crate) struct Curtailment<'a> {
    grid: Arc<Grid<'a>>,
    /// The last network, and the units in each of its corridors. Circuits seldom fail, so the next is often the same.
    last: Option<(Vec<u32>, Network<'a>)>,
    intact: Option<(Vec<u32>, Network<'a>)>,
}

impl<'a> Curtailment<'a> {
    pub fn new(grid: &Arc<Grid<'a>>) -> Self {
        Self {
            grid: grid.clone(),
            last: None,
            intact: None,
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
        let (grid, case) = (&self.grid, self.grid.case());
        let mut available = |asset: AssetId, group: Group| {
            let units = group.units(group.offer.map_or(0, |offer| configuration[offer.project]));
            (
                (0..units).filter(|_| is_available(asset)).count() as u32,
                units,
            )
        };
        let mut is_intact = true;
        let circuits = grid.corridors.iter().map(|corridor| {
            let members = corridor
                .members
                .iter()
                .map(|member| available(AssetId::Line(member.line), member.group));
            members
                .inspect(|(left, all)| is_intact &= left == all)
                .map(|(left, _)| left)
                .sum()
        });
        let circuits: Vec<u32> = circuits.collect();
        let mut units: Vec<(AssetId, u32)> = grid
            .groups
            .iter()
            .map(|&(asset, group)| (asset, available(asset, group).0))
            .collect();
        units.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });

        let cache = if is_intact {
            &mut self.intact
        } else {
            &mut self.last
        };
        cache.take_if(|(known, _)| *known != circuits);
        let (_, network) =
            cache.get_or_insert_with(|| (circuits.clone(), network(grid, &circuits)));
        let mut shed = case.buses.map(|_| 0.0);
        // A phase shift may overload a loop whatever is shed. Only the second objective can give way there.
        for objective in [Objective::Diagnosis, Objective::Shortfall] {
            let program = program(network, state, &units, objective);
            let Some(least) = Backend::default().least_shortfall(&program, clock)? else {
                continue;
            };
            for column in program
                .columns
                .iter()
                .filter(|column| least.values[column.id] > 100.0 * program.scale.negligible_mw())
            {
                if let Role::Slack {
                    surplus: false,
                    bus: Some(bus),
                } = column.role
                {
                    shed[bus] = least.values[column.id].min(state.demand_mw[bus].max(0.0));
                }
            }
            return Ok(shed);
        }
        Err(Halt::solver(
            "no shortfall could be measured after a set of outages",
        ))
    }
}

/// A network with these numbers of circuits, and one unit of every other asset.
fn network<'a>(grid: &Arc<Grid<'a>>, circuits: &[u32]) -> Network<'a> {
    let fixed = |standing: u32| Group {
        standing,
        offer: None,
        has_outage: false,
    };
    let corridors = grid
        .corridors
        .iter()
        .zip(circuits)
        .map(|(corridor, &units)| Corridor {
            group: fixed(units),
            resistance: 0.0,
            ..corridor.clone()
        });
    let mut groups: Vec<(AssetId, Group)> = grid
        .groups
        .iter()
        .map(|&(asset, _)| (asset, fixed(1)))
        .collect();
    groups.dedup_by_key(|group| group.0);
    Network::after_outage(grid, &corridors.collect::<Vec<_>>(), Some(&groups))
}

fn program<'n>(
    network: &'n Network<'n>,
    state: &State,
    units: &[(AssetId, u32)],
    objective: Objective,
) -> Program<'n> {
    let mut program = Program::new(network, &[state], &[], objective);
    for column in &mut program.columns {
        let asset = match column.role {
            Role::Output(id, _) => AssetId::Generator(id),
            Role::Transfer { asset, .. } => asset,
            Role::Shed(_) => {
                column.size = 0.0;
                continue;
            }
            _ => continue,
        };
        column.size = units
            .binary_search_by_key(&asset, |each| each.0)
            .map_or(0, |at| units[at].1)
            .into();
        column.range = Interval::new(column.range.lower.min(0.0), column.range.upper.max(0.0));
    }
    program
}
