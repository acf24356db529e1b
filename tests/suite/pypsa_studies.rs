//! PyPSA's networks: small ones whose optimum is worked out by hand, and studies that PyPSA solved.

use std::path::Path;

use serde_json::Value;

use crate::outside_data::outside;
use crate::support::*;

/// One bus with loads of 10 and 30 MW, in two snapshots of an hour.
const BASE: [(&str, &str); 4] = [
    ("buses", "name|a"),
    ("snapshots", ",snapshot|0,night|1,day"),
    ("loads", "name,bus|town,a"),
    ("loads-p_set", ",town|0,10|1,30"),
];

/// The same loads in each of two periods, whose costs count 3 and 2 times.
const PERIODS: [(&str, &str); 3] = [
    (
        "investment_periods",
        "period,objective,years|2020,3,10|2030,2,5",
    ),
    (
        "snapshots",
        ",period,timestep|0,2020,0|1,2020,1|2,2030,0|3,2030,1",
    ),
    ("loads-p_set", ",town|0,10|1,30|2,10|3,30"),
];

const DEAR_PLANT: (&str, &str) = ("generators", "name,bus,p_nom,marginal_cost|dear,a,100,50");

/// The base with these files added or put in place of its own, with `|` between the rows.
fn network(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::empty();
    for (name, rows) in BASE.iter().chain(files) {
        folder.write(&format!("{name}.csv"), rows.replace('|', "\n"));
    }
    folder
}

fn with_periods(files: &[(&str, &str)]) -> Folder {
    network(&[&PERIODS, files].concat())
}

/// Plans a network as it is, and then as `convert` writes it.
#[track_caller]
fn assert_optimum(network: &Path, expected: f64, tolerance: f64) {
    let scratch = Folder::empty();
    let converted = scratch.run_on("convert", network, "--out case");
    assert_eq!(converted.code, 0, "{}", converted.stderr);
    let flags = format!("--losses off --gap {} --json", tolerance / 10.0);
    for case in [network, Path::new("case")] {
        let result = scratch.run_on("plan", case, &flags).answer();
        let cost = costs(&result)[0];
        let name = network.display();
        assert!(
            is_close(cost, expected, tolerance),
            "{name}: {cost} is not {expected}"
        );
    }
}

#[track_caller]
fn assert_costs(network: &Folder, expected: f64) {
    assert_optimum(&network.path("."), expected, 1e-5);
}

#[test]
fn an_extendable_plant_pays_for_all_of_its_size_and_may_shrink() {
    // Of its 80 MW it keeps 30 at 7 each, and it gives 40 MWh at 2.
    let plant = "name,bus,p_nom,p_nom_extendable,capital_cost,marginal_cost|gas,a,80,True,7,2";
    assert_costs(&network(&[("generators", plant)]), 290.0);
}

#[test]
fn modules_are_built_whole() {
    // 30 MW take two modules of 25, at 7 for each MW.
    let plant = "name,bus,p_nom_extendable,p_nom_mod,capital_cost|gas,a,True,25,7";
    assert_costs(&network(&[("generators", plant)]), 350.0);
}

#[test]
fn a_number_of_modules_that_is_not_proven_enough_is_stated() {
    // 30 MW take two modules of 25, at 3 for each MW, and 40 MWh cost 1 each.
    let network = network(&[
        ("buses", "name|a|b"),
        ("generators", "name,bus,p_nom,marginal_cost|well,b,100,1"),
        (
            "links",
            "name,bus0,bus1,p_nom_extendable,p_nom_mod,capital_cost|cable,b,a,True,25,3",
        ),
    ]);
    assert_costs(&network, 190.0);
    let result = network.run("plan", "--json").answer();
    assert!(result["warnings"].to_string().contains("24 modules"));
}

#[test]
fn a_link_is_sized_and_charged_at_its_input() {
    // 30 MW out are 60 MW in, at 3 each. The 40 MWh take 80 of fuel, at 1.
    let network = network(&[
        ("buses", "name,carrier|a,AC|fuel,gas"),
        ("generators", "name,bus,p_nom,marginal_cost|well,fuel,100,1"),
        (
            "links",
            "name,bus0,bus1,efficiency,p_nom_extendable,capital_cost|turbine,fuel,a,0.5,True,3",
        ),
    ]);
    assert_costs(&network, 260.0);
}

#[test]
fn a_store_that_is_not_cyclic_uses_up_its_initial_level() {
    // Its 15 MWh leave 25 to buy at 50.
    let store = ("stores", "name,bus,e_nom,e_initial|tank,a,20,15");
    assert_costs(&network(&[DEAR_PLANT, store]), 1250.0);
}

