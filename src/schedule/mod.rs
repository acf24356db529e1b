//! Running one configuration through consecutive periods: commitment, water, storage and the network in one program.

mod diagnosis;
mod formulation;
pub(crate) mod loss_loop;
mod network;
pub(crate) mod priority;
mod units;
mod water;
mod water_plan;

use clap::ValueEnum;

pub(crate) use self::diagnosis::{Obstacle, Strain, diagnose};
pub(crate) use self::formulation::{Formulation, Outline, UnitOutline};
pub(crate) use self::network::Network;
pub(crate) use self::water::Water;
use crate::case::*;

/// A part of the model that a schedule can do without.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Feature {
    MinTimes,
    StartCosts,
    Banking,
    Ramps,
    Reserve,
}

pub(crate) type Periods<'a> = Vec<(Period, &'a State)>;

pub(crate) struct Step<'a> {
    pub period: Period,
    pub state: &'a State,
    pub start_hour: f64,
}

/// One machine of a row of generators.
pub(crate) struct Unit {
    pub generator: GeneratorId,
    pub number: u32,
    pub commitment: Commitment,
    /// What its running cost is multiplied by.
    weight: f64,
}

/// What is to be scheduled.
pub(crate) struct Horizon<'a> {
    pub case: &'a Case,
    pub stage: StageId,
    pub configuration: &'a Configuration,
    pub steps: Vec<Step<'a>>,
    pub units: Vec<Unit>,
    /// Whether water, storage and yearly budgets tie the periods together. If not, there is only one.
    is_chronological: bool,
}

impl<'a> Horizon<'a> {
    pub fn new(
        case: &'a Case,
        stage: StageId,
        configuration: &'a Configuration,
        periods: Periods<'a>,
        ignored: &[Feature],
    ) -> Self {
        let mut hour = 0.0;
        let step = |(mut period, state): (Period, &'a State)| {
            if ignored.contains(&Feature::Reserve) {
                (period.reserve_mw, period.reserve_share) = (0.0, 0.0);
            }
            hour += period.hours;
            Step {
                start_hour: hour - period.hours,
                period,
                state,
            }
        };
        let units = case.generators.entries().flat_map(|(id, generator)| {
            let numbers = 1..=case.in_service(AssetId::Generator(id), stage, configuration);
            numbers.map(move |number| Unit {
                generator: id,
                number,
                weight: 1.0,
                commitment: without(generator.commitment.clone(), ignored),
            })
        });
        Self {
            case,
            stage,
            configuration,
            steps: periods.into_iter().map(step).collect(),
            units: units.collect(),
            is_chronological: true,
        }
    }

    /// One hour as planning sees it: every unit runs, at its convex cost.
    pub fn snapshot(
        case: &'a Case,
        stage: StageId,
        configuration: &'a Configuration,
        state: &'a State,
    ) -> Self {
        let period = Period {
            name: String::new(),
            hours: 1.0,
            reserve_mw: 0.0,
            reserve_share: 0.0,
        };
        let mut horizon = Self {
            is_chronological: false,
            ..Self::new(
                case,
                stage,
                configuration,
                vec![(period, state)],
                Feature::value_variants(),
            )
        };
        for Unit { commitment, .. } in &mut horizon.units {
            (
                commitment.must_run,
                commitment.initial_hours,
                commitment.segments,
            ) = (true, None, Vec::new());
        }
        horizon
    }

    pub fn hours(&self) -> f64 {
        self.steps.iter().map(|step| step.period.hours).sum()
    }

    pub fn count(&self, asset: AssetId) -> f64 {
        self.case
            .in_service(asset, self.stage, self.configuration)
            .into()
    }

    fn limits(&self, asset: AssetId, step: &Step) -> Interval {
        self.case
            .period_limits
            .get(&(asset, step.period.name.clone()))
            .copied()
            .unwrap_or(Interval::symmetric(f64::INFINITY))
    }

    /// What a unit gives while it runs.
    fn output_range(&self, unit: &Unit, step: &Step) -> Interval {
        let range = self.case.generators[unit.generator]
            .output_range(step.state)
            .intersect(self.limits(AssetId::Generator(unit.generator), step));
        Interval::new(range.lower.min(range.upper), range.upper)
    }

    /// Whether a limit for this period is below the unit's least output, which takes it out of service.
    fn is_withdrawn(&self, unit: &Unit, step: &Step) -> bool {
        let most = self.limits(AssetId::Generator(unit.generator), step).upper;
        most == 0.0
            || most
                < self.case.generators[unit.generator]
                    .output_range(step.state)
                    .lower
    }

    fn reservoir_of(&self, generator: GeneratorId) -> Option<&'a Reservoir> {
        self.case
            .reservoirs
            .iter()
            .find(|reservoir| reservoir.generator == generator)
            .filter(|_| self.is_chronological)
    }

    /// Whether it makes any difference if the unit is on or off.
    fn is_committed(&self, unit: &Unit) -> bool {
        let (generator, own) = (&self.case.generators[unit.generator], &unit.commitment);
        let idle_water = self
            .reservoir_of(unit.generator)
            .map_or(0.0, |reservoir| reservoir.discharge[0]);
        let amounts = [
            generator.pmin_mw.max(0.0),
            generator.cost.linear_part(0.0),
            idle_water,
            own.min_up,
            own.shortest_stop(),
            own.start_cost,
            own.stop_cost,
            own.heating_cost(f64::INFINITY),
        ];
        !own.must_run
            && (amounts != [0.0; 8]
                || own.start_mw.min(own.stop_mw).is_finite()
                || !own.segments.is_empty())
    }

    fn reserve_mw(&self, step: &Step) -> f64 {
        step.period.reserve_mw + step.period.reserve_share * step.state.total_demand_mw()
    }

    /// A unit's linear pieces of cost per hour, with its fuel and CO2. The first and the last go on without end.
    fn segments(&self, unit: &Unit) -> Vec<Piece> {
        let own = &unit.commitment.segments;
        let mut segments = if own.is_empty() {
            self.case.generators[unit.generator].cost.pieces.clone()
        } else {
            own.clone()
        };
        segments.iter_mut().for_each(|segment| {
            segment.slope += self.case.stages[self.stage].surcharges[unit.generator]
        });
        segments[0].start = f64::NEG_INFINITY;
        segments.last_mut().expect("there is one").end = f64::INFINITY;
        segments
    }

    /// A unit's cost for an hour at this output.
    fn running_cost(&self, unit: &Unit, mw: f64) -> f64 {
        let segments = self.segments(unit);
        let segment = segments
            .iter()
            .find(|segment| mw <= segment.end)
            .expect("the last has no end");
        segment.intercept
            + (segment.slope + self.case.generators[unit.generator].cost.per_mw2h * mw) * mw
    }
}

fn without(mut own: Commitment, ignored: &[Feature]) -> Commitment {
    for feature in ignored {
        match feature {
            Feature::MinTimes => (own.min_up, own.min_down, own.lead) = (0.0, 0.0, 0.0),
            Feature::StartCosts => {
                (
                    own.start_cost,
                    own.stop_cost,
                    own.cold_start_cost,
                    own.start_steps,
                ) = (0.0, 0.0, 0.0, Vec::new())
            }
            Feature::Banking => own.banking_cost_per_h = None,
            Feature::Ramps => {
                [own.ramp_up_mw, own.ramp_down_mw, own.start_mw, own.stop_mw] = [f64::INFINITY; 4]
            }
            Feature::Reserve => {}
        }
    }
    own
}
