//! What joins the units and stores to the demand: lines, links, shedding and each bus's balance.

use super::builder::Builder;
use super::copied::{self, CopiedPeriod};
use super::horizon::Horizon;
use super::lines::{LineVariables, Lines};
use super::links::{self, LinkVariables};
use super::obstacle::Obstacle;
use crate::ac::{AcGrid, AcState, Equations, LossFormula, is_inside};
use crate::case::{AssetId, BusId, GeneratorId, Id, Indexed};
use crate::model::Dispatch;
use crate::model::assets::shedding;
use crate::options::NetworkModel;
use crate::solver::{Curve, Expression, Optimum, Row, Variable};

/// A violated rating is turned from MVA² into MVA at no less than this rating, to stay finite.
const LEAST_RATING_MW: f64 = 5e-4;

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

/// What the units and the stores give in one period.
pub(super) struct Supply {
    pub given: Indexed<BusId, Expression>,
    pub outputs: Indexed<GeneratorId, Expression>,
    /// The generator of each unit that may run.
    pub running: Vec<GeneratorId>,
}

pub(super) struct NetworkVariables<'a> {
    pub network: Network<'a>,
    lines: Lines,
    pub links: Vec<LinkVariables>,
    shedding: Vec<CopiedPeriod>,
    periods: Vec<PeriodVariables>,
}

struct PeriodVariables {
    /// A bus at which nothing is decided has none.
    balances: Indexed<BusId, Option<Row>>,
    lines: LineVariables,
    ac: Option<Equations>,
}

impl Network<'_> {
    /// The MW that 1 in a balance stands for.
    fn balance_unit(self) -> f64 {
        match self {
            Self::Ac(grid) => grid.case.base_mva,
            Self::Linear { .. } | Self::Formula(_) => 1.0,
        }
    }

    /// The lines that follow the DC load flow. In AC, those are the ones to other carriers.
    fn linear_lines(self, horizon: &Horizon) -> Lines {
        let case = horizon.case;
        match self {
            Self::Linear { model, losses } => Lines::new(horizon, case.lines.ids(), model, losses),
            Self::Ac(_) => {
                let is_outside = |&id: &_| !is_inside(case, AssetId::Line(id));
                let outside = case.lines.ids().filter(is_outside);
                Lines::new(horizon, outside, NetworkModel::Dc, true)
            }
            Self::Formula(_) => Lines::new(horizon, std::iter::empty(), NetworkModel::Dc, false),
        }
    }
}

impl<'a> NetworkVariables<'a> {
    /// It has no periods until each is added, in order.
    pub fn new(builder: &mut Builder, network: Network<'a>) -> Self {
        let horizon = builder.horizon;
        let mut draft = copied::empty_draft(horizon, false);
        shedding::write(&mut draft);
        let shedding = copied::copy(builder, &draft);
        for (period, costs) in shedding.iter().zip(&mut builder.costs) {
            costs.unserved += period.cost.clone();
        }
        let losses = !matches!(network, Network::Linear { losses: false, .. });
        Self {
            network,
            lines: network.linear_lines(horizon),
            links: links::write(builder, losses, matches!(network, Network::Ac(_))),
            shedding,
            periods: Vec::new(),
        }
    }

    pub fn add_period(&mut self, builder: &mut Builder, supply: Supply) {
        let at = self.periods.len();
        let step = &builder.horizon.steps[at];
        let mut given = supply.given;
        for (bus, &demand_mw) in step.state.demand_mw.entries() {
            given[bus] -= demand_mw;
        }
        self.shedding[at].inject(&mut given);
        for link in self.links.iter().filter(|link| !link.is_in_ac) {
            link.periods[at].inject(&mut given);
        }
        let lines = self.lines.write(builder, step, &mut given);
        let mut ac = None;
        if let Network::Ac(grid) = self.network {
            let mut equations = self.ac_equations(builder, grid, at, &supply.running);
            let active = equations.balance(&mut builder.program, grid.case);
            for (bus, mw) in active.entries() {
                given[bus] += mw.clone();
            }
            soften_ac_limits(builder, &equations, at);
            ac = Some(equations);
        }
        let balances = match self.network {
            Network::Formula(formula) => {
                let loss = loss_by_formula(builder, formula, at, &supply.outputs);
                single_balance(builder, at, &given, loss)
            }
            _ => bus_balances(builder, at, &given, self.network.balance_unit()),
        };
        self.periods.push(PeriodVariables {
            balances,
            lines,
            ac,
        });
    }

    /// The AC network with the reactive power of its units, its shed load and its links.
    fn ac_equations(
        &self,
        builder: &mut Builder,
        grid: &AcGrid,
        at: usize,
        running: &[GeneratorId],
    ) -> Equations {
        let horizon = builder.horizon;
        let step = &horizon.steps[at];
        let program = &mut builder.program;
        let limits = |asset| horizon.limits(asset, step);
        let mut equations = Equations::new(program, grid, step.state, limits);
        for &generator in running {
            equations.generator(program, grid.case, generator);
        }
        // A load is shed at its own power factor.
        for (bus, mw) in self.shedding[at].injections() {
            let mvar_per_mw = step.state.mvar_at(*bus) / step.state.demand_mw[*bus];
            equations.injections[*bus][1] += mw.clone() * mvar_per_mw;
        }
        for link in self.links.iter().filter(|link| link.is_in_ac) {
            let share = 1.0 / horizon.count(AssetId::Link(link.id));
            let sent = link.periods[at].transfer() * share;
            let wasted = link.losses(at).map(|mw| mw * share);
            equations.link(program, grid, link.id, sent, wasted);
        }
        equations
    }

