//! Small random cases with any mix of what today's studies contain.
//!
//! Each starts as three buses in two zones, with about 100 MW of demand, a coal and a gas plant, and
//! one day. A feature adds to that, with random numbers of its own, so a failing case shrinks by
//! losing features while the others stay as they were.

use proptest::prelude::*;

use super::random_tables::RandomTables;

type Feature = fn(&mut RandomTables);

/// Each with its chance of being in a case. A feature may build on those above it.
const FEATURES: &[(Feature, f64)] = &[
    (stages, 0.6),
    (scenarios, 0.25),
    (continuous_plants, 0.75),
    (discrete_plant, 0.4),
    (continuous_line, 0.3),
    (discrete_line, 0.25),
    (cable, 0.3),
    (battery, 0.5),
    (discrete_battery, 0.15),
    (reservoir, 0.25),
    (hydrogen, 0.35),
    (heat, 0.2),
    (shiftable_demand, 0.2),
    (store_details, 0.35),
    (store_openings, 0.45),
    (lives, 0.35),
    (build_years, 0.2),
    (fixed_costs_and_retirement, 0.35),
    (fuel, 0.25),
    (commitment, 0.25),
    (ramps, 0.25),
    (operating_reserves, 0.25),
    (shedding_tiers, 0.25),
    (no_shedding, 0.2),
    (series, 0.35),
    (costs_by_stage, 0.3),
    (co2_limit, 0.4),
    (renewable_share, 0.2),
    (margins, 0.2),
    (capacity_limits, 0.25),
    (operating_limits, 0.25),
    (both_ways, 0.4),
    (losses, 0.2),
];

const STORES: &[&str] = &["battery", "packs", "dam", "tank"];
const PROJECTS: &[&str] = &[
    "wind", "solar", "peaker", "plant", "battery", "packs", "cable", "split", "tank", "AB", "BC",
];

pub fn studies() -> impl Strategy<Value = RandomTables> {
    let chosen = |&(_, chance): &(Feature, f64)| proptest::bool::weighted(chance);
    let choices: Vec<_> = FEATURES.iter().map(chosen).collect();
    (any::<u64>().no_shrink(), choices).prop_map(|(seed, choices)| study(seed, &choices))
}

fn study(seed: u64, choices: &[bool]) -> RandomTables {
    let mut seeds = fastrand::Rng::with_seed(seed);
    let mut case = RandomTables::default();
    case.random = seeds.fork();
    system(&mut case);
    days(&mut case);
    for (&(feature, _), &is_chosen) in FEATURES.iter().zip(choices) {
        case.random = seeds.fork();
        if is_chosen {
            feature(&mut case);
        }
    }
    case
}

/// Long enough to be cut into several blocks inside a day, with stores, ramps and caps across the joins.
pub fn long_studies() -> impl Strategy<Value = RandomTables> {
    const HOURS: usize = 1300;
    const TIES: [Feature; 7] = [
        continuous_plants,
        battery,
        hydrogen,
        store_openings,
        ramps,
        co2_limit,
        both_ways,
    ];
    any::<u64>().no_shrink().prop_map(|seed| {
        let mut case = RandomTables::default();
        case.random = fastrand::Rng::with_seed(seed);
        system(&mut case);
        for at in 0..HOURS {
            case.add("blocks", &format!("block=d{at} day=d duration_h=1 hours=6"));
            let factors = "load=0.5..1.2 wind=0.02..0.9 sun=0|0.1..0.9 swing=0.6..1";
            case.add("profiles", &format!("block=d{at} {factors}"));
        }
        for feature in TIES {
            feature(&mut case);
        }
        case
    })
}

