//! A solution in the case's own terms: by generator, line, link and bus.

use petgraph::unionfind::UnionFind;

use super::corridor::Member;
use super::network::Role;
use super::program::{Column, Program, Solution};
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

#[derive(Debug, Clone)]
pub(crate) struct Dispatch {
    pub cost_per_hour: f64,
    /// Whether it may be only a local optimum.
    pub is_local: bool,
    pub outputs_mw: Indexed<GeneratorId, f64>,
    pub lines: Indexed<LineId, Transfer>,
    pub links: Indexed<LinkId, Transfer>,
    pub unserved_mw: Indexed<BusId, f64>,
    /// In a diagnosis, what each bus lacks; negative for power that it cannot pass on.
    pub shortfall_mw: Indexed<BusId, f64>,
    /// In a diagnosis, the flow round loops that phase shifts force beyond the ratings.
    pub loop_shortfall_mw: f64,
    /// `None` where one more MW cannot be had at any price.
    pub prices: Indexed<BusId, Option<f64>>,
    pub angles_deg: Indexed<BusId, f64>,
}

impl Dispatch {
    pub(super) fn new(program: &Program, point: &[f64], solution: &Solution, is_local: bool) -> Self {
        let case = program.network.model.case;
        let mut dispatch = Self {
            cost_per_hour: solution.cost,
            is_local,
            outputs_mw: case.generators.map(|_| 0.0),
            lines: case.lines.map(|_| Transfer::default()),
            links: case.links.map(|_| Transfer::default()),
            unserved_mw: case.buses.map(|_| 0.0),
            shortfall_mw: case.buses.map(|_| 0.0),
            loop_shortfall_mw: 0.0,
            prices: prices(program, solution),
            angles_deg: angles_deg(program, solution),
        };
        for column in present(program) {
            let value = solution.values[column.id];
            match program.role(column) {
                Role::Output(generator, _) => dispatch.outputs_mw[generator] += value,
                Role::Transfer { link, .. } => dispatch.links[link].mw += value,
                Role::Standby(link) => dispatch.links[link].loss_mw += value,
                Role::Flow { corridor, .. } => {
                    let congestion_price = congestion_price(program, column, solution);
                    for member in &program.network.corridors[corridor].members {
                        let share = units(program, member, point) / column.size;
                        let line = &mut dispatch.lines[member.line];
                        line.mw += share * member.direction * value;
                        line.loss_mw += share * column.loss(value);
                        line.congestion_price =
                            line.congestion_price.max(if share > 0.0 { congestion_price } else { 0.0 });
                    }
                }
                Role::Shed(bus) => dispatch.unserved_mw[bus] = value,
                Role::Slack { row, .. } if row >= program.buses() => dispatch.loop_shortfall_mw += value,
                Role::Slack { row, surplus } => {
                    dispatch.shortfall_mw[BusId::new(row)] += if surplus { -value } else { value }
                }
                Role::Gap(_) | Role::Burn(_) => {}
            }
        }
        dispatch.complete_links(program, solution);
        dispatch
    }

    /// Adds what follows from each link's net flow.
    fn complete_links(&mut self, program: &Program, solution: &Solution) {
        for column in present(program) {
            let Role::Standby(id) = program.role(column) else { continue };
            let (link, transfer) = (&program.network.model.case.links[id], &mut self.links[id]);
            transfer.loss_mw += link.loss_fraction * transfer.mw.abs();
            let limits = [link.range_mw.lower, link.range_mw.upper];
            if limits.iter().any(|limit| (transfer.mw - limit * column.size).abs() <= 1e-6 * program.scale.mw) {
                let is_part = |part: &&Column| matches!(program.role(part), Role::Transfer { link, .. } if link == id);
                let parts = present(program).filter(is_part).filter(|part| part.range.lower < part.range.upper);
                let least = parts.map(|part| congestion_price(program, part, solution)).reduce(f64::min);
                transfer.congestion_price = least.unwrap_or(0.0);
            }
        }
    }

