//! A solution in the case's own terms: by generator, line, link, store and bus.

use petgraph::unionfind::UnionFind;
use serde::{Deserialize, Serialize};

use super::bundle::Bundle;
use super::network::{Column, Role, SideRow};
use super::program::{Program, Solution};
use crate::case::*;

/// What passes through a row of the lines or links table, over all its units.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Transfer {
    /// At the sending end, positive from `from` to `to`.
    pub mw: f64,
    pub loss_mw: f64,
    /// What one more MW of limit would save; 0 unless the limit binds.
    pub congestion_price: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Store {
    /// Positive when it discharges.
    pub mw: f64,
    /// At the end of the block.
    pub level_mwh: f64,
}

/// What a year's dispatch uses of one of the stage's limits, in the limit's own units.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct LimitUse {
    pub index: usize,
    pub used: f64,
    /// What one more unit would save in that year and scenario.
    pub shadow_price: f64,
}

impl LimitUse {
    pub(super) fn all(
        program: &Program,
        solution: &Solution,
        bundle: &Bundle,
        dispatches: &[Dispatch],
    ) -> Vec<Self> {
        let network = program.network;
        let rows = network
            .side_rows
            .iter()
            .zip(&solution.multipliers[network.first_side_row()..]);
        let limits = rows.filter_map(|(row, &multiplier)| {
            let &SideRow::Limit { index, scale } = row else {
                return None;
            };
            let limit = &network.grid.case().stages[network.grid.stage].limits[index];
            let per_hour = |dispatch: &Dispatch| {
                limit
                    .weights
                    .iter()
                    .map(|&(id, weight)| weight * dispatch.outputs_mw[id])
                    .sum::<f64>()
            };
            let covered = bundle
                .states
                .iter()
                .zip(dispatches)
                .filter(|(state, _)| limit.covers(state));
            let rent = Some(-multiplier)
                .filter(|&rent| rent > 1e-6 * program.scale.price)
                .unwrap_or(0.0);
            let used = covered
                .map(|(state, dispatch)| state.hours * per_hour(dispatch))
                .sum();
            Some(Self {
                index,
                used,
                shadow_price: rent * bundle.mean_hours() / scale,
            })
        });
        limits.collect()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Dispatch {
    pub cost_per_hour: f64,
    /// Whether it may be only a local optimum.
    pub is_local: bool,
    pub outputs_mw: Indexed<GeneratorId, f64>,
    pub lines: Indexed<LineId, Transfer>,
    pub links: Indexed<LinkId, Transfer>,
    pub storage: Indexed<StorageId, Store>,
    pub unserved_mw: Indexed<BusId, f64>,
    /// The assets against whose loss it has had to be changed.
    pub binding_outages: Vec<AssetId>,
    /// In a diagnosis, what each bus lacks; negative for power that it cannot pass on.
    pub shortfall_mw: Indexed<BusId, f64>,
    /// In a diagnosis, what the other rows lack: loops that phase shifts overload, limits and security.
    pub other_shortfall_mw: f64,
    /// `None` where one more MW cannot be had at any price.
    pub prices: Indexed<BusId, Option<f64>>,
    pub angles_deg: Indexed<BusId, f64>,
}

/// One frame of a solved program.
struct Frame<'f> {
    program: &'f Program<'f>,
    solution: &'f Solution,
    index: usize,
    share: f64,
}

impl Dispatch {
    pub(super) fn new(
        program: &Program,
        index: usize,
        point: &[f64],
        solution: &Solution,
        is_local: bool,
    ) -> Self {
        let (network, case) = (program.network, program.network.grid.case());
        let frame = Frame {
            program,
            solution,
            index,
            share: network.shares[index],
        };
        let mut dispatch = Self {
            cost_per_hour: frame
                .columns()
                .map(|(column, value)| column.cost(value))
                .sum::<f64>()
                / frame.share
                + 0.0,
            is_local,
            prices: frame.prices(),
            angles_deg: frame.angles_deg(),
            ..Self::idle(case)
        };
        let side_slacks = program
            .present_in(network.frames())
            .filter(|column| index == 0 && matches!(column.role, Role::Slack { .. }));
        for (column, value) in frame
            .columns()
            .chain(side_slacks.map(|column| (column, solution.values[column.id])))
        {
            match column.role {
                Role::Output(generator, _) => dispatch.outputs_mw[generator] += value,
                Role::Transfer {
                    asset: AssetId::Link(id),
                    ..
                } => {
                    dispatch.links[id].mw += value;
                    dispatch.links[id].loss_mw += column.loss(value) + column.waste * value;
                }
                Role::Transfer {
                    asset: AssetId::Storage(id),
                    ..
                } => dispatch.storage[id].mw += value,
                Role::Level(id) => dispatch.storage[id].level_mwh += value,
                Role::Standby(id) => dispatch.links[id].loss_mw += value,
                Role::Flow { corridor, .. } => {
                    let congestion_price = frame.congestion_price(column);
                    for member in &network.grid.corridors[corridor].members {
                        let share =
                            member.group.size(&network.grid.model.layout).at(point) / column.size;
                        let line = &mut dispatch.lines[member.line];
                        line.mw += share * member.direction * value;
                        line.loss_mw += share * column.loss(value);
                        line.congestion_price = line.congestion_price.max(if share > 0.0 {
                            congestion_price
                        } else {
                            0.0
                        });
                    }
                }
                Role::Shed(bus) => dispatch.unserved_mw[bus] = value,
                Role::Slack { surplus, bus } => match bus {
                    Some(bus) => dispatch.shortfall_mw[bus] += if surplus { -value } else { value },
                    None => dispatch.other_shortfall_mw += value,
                },
                Role::Transfer { .. } | Role::Gap(_) | Role::Burn(_) | Role::Allowance => {}
            }
        }
        for id in case.links.ids() {
            dispatch.links[id].congestion_price =
                frame.link_congestion_price(id, dispatch.links[id].mw);
        }
        dispatch
    }

