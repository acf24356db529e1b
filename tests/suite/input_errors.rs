//! Bad input exits 2 and names the place, the value and what was expected.

use crate::support::*;

fn valid() -> Folder {
    let tables = [
        ("buses", "bus|North|South"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|plant,North,500,10.5",
        ),
        ("demand", "bus,mw|South,100"),
        (
            "lines",
            "name,from,to,x_pu,existing,candidates,earliest_year|tie,North,South,0.1,1,2,2031",
        ),
        ("stages", "stage|2030|2035"),
    ];
    Folder::case("name = \"Mérida\"", &tables)
}

#[track_caller]
fn assert_refused(file: &str, content: &str, phrases: &[&str]) {
    let case = valid();
    case.write(file, content.replace('|', "\n"));
    let run = case.run("check", "");
    run.fails(2, &[&[file], phrases].concat());
    assert_eq!(run.stdout, "");
}

#[test]
fn all_mistakes_are_reported_at_once() {
    let case = valid();
    case.write("case.toml", "\ndiscount_rat = 0.1\n[plan]\nbest = 0");
    case.write(
        "generators.csv",
        "name,bus,pmax_mw,cost_per_mhw\nplant,Nort,500,10\n\nother,South,lots,10",
    );
    case.write("demand.csv", "bus,mw\nSouth,");
    let phrases = [
        "6 problems",
        "case.toml, line 2, key discount_rat: is not a key of case.toml (the nearest is \"discount_rate\")",
        "case.toml, line 4, key best: found \"0\"; expected a whole number",
        "demand.csv, line 2, column mw: is empty; expected a number",
        "generators.csv, line 1, column cost_per_mhw: is not a column of generators (the nearest is \"cost_per_mwh\")",
        "generators.csv, line 2, column bus: found \"Nort\"; expected a bus of the buses table (the nearest is \"North\")",
        "generators.csv, line 4, column pmax_mw: found \"lots\"; expected a number",
    ];
    case.run("plan", "").fails(2, &phrases);
}

#[test]
fn values_out_of_range() {
    for value in ["NaN", "inf", "1e30"] {
        assert_refused(
            "demand.csv",
            &format!("bus,mw|South,{value}"),
            &["line 2", "column mw", value],
        );
    }
    assert_refused(
        "generators.csv",
        "name,bus,pmax_mw,pmin_mw|plant,North,50,60",
        &["pmin_mw", "60", "at most pmax_mw"],
    );
    assert_refused(
        "generators.csv",
        "name,bus,pmax_mw,cost_per_mw2h|plant,North,50,-1",
        &["concave"],
    );
    assert_refused(
        "generators.csv",
        "name,bus,pmax_mw,candidates|plant,North,50,1.5",
        &["candidates", "whole number"],
    );
    assert_refused(
        "lines.csv",
        "name,from,to,x_pu,r_pu|tie,North,South,0.1,-0.01",
        &["r_pu", "losses"],
    );
    assert_refused(
        "scenarios.csv",
        "scenario,probability|wet,0.5|dry,0.4",
        &["sum to 0.9"],
    );
    assert_refused(
        "case.toml",
        "discount_rate = -1",
        &["discount_rate", "above -1"],
    );
    assert_refused("case.toml", "format = 2", &["newer gridplan"]);
    assert_refused(
        "case.toml",
        "[plan]|network = \"ac\"",
        &["line 2", "\"hybrid\""],
    );
    assert_refused("case.toml", "name = \"open", &["line 1", "TOML"]);
}

#[test]
fn names_and_references() {
    assert_refused(
        "lines.csv",
        "name,from,to,x_pu|plant,North,South,0.1",
        &["already used in", "generators.csv, line 2"],
    );
    assert_refused(
        "lines.csv",
        "name,from,to,x_pu|tie,North,North,0.1",
        &["column to"],
    );
    assert_refused("buses.csv", "bus|North|South|North", &["line 4", "unique"]);
    assert_refused("stages.csv", "stage|2030|2030", &["each stage once"]);
    assert_refused(
        "demand.csv",
        "bus,mw,stage|South,1,2031",
        &["2031", "2030, 2035"],
    );
    assert_refused(
        "demand.csv",
        "bus,mw,profile|South,1,load",
        &["column profile", "load"],
    );
    assert_refused(
        "profiles.csv",
        "block,stage,wind|year,2030,0.5",
        &["column wind", "no value for stage 2035"],
    );
    assert_refused(
        "profiles.csv",
        "block,stages,wind|year,2030,0.5",
        &["the nearest is \"stage\""],
    );
    assert_refused(
        "cost_curves.csv",
        "asset,mw,cost_per_h|plnt,0,0|plnt,9,9",
        &["the nearest is \"plant\""],
    );
}

