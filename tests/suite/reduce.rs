//! A year of hours into blocks or days.

use crate::support::*;

/// Forty days of a load with a weekly shape and one spike, and of a wind that often reaches its limit.
fn hours() -> Vec<[f64; 2]> {
    let mut random = fastrand::Rng::with_seed(3);
    let hour = |hour: i32| {
        let load = 100.0
            + 30.0 * (f64::from(hour) * 0.2618).sin()
            + f64::from(hour / 24 % 7) * 5.0
            + random.f64();
        [
            if hour == 500 { 250.0 } else { load },
            (random.f64() * f64::from(hour / 24 % 5) * 30.0).min(50.0),
        ]
    };
    (0..960).map(hour).collect()
}

fn numbers(table: &str, column: usize) -> Vec<f64> {
    table
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(column).unwrap().parse().unwrap())
        .collect()
}

#[test]
fn the_peak_and_each_series_energy_are_kept_and_the_tables_make_a_case() {
    let year = hours();
    let rows: String = year
        .iter()
        .enumerate()
        .map(|(hour, [load, wind])| format!("{hour},{load},{wind}\n"))
        .collect();
    for (shape, blocks) in [("--days 5", 120), ("--blocks 9", 9)] {
        let tables = [
            ("buses", "bus|1"),
            ("demand", "bus,mw,profile|1,1,load"),
            ("generators", "name,bus,pmax_mw,cost_per_mwh|plant,1,300,1"),
        ];
        let case = Folder::case("", &tables);
        case.write("year.txt", format!("Hour,load,wind\n{rows}"));
        let result = case
            .run_on("reduce", "year.txt", &format!("{shape} --out . --json"))
            .answer();
        let (weights, profiles) = (
            numbers(&case.read("blocks.csv"), 1),
            case.read("profiles.csv"),
        );
        assert_eq!(
            (weights.len(), weights.iter().sum::<f64>()),
            (blocks, 960.0)
        );
        for (series, highest) in [(0, 250.0), (1, 50.0)] {
            let values = numbers(&profiles, series + 1);
            let energy: f64 = values
                .iter()
                .zip(&weights)
                .map(|(value, hours)| value * hours)
                .sum();
            assert!(is_close(
                energy,
                year.iter().map(|hour| hour[series]).sum(),
                1e-9
            ));
            assert!(
                values.iter().all(|&value| value <= highest)
                    && (series == 1 || values.contains(&highest))
            );
        }
        assert!((0.0..0.1).contains(&number(&result["series"][0]["duration_curve_error"])));
        assert_close(
            &case.run("plan", "--json").answer()["plans"][0]["cost"],
            year.iter().map(|hour| hour[0]).sum(),
            1e-7,
        );
        case.run_on("reduce", "year.txt", &format!("{shape} --out ."))
            .fails(2, &["blocks.csv: exists already"]);
    }
}

#[test]
fn bad_series_are_refused() {
    let folder = Folder::empty();
    folder.write("gap.csv", "time,load\n1,5\n2,\n3,x");
    folder.write("short.csv", "load\n5\n6\n7");
    folder
        .run_on("reduce", "gap.csv", "--blocks 2")
        .fails(2, &["line 3, column load: is empty", "line 4"]);
    folder
        .run_on("reduce", "short.csv", "--days 2")
        .fails(2, &["whole days"]);
    folder
        .run_on("reduce", "short.csv", "--blocks 4")
        .fails(2, &["--blocks", "to 3"]);
}

#[test]
fn demand_is_known_by_a_whole_word_of_its_own_name() {
    let scratch = Folder::empty();
    let hours: String = (0..48)
        .map(|hour| format!("\n{},{},1,1", 100 + hour, 900 - 9 * hour))
        .collect();
    scratch.write(
        "load_and_wind.csv",
        format!("Load MW,wind,download,load_factor{hours}"),
    );
    let run = scratch.run_on("reduce", "load_and_wind.csv", "--blocks 3 --json");
    run.fails(0, &["48 rows", "do not sum to a year"]);
    assert_eq!(run.json()["demand"], serde_json::json!(["Load MW"]));
}