    /// Fills in one period's prices, shedding and flows.
    pub fn read(
        &self,
        horizon: &Horizon,
        at: usize,
        optimum: &Optimum,
        dispatch: &mut Dispatch,
    ) -> Option<AcState> {
        let case = horizon.case;
        let step = &horizon.steps[at];
        let hours = step.period.hours;
        let period = &self.periods[at];
        let mwh = self.network.balance_unit() * hours;
        dispatch.prices = period
            .balances
            .map(|row| row.map(|row| optimum.dual(row) / mwh));
        for (bus, mw) in self.shedding[at].injections() {
            dispatch.unserved_mw[*bus] += optimum.of(mw);
            // More demand could be shed too, which the dual does not know where all of it is.
            if let Some(most) = case.unserved_cost_per_mwh
                && case.buses[*bus].is_electric()
            {
                dispatch.prices[*bus] = dispatch.prices[*bus].map(|price| price.min(most));
            }
        }
        period.lines.read(case, optimum, hours, dispatch);
        for link in &self.links {
            link.read(at, optimum, dispatch);
        }
        let (Network::Ac(grid), Some(equations)) = (self.network, &period.ac) else {
            return None;
        };
        Some(equations.read(optimum, grid, step.state, hours, dispatch))
    }
}

/// Lets a diagnosis violate the reactive balances and the ratings.
fn soften_ac_limits(builder: &mut Builder, equations: &Equations, step: usize) {
    let horizon = builder.horizon;
    let base_mva = horizon.case.base_mva;
    for (bus, &row) in equations.reactive_rows.entries() {
        if let Some(row) = row {
            let unit = base_mva;
            let obstacle = Obstacle::Reactive { bus, step, unit };
            builder.soft.push((row, obstacle));
        }
    }
    for (line, row) in equations.ratings() {
        let state = horizon.steps[step].state;
        let rating_mw = horizon.in_service().rating_mw(line, state);
        // The row limits |S|² in per unit, whose slope in |S| is twice the rating.
        let unit = base_mva.powi(2) / (2.0 * rating_mw.max(LEAST_RATING_MW));
        let obstacle = Obstacle::Rating { line, step, unit };
        builder.soft.push((row, obstacle));
    }
}

/// What each bus is given sums to zero, in rows of `unit` MW.
fn bus_balances(
    builder: &mut Builder,
    step: usize,
    given: &Indexed<BusId, Expression>,
    unit: f64,
) -> Indexed<BusId, Option<Row>> {
    let balance = |(bus, mw): (BusId, &Expression)| {
        let row = builder.program.priced(mw.clone() * (1.0 / unit), 0.0);
        let obstacle = Obstacle::Balance { bus, step, unit };
        builder.soft.push((row, obstacle));
        (!mw.is_constant()).then_some(row)
    };
    given.entries().map(balance).collect()
}

/// What all the buses are given covers the loss. They share that one row.
fn single_balance(
    builder: &mut Builder,
    step: usize,
    given: &Indexed<BusId, Expression>,
    loss: Expression,
) -> Indexed<BusId, Option<Row>> {
    let total: Expression = given.iter().cloned().sum();
    let row = builder.program.priced(total - loss, 0.0);
    let obstacle = Obstacle::Balance {
        bus: BusId::new(0),
        step,
        unit: 1.0,
    };
    builder.soft.push((row, obstacle));
    given.map(|_| Some(row))
}

/// Kron's formula, of a variable for each generator's total output.
fn loss_by_formula(
    builder: &mut Builder,
    formula: &LossFormula,
    at: usize,
    outputs: &Indexed<GeneratorId, Expression>,
) -> Expression {
    let horizon = builder.horizon;
    let total = |(id, output): (GeneratorId, &Expression)| {
        let state = horizon.steps[at].state;
        let unit_range = horizon.in_service().output_range(id, state);
        let range = unit_range.times(horizon.count(AssetId::Generator(id)));
        // Its bounds lie a little beyond its range, so that they have no price.
        let spare_mw = builder.program.unit();
        let total = builder.program.amount(
            range.lower.min(0.0) - spare_mw,
            range.upper.max(0.0) + spare_mw,
        );
        builder.program.equal(total, output.clone());
        total
    };
    let totals: Indexed<GeneratorId, Variable> = outputs.entries().map(total).collect();
    let mut loss = Expression::from(formula.constant);
    for (row, &first) in formula.generators.iter().enumerate() {
        let weights = &formula.quadratic[row];
        loss += totals[first] * formula.linear[row];
        loss += Curve::Square(totals[first], None) * weights[row];
        for (&second, weight) in formula.generators[..row].iter().zip(weights) {
            loss += Curve::Product(totals[first], [0.0, 2.0 * weight, 0.0], totals[second]);
        }
    }
    loss
}
