//! Losses as a function of the generators' outputs, around one solved power flow.

use super::newton::Balances;
use super::{AcGrid, Complex, Flow};
use crate::case::*;
use crate::solver::BlockFactor;

/// Loss = PᵀBP + B₀ᵀP + B₀₀, in MW, over the outputs P of `generators`. It is exact at its own power flow.
pub(crate) struct LossFormula {
    pub generators: Vec<GeneratorId>,
    pub quadratic: Vec<Vec<f64>>,
    pub linear: Vec<f64>,
    pub constant: f64,
}

struct Impedances<'a>(BlockFactor<'a>);

impl<'a> Impedances<'a> {
    fn new(
        grid: &'a AcGrid,
        admittances: impl Iterator<Item = (usize, usize, Complex)>,
    ) -> Option<Self> {
        let mut factor = BlockFactor::new(&grid.pattern);
        admittances.for_each(|(row, column, value)| {
            factor.add(row, column, [[value.re, -value.im], [value.im, value.re]])
        });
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

fn unit(length: usize, at: usize) -> Vec<Complex> {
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
    shunts
        .chain(charged)
        .for_each(|bus| is_grounded[grid.islands[bus]] = true);
    is_grounded
}

/// The bus impedance matrix, row by row. `None` if some island has no path to the ground.
pub(crate) fn impedance_matrix(grid: &AcGrid) -> Option<Vec<Vec<Complex>>> {
    let (buses, is_grounded) = (grid.islands.len(), grounded(grid));
    let transposed = grid
        .admittances(&[])
        .into_iter()
        .map(|(row, column, value)| (column, row, value));
    let impedances = Impedances::new(grid, transposed)
        .filter(|_| grid.islands.iter().all(|&island| is_grounded[island]))?;
    Some(
        (0..buses)
            .map(|bus| impedances.times(&unit(buses, bus)))
            .collect(),
    )
}

impl LossFormula {
    /// Kron's formula. Within an island the loads keep their shares of its current, and each generator its voltage and its
    /// ratio of Q to P. The buses' currents are then linear in the outputs, and the loss Re(IᴴZI) is quadratic.
    pub fn new(grid: &AcGrid, flow: &Flow) -> Option<Self> {
        let (case, base, buses, is_grounded) = (
            grid.case,
            grid.case.base_mva,
            grid.islands.len(),
            grounded(grid),
        );
        // An island with no path to the ground gets one that loses nothing.
        let earths = case.buses.ids().filter(|&bus| {
            flow.slacks[bus].is_none_or(|slack| slack == bus && !is_grounded[grid.islands[bus]])
        });
        let admittances: Vec<_> = flow
            .admittances
            .iter()
            .copied()
            .chain(earths.map(|bus| (bus.index(), bus.index(), Complex::new(0.0, 0.01))))
            .collect();
        let impedances = Impedances::new(grid, admittances.iter().copied())?;
        let mut loads = vec![Complex::ZERO; buses];
        admittances
            .iter()
            .for_each(|&(row, column, value)| loads[row] += value * flow.voltages[column]);

        let generators: Vec<GeneratorId> = case
            .generators
            .ids()
            .filter(|&id| grid.units(AssetId::Generator(id)) > 0.0)
            .collect();
        let current = |&id: &GeneratorId| {
            let (bus, mw) = (
                case.generators[id].bus.index(),
                flow.dispatch.outputs_mw[id],
            );
            // Where a generator gives mostly reactive power, that is in no proportion to its output, and counts as a load's.
            let ratio = if mw.abs() > 0.5 * flow.ac.generators_mvar[id].abs() {
                flow.ac.generators_mvar[id] / mw
            } else {
                0.0
            };
            let per_unit_of_power = Complex::new(1.0, -ratio) / flow.voltages[bus].conj();
            loads[bus] -= per_unit_of_power * mw / base;
            unit(buses, bus)
                .into_iter()
                .map(|one| one * per_unit_of_power)
                .collect::<Vec<_>>()
        };
        let mut columns: Vec<Vec<Complex>> = generators.iter().map(current).collect();
        columns.push(vec![Complex::ZERO; buses]);

        // Each island's loads draw whatever keeps the voltage at its slack, which the last column holds at its value.
        let (from_loads, last) = (impedances.times(&loads), generators.len());
        let mut voltages = Vec::new();
        for (index, column) in columns.iter_mut().enumerate() {
            let own = impedances.times(column);
            for (bus, slack) in flow
                .slacks
                .iter()
                .enumerate()
                .filter_map(|(bus, slack)| Some((bus, slack.as_ref()?.index())))
            {
                let held = if index == last {
                    flow.voltages[slack]
                } else {
                    Complex::ZERO
                };
                column[bus] += Some(loads[bus] * (held - own[slack]) / from_loads[slack])
                    .filter(|current| current.is_finite())
                    .unwrap_or_default();
            }
            voltages.push(impedances.times(column));
        }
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
        self.constant
            + weighted(&self.linear)
            + weighted(
                &self
                    .quadratic
                    .iter()
                    .map(|row| weighted(row))
                    .collect::<Vec<_>>(),
            )
    }
}

impl Flow {
    /// For each bus, the MW that it must give to save its island's slack 1 MW, with the voltages' magnitudes as they are.
    pub fn penalty_factors(&self, grid: &AcGrid) -> Option<Indexed<BusId, f64>> {
        let balances = Balances {
            pattern: &grid.pattern,
            admittances: self.admittances.clone(),
        };
        let is_free = |(bus, slack): (BusId, &Option<BusId>)| {
            [
                slack.is_some_and(|slack| slack != bus) && !grid.case.buses[bus].is_dc,
                false,
            ]
        };
        let unknowns: Vec<_> = self.slacks.entries().map(is_free).collect();
        let mut of_slack = vec![[0.0; 2]; unknowns.len()];
        for (_, column, block) in balances
            .slopes(&self.voltages)
            .filter(|&(row, column, _)| !unknowns[row][0] && unknowns[column][0])
        {
            of_slack[column][0] += block[0][0];
        }
        let transposed = balances
            .slopes(&self.voltages)
            .map(|(row, column, block)| (column, row, block));
        let shares = balances.factorised(transposed, &unknowns)?.solve(&of_slack);
        Some(
            shares
                .iter()
                .zip(&unknowns)
                .map(|(share, unknown)| if unknown[0] { -1.0 / share[0] } else { 1.0 })
                .collect(),
        )
    }
}
