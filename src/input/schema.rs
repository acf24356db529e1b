//! The tables of a case and their columns.

/// The newest version of the case format that this program reads, and the one that it writes.
pub(crate) const FORMAT: i64 = 1;

pub(crate) struct Schema {
    pub name: &'static str,
    pub required: &'static [&'static str],
    pub optional: &'static [&'static [&'static str]],
    /// Whether further columns are allowed, each naming a profile.
    pub open: bool,
}

impl Schema {
    pub(super) const fn new(
        name: &'static str,
        required: &'static [&'static str],
        optional: &'static [&'static [&'static str]],
    ) -> Self {
        Self {
            name,
            required,
            optional,
            open: false,
        }
    }

    /// The column that a title stands for, whatever its letter case and spaces.
    pub fn column(&self, title: &str) -> Option<&'static str> {
        let is_gap =
            |character: char| character.is_whitespace() || character == '_' || character == '-';
        let title = title
            .get(..title.len().min(100))?
            .replace(is_gap, "")
            .to_lowercase();
        self.columns().find(|column| {
            column
                .bytes()
                .filter(|&byte| byte != b'_')
                .eq(title.bytes())
        })
    }

    pub fn columns(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.required
            .iter()
            .chain(self.optional.iter().copied().flatten())
            .copied()
    }
}

/// The columns that hold names. Every other holds numbers.
const TEXT_COLUMNS: [&str; 25] = [
    "period",
    "downstream",
    "inflow_profile",
    "mvar_profile",
    "name",
    "bus",
    "from",
    "to",
    "zone",
    "block",
    "scenario",
    "season",
    "day",
    "profile",
    "technology",
    "fuel",
    "conductor",
    "replaces",
    "asset",
    "rule",
    "other",
    "generator",
    "key",
    "date",
    "time",
];

pub(crate) fn holds_text(column: &str) -> bool {
    TEXT_COLUMNS.contains(&column)
}

const UNITS: &[&str] = &[
    "existing",
    "candidates",
    "annual_cost",
    "capex",
    "lifetime_years",
    "earliest_year",
    "retire_year",
    "latest_year",
    "lead_time_years",
    "mandatory",
    "retirable",
    "retirement_saving",
    "replaces",
    "outage_rate",
];
const PERIOD: &[&str] = &[
    "duration_h",
    "spinning_reserve_mw",
    "spinning_reserve_share",
];
const COMMITMENT: &[&str] = &[
    "must_run",
    "min_up_h",
    "min_down_h",
    "start_lead_h",
    "ramp_up_mw_per_h",
    "ramp_down_mw_per_h",
    "start_mw",
    "stop_mw",
    "start_cost",
    "stop_cost",
    "cold_start_cost",
    "cooling_h",
    "banking_cost_per_h",
    "initial_h",
    "initial_mw",
];
const COSTS: &[&str] = &["cost_per_mwh", "cost_per_mw2h", "cost_per_h"];

pub(crate) const BUSES: Schema = Schema::new(
    "buses",
    &["bus"],
    &[
        &["kv", "zone", "lat", "lon", "reference", "dc"],
        &[
            "vmin_pu",
            "vmax_pu",
            "shunt_mw",
            "shunt_mvar",
            "v_pu",
            "angle_deg",
        ],
    ],
);
pub(crate) const STAGES: Schema = Schema::new(
    "stages",
    &["stage"],
    &[&[
        "years",
        "demand_scale",
        "reserve_margin",
        "budget",
        "co2_price",
        "co2_cap_t",
    ]],
);
pub(crate) const BLOCKS: Schema = Schema::new(
    "blocks",
    &["block", "hours"],
    &[&["demand_scale", "season", "day"], PERIOD],
);
pub(crate) const PERIODS: Schema = Schema {
    open: true,
    ..Schema::new(
        "periods",
        &["period"],
        &[&["block", "demand_scale"], PERIOD],
    )
};
pub(crate) const PERIOD_LIMITS: Schema = Schema::new(
    "period_limits",
    &["asset", "period"],
    &[&["min_mw", "max_mw"]],
);
pub(crate) const COST_SEGMENTS: Schema = Schema::new(
    "cost_segments",
    &["generator", "from_mw", "to_mw", "cost_per_mwh"],
    &[&["cost_per_h"]],
);
pub(crate) const START_COSTS: Schema =
    Schema::new("start_costs", &["generator", "off_h", "cost"], &[]);