fn system(case: &mut RandomTables) {
    case.set("losses=false unserved_cost_per_mwh=500..5000");
    for (bus, zone) in [("A", "north"), ("B", "north"), ("C", "south")] {
        case.add("buses", &format!("bus={bus} zone={zone}"));
        case.add("demand", &format!("bus={bus} mw=15..55 profile?=load"));
    }
    case.add(
        "generators",
        "name=coal bus=A pmax_mw=40..90 cost_per_mwh=25..50 co2_t_per_mwh=0.9",
    );
    case.add(
        "generators",
        "name=gas bus=B|C pmax_mw=30..100 cost_per_mwh=55..110 co2_t_per_mwh=0.4",
    );
    case.add(
        "lines",
        "name=AB from=A to=B x_pu=0.05..0.3 rating_mw=15..70",
    );
    case.add(
        "lines",
        "name=BC from=B to=C x_pu=0.05..0.3 rating_mw=15..70",
    );
    if case.random.bool() {
        case.add(
            "lines",
            "name=CA from=C to=A x_pu=0.05..0.3 rating_mw=15..70",
        );
    }
    case.add("stages", "stage=2030 years=5");
}

/// One day or two, whose blocks differ in length.
fn days(case: &mut RandomTables) {
    let days = case.pick(&[&[("d", 365)][..], &[("d", 146), ("e", 219)]]);
    for (day, times) in days {
        let durations = case.pick(&[&[8, 8, 8][..], &[6, 10, 8], &[1, 2, 9, 12], &[12, 12]]);
        for (at, duration) in durations.iter().enumerate() {
            let hours = duration * times;
            case.add(
                "blocks",
                &format!("block={day}{at} day={day} duration_h={duration} hours={hours}"),
            );
            let factors = "load=0.5..1.2 wind=0.02..0.9 sun=0|0.1..0.9 swing=0.6..1";
            case.add("profiles", &format!("block={day}{at} {factors}"));
        }
    }
}

fn any_stage(case: &RandomTables) -> String {
    case.column("stages", "stage").join("|")
}

/// Some of these assets, of those that the case has.
fn some_of<'a>(case: &mut RandomTables, names: &[&'a str]) -> Vec<&'a str> {
    let is_chosen = |name: &&str| case.random.bool() && case.has(name);
    names.iter().copied().filter(is_chosen).collect()
}

fn is_project(case: &RandomTables, name: &str) -> bool {
    let columns = [
        "candidates",
        "capex_per_kw",
        "annual_cost_per_mw",
        "capex_per_kwh",
    ];
    let mut columns = columns.into_iter();
    columns.any(|column| case.cell(name, column).is_some())
}

fn some_projects(case: &mut RandomTables) -> Vec<&'static str> {
    let mut names = some_of(case, PROJECTS);
    names.retain(|name| is_project(case, name));
    names
}

fn stages(case: &mut RandomTables) {
    case.set("discount_rate?=0.02..0.1 annuity_repays_capex?=true");
    case.add("stages", "stage=2035 years=10 demand_scale=0.8..1.5");
    if case.random.u8(..3) == 0 {
        case.add("stages", "stage=2045 years=3 demand_scale=0.8..1.8");
    }
}

fn scenarios(case: &mut RandomTables) {
    case.add("scenarios", "scenario=usual probability=0.7");
    case.add(
        "scenarios",
        "scenario=calm probability=0.3 demand_scale=0.9..1.2",
    );
    case.add("profiles", "block=d0 scenario=calm wind=0..0.1");
}

fn continuous_plants(case: &mut RandomTables) {
    case.add(
        "generators",
        "name=wind bus=A|B|C technology=green profile=wind pmax_mw?=0..30 capex_per_kw=700..2000 \
         lifetime_years=25 max_new_mw?=30..300 capacity_credit=0.2",
    );
    case.add(
        "generators",
        "name=solar bus=A|B|C technology=green profile=sun annual_cost_per_mw=25000..80000 \
         max_new_mw?=30..300 min_new_mw?=0..20 max_added_mw?=20..90 capacity_credit=0.1",
    );
    if case.random.bool() {
        case.add(
            "generators",
            "name=peaker bus=A|B|C capex_per_kw=100..500 cost_per_mwh=90..200 co2_t_per_mwh=0.6",
        );
    }
}

