//! The AC network in one period, as rows of a program. `dispatch` and `schedule` both use them.
//!
//! Voltages are in polar form, and the power into each end of a circuit has its own two variables:
//!
//! ```text
//! S_i = V_i²·conj(Y_ii) + V_i·V_j·conj(Y_ij)·e^(j(θ_i − θ_j))        |S_i|² ≤ rating²
//! ```

use super::{AcGrid, AcState, Circuit, Complex, transfer};
use crate::case::*;
use crate::operation::Dispatch;
use crate::solver::{Curve, Expression, MathProgram, Optimum, Row, Variable};

/// MW and Mvar.
type Power = [Expression; 2];

pub(crate) struct Equations {
    voltages: Indexed<BusId, Variable>,
    angles: Indexed<BusId, Variable>,
    /// What is given to each bus, until `balance` is called.
    pub injections: Indexed<BusId, Power>,
    /// `None` at a DC bus.
    pub reactive_rows: Indexed<BusId, Option<Row>>,
    generators: Vec<(GeneratorId, Variable)>,
    /// The power into each end, and the rows of its rating.
    circuits: Vec<(LineId, [Power; 2], Vec<Row>)>,
    links: Vec<(LinkId, [Power; 2])>,
}

fn square(variable: Variable) -> Curve {
    Curve::Square(variable, None)
}

impl Equations {
    /// `limits` gives a line's own limits on its active flow, in MW for each unit.
    pub fn new(
        program: &mut MathProgram,
        grid: &AcGrid,
        state: &State,
        limits: impl Fn(AssetId) -> Interval,
    ) -> Self {
        let (case, references) = (grid.case, grid.references());
        let is_live = grid.live_buses();
        let limits_pu = case.buses.entries().map(|(id, bus)| {
            if is_live[id] {
                bus.ac.limits_pu
            } else {
                Interval::ZERO
            }
        });
        let voltages: Indexed<BusId, Variable> = limits_pu
            .map(|limits| program.variable(limits.lower, limits.upper))
            .collect();
        let angles: Indexed<BusId, Variable> = case
            .buses
            .entries()
            .map(|(id, bus)| {
                if references[id] || bus.is_dc || !is_live[id] {
                    program.variable(0.0, 0.0)
                } else {
                    program.free()
                }
            })
            .collect();
        for (bus, &[magnitude, angle]) in grid.calm_voltages().entries() {
            program.start_at(voltages[bus], magnitude);
            program.start_at(angles[bus], angle);
        }
        // The state's demand has the shunt's MW in it at 1 per unit.
        let own = |(id, Bus { ac, .. }): (BusId, &Bus)| {
            [
                (square(voltages[id]) - 1.0) * -ac.shunt_mw,
                square(voltages[id]) * ac.shunt_mvar - state.mvar_at(id),
            ]
        };
        let injections = case.buses.entries().map(own).collect();
        let mut equations = Self {
            voltages,
            angles,
            injections,
            reactive_rows: case.buses.map(|_| None),
            generators: Vec::new(),
            circuits: Vec::new(),
            links: Vec::new(),
        };
        grid.circuits.iter().for_each(|circuit| {
            equations.circuit(program, case, circuit, limits(AssetId::Line(circuit.line)))
        });
        equations
    }

    pub fn ratings(&self) -> impl Iterator<Item = (LineId, Row)> {
        self.circuits
            .iter()
            .flat_map(|(line, _, rows)| rows.iter().map(|&row| (*line, row)))
    }

    fn withdraw(&mut self, ends: [BusId; 2], powers: &[Power; 2]) {
        for (bus, power) in ends.into_iter().zip(powers) {
            self.injections[bus]
                .iter_mut()
                .zip(power)
                .for_each(|(injection, part)| *injection -= part.clone());
        }
    }

    fn circuit(
        &mut self,
        program: &mut MathProgram,
        case: &Case,
        circuit: &Circuit,
        limits: Interval,
    ) {
        let (line, mut ratings) = (&case.lines[circuit.line], Vec::new());
        let rating = line.rating_mw / case.base_mva;
        let powers = [0, 1].map(|end| {
            let (here, there) = (circuit.ends[end], circuit.ends[1 - end]);
            let (own, mutual) = (
                circuit.admittances[end][end],
                circuit.admittances[end][1 - end],
            );
            let variables = [
                self.voltages[here],
                self.voltages[there],
                self.angles[here],
                self.angles[there],
            ];
            let [lower, upper] = if end == 0 {
                [limits.lower, limits.upper]
            } else {
                [-limits.upper, -limits.lower]
            }
            .map(|mw| mw / case.base_mva);
            let (active, reactive) = (program.variable(lower, upper), program.free());
            program.equal(
                active,
                square(variables[0]) * own.re + Curve::Wave(variables, [mutual.re, mutual.im]),
            );
            program.equal(
                reactive,
                square(variables[0]) * -own.im + Curve::Wave(variables, [-mutual.im, mutual.re]),
            );
            ratings.extend(
                rating
                    .is_finite()
                    .then(|| program.at_most(square(active) + square(reactive), rating * rating)),
            );
            [active, reactive].map(|part| part * (case.base_mva * circuit.units))
        });
        let Interval { lower, upper } = line.angle_limits_deg;
        program.between(
            lower.to_radians(),
            self.angles[line.from] - self.angles[line.to],
            upper.to_radians(),
        );
        self.withdraw(circuit.ends, &powers);
        self.circuits.push((circuit.line, powers, ratings));
    }