pub(crate) const RESERVOIRS: Schema = Schema::new(
    "reservoirs",
    &["generator", "discharge_per_mwh"],
    &[
        &[
            "discharge_per_h",
            "discharge_per_mw2h",
            "min_discharge_per_h",
            "max_discharge_per_h",
            "max_spill_per_h",
        ],
        &[
            "volume",
            "min_volume",
            "max_volume",
            "end_volume",
            "water_value",
            "area",
            "head_a0",
            "head_a1",
            "head_a2",
        ],
        &[
            "inflow_per_h",
            "inflow_profile",
            "downstream",
            "delay_h",
            "earlier_release_per_h",
            "cyclic",
        ],
    ],
);
pub(crate) const REACTIVE: Schema = Schema::new(
    "reactive",
    &["name", "bus", "mvar", "candidates", "capex"],
    &[],
);
pub(crate) const SWITCHING: Schema = Schema::new(
    "switching",
    &["name", "stage", "scenario", "block", "count"],
    &[],
);
pub(crate) const SCENARIOS: Schema = Schema::new(
    "scenarios",
    &["scenario", "probability"],
    &[&["demand_scale"]],
);
pub(crate) const PROFILES: Schema = Schema {
    open: true,
    ..Schema::new("profiles", &["block"], &[&["scenario", "stage"]])
};
pub(crate) const DEMAND: Schema = Schema::new(
    "demand",
    &["bus", "mw"],
    &[&["stage", "scenario", "profile", "mvar", "mvar_profile"]],
);
pub(crate) const GENERATORS: Schema = Schema::new(
    "generators",
    &["name", "bus", "pmax_mw"],
    &[
        &[
            "pmin_mw",
            "profile",
            "technology",
            "fuel",
            "heat_rate",
            "co2_t_per_mwh",
            "capacity_credit",
        ],
        &[
            "qmin_mvar",
            "qmax_mvar",
            "v_set_pu",
            "p_set_mw",
            "q_set_mvar",
        ],
        COSTS,
        COMMITMENT,
        UNITS,
    ],
);
/// `x_pu` is required too, of a line that has no conductor and is not part of a DC grid.
pub(crate) const LINES: Schema = Schema::new(
    "lines",
    &["name", "from", "to"],
    &[
        &[
            "x_pu",
            "r_pu",
            "rating_mw",
            "emergency_rating_mw",
            "tap",
            "shift_deg",
            "angle_min_deg",
            "angle_max_deg",
        ],
        &["b_pu", "conductor", "length_km", "kv"],
        UNITS,
    ],
);
pub(crate) const LINKS: Schema = Schema::new(
    "links",
    &["name", "from", "to", "max_mw"],
    &[
        &["min_mw", "fixed_loss_mw", "loss_fraction", "r_pu"],
        &[
            "converter_ac_r_pu",
            "converter_dc_r_pu",
            "qmax_mvar",
            "p_set_mw",
        ],
        &[
            "from_qmin_mvar",
            "from_qmax_mvar",
            "to_qmin_mvar",
            "to_qmax_mvar",
        ],
        &[
            "from_v_set_pu",
            "to_v_set_pu",
            "from_q_set_mvar",
            "to_q_set_mvar",
        ],
        COSTS,
        UNITS,
    ],
);
pub(crate) const STORAGE: Schema = Schema::new(
    "storage",
    &["name", "bus", "power_mw", "energy_mwh"],
    &[
        &[
            "charge_efficiency",
            "discharge_efficiency",
            "cost_per_mwh",
            "capacity_credit",
        ],
        UNITS,
    ],
);
pub(crate) const COST_CURVES: Schema =
    Schema::new("cost_curves", &["asset", "mw", "cost_per_h"], &[]);
pub(crate) const CONDUCTORS: Schema = Schema::new(
    "conductors",
    &["conductor", "r_ohm_per_km", "x_ohm_per_km"],
    &[&[
        "kv",
        "b_us_per_km",
        "rating_mw",
        "rating_a",
        "capex_per_km",
        "annual_cost_per_km",
    ]],
);
pub(crate) const RULES: Schema = Schema::new("rules", &["asset", "rule", "other"], &[]);
pub(crate) const CONTINGENCIES: Schema = Schema::new("contingencies", &["asset"], &[]);
pub(crate) const FUELS: Schema =
    Schema::new("fuels", &["fuel"], &[&["stage", "price", "available"]]);
pub(crate) const SHARES: Schema =
    Schema::new("shares", &["technology", "min_share"], &[&["stage"]]);
pub(crate) const RESERVES: Schema =
    Schema::new("reserves", &["zone", "reserve_margin"], &[&["stage"]]);
pub(crate) const HYDRO: Schema = Schema::new(
    "hydro",
    &["generator", "energy_mwh"],
    &[&["season", "scenario", "stage"]],
);
/// What stands for `case.toml` in a workbook.
pub(crate) const SETTINGS: Schema = Schema::new("case", &["key", "value"], &[]);
pub(crate) const PLAN: Schema = Schema::new("plan", &["asset", "stage", "count"], &[]);

pub(crate) const CASE_TABLES: [&Schema; 24] = [
    &BUSES,
    &STAGES,
    &BLOCKS,
    &SCENARIOS,
    &PROFILES,
    &DEMAND,
    &GENERATORS,
    &LINES,
    &LINKS,
    &STORAGE,
    &COST_CURVES,
    &CONDUCTORS,
    &RULES,
    &CONTINGENCIES,
    &FUELS,
    &SHARES,
    &RESERVES,
    &HYDRO,
    &PERIODS,
    &PERIOD_LIMITS,
    &COST_SEGMENTS,
    &START_COSTS,
    &RESERVOIRS,
    &REACTIVE,
];
pub(super) const REQUIRED_TABLES: [&Schema; 3] = [&BUSES, &GENERATORS, &DEMAND];
