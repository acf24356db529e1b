//! Why there is no schedule: the least by which its limits would have to give way.

use super::formulation::{Builder, Formulation};
use super::network::Network;
use crate::case::{BusId, LineId};
use crate::clock::{Clock, Halt};
use crate::solver::{Expression, interior, mixed};

/// `unit` is what one unit of its row stands for.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Obstacle {
    Balance {
        bus: BusId,
        step: usize,
        unit: f64,
    },
    Reactive {
        bus: BusId,
        step: usize,
        unit: f64,
    },
    Ramp {
        unit: usize,
        step: usize,
        is_up: bool,
    },
    Reserve {
        step: usize,
    },
    /// A period's own limits, which have a unit on or off.
    Period {
        unit: usize,
        step: usize,
        must_run: bool,
    },
    /// In AC.
    Rating {
        line: LineId,
        step: usize,
        unit: f64,
    },
    Water {
        reservoir: usize,
        step: usize,
        unit: f64,
    },
    Discharge {
        reservoir: usize,
        step: usize,
        unit: f64,
    },
    /// A position among the stage's limits.
    Budget {
        limit: usize,
    },
}

/// By how much something is short; negative if there is too much of it.
pub(crate) struct Strain {
    pub obstacle: Obstacle,
    pub amount: f64,
}

impl Obstacle {
    /// A plant's own limits give way before the balance does, since they say more. Water is missed as late as can be.
    fn weight(self, steps: usize, hours: f64) -> f64 {
        match self {
            Self::Balance { unit, .. } | Self::Reactive { unit, .. } => unit,
            Self::Reserve { .. } => 0.5,
            Self::Period { .. } => 1e4,
            Self::Rating { unit, .. } => 100.0 * unit,
            Self::Ramp { .. } => 0.2,
            Self::Discharge { .. } => 0.4,
            Self::Water { step, .. } => 0.1 * (2.0 - step as f64 / steps as f64) / hours,
            Self::Budget { .. } => 0.1 / hours,
        }
    }

    fn unit(self) -> f64 {
        match self {
            Self::Balance { unit, .. }
            | Self::Reactive { unit, .. }
            | Self::Water { unit, .. }
            | Self::Discharge { unit, .. } => unit,
            Self::Rating { unit, .. } => -unit,
            Self::Ramp { .. }
            | Self::Period { .. }
            | Self::Reserve { .. }
            | Self::Budget { .. } => -1.0,
        }
    }
}

/// Empty if nothing need give way, or if no way is found.
pub(crate) fn diagnose(formulation: &Formulation, clock: &Clock) -> Result<Vec<Strain>, Halt> {
    let Builder {
        horizon,
        program,
        soft,
        network,
        ..
    } = &formulation.built;
    let (mut program, longest) = (
        program.clone(),
        horizon
            .steps
            .iter()
            .map(|step| step.period.hours)
            .fold(0.0, f64::max),
    );
    program.objective = Expression::default();
    let slacks: Vec<_> = soft
        .iter()
        .map(|&(row, obstacle)| program.soften(row, obstacle.weight(horizon.steps.len(), longest)))
        .collect();
    let least = match network {
        Network::Ac(_) => interior::solve(&program, clock)?,
        _ => {
            mixed::solve(
                &program,
                1e-3,
                None,
                &clock.restarted().limited(Some(30.0)),
                &|_, _| {},
            )?
            .best
        }
    };
    let Some(least) = least else {
        return Ok(Vec::new());
    };
    let strains = soft
        .iter()
        .zip(slacks)
        .map(|(&(_, obstacle), [added, taken])| (obstacle, least[added] - least[taken]));
    let strains = strains.filter(|(_, slack)| slack.abs() > 1e-6_f64.max(1e-5 * least.cost));
    Ok(strains
        .map(|(obstacle, slack)| Strain {
            obstacle,
            amount: slack * obstacle.unit(),
        })
        .collect())
}