    /// Gives a unit that is running its reactive range.
    pub fn generator(&mut self, program: &mut MathProgram, case: &Case, id: GeneratorId) {
        let (Generator { bus, control, .. }, base) = (&case.generators[id], case.base_mva);
        if !case.buses[*bus].is_dc {
            let output = program.variable(
                control.range_mvar.lower / base,
                control.range_mvar.upper / base,
            );
            self.injections[*bus][1] += output * base;
            self.generators.push((id, output));
        }
    }

    /// `sent` is one unit's MW into the cable's `from` end, and `wasted` what each end loses in proportion to it.
    pub fn link(
        &mut self,
        program: &mut MathProgram,
        grid: &AcGrid,
        id: LinkId,
        sent: Expression,
        wasted: [Expression; 2],
    ) {
        let (link, base) = (&grid.case.links[id], grid.case.base_mva);
        let (
            Converters {
                controls,
                ac_r_pu,
                dc_r_pu,
            },
            cable,
        ) = (link.converters, [program.free(), program.free()]);
        program.equal(cable[0] * base, sent);
        // The `to` converter holds the DC voltage, so the current is in proportion to the power there.
        program.equal(cable[0] + cable[1], square(cable[1]) * link.r_pu);
        let powers = [0, 1].map(|end| {
            let (bus, range) = ([link.from, link.to][end], controls[end].range_mvar);
            let range = if grid.case.buses[bus].is_dc {
                Interval::ZERO
            } else {
                range
            };
            let (drawn, given, current) = (
                program.free(),
                program.variable(range.lower / base, range.upper / base),
                program.free(),
            );
            program.equal(
                Curve::Product(self.voltages[bus], [0.0, 0.0, 1.0], current),
                square(drawn) + square(given),
            );
            let fixed = wasted[end].clone() + if end == 1 { link.fixed_loss_mw } else { 0.0 };
            program.equal(
                drawn,
                cable[end]
                    + square(cable[end]) * dc_r_pu
                    + current * ac_r_pu
                    + fixed * (1.0 / base),
            );
            [drawn * base, given * -base].map(|part| part * grid.units(AssetId::Link(id)))
        });
        self.withdraw([link.from, link.to], &powers);
        self.links.push((id, powers));
    }

    /// Balances reactive power, in per unit, and returns the MW that the network gives to each bus.
    pub fn balance(
        &mut self,
        program: &mut MathProgram,
        case: &Case,
    ) -> Indexed<BusId, Expression> {
        let balance = |(id, bus): (BusId, &Bus)| {
            let [active, reactive] = std::mem::take(&mut self.injections[id]);
            self.reactive_rows[id] =
                (!bus.is_dc).then(|| program.priced(reactive * (1.0 / case.base_mva), 0.0));
            active
        };
        case.buses.entries().map(balance).collect()
    }

    pub fn read(
        &self,
        optimum: &Optimum,
        grid: &AcGrid,
        hours: f64,
        dispatch: &mut Dispatch,
    ) -> AcState {
        let (case, base) = (grid.case, grid.case.base_mva);
        let mut state = AcState::idle(case);
        let powers = |ends: &[Power; 2]| {
            ends.each_ref()
                .map(|[active, reactive]| Complex::new(optimum.of(active), optimum.of(reactive)))
        };
        state.voltages_pu = self.voltages.map(|&voltage| optimum[voltage]);
        state.reactive_prices = self
            .reactive_rows
            .map(|row| row.map(|row| optimum.dual(row) / (base * hours)));
        dispatch.angles_deg = self.angles.map(|&angle| optimum[angle].to_degrees());
        self.generators
            .iter()
            .for_each(|&(id, output)| state.generators_mvar[id] += base * optimum[output]);
        for (id, ends, ratings) in &self.circuits {
            state.lines[*id] = powers(ends);
            dispatch.lines[*id] = transfer(state.lines[*id]);
            let (units, rating_mw) = (grid.units(AssetId::Line(*id)), case.lines[*id].rating_mw);
            let at_limit = ratings
                .iter()
                .zip(state.lines[*id])
                .filter(|(_, power)| power.norm() >= (1.0 - 1e-5) * units * rating_mw);
            dispatch.lines[*id].congestion_price = at_limit
                .map(|(&row, _)| -2.0 * rating_mw * optimum.dual(row))
                .sum::<f64>()
                .max(0.0)
                / (base * base * hours * units);
        }
        for (id, ends) in &self.links {
            state.links[*id] = powers(ends);
            dispatch.links[*id] = transfer(state.links[*id]);
        }
        state
    }
}
