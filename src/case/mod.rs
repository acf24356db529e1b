//! The validated, immutable study. Nothing here reads or writes files.

mod assets;
mod cost;
mod ids;
mod time;

pub(crate) use assets::{AssetId, Bus, Generator, Interval, Line, Link, Units};
pub(crate) use cost::{OperatingCost, Piece};
pub(crate) use ids::*;
pub(crate) use time::{Stage, State};

use crate::error::Problem;
use crate::options::Options;

/// A count of new units for each project.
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
    /// What applies where the caller sets no option.
    pub(crate) defaults: Options,
    pub(crate) buses: Indexed<BusId, Bus>,
    pub(crate) generators: Indexed<GeneratorId, Generator>,
    pub(crate) lines: Indexed<LineId, Line>,
    pub(crate) links: Indexed<LinkId, Link>,
    /// The assets that have candidates, in order.
    pub(crate) projects: Indexed<ProjectId, AssetId>,
    pub(crate) stages: Indexed<StageId, Stage>,
    pub(crate) scenarios: Indexed<ScenarioId, String>,
    pub(crate) blocks: Indexed<BlockId, String>,
    /// What was legal in the input, but is worth a second look.
    pub(crate) warnings: Vec<String>,
    /// Negative resistances, which network equivalents have: harmless until losses are switched on.
    pub(crate) problems_with_losses: Vec<Problem>,
    /// A hash of the input's content, whatever its encoding and separators.
    pub(crate) fingerprint: String,
}

impl Case {
    pub(crate) fn assets(&self) -> impl Iterator<Item = AssetId> + use<> {
        let generators = self.generators.ids().map(AssetId::Generator);
        generators.chain(self.lines.ids().map(AssetId::Line)).chain(self.links.ids().map(AssetId::Link))
    }

    pub(crate) fn asset_name(&self, asset: AssetId) -> &str {
        match asset {
            AssetId::Generator(id) => &self.generators[id].name,
            AssetId::Line(id) => &self.lines[id].name,
            AssetId::Link(id) => &self.links[id].name,
        }
    }

    pub(crate) fn units(&self, asset: AssetId) -> &Units {
        match asset {
            AssetId::Generator(id) => &self.generators[id].units,
            AssetId::Line(id) => &self.lines[id].units,
            AssetId::Link(id) => &self.links[id].units,
        }
    }

    pub(crate) fn project_of(&self, asset: AssetId) -> Option<ProjectId> {
        self.projects.binary_search(&asset).ok().map(ProjectId::new)
    }

    pub(crate) fn nothing_built(&self) -> Configuration {
        self.projects.map(|_| 0)
    }

    pub(crate) fn everything_built(&self, stage: StageId) -> Configuration {
        self.projects.map(|&asset| self.units(asset).buildable(&self.stages[stage]))
    }

    /// The present value charged to `stage` for each new unit in service in it. One-off capex is spread as
    /// capex·(d_t − d_t+1), which sums to its true value and makes a plan's cost separate by stage.
    pub(crate) fn holding_costs(&self, stage: StageId) -> Indexed<ProjectId, f64> {
        let later = self.stages.get(stage.index() + 1).map_or(0.0, |next| next.discount);
        let stage = &self.stages[stage];
        self.projects.map(|&asset| {
            let units = self.units(asset);
            units.yearly_charge(self.discount_rate) * stage.weight + units.one_off_charge() * (stage.discount - later)
        })
    }

    /// What each new unit of a project counts towards the reserve margin.
    pub(crate) fn firm_mw(&self, project: ProjectId) -> f64 {
        match self.projects[project] {
            AssetId::Generator(id) => self.generators[id].firm_mw(),
            AssetId::Line(_) | AssetId::Link(_) => 0.0,
        }
    }

    /// The firm capacity that `configuration` lacks for the reserve margin; negative when it has more.
    pub(crate) fn missing_reserve_mw(&self, stage: StageId, configuration: &Configuration) -> Option<f64> {
        let stage = &self.stages[stage];
        let standing = self.generators.iter().map(|unit| unit.firm_mw() * f64::from(unit.units.standing(stage)));
        let new = configuration.entries().map(|(project, &count)| self.firm_mw(project) * f64::from(count));
        // 1.1 × 100 rounds to just above 110, and 110 MW must meet it.
        let required = stage.required_capacity_mw()?;
        Some(required - 1e-12 * required.abs() - standing.chain(new).sum::<f64>())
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