fn discrete_plant(case: &mut RandomTables) {
    case.add_one_of(
        "generators",
        "name=plant bus=A|B|C pmax_mw=15..45 candidates=1|2 cost_per_mwh=5..40 existing?=1",
        &[
            "annual_cost=2e6..9e6",
            "capex=2e7..9e7 lifetime_years=30 pmin_mw?=2..8",
            "capex=1e7..5e7 cost_per_h?=10..100 mandatory?=1",
        ],
    );
}

fn continuous_line(case: &mut RandomTables) {
    case.amend(&["AB"], "annual_cost_per_mw=2000..40000 max_new_mw?=10..80");
}

fn discrete_line(case: &mut RandomTables) {
    case.amend(&["BC"], "existing=0|1 candidates=1|2 annual_cost=1e5..2e6");
}

fn cable(case: &mut RandomTables) {
    case.add_one_of(
        "links",
        "name=cable from=A to=C max_mw=5..30 loss_fraction?=0.01..0.08",
        &[
            "annual_cost_per_mw=3000..40000 max_new_mw?=10..60",
            "annual_cost_per_mw=3000..40000 min_share=-0.5|0",
            "candidates=1 annual_cost=1e5..1e6",
            "cost_per_mwh?=0..3",
        ],
    );
}

fn battery(case: &mut RandomTables) {
    case.add_one_of(
        "storage",
        "name=battery bus=A|B|C power_mw?=0..10 annual_cost_per_mw=5000..50000 max_new_mw?=20..90 \
         charge_efficiency?=0.8..1 discharge_efficiency?=0.8..1",
        &[
            "duration_h=2..12",
            "capex_per_kwh=20..150 lifetime_years=15 energy_mwh?=0..20",
            "annual_cost_per_mwh=500..9000 min_duration_h?=1..4 max_duration_h?=5..10",
            "annual_cost_per_mwh=500..9000 energy_module_mwh=80 max_new_mwh=170",
        ],
    );
}

fn discrete_battery(case: &mut RandomTables) {
    case.add_one_of(
        "storage",
        "name=packs bus=A|B|C power_mw=5..25 candidates=1|2 annual_cost=1e5..1e6 \
         charge_efficiency=0.8..1",
        &["energy_mwh=30..200", "annual_cost_per_mwh=500..9000"],
    );
}

fn reservoir(case: &mut RandomTables) {
    case.add_one_of(
        "storage",
        "name=dam bus=A|B|C power_mw=10..40 energy_mwh=100..3000 charge_share=0|0.5 \
         discharge_efficiency?=0.85..1 spill_cost_per_mwh?=0..5",
        &["inflow_mw=2..30", "inflow_share=0.1..0.9 spills_freely?=1"],
    );
}

fn hydrogen(case: &mut RandomTables) {
    case.add("buses", "bus=H zone=north carrier=hydrogen");
    case.add("demand", "bus=H mw=0|2..15");
    case.add_one_of(
        "links",
        "name=split from=A|B to=H efficiency=0.6..0.8 cost_per_mwh?=0..3",
        &[
            "annual_cost_per_mw=10000..70000 min_share?=0..0.2",
            "max_mw=15..30 existing=1 candidates=1 annual_cost=2e5..1e6",
        ],
    );
    case.add_one_of(
        "links",
        "name=cell from=H to=B|C efficiency=0.4..0.6",
        &["annual_cost_per_mw=5000..40000", "max_mw=5..40"],
    );
    case.add_one_of(
        "storage",
        "name=tank bus=H unlimited_power=1",
        &[
            "capex_per_kwh=0.2..10 lifetime_years=30 max_new_mwh?=500..9000",
            "capex_per_kwh=0.2..10 lifetime_years=30 charge_efficiency=0.9",
            "energy_mwh=100..2000",
            "energy_mwh=100..900 candidates=1 annual_cost=1e4..4e5",
        ],
    );
    if case.random.bool() {
        case.add(
            "generators",
            "name=ship bus=H pmax_mw=5..20 cost_per_mwh=60..200",
        );
    }
}

