//! Losses as a function of the generators' outputs, around one solved power flow.
//!
//! With the bus impedance matrix Z = Y⁻¹ and the currents I into the buses, the network loses
//! Re(IᴴZI). Kron's formula makes I linear in the outputs by assuming that, within an island, the
//! loads keep their shares of its current, and each generator keeps its voltage and its ratio of Q
//! to P. The loss is then quadratic in the outputs.
//!
//! A bus's penalty factor, 1/(1 − ∂loss/∂P), is the same to first order. It needs no such
//! assumptions, and comes from one solve with the transposed Jacobian.

use num_complex::Complex64 as Complex;

use super::grid::{AcGrid, Admittance};
use super::newton::{Balances, Unknowns};
use super::power_flow::Flow;
use crate::case::{AssetId, BusId, GeneratorId, Id, Indexed};
use crate::solver::{BlockEntry, BlockFactor};

/// The susceptance that joins a floating island to the ground, in per unit. Any will do, since it
/// loses nothing; this one is about a line's charging.
const GROUNDING_PU: f64 = 0.01;
/// Below this ratio of P to Q, a generator's reactive power is in no proportion to its output, and
/// counts as a load's.
const LEAST_ACTIVE_RATIO: f64 = 0.5;

/// Loss = PᵀBP + B₀ᵀP + B₀₀, in MW, over the outputs P of `generators`. It is exact at its own
/// power flow.
pub(crate) struct LossFormula {
    pub generators: Vec<GeneratorId>,
    pub quadratic: Vec<Vec<f64>>,
    pub linear: Vec<f64>,
    pub constant: f64,
}

/// Z, as the factors of Y.
struct Impedances<'a>(BlockFactor<'a>);

impl<'a> Impedances<'a> {
    fn new(grid: &'a AcGrid, admittances: impl Iterator<Item = Admittance>) -> Option<Self> {
        let mut factor = BlockFactor::new(&grid.pattern);
        for Admittance { row, column, value } in admittances {
            factor.add(row, column, [[value.re, -value.im], [value.im, value.re]]);
        }
        factor.factorise().map(Self)
    }

    fn times(&self, currents: &[Complex]) -> Vec<Complex> {
        let voltages = self.0.solve(
            &currents
                .iter()
                .map(|current| [current.re, current.im])
                .collect::<Vec<_>>(),
        );
        voltages
            .into_iter()
            .map(|[re, im]| Complex::new(re, im))
            .collect()
    }
}

fn unit_vector(length: usize, at: usize) -> Vec<Complex> {
    (0..length)
        .map(|index| Complex::from(f64::from(index == at)))
        .collect()
}

/// For each island, whether some shunt or line charging joins it to the ground.
fn grounded(grid: &AcGrid) -> Indexed<BusId, bool> {
    let mut is_grounded = grid.islands.map(|_| false);
    let shunts = grid
        .case
        .buses
        .entries()
        .filter(|(_, bus)| bus.ac.shunt_mw != 0.0 || bus.ac.shunt_mvar != 0.0)
        .map(|(id, _)| id);
    let charged = grid
        .circuits
        .iter()
        .filter(|circuit| grid.case.lines[circuit.line].b_pu != 0.0)
        .map(|circuit| circuit.ends[0]);
    for bus in shunts.chain(charged) {
        is_grounded[grid.islands[bus]] = true;
    }
    is_grounded
}

/// The bus impedance matrix, row by row. `None` if some island has no path to the ground.
pub(crate) fn impedance_matrix(grid: &AcGrid) -> Option<Vec<Vec<Complex>>> {
    let buses = grid.islands.len();
    let is_grounded = grounded(grid);
    let transposed = grid.admittances(&[]).into_iter().map(|entry| Admittance {
        row: entry.column,
        column: entry.row,
        ..entry
    });
    let impedances = Impedances::new(grid, transposed)
        .filter(|_| grid.islands.iter().all(|&island| is_grounded[island]))?;
    Some(
        (0..buses)
            .map(|bus| impedances.times(&unit_vector(buses, bus)))
            .collect(),
    )
}

/// A flow's admittances, with a path to the ground for each dead bus and each island that has none.
fn grounded_admittances(grid: &AcGrid, flow: &Flow) -> Vec<Admittance> {
    let is_grounded = grounded(grid);
    let grounding = Complex::new(0.0, GROUNDING_PU);
    let mut admittances = flow.admittances.clone();
    for (bus, slack) in flow.slacks.entries() {
        if slack.is_none_or(|slack| slack == bus && !is_grounded[grid.islands[bus]]) {
            admittances.push(Admittance::shunt(bus.index(), grounding));
        }
    }
    admittances
}

/// The current into a generator's bus for each unit of its output.
fn current_per_output(flow: &Flow, id: GeneratorId, bus: usize) -> Complex {
    let mw = flow.dispatch.outputs_mw[id];
    let mvar = flow.ac.generators_mvar[id];
    let is_active = mw.abs() > LEAST_ACTIVE_RATIO * mvar.abs();
    let ratio = if is_active { mvar / mw } else { 0.0 };
    Complex::new(1.0, -ratio) / flow.voltages[bus].conj()
}

