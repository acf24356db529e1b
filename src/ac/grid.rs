//! The circuits in service, and their bus admittance matrix Y, which gives the currents into the
//! buses from their voltages: I = Y·V.
//!
//! Each circuit is a π model: a series admittance y = 1/(r + jx), with half of the charging b at
//! each end. An ideal transformer of complex ratio t = tap·e^(j·shift) stands at the `from` end:
//!
//! ```text
//! [I_from]   [ (y + jb/2)/|t|²   −y/conj(t) ] [V_from]
//! [I_to  ] = [ −y/t              y + jb/2   ] [V_to  ]
//! ```

use num_complex::Complex64 as Complex;

use super::boundary::{buses_of, is_inside};
use super::in_service::InService;
use super::islands::{islands, references};
use crate::case::{AssetId, BusId, Case, Configuration, Id, Indexed, LineId, StageId};
use crate::solver::Pattern;

/// What stands in for an impedance of zero, in per unit.
const LEAST_IMPEDANCE: f64 = 1e-6;
/// A smaller impedance counts as zero. The drop across it would be lost in the rounding of the
/// voltages, and its flow with it.
const NEGLIGIBLE_IMPEDANCE: f64 = 1e-9;

/// An entry of the bus admittance matrix, or a part that is added to it, in per unit.
#[derive(Clone, Copy)]
pub(super) struct Admittance {
    pub row: usize,
    pub column: usize,
    pub value: Complex,
}

impl Admittance {
    pub fn shunt(bus: usize, value: Complex) -> Self {
        Self {
            row: bus,
            column: bus,
            value,
        }
    }
}

/// A row of the lines table that has units in service.
pub(super) struct Circuit {
    pub line: LineId,
    pub ends: [BusId; 2],
    pub units: f64,
    /// One unit's currents into its two ends are this matrix times their voltages.
    pub admittances: [[Complex; 2]; 2],
}

impl Circuit {
    fn new(case: &Case, id: LineId, units: f64) -> Self {
        let line = &case.lines[id];
        let is_dc = case.buses[line.from].is_dc;
        let impedance = Complex::new(line.r_pu, if is_dc { 0.0 } else { line.x_pu });
        let series = if impedance.norm() >= NEGLIGIBLE_IMPEDANCE {
            impedance.inv()
        } else {
            Complex::new(0.0, LEAST_IMPEDANCE).inv()
        };
        let own = series + Complex::new(0.0, line.b_pu / 2.0);
        let ratio = Complex::from_polar(line.tap, line.shift_deg.to_radians());
        let admittances = [
            [own / ratio.norm_sqr(), -series / ratio.conj()],
            [-series / ratio, own],
        ];
        Self {
            line: id,
            ends: [line.from, line.to],
            units,
            admittances,
        }
    }

    /// The power into each end of all its units, in per unit.
    pub fn powers(&self, voltages: &[Complex]) -> [Complex; 2] {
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
    pub in_service: InService<'a>,
    pub(super) circuits: Vec<Circuit>,
    /// For each bus, one bus that stands for its island.
    pub islands: Indexed<BusId, BusId>,
    pub(super) pattern: Pattern,
}

impl<'a> AcGrid<'a> {
    pub fn new(case: &'a Case, stage: StageId, configuration: &'a Configuration) -> Self {
        let in_service = InService {
            case,
            stage,
            configuration,
        };
        let mut circuits = Vec::new();
        for id in case.lines.ids() {
            let units = in_service.units(AssetId::Line(id));
            if units > 0.0 && is_inside(case, AssetId::Line(id)) {
                circuits.push(Circuit::new(case, id, units));
            }
        }
        let cliques: Vec<[u32; 2]> = circuits
            .iter()
            .map(|circuit| circuit.ends.map(|bus| bus.index() as u32))
            .collect();
        Self {
            case,
            in_service,
            islands: islands(case, circuits.iter().map(|circuit| circuit.ends)),
            circuits,
            pattern: Pattern::new(case.buses.len(), cliques.iter().map(|ends| &ends[..])),
        }
    }

    /// The units that an asset has in this network. One that is outside it has none.
    pub fn units(&self, asset: AssetId) -> f64 {
        if is_inside(self.case, asset) {
            self.in_service.units(asset)
        } else {
            0.0
        }
    }

    /// The names of the converters and other branches in service that touch this network from
    /// outside.
    pub fn branches_outside(&self) -> Vec<&'a str> {
        let case = self.case;
        let touches = |asset| {
            let mut buses = buses_of(case, asset).into_iter();
            self.in_service.units(asset) > 0.0 && buses.any(|bus| case.buses[bus].is_electric())
        };
        let branches = case.branches().map(|(asset, ..)| asset);
        let outside = branches.filter(|&asset| !is_inside(case, asset) && touches(asset));
        outside.map(|asset| case.asset_name(asset)).collect()
    }

    pub(super) fn references(&self) -> Indexed<BusId, bool> {
        references(self.case, &self.islands)
    }

    /// The electric buses in an island that anything can feed. The others have no voltage.
    pub(super) fn live_buses(&self) -> Indexed<BusId, bool> {
        let case = self.case;
        let mut is_fed = self.islands.map(|_| false);
        for asset in case.assets() {
            let is_circuit = matches!(asset, AssetId::Line(_)) && is_inside(case, asset);
            if is_circuit || self.in_service.units(asset) == 0.0 {
                continue;
            }
            for bus in buses_of(case, asset) {
                is_fed[self.islands[bus]] |= case.buses[bus].is_electric();
            }
        }
        self.islands.map(|&island| is_fed[island])
    }

    /// The entries of the admittance matrix, with these further Mvar at the buses.
    pub(super) fn admittances(&self, further_mvar: &[f64]) -> Vec<Admittance> {
        let mut entries = Vec::with_capacity(self.case.buses.len() + 4 * self.circuits.len());
        for (index, bus) in self.case.buses.iter().enumerate() {
            let mvar = bus.ac.shunt_mvar + further_mvar.get(index).unwrap_or(&0.0);
            let value = Complex::new(bus.ac.shunt_mw, mvar) / self.case.base_mva;
            entries.push(Admittance::shunt(index, value));
        }
        for circuit in &self.circuits {
            for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                entries.push(Admittance {
                    row: circuit.ends[row].index(),
                    column: circuit.ends[column].index(),
                    value: circuit.admittances[row][column] * circuit.units,
                });
            }
        }
        entries
    }
}
