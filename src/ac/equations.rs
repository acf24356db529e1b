//! The AC network in one period, as rows of a program. `dispatch` and `schedule` both use them.
//!
//! Voltages are in polar form, and the power into each end of a circuit has its own two variables:
//!
//! ```text
//! S_i = V_i²·conj(Y_ii) + V_i·V_j·conj(Y_ij)·e^(j(θ_i − θ_j))        |S_i|² ≤ rating²
//! ```

use num_complex::Complex64 as Complex;

use super::grid::{AcGrid, Circuit};
use super::start::starting_voltages;
use super::state::{AcState, transfer};
use crate::case::{
    AssetId, Bus, BusId, Case, GeneratorId, Indexed, Interval, LineId, LinkId, State,
};
use crate::model::Dispatch;
use crate::model::assets::link::{ConverterLoad, cable_loss, converter_draw};
use crate::solver::{Curve, Expression, MathProgram, Optimum, Row, Variable};

/// A rating has a price only within this share of its limit. Further off, its dual is what the last
/// barrier has left.
const AT_RATING: f64 = 1e-5;

/// MW and Mvar.
type Power = [Expression; 2];

pub(crate) struct Equations {
    voltages: Indexed<BusId, Variable>,
    angles: Indexed<BusId, Variable>,
    /// What is given to each bus, until `balance` is called.
    pub injections: Indexed<BusId, Power>,
    /// `None` at a DC bus, and at one of another carrier.
    pub reactive_rows: Indexed<BusId, Option<Row>>,
    generators: Vec<(GeneratorId, Variable)>,
    circuits: Vec<CircuitPowers>,
    links: Vec<LinkPowers>,
}

struct CircuitPowers {
    line: LineId,
    /// Of one unit, in this period.
    rating_mw: f64,
    /// Into each end.
    powers: [Power; 2],
    /// The row of each end's rating, if it has one.
    ratings: Vec<Row>,
}

struct LinkPowers {
    link: LinkId,
    /// Into each end.
    powers: [Power; 2],
}

fn square(variable: Variable) -> Curve {
    Curve::Square(variable, None)
}

fn has_reactive_power(bus: &Bus) -> bool {
    bus.is_electric() && !bus.is_dc
}

/// What a bus's shunt gives, less its reactive demand. The state's active demand has the shunt's MW
/// at 1 per unit in it already.
fn bus_injection(bus: &Bus, voltage: Variable, demand_mvar: f64) -> Power {
    if !bus.is_electric() {
        return Power::default();
    }
    [
        (square(voltage) - 1.0) * -bus.ac.shunt_mw,
        square(voltage) * bus.ac.shunt_mvar - demand_mvar,
    ]
}

impl Equations {
    /// `limits` gives a line's own limits on its active flow, in MW for each unit.
    pub fn new(
        program: &mut MathProgram,
        grid: &AcGrid,
        state: &State,
        limits: impl Fn(AssetId) -> Interval,
    ) -> Self {
        let case = grid.case;
        let references = grid.references();
        let is_live = grid.live_buses();
        let voltage = |(id, bus): (BusId, &Bus)| {
            let limits = if is_live[id] {
                bus.ac.limits_pu
            } else {
                Interval::ZERO
            };
            program.variable(limits.lower, limits.upper)
        };
        let voltages: Indexed<BusId, Variable> = case.buses.entries().map(voltage).collect();
        let angle = |(id, bus): (BusId, &Bus)| {
            if references[id] || bus.is_dc || !is_live[id] {
                program.variable(0.0, 0.0)
            } else {
                program.free()
            }
        };
        let angles: Indexed<BusId, Variable> = case.buses.entries().map(angle).collect();
        for (bus, start) in starting_voltages(grid).entries() {
            program.start_at(voltages[bus], start.magnitude);
            program.start_at(angles[bus], start.angle);
        }
        let own = |(id, bus): (BusId, &Bus)| bus_injection(bus, voltages[id], state.mvar_at(id));
        let mut equations = Self {
            injections: case.buses.entries().map(own).collect(),
            voltages,
            angles,
            reactive_rows: case.buses.map(|_| None),
            generators: Vec::new(),
            circuits: Vec::new(),
            links: Vec::new(),
        };
        for circuit in &grid.circuits {
            let rating_mw = grid.in_service.rating_mw(circuit.line, state);
            let limits = limits(AssetId::Line(circuit.line));
            equations.circuit(program, case, circuit, rating_mw, limits);
        }
        equations
    }

