//! The voltages and reactive powers of a solved AC network.

use num_complex::Complex64 as Complex;

use super::boundary::{is_inside, taken_at_ends, taken_by_link};
use crate::case::{AssetId, BusId, Case, GeneratorId, Indexed, LineId, LinkId, State};
use crate::model::{Dispatch, Transfer};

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
    pub(super) fn idle(case: &Case) -> Self {
        Self {
            voltages_pu: case.buses.map(|_| 0.0),
            reactive_prices: case.buses.map(|_| None),
            generators_mvar: case.generators.map(|_| 0.0),
            lines: case.lines.map(|_| Default::default()),
            links: case.links.map(|_| Default::default()),
        }
    }

    /// Gives the branches outside the AC network the powers that they have in `dispatch`.
    pub(super) fn enter_outside(&mut self, case: &Case, state: &State, dispatch: &Dispatch) {
        for id in case.lines.ids() {
            if !is_inside(case, AssetId::Line(id)) {
                self.lines[id] = taken_at_ends(dispatch.lines[id]).map(Complex::from);
            }
        }
        for id in case.links.ids() {
            if !is_inside(case, AssetId::Link(id)) {
                let taken = taken_by_link(case, id, state, dispatch.links[id]);
                self.links[id] = [0, 1].map(|end| Complex::from(taken[end].1));
            }
        }
    }
}

/// A branch's flow at its sending end, and its loss, from the powers into its ends.
pub(super) fn transfer([from, to]: [Complex; 2]) -> Transfer {
    Transfer {
        mw: if from.re >= to.re { from.re } else { -to.re },
        loss_mw: from.re + to.re,
        congestion_price: 0.0,
    }
}
