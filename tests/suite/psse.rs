//! RAW files of each version, on networks small enough to work out by hand.

use serde_json::Value;

use crate::support::*;

const TWELVE_RATINGS: &str = "0,0,0,0,0,0,0,0,0,0,0,0";

fn run(verb: &str, text: &str) -> Run {
    let folder = Folder::empty();
    folder.write("grid.raw", text);
    folder.run_on(verb, "grid.raw", "--json")
}

fn warns(result: &Value, phrase: &str) -> bool {
    result["warnings"].to_string().contains(phrase)
}

/// Bus 2 has 30 Mvar of fixed shunt and 20 of switched, behind a reactance of 0.2 from a slack at 1
/// per unit. That divider raises it to 1/(1 − 0.2 × 0.5).
fn capacitors(version: u32, header: &str) -> String {
    let from = |first: u32, text: &'static str| if version >= first { text } else { "" };
    let bus = if version <= 30 {
        "0,30,1,1,1.0,0,1"
    } else {
        "1,1,1,1.0,0"
    };
    let switched = match version {
        29 => "2,0,1.1,0.9,0,' ',20,1,35\n0\n",
        30 | 31 => "2,0,1.1,0.9,0,100,' ',20,1,35\n0\n",
        32..=34 => "2,0,0,1,1.1,0.9,0,100,' ',20,1,35\n0\n",
        _ => "2,'1',0,0,1,1.1,0.9,0,0,100,' ',20\n0\n",
    };
    let (early, late) = if version <= 30 {
        (switched, "")
    } else {
        ("", switched)
    };
    let ratings = if version >= 34 {
        format!("' ',{TWELVE_RATINGS}")
    } else {
        "0,0,0".to_owned()
    };
    [
        &format!("{header}\n\n\n"),
        from(34, "GENERAL, THRSHZ=0.0001\n0\n"),
        &format!("1,'A',110,3\n2,'O'KEEL',110,1,{bus}\n0\n0\n"),
        from(31, "2,'1',1,0,30\n0\n"),
        from(36, "0\n"),
        &format!(
            "1,'1',0,0,99,-99,1.0,0,{}100,0,1,0,0,1,1,100,90,0\n0\n",
            from(35, "0,")
        ),
        from(36, "0\n"),
        &format!("1,2,'1',0,0.2,0,{ratings},0,0,0,0,1\n0\n"),
        from(34, "0\n"),
        &format!("0\n0\n0\n0\n{early}0\n0\n0\n0\n0\n0\n0\n{late}Q\n"),
    ]
    .concat()
}

fn assert_raised(result: &Value) {
    assert_close(&result["buses"][1]["v_pu"], 1.0 / 0.9, 1e-8);
}

#[test]
fn each_version_has_its_shunts_in_its_own_place() {
    for version in 29..=36 {
        let text = capacitors(version, &format!("0, 100, {version}"));
        assert_raised(&run("powerflow", &text).answer());
    }
    run("powerflow", &capacitors(30, "0, 100 / PSS/E-26.2")).fails(2, &["RAW version 26"]);
}

#[test]
fn a_file_without_a_version_is_known_by_its_sections() {
    for version in 29..=33 {
        let result = run("powerflow", &capacitors(version, "0, 100")).answer();
        assert_raised(&result);
        assert!(warns(&result, "no RAW version"));
    }
    run("powerflow", &capacitors(35, "0, 100")).fails(2, &["expected the RAW version"]);
}

/// Two like circuits from bus 1 to loads of 80 and 20 MW at bus 2.
fn two_circuits(switches: &str, vsc_lines: &str, substations: &str) -> String {
    let circuit = |id| format!("1,2,'{id}',0,0.1,0,' ',{TWELVE_RATINGS},0,0,0,0,1\n");
    format!(
        "0, 100, 36\n\n\n0\n1,'A',110,3\n2,'B',110,1\n0\n2,'1',1,1,1,80\n2,'2',1,1,1,20\n0\n0\n0\n\
         1,'1',0,0,99,-99,1.0,0,0,100,0,1,0,0,1,1,100,200,0\n0\n'HEAVY',70,90\n0\n\
         {}{}0\n{switches}0\n0\n0\n0\n{vsc_lines}0\n{}{substations}0\nQ\n",
        circuit(1),
        circuit(2),
        "0\n".repeat(10)
    )
}

#[test]
fn the_switches_of_a_substation_decide_what_is_connected() {
    // The first circuit and load are on node 1, the second circuit on 2, and the second load on 3.
    let flows = |[coupler, to_first, to_second]: [u8; 3]| {
        let yard = format!(
            "1,'YARD',0,0,0.1\n1,'',2,1\n2,'',2,1\n3,'',2,1\n0\n\
             1,2,'1','',2,{coupler}\n1,3,'1','',2,{to_first}\n2,3,'1','',2,{to_second}\n0\n\
             2,1,'B',1,'1'\n2,1,'L','1'\n2,2,'B',1,'2'\n2,3,'L','2'\n0\n"
        );
        let result = run("dispatch", &two_circuits("", "", &yard)).answer();
        [0, 1].map(|line| number(&result["lines"][line]["mw"]).round())
    };
    assert_eq!(flows([1, 1, 0]), [50.0, 50.0]);
    assert_eq!(flows([0, 1, 0]), [100.0, 0.0]);
    assert_eq!(flows([0, 0, 1]), [80.0, 20.0]);
    assert_eq!(flows([1, 0, 0]), [40.0, 40.0]);
}

#[test]
fn a_switch_has_the_ratings_of_the_set_that_it_names() {
    let switches = "1,2,'@1',0.05,'HEAVY',1,1,1,2,''\n1,2,'@2',0.05,'',0,1,1,2,''\n";
    let result = run("dispatch", &two_circuits(switches, "", "")).answer();
    assert_eq!(items(&result["lines"]).len(), 3);
    let switch = named(&result["lines"], "switch 1-2 @1");
    assert_close(&switch["mw"], 50.0, 1e-7);
    assert_close(&switch["rating_mw"], 70.0, 1e-9);
}

#[test]
fn a_dc_line_without_a_schedule_is_named_and_the_rest_is_read() {
    let cable = "'CABLE',1,1.5\n1,1,2,300\n2,1,2,300\n";
    let result = run("dispatch", &two_circuits("", cable, "")).answer();
    assert_close(&result["lines"][0]["mw"], 50.0, 1e-7);
    assert!(warns(&result, "CABLE is left out"));
    run("dispatch", &two_circuits("", "stray\n", "")).fails(2, &["the bus of a VSC converter"]);
}

#[test]
fn a_machine_at_a_load_bus_is_warned_of() {
    let text = capacitors(33, "0, 100, 33");
    assert!(!warns(&run("powerflow", &text).answer(), "type 1"));
    let text = text.replace("90,0\n", "90,0\n2,'1',5\n");
    assert!(warns(&run("powerflow", &text).answer(), "type 1"));
}