/// Adds to each column of currents the multiple of `loads` that keeps the voltage at each island's
/// slack. The last column holds that voltage, and the others must not move it.
fn add_load_currents(
    columns: &mut [Vec<Complex>],
    loads: &[Complex],
    impedances: &Impedances,
    flow: &Flow,
) {
    let from_loads = impedances.times(loads);
    let last = columns.len() - 1;
    for (index, column) in columns.iter_mut().enumerate() {
        let own = impedances.times(column);
        for (bus, slack) in flow.slacks.iter().enumerate() {
            let Some(slack) = slack.map(|slack| slack.index()) else {
                continue;
            };
            let held = if index == last {
                flow.voltages[slack]
            } else {
                Complex::ZERO
            };
            let current = loads[bus] * (held - own[slack]) / from_loads[slack];
            if current.is_finite() {
                column[bus] += current;
            }
        }
    }
}

impl LossFormula {
    /// Kron's formula. `None` if the admittance matrix is singular.
    pub fn new(grid: &AcGrid, flow: &Flow) -> Option<Self> {
        let case = grid.case;
        let base = case.base_mva;
        let admittances = grounded_admittances(grid, flow);
        let impedances = Impedances::new(grid, admittances.iter().copied())?;
        // The currents into the buses. Once the generators' are taken out, the loads' are left.
        let mut loads = vec![Complex::ZERO; case.buses.len()];
        for entry in &admittances {
            loads[entry.row] += entry.value * flow.voltages[entry.column];
        }

        // The currents are these columns times the outputs, plus a last column that is constant.
        let in_service = |&id: &GeneratorId| grid.units(AssetId::Generator(id)) > 0.0;
        let generators: Vec<GeneratorId> = case.generators.ids().filter(in_service).collect();
        let last = generators.len();
        let mut columns = vec![vec![Complex::ZERO; loads.len()]; last + 1];
        for (column, &id) in columns.iter_mut().zip(&generators) {
            let bus = case.generators[id].bus.index();
            let current = current_per_output(flow, id, bus);
            loads[bus] -= current * flow.dispatch.outputs_mw[id] / base;
            let ones = unit_vector(loads.len(), bus).into_iter();
            *column = ones.map(|one| one * current).collect();
        }
        add_load_currents(&mut columns, &loads, &impedances, flow);
        let voltages: Vec<_> = columns.iter().map(|each| impedances.times(each)).collect();

        let loss = |a: usize, b: usize| {
            columns[a]
                .iter()
                .zip(&voltages[b])
                .map(|(current, voltage)| (current.conj() * voltage).re)
                .sum::<f64>()
        };
        let entry = |a: usize, b: usize| f64::midpoint(loss(a, b), loss(b, a));
        Some(Self {
            quadratic: (0..last)
                .map(|a| (0..last).map(|b| entry(a, b) / base).collect())
                .collect(),
            linear: (0..last).map(|a| 2.0 * entry(a, last)).collect(),
            constant: entry(last, last) * base,
            generators,
        })
    }

    pub fn at(&self, outputs_mw: &Indexed<GeneratorId, f64>) -> f64 {
        let weighted = |weights: &[f64]| {
            weights
                .iter()
                .zip(&self.generators)
                .map(|(weight, &id)| weight * outputs_mw[id])
                .sum::<f64>()
        };
        let rows: Vec<f64> = self.quadratic.iter().map(|row| weighted(row)).collect();
        self.constant + weighted(&self.linear) + weighted(&rows)
    }
}

impl Flow {
    /// For each bus, the MW that it must give to save its island's slack 1 MW, with the voltages'
    /// magnitudes as they are.
    pub fn penalty_factors(&self, grid: &AcGrid) -> Option<Indexed<BusId, f64>> {
        let balances = Balances {
            pattern: &grid.pattern,
            admittances: self.admittances.clone(),
        };
        let unknown = |(bus, slack): (BusId, &Option<BusId>)| Unknowns {
            angle: slack.is_some_and(|slack| slack != bus) && !grid.case.buses[bus].is_dc,
            magnitude: false,
        };
        let unknowns: Vec<_> = self.slacks.entries().map(unknown).collect();
        // The slope of the slacks' active power in each free angle.
        let mut of_slack = vec![[0.0; 2]; unknowns.len()];
        for BlockEntry { row, column, block } in balances.jacobian(&self.voltages) {
            if !unknowns[row].angle && unknowns[column].angle {
                of_slack[column][0] += block[0][0];
            }
        }
        let transposed = balances.jacobian(&self.voltages).map(|entry| BlockEntry {
            row: entry.column,
            column: entry.row,
            ..entry
        });
        let shares = balances.factorised(transposed, &unknowns)?.solve(&of_slack);
        let factor = |(share, unknown): (&[f64; 2], &Unknowns)| {
            if unknown.angle { -1.0 / share[0] } else { 1.0 }
        };
        Some(shares.iter().zip(&unknowns).map(factor).collect())
    }
}