    pub fn ratings(&self) -> impl Iterator<Item = (LineId, Row)> {
        self.circuits
            .iter()
            .flat_map(|circuit| circuit.ratings.iter().map(|&row| (circuit.line, row)))
    }

    fn withdraw(&mut self, ends: [BusId; 2], powers: &[Power; 2]) {
        for (bus, power) in ends.into_iter().zip(powers) {
            for (injection, part) in self.injections[bus].iter_mut().zip(power) {
                *injection -= part.clone();
            }
        }
    }

    fn circuit(
        &mut self,
        program: &mut MathProgram,
        case: &Case,
        circuit: &Circuit,
        rating_mw: f64,
        limits: Interval,
    ) {
        let line = &case.lines[circuit.line];
        let rating = rating_mw / case.base_mva;
        let ranges_mw = [[limits.lower, limits.upper], [-limits.upper, -limits.lower]];
        let mut ratings = Vec::new();
        let powers = [0, 1].map(|end| {
            let [lower, upper] = ranges_mw[end].map(|mw| mw / case.base_mva);
            let active = program.variable(lower, upper);
            let reactive = program.free();
            let [active_flow, reactive_flow] = self.power_into(circuit, end);
            program.equal(active, active_flow);
            program.equal(reactive, reactive_flow);
            if rating.is_finite() {
                ratings.push(program.at_most(square(active) + square(reactive), rating * rating));
            }
            [active, reactive].map(|part| part * (case.base_mva * circuit.units))
        });
        let Interval { lower, upper } = line.angle_limits_deg;
        program.between(
            lower.to_radians(),
            self.angles[line.from] - self.angles[line.to],
            upper.to_radians(),
        );
        self.withdraw(circuit.ends, &powers);
        self.circuits.push(CircuitPowers {
            line: circuit.line,
            rating_mw,
            powers,
            ratings,
        });
    }

    /// The active and reactive parts of S at one end of one unit, in per unit.
    fn power_into(&self, circuit: &Circuit, end: usize) -> [Expression; 2] {
        let here = circuit.ends[end];
        let there = circuit.ends[1 - end];
        let own = circuit.admittances[end][end];
        let mutual = circuit.admittances[end][1 - end];
        let variables = [
            self.voltages[here],
            self.voltages[there],
            self.angles[here],
            self.angles[there],
        ];
        [
            square(variables[0]) * own.re + Curve::Wave(variables, [mutual.re, mutual.im]),
            square(variables[0]) * -own.im + Curve::Wave(variables, [-mutual.im, mutual.re]),
        ]
    }

    /// Gives a unit that is running its reactive range.
    pub fn generator(&mut self, program: &mut MathProgram, case: &Case, id: GeneratorId) {
        let generator = &case.generators[id];
        let base = case.base_mva;
        if has_reactive_power(&case.buses[generator.bus]) {
            let range = generator.control.range_mvar;
            let output = program.variable(range.lower / base, range.upper / base);
            self.injections[generator.bus][1] += output * base;
            self.generators.push((id, output));
        }
    }

