//! Tables that are laid out for the eye, and shares that are written in percent.

use crate::support::*;

const PLANTS: &str = "name,bus,pmax_mw,cost_per_mwh|Coal,Bogotá,100,30|Gas,Bogotá,60,70";
const COST: f64 = 8760.0 * (100.0 * 30.0 + 20.0 * 70.0);

/// A load of 120 MW, with these tables added or put in place of its own.
fn town(settings: &str, tables: &[(&str, &str)]) -> Folder {
    let own = [
        ("buses", "bus|Bogotá"),
        ("demand", "bus,mw|Bogotá,120"),
        ("generators", PLANTS),
    ];
    Folder::case(settings, &[&own, tables].concat())
}

fn cost(run: &Run) -> f64 {
    assert_eq!(run.code, 0, "{}", run.stderr);
    number(&run.json()["plans"][0]["cost"])
}

#[test]
fn what_is_there_for_the_eye_changes_no_result() {
    for table in [
        ("demand", "bus,mw|Bogota\u{301},120"),
        ("demand", "Bus,Demand (GW),Remarks|Bogotá,0.12,measured"),
        ("demand", "Unnamed: 0,bus,mw,profile|7,Bogotá,120,-"),
        ("demand", "bus,mw|Bogotá,70|Bogotá,50|Total,120"),
        ("buses", "bus,reference,# owner|Bogotá,Yes,the city"),
        (
            "generators",
            "name,bus,Pmax [kW],Cost (€/kWh)|Coal,Bogotá,100000,0.03|Gas,Bogotá,60000,0.07",
        ),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,retire_year,must_run|Coal,Bogotá,100,30,–,TRUE|Gas,Bogotá,60,70,-,no",
        ),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,Max share (%)|Coal,Bogotá,200,30,50|Gas,Bogotá,60,70,100 %",
        ),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,candidates,annual_cost,mandatory|Coal,Bogotá,100,30,,,no|Gas,Bogotá,60,70,1,0,yes",
        ),
    ] {
        let case = town("", &[table]);
        assert!(
            is_close(cost(&case.run("plan", "--json")), COST, 1e-7),
            "{table:?}"
        );
        assert_eq!(case.run("convert", "--out again").code, 0);
        assert!(
            is_close(cost(&case.run_on("plan", "again", "--json")), COST, 1e-7),
            "{table:?}"
        );
    }
}

#[test]
fn a_unit_is_never_ignored() {
    let refused = |settings: &str, rows: &str, phrase: &str| {
        town(settings, &[("generators", rows)])
            .run("check", "")
            .fails(2, &[phrase])
    };
    refused(
        "",
        "name,bus,Pmax (MVA)|Coal,Bogotá,200",
        "cannot be converted",
    );
    refused(
        "",
        "name,bus,pmax_mw,Outage rate (%)|Coal,Bogotá,200,0.05",
        "may be fractions",
    );
    let in_dollars = "name,bus,pmax_mw,Cost (USD/MWh)|Coal,Bogotá,200,30";
    refused("currency = 'EUR'", in_dollars, "is in USD; expected EUR");
    refused("currency = 'k$'", in_dollars, "counts in k$");
}

#[test]
fn a_decimal_comma_does_not_slip_into_the_notes() {
    town("", &[("demand", "bus,mw,notes|Bogotá,120,5,")])
        .run("check", "")
        .fails(2, &["more cells than the header"]);
}

#[test]
fn a_total_is_left_out_but_a_plant_of_that_name_is_not() {
    let with =
        |row: &str| town("", &[("generators", &format!("{PLANTS}|{row}"))]).run("plan", "--json");
    let total = with("Total,Bogotá,160,");
    total.fails(0, &["line 4", "left out"]);
    assert!(is_close(cost(&total), COST, 1e-7));
    let plant = with("Total,Bogotá,20,30");
    plant.fails(0, &["read as an asset"]);
    assert!(is_close(cost(&plant), 8760.0 * 120.0 * 30.0, 1e-7));
}

#[test]
fn a_technology_is_one_in_any_letter_case() {
    let plants = "name,bus,pmax_mw,cost_per_mwh,technology,candidates,annual_cost|\
                  Ridge,Bogotá,60,0,wind,,|Cape,Bogotá,50,0,Wind,1,3e7|Gas,Bogotá,100,40,gas,,";
    let run = town(
        "",
        &[
            ("generators", plants),
            ("shares", "technology,min_share|WIND,0.4"),
        ],
    )
    .run("plan", "--json");
    assert!(is_close(cost(&run), 8760.0 * 60.0 * 40.0, 1e-7));
}

#[test]
fn a_file_that_is_not_read_is_named() {
    town("", &[("candidates", PLANTS)])
        .run("check", "")
        .fails(0, &["not read", "candidates.csv"]);
}

#[test]
fn shares_may_be_written_in_percent() {
    let case = town(
        "discount_rate = '7%'\nlosses = 'no'\n[plan]\ngap = '0.1 %'\nwithin = '5%'",
        &[],
    );
    assert!(is_close(
        cost(&case.run("plan", "--gap 1% --within 5% --json")),
        COST,
        1e-7
    ));
    let sweep = |values: &str| {
        case.run("sweep", &format!("--vary demand_scale={values} --json"))
            .json()["points"][0]["plans"][0]["cost"]
            .clone()
    };
    assert_close(&sweep("50%"), 8760.0 * 60.0 * 30.0, 1e-7);
    case.run("sweep", "--vary unserved_cost_per_mwh=50%")
        .fails(2, &["--vary"]);
}

#[test]
fn a_sweep_that_scaled_one_spelling_of_a_technology_is_not_resumed() {
    const MARK: &str = ", technologies in any spelling";
    let plants = "name,bus,pmax_mw,technology,candidates,annual_cost|a,Bogotá,70,Gas,1,5|b,Bogotá,70,gas,1,6";
    for (parameter, code) in [("demand_scale", 0), ("investment_scale:Gas", 2)] {
        let case = town("", &[("generators", plants)]);
        let flags = format!("--vary {parameter}=1,1.1 --checkpoint saved");
        assert_eq!(case.run("sweep", &flags).code, 0);
        assert_eq!(case.run("sweep", &flags).code, 0);
        // As a release that told the spellings apart would have saved it.
        let saved = case.read("saved");
        assert!(saved.contains(MARK));
        case.write("saved", saved.replace(MARK, ""));
        assert_eq!(case.run("sweep", &flags).code, code, "{parameter}");
    }
}

#[test]
fn a_real_plant_or_bus_may_be_called_total() {
    let plants = "name,bus,pmax_mw,cost_per_mwh|a,Bogotá,70,50|b,Bogotá,60,50|Total,Bogotá,130,10";
    let run = town("", &[("generators", plants)]).run("plan", "--json");
    assert!(is_close(cost(&run), 8760.0 * 120.0 * 10.0, 1e-7));

    let tables = [
        ("buses", "bus,kv|A,110|B,110|Sum,220"),
        ("demand", "bus,Demand (GW)|A,0.01|B,0.02|Sum,0.03"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|a,A,50,1|b,B,50,1|c,Sum,50,7",
        ),
    ];
    let run = Folder::case("", &tables).run("plan", "--json");
    assert!(is_close(cost(&run), 8760.0 * (30.0 + 30.0 * 7.0), 1e-7));
}