#[test]
fn an_asset_is_out_of_service_in_the_year_that_its_life_ends() {
    // 40 MWh at 1 count three times, and 40 MWh at 50 twice.
    let plants =
        "name,bus,p_nom,marginal_cost,build_year,lifetime|old,a,100,1,2000,30|dear,a,100,50,0,inf";
    assert_costs(&with_periods(&[("generators", plants)]), 4120.0);
}

#[test]
fn a_store_has_its_initial_level_only_once_it_is_built() {
    // The first period buys all its 40 MWh at 50, and the second 15 less.
    let store = (
        "stores",
        "name,bus,e_nom,e_initial,build_year|tank,a,20,15,2030",
    );
    assert_costs(
        &with_periods(&[DEAR_PLANT, store]),
        3.0 * 2000.0 + 2.0 * 1250.0,
    );
}

#[test]
fn each_carrier_keeps_to_its_own_growth() {
    // 4 MW and 6 MW are built at 1 for each, which leaves 20 MWh to buy at 50 in each period.
    let plants = "name,bus,p_nom,p_nom_extendable,capital_cost,marginal_cost,carrier|\
                  wind,a,0,True,1,0,wind|solar,a,0,True,1,0,solar|dear,a,100,False,0,50,";
    let carriers = ("carriers", "name,max_growth|wind,4|solar,6");
    assert_costs(
        &with_periods(&[("generators", plants), carriers]),
        5.0 * 1010.0,
    );
}

#[test]
fn a_co2_budget_counts_each_year_of_a_period() {
    // Coal emits 2 t/MWh, and saves 50. A tonne saves 3 × 25 / 10 in the first period and
    // 2 × 25 / 5 in the second, which takes 400 t. The other 100 t are 5 MWh a year of the first.
    let network = with_periods(&[
        ("carriers", "name,co2_emissions|coal,1"),
        (
            "generators",
            "name,bus,p_nom,marginal_cost,carrier,efficiency|coal,a,100,0,coal,0.5|dear,a,100,50,,1",
        ),
        ("global_constraints", "name,sense,constant|budget,<=,500"),
    ]);
    assert_costs(&network, 3.0 * 35.0 * 50.0);
}

#[test]
fn a_netcdf_file_has_one_size_for_all_scenarios() {
    // The same loads, but for a peak of 50 MW in a scenario of probability 0.25, where the plant
    // also costs 4 for each MWh and not 2. So 50 MW are built, at 7 each.
    let operation = 0.75 * 40.0 * 2.0 + 0.25 * 60.0 * 4.0;
    assert_optimum(
        &in_repository("tests/fixtures/pypsa-scenarios.nc"),
        350.0 + operation,
        1e-5,
    );
}

#[test]
fn commitment_is_refused_by_name_or_else_listed_as_dropped() {
    let plant = "name,bus,p_nom,marginal_cost,committable,p_min_pu|gas,a,100,2,True,0.5";
    let network = network(&[("generators", plant)]);
    let named = [
        "generators.csv",
        "committable",
        "\"gas\"",
        "--ignore-unsupported",
    ];
    network.run("plan", "").fails(2, &named);

    let result = network.run("plan", "--ignore-unsupported --json").answer();
    assert_close(&result["plans"][0]["cost"], 80.0, 1e-7);
    let names_it = |warning: &&Value| warning.to_string().contains("committable");
    assert_eq!(
        items(&result["warnings"]).iter().filter(names_it).count(),
        1
    );
}

#[test]
fn a_column_that_pypsa_does_not_define_is_refused_only_from_a_later_release() {
    let plant = ("generators", "name,bus,p_nom,inertia|gas,a,100,4");
    let known = network(&[plant, ("network", "name,pypsa_version|grid,1.4.0")]);
    let result = known.run("plan", "--json").answer();
    assert!(
        result["warnings"]
            .to_string()
            .contains("generators.inertia")
    );
    let later = network(&[plant, ("network", "name,pypsa_version|grid,1.5.0")]);
    later.run("plan", "").fails(2, &["generators.inertia"]);
}

#[test]
fn a_constraint_that_counts_nothing_is_warned_of() {
    let cap = ("global_constraints", "name,sense,constant|cap,<=,0");
    let result = network(&[DEAR_PLANT, cap]).run("plan", "--json").answer();
    assert_close(&result["plans"][0]["cost"], 2000.0, 1e-7);
    assert!(result["warnings"].to_string().contains("no asset counts"));
}

