//! One period's network: its circuits and links, what is shed, and each bus's balance.

use super::Step;
use super::diagnosis::Obstacle;
use super::formulation::Builder;
use crate::ac::{AcGrid, AcState, Equations, LossFormula};
use crate::case::*;
use crate::operation::{Dispatch, Transfer};
use crate::options::NetworkModel;
use crate::solver::{Curve, Expression, Optimum, Row, Variable};

#[derive(Clone, Copy)]
pub(crate) enum Network<'a> {
    Linear {
        model: NetworkModel,
        losses: bool,
    },
    Ac(&'a AcGrid<'a>),
    /// One node, whose losses follow from the outputs.
    Formula(&'a LossFormula),
}

/// Some of a row's units: their MW at the sending end, and what they lose.
struct Branch {
    asset: AssetId,
    mw: Expression,
    loss_mw: Expression,
    limit: Option<(Row, f64)>,
}

pub(super) struct NetworkVariables {
    /// With the MW in each of their units. A bus at which nothing is decided has none.
    balances: (Indexed<BusId, Option<Row>>, f64),
    shed: Vec<(BusId, Variable)>,
    angles: Option<Indexed<BusId, Variable>>,
    branches: Vec<Branch>,
    ac: Option<Equations>,
}

impl Builder<'_> {
    /// `given` is what units and stores give to each bus, and `running` the generators of the units that may run.
    pub fn network(
        &mut self,
        at: usize,
        mut given: Indexed<BusId, Expression>,
        outputs: &Indexed<GeneratorId, Expression>,
        running: &[GeneratorId],
    ) -> NetworkVariables {
        let (case, step) = (self.horizon.case, &self.horizon.steps[at]);
        let (mut branches, mut angles, mut ac, mut shed) = (Vec::new(), None, None, Vec::new());
        for (bus, &demand) in step.state.demand_mw.entries() {
            given[bus] -= demand;
            if let Some(price) = case.unserved_cost_per_mwh.filter(|_| demand > 0.0) {
                let mw = self.program.variable(0.0, demand);
                given[bus] += mw;
                self.costs[at].unserved += mw * (price * step.period.hours);
                shed.push((bus, mw));
            }
        }
        let links = case
            .links
            .ids()
            .filter(|&id| self.horizon.count(AssetId::Link(id)) > 0.0)
            .collect::<Vec<_>>();
        match self.network {
            Network::Linear { model, losses } => {
                angles = Some(self.circuits(step, model, losses, &mut given, &mut branches))
                    .filter(|_| model != NetworkModel::Transport);
                branches.extend(
                    links
                        .into_iter()
                        .map(|id| self.linear_link(id, at, losses, &mut given)),
                );
            }
            Network::Ac(grid) => {
                let mut equations = Equations::new(&mut self.program, grid, step.state, |asset| {
                    self.horizon.limits(asset, step)
                });
                running
                    .iter()
                    .for_each(|&generator| equations.generator(&mut self.program, case, generator));
                // A load is shed at its own power factor.
                shed.iter().for_each(|&(bus, mw)| {
                    equations.injections[bus][1] +=
                        mw * (step.state.mvar_at(bus) / step.state.demand_mw[bus])
                });
                for id in links {
                    let [forward, backward] = self.link(id, at, false);
                    let fraction = case.links[id].loss_fraction;
                    equations.link(
                        &mut self.program,
                        grid,
                        id,
                        forward - backward,
                        [backward * fraction, forward * fraction],
                    );
                }
                given
                    .as_mut_slice()
                    .iter_mut()
                    .zip(equations.balance(&mut self.program, case).iter())
                    .for_each(|(own, more)| *own += more.clone());
                self.soft
                    .extend(equations.reactive_rows.entries().filter_map(|(bus, row)| {
                        Some((
                            (*row)?,
                            Obstacle::Reactive {
                                bus,
                                step: at,
                                unit: case.base_mva,
                            },
                        ))
                    }));
                self.soft.extend(equations.ratings().map(|(line, row)| {
                    let unit = case.base_mva.powi(2) / (2.0 * case.lines[line].rating_mw).max(1e-3);
                    (
                        row,
                        Obstacle::Rating {
                            line,
                            step: at,
                            unit,
                        },
                    )
                }));
                ac = Some(equations);
            }
            Network::Formula(formula) => {
                let outputs = case.generators.entries().map(|(id, generator)| {
                    let range = generator.output_range(step.state);
                    let [lower, upper] = [range.lower.min(0.0), range.upper.max(0.0)]
                        .map(|mw| mw * self.horizon.count(AssetId::Generator(id)));
                    let total = self.program.variable(lower - 1.0, upper + 1.0);
                    self.program.equal(total, outputs[id].clone());
                    total
                });
                let outputs = outputs.collect();
                let total = given
                    .as_mut_slice()
                    .iter_mut()
                    .map(std::mem::take)
                    .sum::<Expression>()
                    - loss(formula, &outputs);
                let row = self.program.priced(total, 0.0);
                self.soft.push((
                    row,
                    Obstacle::Balance {
                        bus: BusId::new(0),
                        step: at,
                        unit: 1.0,
                    },
                ));
                return NetworkVariables {
                    balances: (case.buses.map(|_| Some(row)), 1.0),
                    shed,
                    angles,
                    branches,
                    ac,
                };
            }
        }
        let unit = if ac.is_some() { case.base_mva } else { 1.0 };
        let balances = given.map(|given| self.program.priced(given.clone() * (1.0 / unit), 0.0));
        self.soft.extend(balances.entries().map(|(bus, &row)| {
            (
                row,
                Obstacle::Balance {
                    bus,
                    step: at,
                    unit,
                },
            )
        }));
        let balances = balances
            .entries()
            .map(|(bus, &row)| (!given[bus].is_constant()).then_some(row))
            .collect();
        NetworkVariables {
            balances: (balances, unit),
            shed,
            angles,
            branches,
            ac,
        }
    }

    /// Returns the angles, in radians times the base.
    fn circuits(
        &mut self,
        step: &Step,
        model: NetworkModel,
        losses: bool,
        given: &mut Indexed<BusId, Expression>,
        branches: &mut Vec<Branch>,
    ) -> Indexed<BusId, Variable> {
        let (horizon, case) = (self.horizon, self.horizon.case);
        let angles = self.references.map(|&is_reference| {
            if is_reference {
                self.program.variable(0.0, 0.0)
            } else {
                self.program.free()
            }
        });
        for (id, line) in case.lines.entries() {
            let (asset, limits) = (AssetId::Line(id), horizon.limits(AssetId::Line(id), step));
            let new = case
                .project_of(asset, false)
                .map_or(0.0, |project| f64::from(horizon.configuration[project]));
            let parts = [
                (horizon.count(asset) - new, model != NetworkModel::Transport),
                (new, model == NetworkModel::Dc),
            ];
            let parts = if parts[0].1 == parts[1].1 {
                [(horizon.count(asset), parts[0].1), (0.0, false)]
            } else {
                parts
            };
            for (units, obeys_voltage_law) in parts.into_iter().filter(|part| part.0 > 0.0) {
                let own = line
                    .flow_range(line.rating_mw, case.base_mva)
                    .filter(|_| obeys_voltage_law)
                    .unwrap_or(Interval::symmetric(line.rating_mw));
                // The bounds are for the chord of its loss. The row has the price.
                let (range, flow) = (
                    own.intersect(limits),
                    self.program.variable(
                        1.01 * own.lower.min(0.0) - 1.0,
                        1.01 * own.upper.max(0.0) + 1.0,
                    ),
                );
                let limit = (range != Interval::symmetric(f64::INFINITY)).then(|| {
                    (
                        self.program.priced_between(range.lower, flow, range.upper),
                        units,
                    )
                });
                if obeys_voltage_law {
                    self.program.equal(
                        angles[line.from] - angles[line.to],
                        flow * line.reactance() + line.shift(case.base_mva),
                    );
                }
                let resistance = if losses {
                    units * line.r_pu / case.base_mva
                } else {
                    0.0
                };
                let [at_from, at_to] =
                    [-1.0, 1.0].map(|sign| Curve::HalfSquare(flow, sign) * resistance);
                given[line.from] -= flow * units + at_from.clone();
                given[line.to] += flow * units - at_to.clone();
                branches.push(Branch {
                    asset,
                    mw: flow * units,
                    loss_mw: at_from + at_to,
                    limit,
                });
            }
        }
        angles
    }

    /// What one unit of a link sends forwards and backwards. With `chooses`, a 0-1 variable keeps it from doing both.
    fn link(&mut self, id: LinkId, at: usize, chooses: bool) -> [Variable; 2] {
        let (link, step) = (&self.horizon.case.links[id], &self.horizon.steps[at]);
        let range = link
            .range_mw
            .intersect(self.horizon.limits(AssetId::Link(id), step));
        let parts = [[range.lower, range.upper], [-range.upper, -range.lower]]
            .map(|[lower, upper]| self.program.variable(lower.max(0.0), upper.max(0.0)));
        if chooses && range.lower < 0.0 && range.upper > 0.0 {
            self.program.one_way(parts, [range.upper, -range.lower]);
        }
        let linear = self.program.free();
        for piece in &link.cost.pieces {
            self.program.at_most(
                (parts[0] - parts[1]) * piece.slope + piece.intercept,
                linear,
            );
        }
        let cost = linear
            + parts
                .into_iter()
                .map(|part| Curve::Square(part, None) * link.cost.per_mw2h)
                .sum::<Expression>();
        self.costs[at].running +=
            cost * (step.period.hours * self.horizon.count(AssetId::Link(id)));
        parts
    }

    fn linear_link(
        &mut self,
        id: LinkId,
        at: usize,
        losses: bool,
        given: &mut Indexed<BusId, Expression>,
    ) -> Branch {
        let (link, units) = (
            &self.horizon.case.links[id],
            self.horizon.count(AssetId::Link(id)),
        );
        let resistance = if losses {
            link.total_r_pu() / self.horizon.case.base_mva
        } else {
            0.0
        };
        let parts = self.link(id, at, link.loss_fraction > 0.0 || resistance > 0.0);
        let [at_to, at_from] = parts.map(|part| {
            (part * link.loss_fraction + Curve::Square(part, None) * resistance) * units
        });
        let (mw, at_to) = (
            (parts[0] - parts[1]) * units,
            at_to + units * link.fixed_loss_mw,
        );
        given[link.from] -= mw.clone() + at_from.clone();
        given[link.to] += mw.clone() - at_to.clone();
        Branch {
            asset: AssetId::Link(id),
            mw,
            loss_mw: at_from + at_to,
            limit: None,
        }
    }
}

