//! What a result may claim where wasting power would pay, and the words that it claims it in.

use proptest::prelude::*;
use serde_json::Value;

use crate::support::cone::ConeProgram;
use crate::support::property::for_all_with;
use crate::support::*;

const TOWN: (&str, &str) = ("buses", "bus|Town");
const TOWN_DEMAND: (&str, &str) = ("demand", "bus,mw|Town,100");

/// One day of equal blocks, which stands for the whole year.
fn day(blocks: usize) -> String {
    let rows = (1..=blocks).map(|at| format!("|b{at},day,2,{}", 8760.0 / blocks as f64));
    format!("block,day,duration_h,hours{}", rows.collect::<String>())
}

#[track_caller]
fn assert_proven(result: &Value, cost: f64) {
    assert_eq!(result["status"], "optimal", "{}", result["warnings"]);
    assert_close(&result["plans"][0]["cost"], cost, 1e-7);
    assert!(number(&result["lower_bound"]) <= cost + 1e-7 * cost.abs());
}

#[test]
fn a_store_that_is_paid_for_its_losses_is_proven_to_take_turns() {
    // Six times a day it takes 25 MW for two hours and gives back 16 MW, which loses 108 MWh.
    let cost = -20.0 * 365.0 * (2400.0 + 108.0) + 500_000.0;
    let generators = (
        "generators",
        "name,bus,pmax_mw,cost_per_mwh|Wind,Town,200,-20|Gas,Town,100,50",
    );
    let storage = (
        "storage",
        "name,bus,power_mw,energy_mwh,charge_efficiency,discharge_efficiency,candidates,annual_cost|\
         Battery,Town,50,40,0.8,0.8,1,500000",
    );
    let case = Folder::case(
        "",
        &[TOWN, TOWN_DEMAND, generators, storage, ("blocks", &day(12))],
    );
    for method in EVERY_METHOD {
        assert_proven(
            &case.run("plan", &format!("--json {method}")).answer(),
            cost,
        );
    }
    case.write("plan.csv", "asset,stage,count\nBattery,1,1");
    assert_proven(
        &case.run("evaluate", "--plan plan.csv --json").answer(),
        cost,
    );
}

#[test]
fn a_surplus_is_infeasible_only_if_no_directions_can_lose_it() {
    // While one store takes 25 MW the other gives 16, so together they lose 9 MW and no more.
    let storage = (
        "storage",
        "name,bus,power_mw,energy_mwh,charge_efficiency,discharge_efficiency|\
         One,Town,50,40,0.8,0.8|Two,Town,50,40,0.8,0.8",
    );
    let with = |mw: f64, spare: &str| {
        let generators = format!(
            "name,bus,pmin_mw,pmax_mw,cost_per_mwh,annual_cost_per_mw|Nuclear,Town,{mw},{mw},10,{spare}"
        );
        Folder::case(
            "",
            &[
                TOWN,
                TOWN_DEMAND,
                ("generators", &generators),
                storage,
                ("blocks", &day(8)),
            ],
        )
    };
    // A continuous project, which is of no use, takes the study to the other search.
    for spare in ["", "|Gas,Town,,,50,1000"] {
        let case = with(109.0, spare);
        assert_proven(&case.run("plan", "--json").answer(), 8760.0 * 109.0 * 10.0);
        assert_eq!(case.run("dispatch", "--json").answer()["status"], "optimal");

        let case = with(110.0, spare);
        case.write("plan.csv", "asset,stage,count");
        assert_eq!(case.run("evaluate", "--plan plan.csv").code, 3);
        assert_eq!(case.run("dispatch", "").code, 3);
    }
}

#[test]
fn a_link_charges_for_what_it_carries_either_way_unless_its_cost_is_signed() {
    let generators = (
        "generators",
        "name,bus,pmax_mw,cost_per_mwh|Steam,West,100,20",
    );
    for (link, per_mwh) in [
        ("West,East,80,5,,", 25.0),
        ("East,West,80,5,,", 25.0),
        ("East,West,80,-5,,", 15.0),
        ("East,West,80,5,1,", 15.0),
        ("East,West,,5,,8760", 26.0),
    ] {
        let links = format!(
            "name,from,to,max_mw,cost_per_mwh,signed_cost,annual_cost_per_mw|Strait,{link}"
        );
        let tables = [
            ("buses", "bus|East|West"),
            ("demand", "bus,mw|East,50"),
            generators,
            ("links", &links),
        ];
        let result = Folder::case("", &tables).run("plan", "--json").answer();
        assert_close(&result["plans"][0]["cost"], 8760.0 * 50.0 * per_mwh, 1e-6);
    }
}