    pub fn losses_mw(&self) -> f64 {
        self.lines.iter().chain(self.links.iter()).map(|transfer| transfer.loss_mw).sum::<f64>() + 0.0
    }

    pub fn total_shortfall_mw(&self) -> f64 {
        self.loop_shortfall_mw + self.shortfall_mw.iter().map(|mw| mw.abs()).sum::<f64>()
    }
}

fn present<'p>(program: &'p Program) -> impl Iterator<Item = &'p Column> {
    program.columns.iter().filter(|column| column.size > 0.0)
}

fn units(program: &Program, member: &Member, point: &[f64]) -> f64 {
    let slots = member.offer.map_or(0..0, |(project, _)| program.network.model.layout.ranges[project].clone());
    f64::from(member.standing) + point[slots].iter().sum::<f64>()
}

fn congestion_price(program: &Program, column: &Column, solution: &Solution) -> f64 {
    let (rows, values) = program.network.entries(column.id);
    let price = |end: usize| solution.multipliers[rows[end] as usize];
    let flow = solution.values[column.id] / column.size;
    let earned: f64 = values.iter().enumerate().map(|(end, value)| value * price(end)).sum();
    let marginal =
        column.linear + 2.0 * (column.quadratic + column.resistance * price(usize::from(flow >= 0.0))) * flow;
    let at_limit = (flow - column.range.lower).min(column.range.upper - flow) <= 1e-6 * program.scale.mw;
    Some((earned - marginal).abs()).filter(|&rent| at_limit && rent > 1e-5 * program.scale.price).unwrap_or(0.0)
}

fn prices(program: &Program, solution: &Solution) -> Indexed<BusId, Option<f64>> {
    let case = program.network.model.case;
    let mut islands = UnionFind::new(program.buses());
    for column in
        present(program).filter(|column| matches!(program.role(column), Role::Flow { .. } | Role::Transfer { .. }))
    {
        let (rows, _) = program.network.entries(column.id);
        islands.union(rows[0] as usize, rows[1] as usize);
    }
    let mut has_supply = vec![false; program.buses()];
    for column in present(program).filter(|column| column.range.lower < column.range.upper) {
        if let Role::Output(generator, _) = program.role(column) {
            has_supply[islands.find(case.generators[generator].bus.index())] = true;
        }
    }
    let price = |bus: usize| {
        let supplied = has_supply[islands.find(bus)].then(|| solution.multipliers[bus]);
        let supplied = supplied.map(|price| if price.abs() < 1e-8 * program.scale.price { 0.0 } else { price });
        // More demand may be shed too, so its price never passes that of shedding.
        let shed = case.unserved_cost_per_mwh.filter(|_| program.rhs[bus] >= 0.0);
        supplied.into_iter().chain(shed).reduce(f64::min)
    };
    (0..program.buses()).map(price).collect()
}

/// Angles from the flows, with each island's reference bus (or else its first) at zero.
fn angles_deg(program: &Program, solution: &Solution) -> Indexed<BusId, f64> {
    let case = program.network.model.case;
    let mut neighbours = case.buses.map(|_| Vec::new());
    for column in present(program) {
        if let Role::Flow { corridor, .. } = program.role(column) {
            let corridor = &program.network.corridors[corridor];
            let drop = (corridor.reactance * solution.values[column.id] / column.size + corridor.shift) / case.base_mva;
            if corridor.obeys_voltage_law {
                neighbours[corridor.from].push((corridor.to, -drop.to_degrees()));
                neighbours[corridor.to].push((corridor.from, drop.to_degrees()));
            }
        }
    }
    let mut angles = case.buses.map(|_| None);
    for root in case.buses.ids().filter(|&bus| case.buses[bus].reference).chain(case.buses.ids()) {
        let mut pending = std::collections::VecDeque::from([(root, 0.0)]);
        while let Some((bus, angle)) = pending.pop_front() {
            if angles[bus].is_none() {
                angles[bus] = Some(angle);
                pending.extend(neighbours[bus].iter().map(|&(next, rise)| (next, angle + rise)));
            }
        }
    }
    angles.map(|angle| angle.unwrap_or_default())
}