fn loss(formula: &LossFormula, outputs: &Indexed<GeneratorId, Variable>) -> Expression {
    let mut loss = Expression::from(formula.constant);
    for (row, &first) in formula.generators.iter().enumerate() {
        loss += outputs[first] * formula.linear[row]
            + Curve::Square(outputs[first], None) * formula.quadratic[row][row];
        for (&second, weight) in formula
            .generators
            .iter()
            .zip(&formula.quadratic[row])
            .take(row)
        {
            loss += Curve::Product(outputs[first], [0.0, 2.0 * weight, 0.0], outputs[second]);
        }
    }
    loss
}

impl NetworkVariables {
    pub fn read(
        &self,
        network: Network,
        optimum: &Optimum,
        hours: f64,
        case: &Case,
        dispatch: &mut Dispatch,
    ) -> Option<AcState> {
        let (balances, unit) = &self.balances;
        dispatch.prices = balances.map(|row| row.map(|row| optimum.dual(row) / (unit * hours)));
        for &(bus, mw) in &self.shed {
            dispatch.unserved_mw[bus] = optimum[mw];
            // More demand could be shed too, which the dual does not know where all of it is.
            dispatch.prices[bus] = dispatch.prices[bus]
                .zip(case.unserved_cost_per_mwh)
                .map(|(price, most)| price.min(most));
        }
        self.angles.iter().for_each(|angles| {
            dispatch.angles_deg = angles.map(|&angle| (optimum[angle] / case.base_mva).to_degrees())
        });
        let least_rent = 1e-6
            * dispatch
                .prices
                .iter()
                .flatten()
                .fold(0.0, |highest: f64, price| highest.max(price.abs()));
        for Branch {
            asset,
            mw,
            loss_mw,
            limit,
        } in &self.branches
        {
            let transfer: &mut Transfer = match *asset {
                AssetId::Line(id) => &mut dispatch.lines[id],
                AssetId::Link(id) => &mut dispatch.links[id],
                _ => continue,
            };
            transfer.mw += optimum.of(mw);
            transfer.loss_mw += optimum.of(loss_mw);
            let rent = limit
                .map(|(row, units)| optimum.dual(row).abs() / (units * hours))
                .filter(|&rent| rent > least_rent);
            transfer.congestion_price = transfer.congestion_price.max(rent.unwrap_or(0.0));
        }
        let Network::Ac(grid) = network else {
            return None;
        };
        self.ac
            .as_ref()
            .map(|equations| equations.read(optimum, grid, hours, dispatch))
    }
}