/// Burning power in line a would relieve line b and save about 10,600 an hour. `idle_cost` is what
/// the rest of the system costs.
fn congested_triangle(idle_cost: f64) -> Folder {
    let generators = format!(
        "name,bus,pmax_mw,cost_per_mwh,cost_per_h|cheap,1,500,10,|dear,3,500,100,{idle_cost}"
    );
    let lines = (
        "lines",
        "name,from,to,x_pu,r_pu,rating_mw|a,1,2,0.1,0.02,|b,2,3,0.1,0,20|c,1,3,0.1,0,",
    );
    let case = Folder::case(
        "",
        &[
            ("buses", "bus|1|2|3"),
            ("demand", "bus,mw|3,200"),
            ("generators", &generators),
            lines,
        ],
    );
    case.write("plan.csv", "asset,stage,count");
    case
}

#[test]
fn a_local_cost_is_optimal_only_if_its_bound_is_within_the_gap() {
    for (idle_cost, evaluated, dispatched) in
        [(0.0, "stopped", "local"), (1e9, "optimal", "optimal")]
    {
        let case = congested_triangle(idle_cost);
        let result = case.run("evaluate", "--plan plan.csv --json").answer();
        assert_eq!(result["status"], evaluated);
        assert!(number(&result["gap"]) > 0.0);
        assert_close(&result["lower_bound"], 8760.0 * (idle_cost + 3400.0), 1e-7);
        assert_eq!(
            case.run("dispatch", "--json").answer()["status"],
            dispatched
        );
    }
}

#[test]
fn a_wide_gap_is_not_called_optimal_and_leaves_the_order_open() {
    let case = congested_triangle(1e6);
    // Either plan may truly cost 1.1 % less, and the spare unit costs far less than that.
    let generators = "name,bus,pmax_mw,cost_per_mwh,cost_per_h,candidates,annual_cost\n\
                      cheap,1,500,10,,,\ndear,3,500,100,1e6,,\nspare,3,1,200,,1,100000";
    case.write("generators.csv", generators);
    let shown = case.run("plan", "--best 2 --gap 0.02 --out results").stdout;
    for text in [
        shown,
        case.read("results/report.html"),
        case.read("results/tables/summary.csv"),
    ] {
        assert!(
            text.contains("Proven within 1.") && text.contains(" % of the best"),
            "{text}"
        );
        assert!(text.contains("The order is not certain from rank 1"));
        assert!(!text.to_lowercase().contains("proven optimal"));
    }
}

const BLOCKS: usize = 3;
const LINK_MW: f64 = 60.0;
const GAS_MW: f64 = 200.0;
const GAS_COST: f64 = 40.0;
/// What the store costs for the three hours of the study.
const STORE_COST: f64 = 30.0;

/// Subsidised wind at West, gas and a candidate store at East, and a lossy link between them.
#[derive(Debug, Clone)]
struct Study {
    wind_cost: f64,
    /// The wind must give this much, which may be more than the demand.
    least_wind_mw: f64,
    wind_curvature: f64,
    demand_mw: [f64; BLOCKS],
    link_loss: f64,
    toll: f64,
    store_mw: f64,
    store_mwh: f64,
    efficiency: f64,
}

fn studies() -> impl Strategy<Value = Study> {
    let wind = (
        -30.0..-1.0,
        prop_oneof![Just(0.0), 60.0..90.0],
        prop_oneof![Just(0.0), 0.01..0.05],
    );
    let link = (0.02..0.2, -1.0..2.0);
    let store = (10.0..50.0, 5.0..40.0, 0.6..0.95);
    (wind, prop::array::uniform3(30.0..50.0), link, store).prop_map(
        |(wind, demand_mw, link, store)| Study {
            wind_cost: wind.0,
            least_wind_mw: wind.1,
            wind_curvature: wind.2,
            demand_mw,
            link_loss: link.0,
            toll: link.1,
            store_mw: store.0,
            store_mwh: store.1,
            efficiency: store.2,
        },
    )
}

impl Study {
    /// `spare` is a further generator, which is too dear to be built.
    fn write(&self, spare: &str) -> Folder {
        let Self {
            wind_cost,
            least_wind_mw,
            wind_curvature,
            link_loss,
            toll,
            store_mw,
            store_mwh,
            efficiency,
            ..
        } = self;
        let blocks = self
            .demand_mw
            .iter()
            .enumerate()
            .map(|(at, mw)| format!("|b{at},day,1,1,{mw}"));
        let blocks = format!(
            "block,day,duration_h,hours,demand_scale{}",
            blocks.collect::<String>()
        );
        let generators = format!(
            "name,bus,pmin_mw,pmax_mw,cost_per_mwh,cost_per_mw2h,annual_cost_per_mw|\
             Wind,West,{least_wind_mw},300,{wind_cost},{wind_curvature},|Gas,East,,{GAS_MW},{GAS_COST},,{spare}"
        );
        let links = format!(
            "name,from,to,max_mw,loss_fraction,cost_per_mwh|Strait,East,West,{LINK_MW},{link_loss},{toll}"
        );
        let storage = format!(
            "name,bus,power_mw,energy_mwh,charge_efficiency,discharge_efficiency,candidates,annual_cost|\
             Battery,East,{store_mw},{store_mwh},{efficiency},{efficiency},1,{STORE_COST}"
        );
        Folder::case(
            "",
            &[
                ("buses", "bus|East|West"),
                ("demand", "bus,mw|East,1|West,1"),
                ("blocks", &blocks),
                ("generators", &generators),
                ("links", &links),
                ("storage", &storage),
            ],
        )
    }

