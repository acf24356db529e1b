//! `genx_settings.yml` and `multi_stage_settings.yml`, with the defaults of GenX 0.4.4.

use std::path::Path;

use super::yaml::SettingsFile;
use crate::error::Problem;
use crate::input::files::findings::Findings;
use crate::input::files::number::{COUNT, NOT_NEGATIVE, RATE, Rule, is_whole};

pub(crate) const SETTINGS_PATH: &str = "settings/genx_settings.yml";
const MULTI_STAGE_PATH: &str = "settings/multi_stage_settings.yml";

/// They choose the solver, the outputs, or analyses that follow the optimum.
const HARMLESS: &str = "Solver PrintModel OverwriteResults WriteShadowPrices WriteOutputs ObjScale \
    OutputFullTimeSeries OutputFullTimeSeriesFolder EnableJuMPStringNames EnableJuMPDirectMode \
    ComputeConflicts OperationWrapping MethodofMorris ModelingToGenerateAlternatives \
    ModelingtoGenerateAlternativeSlack ModelingToGenerateAlternativeIterations MGAAnnualGeneration";

const UP_TO_2: Rule = Rule::new("0, 1 or 2", |value| is_whole(value, 0.0, 2.0));
const UP_TO_3: Rule = Rule::new("0, 1, 2 or 3", |value| is_whole(value, 0.0, 3.0));
const FROM_1: Rule = Rule::new("a whole number from 1 to 100", |value| {
    is_whole(value, 1.0, 100.0)
});

const DEFAULT_STAGE_LENGTHS: [f64; 3] = [10.0; 3];
const DEFAULT_WACC: f64 = 0.045;

pub(crate) struct Settings {
    pub has_commitment: bool,
    pub has_operating_reserves: bool,
    pub is_scaled: bool,
    pub network: NetworkSettings,
    pub storage: StorageSettings,
    pub policies: Policies,
    pub folders: FolderNames,
    /// `None` for a single stage, whose costs are those of one year.
    pub horizon: Option<Horizon>,
}

pub(crate) struct NetworkSettings {
    pub may_expand: bool,
    pub has_losses: bool,
    pub has_voltage_law: bool,
}

pub(crate) struct StorageSettings {
    /// Whether a long store keeps within its limits in periods that are not representative.
    pub bounds_every_period: bool,
    /// Whether a store counts towards a capacity margin with energy that it only holds back.
    pub has_virtual_discharge: bool,
    pub virtual_cost_per_mwh: f64,
}