    pub fn idle(case: &Case) -> Self {
        Self {
            cost_per_hour: 0.0,
            is_local: false,
            outputs_mw: case.generators.map(|_| 0.0),
            lines: case.lines.map(|_| Transfer::default()),
            links: case.links.map(|_| Transfer::default()),
            storage: case.storage.map(|_| Store::default()),
            unserved_mw: case.buses.map(|_| 0.0),
            binding_outages: Vec::new(),
            shortfall_mw: case.buses.map(|_| 0.0),
            other_shortfall_mw: 0.0,
            prices: case.buses.map(|_| None),
            angles_deg: case.buses.map(|_| 0.0),
        }
    }

    pub fn losses_mw(&self) -> f64 {
        self.lines
            .iter()
            .chain(self.links.iter())
            .map(|transfer| transfer.loss_mw)
            .sum::<f64>()
            + 0.0
    }

    pub fn total_shortfall_mw(&self) -> f64 {
        self.other_shortfall_mw + self.shortfall_mw.iter().map(|mw| mw.abs()).sum::<f64>()
    }
}

impl Frame<'_> {
    fn columns(&self) -> impl Iterator<Item = (&Column, f64)> {
        self.program
            .present_in(self.index)
            .map(|column| (column, self.solution.values[column.id]))
    }

    fn congestion_price(&self, column: &Column) -> f64 {
        let ((rows, values), scale) = (self.program.network.entries(column.id), self.program.scale);
        let price = |end: usize| self.solution.multipliers[rows[end] as usize];
        let flow = self.solution.values[column.id] / column.size;
        let earned: f64 = values
            .iter()
            .enumerate()
            .map(|(end, value)| value * price(end))
            .sum();
        let marginal = column.linear
            + 2.0 * (column.quadratic + column.resistance * price(usize::from(flow >= 0.0))) * flow;
        let at_limit =
            (flow - column.range.lower).min(column.range.upper - flow) <= 1e-6 * scale.mw;
        Some((earned - marginal).abs() / self.share)
            .filter(|&rent| at_limit && rent > 1e-5 * scale.price)
            .unwrap_or(0.0)
    }

