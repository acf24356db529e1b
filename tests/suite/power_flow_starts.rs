//! A power flow ends at the true state, however far its flat start is from it, or however near it seems.

use serde_json::Value;

use crate::support::*;

fn flow(lines: &str, demand: &str) -> Value {
    let tables = [
        ("buses", "bus,reference|A,1|B,|C,"),
        ("generators", "name,bus,pmax_mw,p_set_mw|plant,A,200,0"),
        ("lines", lines),
        ("demand", demand),
    ];
    Folder::case("", &tables)
        .run("powerflow", "--json")
        .answer()
}

#[test]
fn a_vector_group_only_turns_the_angles_behind_it() {
    // Behind a reactance of 0.5, a load of 0.4 + 0.1j has the voltage 0.9 − 0.2j.
    let load_angle_deg = (0.2_f64 / 0.9).atan().to_degrees();
    for shift in [30.0, 90.0, 150.0, 180.0, 330.0] {
        // The two transformers have the same shift, written a whole turn apart.
        let twin = shift - 360.0;
        let lines =
            format!("name,from,to,x_pu,shift_deg|T1,A,B,0.6,{shift}|T2,A,B,0.6,{twin}|BC,B,C,0.2,");
        let result = flow(&lines, "bus,mw,mvar|C,40,10");
        let far = &result["buses"][2];
        assert_close(&far["v_pu"], 0.9_f64.hypot(0.2), 1e-8);
        let error_deg = number(&far["angle_deg"]) + shift + load_angle_deg;
        assert!(error_deg.to_radians().cos() > 1.0 - 1e-12, "{shift}");
    }
}

#[test]
fn a_tiny_impedance_hides_no_load() {
    for x_pu in ["0", "3e-17", "1e-12", "2e-9", "1e-7"] {
        let lines = format!("name,from,to,x_pu|tie,A,B,{x_pu}|BC,B,C,0.5");
        let result = flow(&lines, "bus,mw,mvar|C,40,10");
        assert_close(&result["buses"][2]["v_pu"], 0.9_f64.hypot(0.2), 1e-5);
        assert_close(&result["generators"][0]["mw"], 40.0, 1e-5);

        let small = flow(&lines, "bus,mw|B,0.0004");
        assert!(
            (number(&small["generators"][0]["mw"]) - 0.0004).abs() < 2e-5,
            "{x_pu}"
        );
    }
}
