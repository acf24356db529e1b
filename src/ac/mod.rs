//! The AC network of one configuration: its power flow, its equations for an optimiser, and its losses.

mod equations;
mod losses;
mod newton;
mod power_flow;

use num_complex::Complex64 as Complex;
use petgraph::unionfind::UnionFind;

pub(crate) use self::equations::Equations;
pub(crate) use self::losses::{LossFormula, impedance_matrix};
pub(crate) use self::power_flow::{Divergence, Flow, Setting};
use crate::case::*;
use crate::operation::Transfer;
use crate::solver::Pattern;

/// What stands in for an impedance of zero, in per unit.
const LEAST_IMPEDANCE: f64 = 1e-6;

/// A row of the lines table that has units in service.
struct Circuit {
    line: LineId,
    ends: [BusId; 2],
    units: f64,
    /// One unit's currents into its two ends are this matrix times their voltages.
    admittances: [[Complex; 2]; 2],
}

impl Circuit {
    /// The π model, with the tap and the shift at the `from` end.
    fn new(case: &Case, id: LineId, units: u32) -> Self {
        let line = &case.lines[id];
        let impedance = Complex::new(
            line.r_pu,
            if case.buses[line.from].is_dc {
                0.0
            } else {
                line.x_pu
            },
        );
        let series = if impedance.norm() > 0.0 {
            impedance.inv()
        } else {
            Complex::new(0.0, LEAST_IMPEDANCE).inv()
        };
        let (own, ratio) = (
            series + Complex::new(0.0, line.b_pu / 2.0),
            Complex::from_polar(line.tap, line.shift_deg.to_radians()),
        );
        let admittances = [
            [own / ratio.norm_sqr(), -series / ratio.conj()],
            [-series / ratio, own],
        ];
        Self {
            line: id,
            ends: [line.from, line.to],
            units: units.into(),
            admittances,
        }
    }

    /// The power into each end of all its units, in per unit.
    fn powers(&self, voltages: &[Complex]) -> [Complex; 2] {
        let at = self.ends.map(|bus| voltages[bus.index()]);
        [0, 1].map(|end| {
            at[end]
                * (self.admittances[end][0] * at[0] + self.admittances[end][1] * at[1]).conj()
                * self.units
        })
    }
}

pub(crate) struct AcGrid<'a> {
    pub case: &'a Case,
    stage: StageId,
    configuration: &'a Configuration,
    circuits: Vec<Circuit>,
    /// For each bus, one bus that stands for its island.
    pub islands: Indexed<BusId, BusId>,
    pattern: Pattern,
}

/// What an AC solution has beyond a DC one. Powers are totals over a row's units.
#[derive(Debug, Clone)]
pub(crate) struct AcState {
    pub voltages_pu: Indexed<BusId, f64>,
    pub reactive_prices: Indexed<BusId, Option<f64>>,
    pub generators_mvar: Indexed<GeneratorId, f64>,
    /// MW and Mvar into the `from` end and into the `to` end.
    pub lines: Indexed<LineId, [Complex; 2]>,
    pub links: Indexed<LinkId, [Complex; 2]>,
}

impl AcState {
    fn idle(case: &Case) -> Self {
        Self {
            voltages_pu: case.buses.map(|_| 0.0),
            reactive_prices: case.buses.map(|_| None),
            generators_mvar: case.generators.map(|_| 0.0),
            lines: case.lines.map(|_| Default::default()),
            links: case.links.map(|_| Default::default()),
        }
    }
}

/// A branch's flow at its sending end, and its loss, from the powers into its ends.
fn transfer([from, to]: [Complex; 2]) -> Transfer {
    Transfer {
        mw: if from.re >= to.re { from.re } else { -to.re },
        loss_mw: from.re + to.re,
        congestion_price: 0.0,
    }
}

impl<'a> AcGrid<'a> {
    pub fn new(case: &'a Case, stage: StageId, configuration: &'a Configuration) -> Self {
        let units = case
            .lines
            .ids()
            .map(|id| (id, case.in_service(AssetId::Line(id), stage, configuration)));
        let circuits: Vec<Circuit> = units
            .filter(|&(_, units)| units > 0)
            .map(|(id, units)| Circuit::new(case, id, units))
            .collect();
        let cliques: Vec<[u32; 2]> = circuits
            .iter()
            .map(|circuit| circuit.ends.map(|bus| bus.index() as u32))
            .collect();
        let mut joined = UnionFind::<u32>::new(case.buses.len());
        cliques
            .iter()
            .for_each(|&[from, to]| _ = joined.union(from, to));
        let islands = joined
            .into_labeling()
            .into_iter()
            .map(|bus| BusId::new(bus as usize))
            .collect();
        Self {
            case,
            stage,
            configuration,
            circuits,
            islands,
            pattern: Pattern::new(case.buses.len(), cliques.iter().map(|ends| &ends[..])),
        }
    }