    /// The least over all directions, with so many stores. Infinite if none is feasible.
    fn true_cost(&self, stores: f64) -> f64 {
        let each =
            (0..1 << (2 * BLOCKS)).filter_map(|directions| self.cost_with(stores, directions));
        each.fold(f64::INFINITY, f64::min) + stores * STORE_COST
    }

    /// Each block has a bit for the link, and one for the store.
    fn cost_with(&self, stores: f64, directions: usize) -> Option<f64> {
        let mut program = ConeProgram::default();
        let levels = [(); BLOCKS].map(|()| program.column(0.0, stores * self.store_mwh, 0.0, 0.0));
        for (at, &demand_mw) in self.demand_mw.iter().enumerate() {
            let [goes_west, charges] = [0, 1].map(|bit| directions >> (2 * at + bit) & 1 == 1);
            let wind = program.column(
                self.least_wind_mw,
                300.0,
                self.wind_cost,
                self.wind_curvature,
            );
            let gas = program.column(0.0, GAS_MW, GAS_COST, 0.0);
            let sent = program.column(0.0, LINK_MW, self.toll, 0.0);
            let cycled = program.column(0.0, stores * self.store_mw, 0.0, 0.0);
            let delivered = 1.0 - self.link_loss;
            let [east, west] = if goes_west {
                [-1.0, delivered]
            } else {
                [delivered, -1.0]
            };
            let [given, stored] = if charges {
                [-1.0, self.efficiency]
            } else {
                [1.0, -1.0 / self.efficiency]
            };
            program.equal.extend([
                (vec![(wind, 1.0), (sent, west)], demand_mw),
                (vec![(gas, 1.0), (sent, east), (cycled, given)], demand_mw),
                (
                    vec![
                        (levels[at], 1.0),
                        (cycled, stored),
                        (levels[(at + 1) % BLOCKS], -1.0),
                    ],
                    0.0,
                ),
            ]);
        }
        program.solve()
    }
}

/// No bound is above the true cost, no cost is below it, and `optimal` is true within the gap.
#[track_caller]
fn assert_claims_hold(run: &Run, truth: f64, must_be_proven: bool) {
    if truth.is_infinite() {
        assert!(
            run.code == 3 || (run.code == 4 && !must_be_proven),
            "{}{}",
            run.stdout,
            run.stderr
        );
        return;
    }
    if run.code == 4 && !must_be_proven {
        return;
    }
    let result = run.answer();
    let rounding = 1e-6 * truth.abs();
    let cost = costs(&result)[0];
    assert!(
        number(&result["lower_bound"]) <= truth + rounding,
        "{result} against {truth}"
    );
    assert!(cost >= truth - rounding, "{cost} is below {truth}");
    if must_be_proven || result["status"] == "optimal" {
        assert_eq!(result["status"], "optimal", "{result}");
        assert!(cost <= truth + 1e-4 * cost.abs(), "{cost} is above {truth}");
    }
}

#[test]
fn negative_prices_and_surpluses_agree_with_brute_force_over_the_directions() {
    for_all_with(24, &[false, true], studies(), |is_continuous, study| {
        let case = study.write(if is_continuous {
            "|Spare,East,,,90,,1000"
        } else {
            ""
        });
        let truths = [0.0, 1.0].map(|stores| study.true_cost(stores));
        let best = truths[0].min(truths[1]);
        for master in ["enumeration", "mip"] {
            let run = case.run("plan", &format!("--json --master {master}"));
            assert_claims_hold(&run, best, !is_continuous);
            if run.code == 0 {
                let unlisted = run.json()["unlisted_bound"]
                    .as_f64()
                    .unwrap_or(f64::INFINITY);
                let has_store = builds(&run.json()["plans"][0]).concat().contains("Battery");
                let other = truths[usize::from(!has_store)];
                assert!(
                    unlisted <= other + 1e-6 * other.abs(),
                    "{unlisted} is above {other}"
                );
            }
        }
        for (rows, truth) in ["", "Battery,1,1"].into_iter().zip(truths) {
            case.write("plan.csv", format!("asset,stage,count\n{rows}"));
            assert_claims_hold(&case.run("evaluate", "--plan plan.csv --json"), truth, true);
        }
    });
}
