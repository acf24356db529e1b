//! The lines in service under the DC load flow. Each circuit has the equations of a [`Circuit`].
//!
//! What is built is known here, so the voltage law is written with an angle for each bus, and not
//! round loops as it is in planning.

use super::builder::Builder;
use super::horizon::{Horizon, Step};
use crate::ac::islands::{islands, references};
use crate::case::{AssetId, BusId, Case, Indexed, Interval, LineId};
use crate::model::Dispatch;
use crate::model::assets::line::Circuit;
use crate::options::NetworkModel;
use crate::solver::{Curve, Expression, MathProgram, Optimum, Row, Variable};

/// A flow's bounds only serve the chord of its loss. They lie this share and this many MW beyond
/// its limits, so that the limit's own row has the whole price.
const SPARE_SHARE: f64 = 0.01;

/// A rent below this share of the highest price is the solver's rounding.
const NEGLIGIBLE_RENT: f64 = 1e-6;

/// Identical circuits of one row, which share a flow equally.
struct Parallel {
    line: LineId,
    units: f64,
    obeys_voltage_law: bool,
}

pub(super) struct Lines {
    parallels: Vec<Parallel>,
    losses: bool,
    /// The buses whose angle is 0. `None` if no circuit obeys the voltage law.
    references: Option<Indexed<BusId, bool>>,
}

/// The lines in one period.
pub(super) struct LineVariables {
    /// In radians times the base.
    angles: Option<Indexed<BusId, Variable>>,
    flows: Vec<Flow>,
}

struct Flow {
    line: LineId,
    units: f64,
    /// Of one circuit, at the sending end.
    mw: Variable,
    /// What all the circuits lose at `from` and at `to`.
    losses: [Expression; 2],
    limit: Option<Row>,
}

/// In the hybrid model, only the circuits that exist whatever is built obey the voltage law.
fn parallels(horizon: &Horizon, line: LineId, model: NetworkModel) -> Vec<Parallel> {
    let asset = AssetId::Line(line);
    let all = horizon.count(asset);
    let project = horizon.case.project_of(asset, false);
    let free = match (model, project) {
        (NetworkModel::Transport, _) => all,
        (NetworkModel::Hybrid, Some(project)) => horizon.configuration[project].into(),
        _ => 0.0,
    };
    let mut parallels = Vec::new();
    for (units, obeys_voltage_law) in [(all - free, true), (free, false)] {
        if units > 0.0 {
            parallels.push(Parallel {
                line,
                units,
                obeys_voltage_law,
            });
        }
    }
    parallels
}

impl Lines {
    pub fn new(
        horizon: &Horizon,
        lines: impl Iterator<Item = LineId>,
        model: NetworkModel,
        losses: bool,
    ) -> Self {
        let case = horizon.case;
        let parallels: Vec<Parallel> = lines
            .flat_map(|line| parallels(horizon, line, model))
            .collect();
        let ties: Vec<[BusId; 2]> = parallels
            .iter()
            .filter(|each| each.obeys_voltage_law)
            .map(|each| [case.lines[each.line].from, case.lines[each.line].to])
            .collect();
        let references =
            (!ties.is_empty()).then(|| references(case, &islands(case, ties.into_iter())));
        Self {
            parallels,
            losses,
            references,
        }
    }

    /// Adds one period's flows, and what they give to each bus.
    pub fn write(
        &self,
        builder: &mut Builder,
        step: &Step,
        given: &mut Indexed<BusId, Expression>,
    ) -> LineVariables {
        let horizon = builder.horizon;
        let program = &mut builder.program;
        let angles = self.references.as_ref().map(|references| {
            references.map(|&is_reference| {
                if is_reference {
                    program.amount(0.0, 0.0)
                } else {
                    program.amount(f64::NEG_INFINITY, f64::INFINITY)
                }
            })
        });
        let mut flows = Vec::new();
        for parallel in &self.parallels {
            let line = &horizon.case.lines[parallel.line];
            let circuit = self.circuit(horizon, parallel, step);
            let limits = horizon.limits(AssetId::Line(parallel.line), step);
            let flow = Flow::new(program, parallel, &circuit, limits);
            if let Some(angles) = angles.as_ref().filter(|_| circuit.obeys_voltage_law) {
                program.equal(
                    angles[line.from] - angles[line.to],
                    flow.mw * circuit.reactance + circuit.shift,
                );
            }
            let [at_from, at_to] = flow.losses.clone();
            given[line.from] -= flow.mw * flow.units + at_from;
            given[line.to] += flow.mw * flow.units - at_to;
            flows.push(flow);
        }
        LineVariables { angles, flows }
    }

    fn circuit(&self, horizon: &Horizon, parallel: &Parallel, step: &Step) -> Circuit {
        let line = &horizon.case.lines[parallel.line];
        let base_mva = horizon.case.base_mva;
        let rating_mw = horizon.in_service().rating_mw(parallel.line, step.state);
        let circuit = Circuit::new(line, rating_mw, parallel.obeys_voltage_law, base_mva);
        if self.losses {
            circuit.with_losses(line, base_mva)
        } else {
            circuit
        }
    }
}

impl Flow {
    /// `limits` are the period's own, for each circuit.
    fn new(
        program: &mut MathProgram,
        parallel: &Parallel,
        circuit: &Circuit,
        limits: Interval,
    ) -> Self {
        let spare_mw = program.unit();
        let mw = program.amount(
            (1.0 + SPARE_SHARE) * circuit.range.lower.min(0.0) - spare_mw,
            (1.0 + SPARE_SHARE) * circuit.range.upper.max(0.0) + spare_mw,
        );
        let range = circuit.range.intersect(limits);
        let is_limited = range != Interval::symmetric(f64::INFINITY);
        let resistance = parallel.units * circuit.resistance;
        Self {
            line: parallel.line,
            units: parallel.units,
            mw,
            losses: [-1.0, 1.0].map(|sign| Curve::HalfSquare(mw, sign) * resistance),
            limit: is_limited.then(|| program.priced_between(range.lower, mw, range.upper)),
        }
    }
}

impl LineVariables {
    /// `dispatch` must have its prices already.
    pub fn read(&self, case: &Case, optimum: &Optimum, hours: f64, dispatch: &mut Dispatch) {
        if let Some(angles) = &self.angles {
            dispatch.angles_deg =
                angles.map(|&angle| (optimum[angle] / case.base_mva).to_degrees());
        }
        let prices = dispatch.prices.iter().flatten().map(|price| price.abs());
        let least_rent = NEGLIGIBLE_RENT * prices.fold(0.0, f64::max);
        for flow in &self.flows {
            let line = &mut dispatch.lines[flow.line];
            line.mw += optimum[flow.mw] * flow.units;
            line.loss_mw += optimum.of(&flow.losses[0]) + optimum.of(&flow.losses[1]);
            let dual = flow.limit.map_or(0.0, |row| optimum.dual(row));
            let rent = dual.abs() / (flow.units * hours);
            if rent > least_rent {
                line.congestion_price = line.congestion_price.max(rent);
            }
        }
    }
}
