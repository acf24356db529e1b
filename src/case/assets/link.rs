//! A link: an HVDC connection, or a converter from one carrier to others.

use crate::case::ac::Converters;
use crate::case::cost::OperatingCost;
use crate::case::flexibility::Ramps;
use crate::case::ids::BusId;
use crate::case::interval::Interval;
use crate::case::state::State;
use crate::case::units::Units;
use crate::case::varying::Varying;

/// Its flow is controlled, and so free of the voltage law.
#[derive(Debug)]
pub(crate) struct Link {
    pub name: String,
    pub from: BusId,
    pub to: BusId,
    /// Power at the sending end, positive from `from` to `to`.
    pub range_mw: Interval,
    /// Drawn at `to` whenever the link is in service.
    pub fixed_loss_mw: f64,
    /// The share of the power sent that is lost.
    pub loss_fraction: f64,
    /// Of the cable, for a further loss of r·f²/base.
    pub r_pu: f64,
    pub cost: OperatingCost,
    pub extras: LinkExtras,
    pub converters: Converters,
    /// What it sends in a power flow.
    pub set_mw: Option<f64>,
    pub units: Units,
}

/// What most links do without.
#[derive(Debug, Default)]
pub(crate) struct LinkExtras {
    pub technology: Option<String>,
    /// In place of the ends of `range_mw`, as shares of its larger end.
    pub min_share: Option<Varying>,
    pub max_share: Option<Varying>,
    /// For each MWh of flow, on top of `cost`.
    pub further_cost: Varying,
    /// The part of the cost of a MWh sent forwards that a MWh sent backwards pays too. The rest
    /// goes with the sign of the flow.
    pub toll: Varying,
    /// What each MW that is taken from `from` gives to other buses, `to` first. A link that has
    /// these is a converter, and has no other losses.
    pub outputs: Vec<(BusId, Varying)>,
    pub ramps: Ramps,
}

impl Link {
    /// Of the cable and both converters, where voltages are taken as 1 and reactive power as 0.
    pub fn total_r_pu(&self) -> f64 {
        self.r_pu + 2.0 * (self.converters.ac_r_pu + self.converters.dc_r_pu)
    }

    pub fn is_converter(&self) -> bool {
        !self.extras.outputs.is_empty()
    }

    /// What one unit can send in a state.
    pub fn range_in(&self, state: &State) -> Interval {
        let end = |share: &Option<Varying>, usual: f64| {
            share
                .as_ref()
                .map_or(usual, |share| self.range_mw.reach() * share.at(state))
        };
        let upper = end(&self.extras.max_share, self.range_mw.upper);
        Interval::new(
            end(&self.extras.min_share, self.range_mw.lower).min(upper),
            upper,
        )
    }

    /// Whether any of its numbers differs between the states of a stage.
    pub fn differs_by_state(&self) -> bool {
        let LinkExtras {
            min_share,
            max_share,
            further_cost,
            outputs,
            ..
        } = &self.extras;
        let efficiencies = outputs.iter().map(|(_, efficiency)| efficiency);
        let mut numbers = min_share
            .iter()
            .chain(max_share)
            .chain([further_cost])
            .chain(efficiencies);
        numbers.any(Varying::differs_by_state)
    }
}