    /// `sent` is one unit's MW into the cable's `from` end, and `wasted` the MW that each end
    /// loses in proportion to it or whatever it is.
    pub fn link(
        &mut self,
        program: &mut MathProgram,
        grid: &AcGrid,
        id: LinkId,
        sent: Expression,
        wasted: [Expression; 2],
    ) {
        let link = &grid.case.links[id];
        let converters = link.converters;
        let base = grid.case.base_mva;
        // The power into each end of the cable.
        let cable = [program.free(), program.free()];
        program.equal(cable[0] * base, sent);
        // The `to` converter holds the DC voltage, so the current is in proportion to the power
        // there.
        program.equal(cable[0] + cable[1], cable_loss(link, square(cable[1])));
        let powers = [0, 1].map(|end| {
            let bus = [link.from, link.to][end];
            let range = if grid.case.buses[bus].is_dc {
                Interval::ZERO
            } else {
                converters.controls[end].range_mvar
            };
            // The converter draws active power from its bus and gives it reactive power.
            let drawn = program.free();
            let given = program.variable(range.lower / base, range.upper / base);
            // |V|²·|I|² = P² + Q².
            let current_squared = program.free();
            program.equal(
                Curve::Product(self.voltages[bus], [0.0, 0.0, 1.0], current_squared),
                square(drawn) + square(given),
            );
            let load = ConverterLoad::<Expression> {
                cable: cable[end].into(),
                cable_squared: square(cable[end]).into(),
                current_squared: current_squared.into(),
                linear_loss: wasted[end].clone() * (1.0 / base),
            };
            program.equal(drawn, converter_draw(link, load));
            [drawn * base, given * -base].map(|part| part * grid.units(AssetId::Link(id)))
        });
        self.withdraw([link.from, link.to], &powers);
        self.links.push(LinkPowers { link: id, powers });
    }

    /// Balances reactive power, in per unit, and returns the MW that the network gives to each bus.
    pub fn balance(
        &mut self,
        program: &mut MathProgram,
        case: &Case,
    ) -> Indexed<BusId, Expression> {
        let balance = |(id, bus): (BusId, &Bus)| {
            let [active, reactive] = std::mem::take(&mut self.injections[id]);
            self.reactive_rows[id] = has_reactive_power(bus)
                .then(|| program.priced(reactive * (1.0 / case.base_mva), 0.0));
            active
        };
        case.buses.entries().map(balance).collect()
    }

    /// `dispatch` must have the flows outside the AC network already.
    pub fn read(
        &self,
        optimum: &Optimum,
        grid: &AcGrid,
        period: &State,
        hours: f64,
        dispatch: &mut Dispatch,
    ) -> AcState {
        let case = grid.case;
        let base = case.base_mva;
        let mut state = AcState::idle(case);
        state.enter_outside(case, period, dispatch);
        let powers = |ends: &[Power; 2]| {
            ends.each_ref()
                .map(|[active, reactive]| Complex::new(optimum.of(active), optimum.of(reactive)))
        };
        state.voltages_pu = self.voltages.map(|&voltage| optimum[voltage]);
        state.reactive_prices = self
            .reactive_rows
            .map(|row| row.map(|row| optimum.dual(row) / (base * hours)));
        dispatch.angles_deg = self.angles.map(|&angle| optimum[angle].to_degrees());
        for &(id, output) in &self.generators {
            state.generators_mvar[id] += base * optimum[output];
        }
        for circuit in &self.circuits {
            let id = circuit.line;
            state.lines[id] = powers(&circuit.powers);
            dispatch.lines[id] = transfer(state.lines[id]);
            let units = grid.units(AssetId::Line(id));
            let rating_mw = circuit.rating_mw;
            // The rows limit |S|², whose slope in the rating is twice the rating.
            let worth: f64 = circuit
                .ratings
                .iter()
                .zip(state.lines[id])
                .filter(|(_, power)| power.norm() >= (1.0 - AT_RATING) * units * rating_mw)
                .map(|(&row, _)| -2.0 * rating_mw * optimum.dual(row))
                .sum();
            dispatch.lines[id].congestion_price = worth.max(0.0) / (base * base * hours * units);
        }
        for each in &self.links {
            state.links[each.link] = powers(&each.powers);
            dispatch.links[each.link] = transfer(state.links[each.link]);
        }
        state
    }
}