    pub fn units(&self, asset: AssetId) -> f64 {
        self.case
            .in_service(asset, self.stage, self.configuration)
            .into()
    }

    /// The buses whose angles the others are measured from: in each island a reference, or else its first bus.
    pub fn references(&self) -> Indexed<BusId, bool> {
        let (mut is_reference, mut is_done) =
            (self.islands.map(|_| false), self.islands.map(|_| false));
        for bus in self
            .case
            .buses
            .ids()
            .filter(|&bus| self.case.buses[bus].reference)
            .chain(self.case.buses.ids())
        {
            is_reference[bus] |= !std::mem::replace(&mut is_done[self.islands[bus]], true);
        }
        is_reference
    }

    /// Those in an island with a generator, a store or a link. The others have no voltage.
    fn live_buses(&self) -> Indexed<BusId, bool> {
        let (case, mut is_fed) = (self.case, self.islands.map(|_| false));
        let generators = case
            .generators
            .entries()
            .map(|(id, each)| (AssetId::Generator(id), each.bus));
        let stores = case
            .storage
            .entries()
            .map(|(id, each)| (AssetId::Storage(id), each.bus));
        let links = case
            .links
            .entries()
            .flat_map(|(id, each)| [each.from, each.to].map(|bus| (AssetId::Link(id), bus)));
        generators
            .chain(stores)
            .chain(links)
            .for_each(|(asset, bus)| is_fed[self.islands[bus]] |= self.units(asset) > 0.0);
        self.islands.map(|&island| is_fed[island])
    }

    /// Magnitudes and angles, inside the voltage bounds, at which little flows. Across a tiny impedance a flat start
    /// would drive so much through a tap, a shift or unequal bounds that an optimiser never recovers.
    fn calm_voltages(&self) -> Indexed<BusId, [f64; 2]> {
        const SWEEPS: usize = 100;
        let mut voltages = self.case.buses.map(|_| [1.0, 0.0]);
        for _ in 0..SWEEPS {
            let mut pulls = voltages.map(|_| [0.0; 3]);
            for Circuit {
                line,
                ends: [from, to],
                admittances,
                ..
            } in &self.circuits
            {
                let (weight, tap) = (admittances[0][1].norm_sqr(), self.case.lines[*line].tap);
                let (shift, [sending, receiving]) = (
                    self.case.lines[*line].shift_deg.to_radians(),
                    [voltages[*from], voltages[*to]],
                );
                let wishes = [
                    (from, [receiving[0] * tap, receiving[1] + shift, 1.0]),
                    (to, [sending[0] / tap, sending[1] - shift, 1.0]),
                ];
                for (bus, wish) in wishes {
                    pulls[*bus]
                        .iter_mut()
                        .zip(wish)
                        .for_each(|(pull, part)| *pull += weight * part);
                }
            }
            for (bus, [magnitude, angle, weight]) in
                pulls.entries().filter(|(_, pull)| pull[2] > 0.0)
            {
                let (Interval { lower, upper }, [v, theta]) =
                    (self.case.buses[bus].ac.limits_pu, voltages[bus]);
                let inside =
                    Interval::new(lower + 0.1 * (upper - lower), upper - 0.1 * (upper - lower));
                voltages[bus] = [
                    inside.nearest(v.midpoint(magnitude / weight)),
                    theta.midpoint(angle / weight),
                ];
            }
        }
        voltages
    }

    /// The entries of the admittance matrix, with these further Mvar at the buses. An entry may come in several parts.
    fn admittances(&self, further_mvar: &[f64]) -> Vec<(usize, usize, Complex)> {
        let shunt = |(
            bus,
            BusAc {
                shunt_mw,
                shunt_mvar,
                ..
            },
        ): (usize, BusAc)| {
            (
                bus,
                bus,
                Complex::new(shunt_mw, shunt_mvar + further_mvar.get(bus).unwrap_or(&0.0))
                    / self.case.base_mva,
            )
        };
        let series = self.circuits.iter().flat_map(|each| {
            [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(row, column)| {
                (
                    each.ends[row].index(),
                    each.ends[column].index(),
                    each.admittances[row][column] * each.units,
                )
            })
        });
        self.case
            .buses
            .iter()
            .map(|bus| bus.ac)
            .enumerate()
            .map(shunt)
            .chain(series)
            .collect()
    }
}