#[test]
fn broken_tables() {
    assert_refused("demand.csv", "bus|South", &["column mw: is missing"]);
    assert_refused("demand.csv", "bus,mw,mw|South,1,2", &["twice"]);
    assert_refused("demand.csv", "bus,mw|South,100,5", &["line 2", "no header"]);
    assert_refused(
        "demand.csv",
        "bus,mw|\"South,100|North,5",
        &["line 2", "closing quote"],
    );
    assert_refused("demand.csv", "bus;mw|South;1,250", &["1,250", "ambiguous"]);
    assert_refused("demand.csv", "\0\u{1}\u{2}", &["not a text file"]);
    assert_refused("buses.csv", "", &["is empty"]);
    let case = valid();
    std::fs::remove_file(case.path("demand.csv")).unwrap();
    case.run("check", "").fails(2, &["demand.csv: is missing"]);
    case.run_on("check", "nowhere", "")
        .fails(2, &["nowhere: does not exist"]);
}

#[test]
fn a_misnamed_table_is_not_left_out_in_silence() {
    let case = valid();
    std::fs::rename(case.path("lines.csv"), case.path("line.csv")).unwrap();
    case.run("check", "").fails(0, &["line.csv", "lines.csv?"]);
}

#[test]
fn tables_as_spreadsheets_save_them_give_the_same_answer() {
    let utf16: Vec<u8> = "\u{feff}name\tbus\tpmax_mw\tcost_per_mwh\r\nplant\tNorth\t500\t10.5\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let forms: [&[u8]; 3] = [
        &utf16,
        b"\xef\xbb\xbf Name ,BUS,pmax_mw,cost_per_mwh,\r\n,,,,\r\nplant, North ,500,10.5,",
        b"sep=;\nname;bus;pmax_mw;cost_per_mwh\nM\xe9rida;North;500;10,5",
    ];
    for form in forms {
        let case = valid();
        case.write("generators.csv", form);
        assert_close(
            &case.run("dispatch", "--json").answer()["cost_per_hour"],
            1050.0,
            1e-8,
        );
    }
}

#[test]
fn the_last_matching_profile_row_wins() {
    let case = valid();
    case.write(
        "profiles.csv",
        "block,stage,load\nyear,,0.5\nyear,2035,0.8\nyear,2030,",
    );
    case.write("demand.csv", "bus,mw,profile\nSouth,100,load\nSouth,1,");
    for (stage, mw) in [(2030, 51.0), (2035, 81.0)] {
        assert_close(
            &case
                .run("dispatch", &format!("--stage {stage} --json"))
                .answer()["buses"][1]["demand_mw"],
            mw,
            1e-12,
        );
    }
}

#[test]
fn bad_plan_files_and_flags() {
    let case = valid();
    case.write(
        "plan.csv",
        "asset,stage,count\ntye,2035,1\nplant,2035,1\ntie,2030,1\ntie,2035,3\ntie,2040,1",
    );
    let phrases = [
        "the nearest is \"tie\"",
        "line 3, column asset",
        "earliest_year",
        "at most its 2 candidates",
        "2030, 2035",
    ];
    case.run("evaluate", "--plan plan.csv").fails(2, &phrases);
    case.run("plan", "--best 0 --gap -1 --threads 0 --within NaN")
        .fails(2, &["--best", "--gap", "--threads", "--within"]);
    case.run("plan", "--hours 5")
        .fails(2, &["--hours", "blocks table"]);
    case.run("plan", "--out plan.csv").fails(2, &["--out"]);
}
