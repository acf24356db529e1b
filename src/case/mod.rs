//! The validated, immutable study. Nothing here reads or writes files.

mod alternating;
mod assets;
mod cost;
mod doubts;
mod ids;
mod policy;
mod project;
mod rules;
mod scheduling;
mod time;

pub(crate) use alternating::{Bank, BusAc, Control, Converters};
pub(crate) use assets::{AssetId, Bus, Generator, Interval, Line, Link, Storage, Units};
pub(crate) use cost::{OperatingCost, Piece};
pub(crate) use ids::*;
pub(crate) use policy::{ByScenario, EnergyLimit, Risk};
pub(crate) use project::Project;
pub(crate) use rules::{Relation, Reserve, Rule, RuleKind, Term};
pub(crate) use scheduling::{Commitment, Period, Reservoir};
pub(crate) use time::{Day, Stage, State};

use crate::error::Problem;
use crate::options::Options;

/// A count of units for each project.
pub(crate) type Configuration = Indexed<ProjectId, u32>;

/// A configuration for each stage, never decreasing.
pub(crate) type Plan = Indexed<StageId, Configuration>;

/// A study that has been read and validated: a network, its candidate projects and its future demand.
#[derive(Debug)]
pub struct Case {
    pub(crate) name: String,
    pub(crate) currency: Option<String>,
    pub(crate) base_mva: f64,
    pub(crate) discount_rate: f64,
    pub(crate) unserved_cost_per_mwh: Option<f64>,
    pub(crate) risk: Option<Risk>,
    /// What applies where the caller sets no option.
    pub(crate) defaults: Options,
    pub(crate) buses: Indexed<BusId, Bus>,
    pub(crate) generators: Indexed<GeneratorId, Generator>,
    pub(crate) lines: Indexed<LineId, Line>,
    pub(crate) links: Indexed<LinkId, Link>,
    pub(crate) storage: Indexed<StorageId, Storage>,
    /// In the order of their assets, with a retirement after its asset's own building.
    pub(crate) projects: Indexed<ProjectId, Project>,
    pub(crate) relations: Vec<(ProjectId, Relation, ProjectId)>,
    /// Projects, each with the asset whose units it replaces.
    pub(crate) upgrades: Vec<(ProjectId, AssetId)>,
    pub(crate) rules: Vec<Rule>,
    /// The assets whose loss a secure plan withstands. `None` for all circuits.
    pub(crate) contingencies: Option<Vec<AssetId>>,
    pub(crate) stages: Indexed<StageId, Stage>,
    pub(crate) scenarios: Indexed<ScenarioId, String>,
    pub(crate) probabilities: ByScenario,
    pub(crate) blocks: Indexed<BlockId, String>,
    pub(crate) days: Vec<Day>,
    /// The blocks as a schedule sees them, and the periods that it runs in their place if there are any.
    pub(crate) block_periods: Indexed<BlockId, Period>,
    pub(crate) periods: Vec<Period>,
    /// One unit's limits in the period or block of that name.
    pub(crate) period_limits: std::collections::BTreeMap<(AssetId, String), Interval>,
    pub(crate) reservoirs: Vec<Reservoir>,
    pub(crate) banks: Vec<Bank>,
    /// What was legal in the input, but is worth a second look.
    pub(crate) warnings: Vec<String>,
    /// Negative resistances, which network equivalents have: harmless until losses are switched on.
    pub(crate) problems_with_losses: Vec<Problem>,
    /// A hash of the input's content, whatever its encoding and separators.
    pub(crate) fingerprint: String,
}

impl Case {
    pub(crate) fn assets(&self) -> impl Iterator<Item = AssetId> + use<> {
        let (generators, lines) = (
            self.generators.ids().map(AssetId::Generator),
            self.lines.ids().map(AssetId::Line),
        );
        generators
            .chain(lines)
            .chain(self.links.ids().map(AssetId::Link))
            .chain(self.storage.ids().map(AssetId::Storage))
    }

    /// The lines and then the links, each with its ends and one unit's limit in MW.
    pub(crate) fn branches(&self) -> impl Iterator<Item = (AssetId, [BusId; 2], f64)> {
        let lines = self
            .lines
            .entries()
            .map(|(id, line)| (AssetId::Line(id), [line.from, line.to], line.rating_mw));
        lines.chain(self.links.entries().map(|(id, link)| {
            (
                AssetId::Link(id),
                [link.from, link.to],
                link.range_mw.reach(),
            )
        }))
    }