fn heat(case: &mut RandomTables) {
    case.add("buses", "bus=Q zone=south carrier=heat");
    case.add("buses", "bus=G zone=south carrier=methane");
    case.add("demand", "bus=Q mw=10..40 profile=load");
    case.add(
        "generators",
        "name=well bus=G pmax_mw=200 cost_per_mwh=15..40 co2_t_per_mwh=0.2",
    );
    case.add(
        "links",
        "name=boiler from=G to=Q efficiency=0.9 max_mw=20..70",
    );
    case.add_one_of(
        "links",
        "name=chp from=G to=C efficiency=0.3..0.45",
        &["annual_cost_per_mw=10000..60000", "max_mw=10..60"],
    );
    case.add("link_outputs", "link=chp bus=Q efficiency=0.3..0.5");
    case.add_one_of(
        "links",
        "name=pump from=C to=Q efficiency=2..4",
        &["annual_cost_per_mw=50000..300000", "max_mw=2..10"],
    );
}

fn shiftable_demand(case: &mut RandomTables) {
    case.add(
        "shiftable",
        "name=cars bus=A|B|C mw=2..7 profile?=swing max_recovery_mw?=3..12 efficiency?=0.85..1 \
         max_delay_h?=0|8|12 max_advance_h?=0|8|12 cost_per_mwh?=0..8",
    );
}

fn store_details(case: &mut RandomTables) {
    case.amend(
        STORES,
        "standing_loss_per_h?=0..0.01 max_level_share?=0.7..1 holding_cost_per_mwh_h?=0..0.05",
    );
    case.amend(
        &["battery", "packs"],
        "min_level_share?=0..0.2 shared_power?=1 discharges_stock_only?=1 charge_share?=0.4..1 \
         discharge_share?=0.5..1 cost_per_mwh?=0..4 charge_cost_per_mwh?=0..2",
    );
    if case.has("dam") && case.random.bool() {
        case.add("levels", "storage=dam block=d1 mwh=0..60");
    }
}

/// Stores that do not end each day as they began it.
fn store_openings(case: &mut RandomTables) {
    let days = case.column("blocks", "day");
    if days.len() == 1 {
        for store in STORES {
            let opening = case.pick(&[
                "initial_mwh=0..20",
                "carries=horizon initial_mwh?=0..20",
                "",
            ]);
            case.amend(&[store], opening);
        }
        return;
    }
    let year = case.pick(&["de", "ddeee", "edede", "deedee"]);
    for (period, day) in year.chars().enumerate() {
        let is_own = u8::from(year.rfind(day) == Some(period));
        case.add(
            "calendar",
            &format!("period={period} day={day} own?={is_own}"),
        );
    }
    case.amend(STORES, "carries=year|year|day");
}

fn lives(case: &mut RandomTables) {
    let projects = some_projects(case);
    case.amend(&projects, "life_years=3|5|10|15|20");
    let stage = any_stage(case);
    case.amend(&["coal"], &format!("retire_year?={stage}"));
}

fn build_years(case: &mut RandomTables) {
    let stage = any_stage(case);
    for project in some_projects(case) {
        let column = case.pick(&["earliest_year", "latest_year", "retire_year"]);
        case.amend(&[project], &format!("{column}={stage}"));
    }
    if case.has("plant") && case.cell("wind", "max_new_mw").is_some() {
        case.add("rules", "asset=wind rule=requires other=plant");
    }
}

fn fixed_costs_and_retirement(case: &mut RandomTables) {
    case.amend(
        &["wind", "solar", "plant", "battery"],
        "fixed_om_per_kw?=2..30",
    );
    case.amend(
        &["coal"],
        "fixed_om_per_mw=20000..250000 retirable_mw=10..90",
    );
    case.amend(&["gas"], "fixed_om_per_mw=10000..90000 retirable?=1");
    if case.cell("peaker", "life_years").is_none() {
        case.amend(&["peaker"], "fixed_om_per_kw=5..60 retirable_mw?=100");
    }
}