pub(crate) struct Policies {
    pub co2_cap: Option<Co2Cap>,
    pub storage_losses_in_co2_cap: bool,
    pub energy_shares: bool,
    pub losses_in_energy_shares: bool,
    pub capacity_margins: bool,
    pub minimum_capacity: bool,
    pub maximum_capacity: bool,
    pub hydrogen_demand: bool,
    pub hourly_matching: bool,
    pub matches_electrolyzers: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Co2Cap {
    Mass,
    RateOfDemand,
    RateOfGeneration,
}

pub(crate) struct FolderNames {
    pub system: String,
    pub resources: String,
    pub assignments: String,
    pub policies: String,
    /// Where the clustered series are, if the case asks for them.
    pub clustered: Option<String>,
}

pub(crate) struct Horizon {
    pub stage_years: Vec<f64>,
    pub discount_rate: f64,
}

impl Settings {
    pub fn read(case: &Path, findings: &Findings) -> Result<Self, Problem> {
        let mut file = SettingsFile::read(&case.join(SETTINGS_PATH), findings)?;
        let horizon = match file.flag("MultiStage") {
            Some(true) => Some(Horizon::read(case, findings)?),
            _ => None,
        };
        let reserves = file.flag("OperationalReserves");
        let settings = Self {
            has_commitment: has_commitment(&mut file),
            has_operating_reserves: file.flag("Reserves").or(reserves).unwrap_or(false),
            is_scaled: file.flag("ParameterScale").unwrap_or(false),
            network: NetworkSettings::read(&mut file),
            storage: StorageSettings {
                bounds_every_period: file.flag("LDSAdditionalConstraints").unwrap_or(true),
                has_virtual_discharge: file.flag("StorageVirtualDischarge").unwrap_or(true),
                virtual_cost_per_mwh: file
                    .number("VirtualChargeDischargeCost", NOT_NEGATIVE)
                    .unwrap_or(1.0),
            },
            policies: Policies::read(&mut file),
            folders: FolderNames::read(&mut file),
            horizon,
        };
        file.refuse_other_keys(HARMLESS);
        Ok(settings)
    }
}

fn has_commitment(file: &mut SettingsFile) -> bool {
    let kind = file.number("UCommit", UP_TO_2).unwrap_or(0.0);
    if kind == 1.0 {
        file.unsupported(
            "UCommit",
            "commitment in whole units is not modelled; 2 is its linear form",
        );
    }
    kind > 0.0
}

impl NetworkSettings {
    fn read(file: &mut SettingsFile) -> Self {
        let segments = file.number("Trans_Loss_Segments", COUNT).unwrap_or(1.0);
        if segments > 1.0 {
            let message = "losses in several segments are not modelled; 1 makes them linear";
            file.unsupported("Trans_Loss_Segments", message);
        }
        let has_voltage_law = file.flag("DC_OPF").unwrap_or(false);
        Self {
            may_expand: file.flag("NetworkExpansion").unwrap_or(false) && !has_voltage_law,
            has_losses: segments == 1.0,
            has_voltage_law,
        }
    }
}

impl Policies {
    fn read(file: &mut SettingsFile) -> Self {
        let co2_cap = match file.number("CO2Cap", UP_TO_3) {
            Some(1.0) => Some(Co2Cap::Mass),
            Some(2.0) => Some(Co2Cap::RateOfDemand),
            Some(3.0) => Some(Co2Cap::RateOfGeneration),
            _ => None,
        };
        let storage_losses_in_co2_cap = file.flag("StorageLosses").unwrap_or(true);
        let mut is_on = |key| file.flag(key).unwrap_or(false);
        let matches_electrolyzers = is_on("HydrogenHourlyMatching");
        Self {
            co2_cap,
            storage_losses_in_co2_cap,
            energy_shares: is_on("EnergyShareRequirement"),
            losses_in_energy_shares: is_on("IncludeLossesInESR"),
            capacity_margins: is_on("CapacityReserveMargin"),
            minimum_capacity: is_on("MinCapReq"),
            maximum_capacity: is_on("MaxCapReq"),
            hydrogen_demand: is_on("HydrogenMinimumProduction"),
            hourly_matching: is_on("HourlyMatching") || matches_electrolyzers,
            matches_electrolyzers,
        }
    }
}

impl FolderNames {
    fn read(file: &mut SettingsFile) -> Self {
        let clustered = file.folder_name("TimeDomainReductionFolder", "TDR_results");
        Self {
            system: file.folder_name("SystemFolder", "system"),
            resources: file.folder_name("ResourcesFolder", "resources"),
            assignments: file.folder_name("ResourcePoliciesFolder", "policy_assignments"),
            policies: file.folder_name("PoliciesFolder", "policies"),
            clustered: (file.flag("TimeDomainReduction") == Some(true)).then_some(clustered),
        }
    }
}

impl Horizon {
    fn read(case: &Path, findings: &Findings) -> Result<Self, Problem> {
        let mut file = SettingsFile::read(&case.join(MULTI_STAGE_PATH), findings)?;
        let count = file
            .number("NumStages", FROM_1)
            .map_or(DEFAULT_STAGE_LENGTHS.len(), |count| count as usize);
        let stage_years = file
            .numbers("StageLengths", FROM_1)
            .unwrap_or(DEFAULT_STAGE_LENGTHS.into());
        if stage_years.len() != count {
            let message = format!("expected a length for each of the {count} stages of NumStages");
            findings.problem(file.about("StageLengths", message));
        }
        if file.flag("Myopic").unwrap_or(true) {
            let message = "myopic planning, which is GenX's default, is not modelled; 0 plans \
                all stages together";
            file.unsupported("Myopic", message);
        }
        let discount_rate = file.number("WACC", RATE).unwrap_or(DEFAULT_WACC);
        file.refuse_other_keys("ConvergenceTolerance WriteIntermittentOutputs");
        Ok(Self {
            stage_years,
            discount_rate,
        })
    }
}