    /// A link's columns also end where its direction or its cost changes, which is no congestion.
    fn link_congestion_price(&self, id: LinkId, mw: f64) -> f64 {
        let range = self.program.network.grid.case().links[id].range_mw;
        let units: f64 = self
            .columns()
            .filter(|(column, _)| column.role == Role::Standby(id))
            .map(|(column, _)| column.size)
            .sum();
        if [range.lower, range.upper]
            .iter()
            .all(|limit| (mw - limit * units).abs() > 1e-6 * self.program.scale.mw)
        {
            return 0.0;
        }
        let parts = self
            .columns()
            .map(|(column, _)| column)
            .filter(|part| part.range.lower < part.range.upper);
        let parts = parts.filter(
            |part| matches!(part.role, Role::Transfer { asset, .. } if asset == AssetId::Link(id)),
        );
        parts
            .map(|part| self.congestion_price(part))
            .reduce(f64::min)
            .unwrap_or(0.0)
    }

    fn prices(&self) -> Indexed<BusId, Option<f64>> {
        let (network, grid) = (self.program.network, &self.program.network.grid);
        let first_row = self.index * grid.rows_per_state();
        let mut islands = UnionFind::new(grid.buses());
        let mut sources = Vec::new();
        for (column, _) in self.columns() {
            let bus = |end: usize| network.entries(column.id).0[end] as usize - first_row;
            match column.role {
                Role::Flow { .. }
                | Role::Transfer {
                    asset: AssetId::Link(_),
                    ..
                } => _ = islands.union(bus(0), bus(1)),
                Role::Output(..) | Role::Transfer { .. }
                    if column.range.lower < column.range.upper =>
                {
                    sources.push(bus(0))
                }
                _ => {}
            }
        }
        let mut has_supply = vec![false; grid.buses()];
        sources
            .into_iter()
            .for_each(|bus| has_supply[islands.find(bus)] = true);
        let price = |bus: usize| {
            let supplied = has_supply[islands.find(bus)]
                .then(|| self.solution.multipliers[first_row + bus] / self.share);
            let supplied = supplied.map(|price| {
                if price.abs() < 1e-8 * self.program.scale.price {
                    0.0
                } else {
                    price
                }
            });
            // More demand may be shed too, so its price never passes that of shedding.
            let shed = grid
                .case()
                .unserved_cost_per_mwh
                .filter(|_| self.program.rhs[first_row + bus] >= 0.0);
            supplied.into_iter().chain(shed).reduce(f64::min)
        };
        (0..grid.buses()).map(price).collect()
    }

    /// Angles from the flows, with each island's reference bus (or else its first) at zero.
    fn angles_deg(&self) -> Indexed<BusId, f64> {
        let (grid, case) = (&self.program.network.grid, self.program.network.grid.case());
        let mut neighbours = case.buses.map(|_| Vec::new());
        for (column, value) in self.columns() {
            let Role::Flow { corridor, .. } = column.role else {
                continue;
            };
            let corridor = &grid.corridors[corridor];
            let drop = (corridor.reactance * value / column.size + corridor.shift) / case.base_mva;
            if corridor.obeys_voltage_law {
                neighbours[corridor.from].push((corridor.to, -drop.to_degrees()));
                neighbours[corridor.to].push((corridor.from, drop.to_degrees()));
            }
        }
        let mut angles = case.buses.map(|_| None);
        for root in case
            .buses
            .ids()
            .filter(|&bus| case.buses[bus].reference)
            .chain(case.buses.ids())
        {
            let mut pending = std::collections::VecDeque::from([(root, 0.0)]);
            while let Some((bus, angle)) = pending.pop_front() {
                if angles[bus].is_none() {
                    angles[bus] = Some(angle);
                    pending.extend(
                        neighbours[bus]
                            .iter()
                            .map(|&(next, rise)| (next, angle + rise)),
                    );
                }
            }
        }
        angles.map(|angle| angle.unwrap_or_default())
    }
}
