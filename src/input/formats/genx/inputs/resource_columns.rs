//! The columns of the files of resources. GenX takes any of them in any of those files.

use super::folder::spelt_as;
use crate::input::files::number::{ANY, COUNT, FACTOR, FLAG, FRACTION, NOT_NEGATIVE, RATE, Rule};

const TEXTS: &str = "Resource Resource_Type region Retrofit_Id Fuel Fuel#";

const FLAGS: &str = "New_Build Can_Retire Can_Retrofit Retrofit Contribute_Min_Retirement LDS \
    Biomass MULTI_FUELS MAINT Fusion Qualified_Hydrogen_Supply";

const COUNTS: &str = "Zone Model Num_VRE_Bins Num_Fuels";

const FRACTIONS: &str = "Min_Power Self_Disch CO2_Capture_Fraction CO2_Capture_Fraction_Startup \
    Fuel#_Min_Cofire_Level Fuel#_Max_Cofire_Level Fuel#_Min_Cofire_Level_Start \
    Fuel#_Max_Cofire_Level_Start";

const FACTORS: &str = "Ramp_Up_Percentage Ramp_Dn_Percentage Reg_Max Rsv_Max Eff_Up Eff_Down \
    Flexible_Demand_Energy_Eff Retrofit_Efficiency Hydro_Energy_to_Power_Ratio Min_Duration \
    Max_Duration Up_Time Down_Time Max_Flexible_Demand_Delay Max_Flexible_Demand_Advance \
    Lifetime Capital_Recovery_Period";

const AMOUNTS: &str = "Existing_Cap_MW Existing_Cap_MWh Existing_Charge_Cap_MW Cap_Size \
    Min_Retired_Cap_MW Min_Retired_Energy_Cap_MW Min_Retired_Charge_Cap_MW \
    Heat_Rate_MMBTU_per_MWh Heat_Rate#_MMBTU_per_MWh Start_Cost_per_MW Start_Fuel_MMBTU_per_MW \
    PWFU_Heat_Rate_MMBTU_per_MWh_# PWFU_Load_Point_MW_# Hydrogen_MWh_Per_Tonne";

/// Among them the bounds on capacity, of which −1 means none.
const SIGNED: &str = "Min_Cap_MW Max_Cap_MW Min_Cap_MWh Max_Cap_MWh Min_Charge_Cap_MW \
    Max_Charge_Cap_MW Inv_Cost_per_MWyr Inv_Cost_per_MWhyr Inv_Cost_Charge_per_MWyr \
    Fixed_OM_Cost_per_MWyr Fixed_OM_Cost_per_MWhyr Fixed_OM_Cost_Charge_per_MWyr \
    Var_OM_Cost_per_MWh Var_OM_Cost_per_MWh_In Reg_Cost Rsv_Cost CCS_Disposal_Cost_per_Metric_Ton \
    PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h Hydrogen_Price_Per_Tonne Electrolyzer_Min_kt \
    ESR_# Min_Cap_# Max_Cap_# Derating_Factor_# H2_Demand_# Qualified_Supply_#";

/// Labels, columns that GenX no longer reads, and those of features that are refused by a flag.
const HARMLESS: &str = "cluster R_ID technology MGA MinCapTag MinCapTag_# MaxCapTag_# CapRes_# \
    THERM VRE STOR HYDRO FLEX MUST_RUN ELECTROLYZER VRE_STOR Commit \
    Maintenance_Duration Maintenance_Cycle_Length_Years Maintenance_Begin_Cadence \
    ESR_VreStor_# Min_Cap_Solar_# Min_Cap_Wind_# Min_Cap_Stor_# Max_Cap_Solar_# Max_Cap_Wind_# \
    Max_Cap_Stor_#";

pub(super) const COLUMNS: &[&str] = &[
    TEXTS, FLAGS, COUNTS, FRACTIONS, FACTORS, AMOUNTS, SIGNED, "WACC", HARMLESS,
];

const RULES: [(&str, Rule); 7] = [
    (FLAGS, FLAG),
    (COUNTS, COUNT),
    (FRACTIONS, FRACTION),
    (FACTORS, FACTOR),
    (AMOUNTS, NOT_NEGATIVE),
    (SIGNED, ANY),
    ("WACC", RATE),
];

fn is_in(list: &str, title: &str) -> bool {
    list.split_whitespace()
        .any(|pattern| spelt_as(pattern, title).is_some())
}

pub(super) fn holds_text(title: &str) -> bool {
    is_in(TEXTS, title)
}

/// `None` unless the column holds numbers that are read.
pub(super) fn rule_of(title: &str) -> Option<Rule> {
    RULES
        .iter()
        .find(|(list, _)| is_in(list, title))
        .map(|&(_, rule)| rule)
}