#[test]
fn mistakes_are_named_with_their_place() {
    let refused =
        |file, named: &[&str]| network(&[DEAR_PLANT, file]).run("plan", "").fails(2, named);
    refused(("loads", "name,bus|town,b"), &["loads.csv", "bus", "\"b\""]);
    refused(
        ("loads-p_set", ",town|0,10"),
        &["loads-p_set.csv", "2 snapshots"],
    );
    refused(
        ("loads-p_set", ",town|0,10|1,high"),
        &["loads-p_set.csv", "high"],
    );
    refused(
        ("global_constraints", "name,type|odd,inertia"),
        &["global_constraints.csv", "inertia"],
    );

    refused(
        ("carriers", "name,CO2 Emissions|gas,1"),
        &["carriers.csv", "co2_emissions"],
    );

    let folder = Folder::empty();
    folder.write("grid.nc", "not NetCDF");
    folder
        .run_on("plan", "grid.nc", "")
        .fails(2, &["grid.nc", "NetCDF"]);
}

#[track_caller]
fn assert_pypsas_cost(folder: &Path, network: &str, tolerance: f64) {
    let expected = std::fs::read_to_string(folder.join("expected.json")).unwrap();
    let expected: Value = serde_json::from_str(&expected).unwrap();
    assert_optimum(&folder.join(network), number(&expected["cost"]), tolerance);
}

#[test]
#[ignore = "needs the outside data"]
fn a_small_study_of_each_feature_has_pypsas_cost() {
    let entries = std::fs::read_dir(outside("pypsa-small")).unwrap();
    let folders: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert_eq!(folders.len(), 15);
    for folder in folders {
        assert_pypsas_cost(&folder, ".", 1e-5);
    }
}

#[test]
#[ignore = "needs the outside data"]
fn public_studies_have_pypsas_cost() {
    let studies = [
        ("pypsa-ac-dc-meshed", "."),
        ("pypsa-ac-dc-meshed", "ac-dc-meshed.nc"),
        ("pypsa-storage-hvdc", "."),
        ("pypsa-storage-hvdc", "storage-hvdc.nc"),
        ("pypsa-multi-investment", "."),
        ("pypsa-stochastic", "."),
        ("ercot-10-days", "."),
    ];
    for (study, network) in studies {
        assert_pypsas_cost(&outside("studies").join(study), network, 1e-4);
    }
}

/// The cost, and the text of the warnings.
fn cost_and_warnings(files: &[(&str, &str)]) -> (f64, String) {
    let result = network(files).run("plan", "--losses off --json").answer();
    (costs(&result)[0].round(), result["warnings"].to_string())
}

#[test]
fn a_title_that_pypsa_passes_over_is_passed_over_and_its_likely_meaning_named() {
    let (cost, warnings) = cost_and_warnings(&[
        DEAR_PLANT,
        ("loads", "name,bus,p_set|town,a,5"),
        ("loads-p_set", ",Town|0,10|1,30"),
    ]);
    assert_eq!(cost, 2.0 * 5.0 * 50.0);
    assert!(warnings.contains(r#"meant to be \"town\""#), "{warnings}");

    let plant = "name,bus,p_nom,marginal_cost,P_max_pu|dear,a,100,50,0.1";
    let (cost, warnings) = cost_and_warnings(&[("generators", plant)]);
    assert_eq!(cost, 40.0 * 50.0);
    assert!(warnings.contains("meant to be p_max_pu"), "{warnings}");
}

#[test]
fn titles_on_which_pypsa_fails_are_read_as_they_are_meant() {
    for file in [
        ("generators", "Name,Bus,P nom,MARGINAL_COST|dear,a,100,50"),
        ("generators", "bus,marginal_cost,name,p_nom|a,50,dear,100"),
        (
            "generators",
            "p_nom,name,bus,marginal_cost|20,one,a,50|20,two,a,50",
        ),
        ("buses", "v_nom,name|380,a"),
    ] {
        let (cost, warnings) = cost_and_warnings(&[DEAR_PLANT, file]);
        assert_eq!(cost, 40.0 * 50.0, "{file:?}");
        assert!(warnings.contains("though PyPSA needs"), "{warnings}");
    }
    // PyPSA reads this as a plant that is called 50 and costs nothing.
    network(&[("generators", "marginal_cost,name,bus,p_nom|50,dear,a,100")])
        .run("check", "")
        .fails(2, &["expected this column first"]);
}