fn fuel(case: &mut RandomTables) {
    case.amend(
        &["gas", "peaker"],
        "fuel=lng heat_rate=6..11 cost_per_mwh=2..6",
    );
    if case.random.bool() {
        case.add("fuels", "fuel=lng price=4..12 available?=5e5..3e6");
        return;
    }
    case.add("fuel_tiers", "fuel=lng price=2..6 available=1e5..1e6");
    case.add("fuel_tiers", "fuel=lng price=7..15 available?=1e6..4e6");
}

fn commitment(case: &mut RandomTables) {
    let mut plants = some_of(case, &["gas", "peaker"]);
    plants.push("coal");
    case.amend(
        &plants,
        "commitment=linear min_share=0.1..0.6 commit_up_h?=2|10|20 commit_down_h?=2|10|20 \
         start_cost_per_mw?=10..200 start_co2_t_per_mw?=0..1 max_committed_share?=0.8..1",
    );
}

fn ramps(case: &mut RandomTables) {
    case.set("ramps_wrap?=false");
    case.amend(
        &[
            "coal", "gas", "peaker", "plant", "split", "chp", "dam", "cable",
        ],
        "ramp_up_share_per_h?=0.01..0.1 ramp_down_share_per_h?=0.01..0.1",
    );
}

fn operating_reserves(case: &mut RandomTables) {
    case.amend(&["gas"], "reserve_up_share=0.2..0.6 reserve_up_cost?=0..5");
    case.amend(
        &["coal", "peaker", "wind", "battery", "packs", "dam"],
        "reserve_up_share?=0.1..0.5 reserve_down_share?=0.1..0.5 regulation_share?=0.05..0.3",
    );
    case.add(
        "operating_reserves",
        "product=up mw=0..6 demand_share?=0..0.08 shortfall_cost?=50..900",
    );
    case.add(
        "operating_reserves",
        "product=down|regulation zone?=north mw=1..6 shortfall_cost=50..900",
    );
}

fn shedding_tiers(case: &mut RandomTables) {
    case.add(
        "shedding",
        "tier=mills cost_per_mwh=60..300 share=0.02..0.2 zone?=north",
    );
    case.add(
        "shedding",
        "tier=shops cost_per_mwh=300..900 share?=0.1..0.6 bus?=C",
    );
}

fn no_shedding(case: &mut RandomTables) {
    case.unset("unserved_cost_per_mwh");
}

fn series(case: &mut RandomTables) {
    let stage = any_stage(case);
    for (asset, change) in [
        ("coal", "column=cost_per_mwh value=30..90"),
        ("coal", "column=min_share value=0..0.25"),
        ("gas", "column=max_share"),
        ("gas", "column=co2_t_per_mwh value=0.3..0.6"),
        ("wind", "column=cost_per_mwh value=-8..8"),
        ("AB", "column=max_share"),
        ("BC", "column=max_share"),
        ("cable", "column=max_share"),
        ("split", "column=efficiency value=0.8"),
        ("pump", "column=efficiency value=4"),
        ("chp", "column=efficiency:Q value=0.5"),
        ("battery", "column=charge_efficiency"),
        ("dam", "column=inflow_mw value=0..25"),
        ("tank", "column=max_level_share"),
    ] {
        if case.random.bool() && case.has(asset) {
            let row = format!("asset={asset} {change} profile=swing stage?={stage}");
            case.add("overrides", &row);
        }
    }
}

fn costs_by_stage(case: &mut RandomTables) {
    let stage = any_stage(case);
    case.amend_all("stages", "co2_price?=5..120 sunk_cost?=0..1e6");
    for (asset, change) in [
        ("wind", "column=capex_per_kw value=400..2000"),
        ("wind", "column=pmax_mw value=0..40"),
        ("solar", "column=annual_cost_per_mw value=10000..90000"),
        ("solar", "column=fixed_om_per_mw value=0..30000"),
        ("plant", "column=annual_cost value=0..5e6"),
        ("battery", "column=annual_cost_per_mw value=2000..50000"),
    ] {
        if case.random.bool() && case.has(asset) {
            case.add(
                "overrides",
                &format!("asset={asset} {change} stage={stage}"),
            );
        }
    }
}