    /// Where a generator or a store stands.
    pub(crate) fn bus_of(&self, asset: AssetId) -> Option<BusId> {
        match asset {
            AssetId::Generator(id) => Some(self.generators[id].bus),
            AssetId::Storage(id) => Some(self.storage[id].bus),
            AssetId::Line(_) | AssetId::Link(_) => None,
        }
    }

    fn asset(&self, asset: AssetId) -> (&str, &Units) {
        match asset {
            AssetId::Generator(id) => (&self.generators[id].name, &self.generators[id].units),
            AssetId::Line(id) => (&self.lines[id].name, &self.lines[id].units),
            AssetId::Link(id) => (&self.links[id].name, &self.links[id].units),
            AssetId::Storage(id) => (&self.storage[id].name, &self.storage[id].units),
        }
    }

    pub(crate) fn asset_name(&self, asset: AssetId) -> &str {
        self.asset(asset).0
    }

    pub(crate) fn units(&self, asset: AssetId) -> &Units {
        self.asset(asset).1
    }

    /// The project that builds an asset's units, or the one that retires them.
    pub(crate) fn project_of(&self, asset: AssetId, retires: bool) -> Option<ProjectId> {
        self.projects
            .binary_search_by_key(&(asset, retires), |each| (each.asset, each.retires))
            .ok()
            .map(ProjectId::new)
    }

    pub(crate) fn is_contingency(&self, asset: AssetId) -> bool {
        self.contingencies
            .as_ref()
            .map_or(matches!(asset, AssetId::Line(_)), |named| {
                named.contains(&asset)
            })
    }

    pub(crate) fn in_service(
        &self,
        asset: AssetId,
        stage: StageId,
        configuration: &Configuration,
    ) -> u32 {
        let count = |retires| {
            self.project_of(asset, retires)
                .map_or(0, |project| configuration[project])
        };
        self.units(asset)
            .standing(&self.stages[stage])
            .saturating_sub(count(true))
            + count(false)
    }

    pub(crate) fn last_stage(&self) -> StageId {
        StageId::new(self.stages.len() - 1)
    }

    /// The units that a plan adds to a project in one stage.
    pub(crate) fn added(plan: &Plan, stage: StageId, project: ProjectId) -> u32 {
        plan[stage][project]
            - stage
                .index()
                .checked_sub(1)
                .map_or(0, |before| plan[StageId::new(before)][project])
    }

    /// Without a plan, nothing new is built.
    pub(crate) fn configuration_in(&self, plan: Option<&Plan>, stage: StageId) -> Configuration {
        plan.map_or_else(|| self.nothing_built(), |plan| plan[stage].clone())
    }

    pub(crate) fn nothing_built(&self) -> Configuration {
        self.projects.map(|_| 0)
    }

    /// Every candidate, and no retirement.
    pub(crate) fn everything_built(&self, stage: StageId) -> Configuration {
        self.projects.map(|project| {
            if project.retires {
                0
            } else {
                project.most(&self.stages[stage])
            }
        })
    }

    pub(crate) fn highest_counts(&self, stage: StageId) -> Configuration {
        self.projects
            .map(|project| project.most(&self.stages[stage]))
    }

    /// The present value charged to `stage` for each unit of a project in it. One-off capex is spread as
    /// capex·(d_t − d_t+1), which sums to its true value and makes a plan's cost separate by stage.
    pub(crate) fn holding_costs(&self, stage: StageId) -> Indexed<ProjectId, f64> {
        let later = self
            .stages
            .get(stage.index() + 1)
            .map_or(0.0, |next| next.discount);
        let (stage, rate) = (&self.stages[stage], self.discount_rate);
        self.projects.map(|each| {
            each.yearly_charge(stage, rate) * stage.weight
                + each.one_off_charge(rate) * (stage.discount - later)
        })
    }

    /// "stage 2030, scenario dry, block peak", without the parts of which the case has only one.
    pub(crate) fn describe_state(&self, stage: StageId, state: &State) -> String {
        let mut text = format!("stage {}", self.stages[stage].year);
        if self.scenarios.len() > 1 {
            text += &format!(", scenario {}", self.scenarios[state.scenario]);
        }
        if self.blocks.len() > 1 {
            text += &format!(", block {}", self.blocks[state.block]);
        }
        text
    }
}
