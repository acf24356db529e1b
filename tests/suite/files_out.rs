//! What is written under `--out`. The page itself is tested in a browser, in `tests/peers`.

use calamine::{Data, Reader, Xlsx};
use serde_json::Value;

use crate::support::*;

#[test]
fn names_stay_text_in_every_file() {
    const HOSTILE: [&str; 2] = ["=1+1", "</script><script>alert(1)</script>"];
    let case = Folder::copy_of(in_repository("cases/starter"));
    case.write(
        "generators.csv",
        case.read("generators.csv")
            .replace("Port gas", HOSTILE[0])
            .replace("Hills wind", HOSTILE[1])
            .replace(",coal,", ",\u{1b}[31m,"),
    );
    let result = case.run("plan", "--json --out results --fix =1+1").answer();
    assert!(!case.read("results/report.html").contains("<script>alert"));
    for file in ["plan.csv", "tables/builds.csv"] {
        assert!(
            case.read(&format!("results/{file}")).contains("'=1+1"),
            "{file}"
        );
    }
    assert_eq!(
        case.run("evaluate", "--plan results/plan.csv --json")
            .answer()["plans"][0]["builds"],
        result["plans"][0]["builds"]
    );
    let mut book: Xlsx<_> = calamine::open_workbook(case.path("results/results.xlsx")).unwrap();
    assert!(
        book.worksheet_range("builds")
            .unwrap()
            .cells()
            .any(|(.., cell)| *cell == Data::String(HOSTILE[0].to_owned()))
    );
    assert!(book.worksheet_formula("builds").unwrap().is_empty());
    let refused = case.run("sweep", "--vary investment_scale:\u{1b}[3m=1");
    assert!(refused.code == 2 && !refused.stderr.contains('\u{1b}'));
}

#[test]
fn the_tables_and_the_map_hold_the_figures_of_the_json() {
    let case = Folder::copy_of(in_repository("cases/starter"));
    let before = case.read("stages.csv");
    let result = case.run("plan", "--json --out .").answer();
    assert_eq!(case.read("stages.csv"), before);
    let column = |table: &str, index: usize| -> Vec<f64> {
        case.read(&format!("tables/{table}.csv"))
            .lines()
            .skip(1)
            .map(|row| row.split(',').nth(index).unwrap().parse().unwrap())
            .collect()
    };
    assert_eq!(column("plans", 1), costs(&result));
    // The first stage's demand, by hand: what is generated is that and the losses.
    let stage = &result["plans"][0]["stages"][0];
    let demand = 800.0 * (760.0 + 4000.0 * (0.8 + 0.55));
    assert!(is_close(
        column("technologies", 4)[..4].iter().sum(),
        demand + number(&stage["losses_mwh"]) - number(&stage["unserved_mwh"]),
        1e-7
    ));
    let map: Value = serde_json::from_str(&case.read("network.geojson")).unwrap();
    assert_eq!(
        map["features"][5]["geometry"],
        serde_json::json!({"type": "LineString", "coordinates": [[-3.7, 40.4], [-0.4, 39.5]]})
    );
}

#[test]
fn results_never_replace_a_case() {
    let scratch = Folder::empty();
    for case in ["results.xlsx", "tables"] {
        assert_eq!(scratch.run_on("new", case, "").code, 0);
        scratch
            .run_on("plan", case, "--out .")
            .fails(2, &["case's own files"]);
    }
}
