//! The MATPOWER files that `convert` writes, judged by MATPOWER's own rules for each column.

use crate::support::*;

/// Power costs 40 at A, which has the load, and 10 at B.
fn written(further: &[(&str, &str)]) -> Folder {
    let plants =
        "name,bus,pmax_mw,pmin_mw,cost_per_mwh|dear,A,200,,40|cheap,B,200,,10|pump,B,0,-30,5";
    let tables = [
        ("buses", "bus|A|B"),
        ("generators", plants),
        ("demand", "bus,mw|A,80"),
    ];
    let case = Folder::case("", &[&tables, further].concat());
    assert_eq!(case.run("convert", "--out state.m").code, 0);
    case
}

fn matrix(case: &Folder, name: &str) -> Vec<Vec<f64>> {
    let text = case.read("state.m");
    let (_, rest) = text.split_once(&format!("mpc.{name} = [\n")).unwrap();
    let cells = |row: &str| {
        row.split_whitespace()
            .map(|cell| cell.parse().unwrap())
            .collect()
    };
    let rows = rest.lines().take_while(|&line| line != "];");
    rows.map(|row| cells(row.trim_end_matches(';'))).collect()
}

fn assert_costs(case: &Folder, expected: f64) {
    for path in [".", "state.m"] {
        let result = case.run_on("dispatch", path, "--json").answer();
        assert_close(&result["cost_per_hour"], expected, 1e-7);
    }
}

#[test]
fn a_backward_limit_includes_the_fixed_loss() {
    let case = written(&[("links", "name,from,to,max_mw,fixed_loss_mw|cable,A,B,50,4")]);
    assert_eq!(matrix(&case, "dcline")[0][9..11], [-54.0, 50.0]);
    assert_costs(&case, 54.0 * 10.0 + 30.0 * 40.0);
}

#[test]
fn a_lossy_link_that_runs_backwards_makes_no_power() {
    let links = "name,from,to,max_mw,fixed_loss_mw,loss_fraction|cable,A,B,50,4,0.1";
    let case = written(&[("links", links)]);
    let mut received = [0.0; 2];
    for row in matrix(&case, "dcline") {
        assert!(row[9] >= 0.0);
        received[row[0] as usize - 1] -= row[3];
        received[row[1] as usize - 1] += row[3] - (row[15] + row[16] * row[3]);
    }
    assert!(is_close(received[0], 45.0, 1e-6) && is_close(received[1], -54.0, 1e-6));
    assert_costs(&case, 54.0 * 10.0 + 35.0 * 40.0);
}

#[test]
fn a_tie_has_a_reactance_and_a_pump_no_fixed_power_factor() {
    let case = written(&[("lines", "name,from,to,x_pu|tie,A,B,0")]);
    assert_eq!(matrix(&case, "branch")[0][3], 1e-6);
    let pump = &matrix(&case, "gen")[2];
    assert!(pump[8] > 0.0 && pump[8] < 1e-6 && pump[9] == -30.0);
    assert_costs(&case, 800.0);
}