fn co2_limit(case: &mut RandomTables) {
    let stage = any_stage(case);
    match case.random.u8(..4) {
        0 => case.amend_all("stages", "co2_cap_t=5e4..5e5"),
        1 => case.add(
            "limits",
            "limit=budget quantity=emissions over=horizon at_most=5e5..4e6 zone?=north",
        ),
        2 => case.add(
            "limits",
            &format!(
                "limit=cap quantity=emissions at_most=0|2e4..4e5 zone?=north stage?={stage} \
                 penalty?=30..400"
            ),
        ),
        _ => {
            case.add(
                "generators",
                "name=beccs bus=B annual_cost_per_mw=1e5..4e5 cost_per_mwh=90 co2_t_per_mwh=-1",
            );
            case.add("limits", "limit=net quantity=emissions at_most=-5e4..5e4");
        }
    }
}

fn renewable_share(case: &mut RandomTables) {
    if !case.has("wind") {
        return;
    }
    if case.random.bool() {
        case.add("shares", "technology=green min_share=0.1..0.7");
        return;
    }
    case.add(
        "limits",
        "limit=share at_least=0 over?=year penalty?=20..200",
    );
    case.add(
        "limit_terms",
        "limit=share quantity=generation technology=green",
    );
    case.add(
        "limit_terms",
        "limit=share quantity=demand weight=-0.8..-0.2 zone?=north",
    );
}

fn margins(case: &mut RandomTables) {
    if case.random.u8(..3) == 0 {
        case.amend_all("stages", "reserve_margin=0..0.3");
        return;
    }
    case.add(
        "capacity_margins",
        "zone=north|south|all margin=0..0.3 shortfall_cost?=20..500",
    );
}

fn capacity_limits(case: &mut RandomTables) {
    let stage = any_stage(case);
    if case.has("wind") {
        case.add_one_of(
            "limits",
            &format!("limit=green technology=green stage?={stage}"),
            &[
                "quantity=capacity at_least=20..150",
                "quantity=capacity at_least=60 at_most=60",
                "quantity=new_capacity at_most=10..120",
                "quantity=added at_most=10..80",
                "quantity=capacity at_least=50..300 penalty=1e4..1e5",
            ],
        );
    }
    for project in some_projects(case) {
        if project != "tank" {
            let row = format!("limit=room_for_{project} quantity=added asset={project}");
            case.add("limits", &format!("{row} at_most=10..70 over=year|horizon"));
        }
    }
    case.amend_all("stages", "budget?=3e7..2e8");
}

fn operating_limits(case: &mut RandomTables) {
    case.add_one_of(
        "limits",
        "limit=own",
        &[
            "quantity=generation asset=coal at_most=5e4..3e5 day?=d",
            "quantity=generation asset=gas at_least=2e4..2e5 penalty?=10..90",
            "quantity=generation asset=gas at_least=2e5..5e5 at_most=6e5..2e6 over=horizon",
            "quantity=generation zone=north at_most=40..120 over=block profile?=swing",
            "quantity=flow asset=AB at_least=-20..0 at_most=0..20 over=block penalty?=10..90",
            "quantity=shed at_most=0|1e3..5e4",
        ],
    );
    if case.random.bool() {
        case.add("limits", "limit=swing at_most=5..30 over=block");
        case.add("limit_terms", "limit=swing quantity=generation asset=coal");
        case.add(
            "limit_terms",
            "limit=swing quantity=generation asset=coal weight=-1 lag=1",
        );
    }
}

fn both_ways(case: &mut RandomTables) {
    case.set("both_ways=true");
}

fn losses(case: &mut RandomTables) {
    case.set("losses=true");
    case.amend_all("lines", "r_pu=0.005..0.04");
    // The exported tangents are spread over a line's whole range, which has to be modest.
    if is_project(case, "AB") {
        case.amend(&["AB"], "max_new_mw=10..80");
    }
}
