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

/// Reduces a load of 10, 11, 12… beside the stamps that `stamp` gives for each row.
fn stamped(titles: &str, rows: usize, stamp: impl Fn(usize) -> String) -> Run {
    let scratch = Folder::empty();
    let rows: String = (0..rows)
        .map(|row| format!("\n{},{}", stamp(row), 10 + row))
        .collect();
    scratch.write("series.csv", format!("{titles},load{rows}"));
    scratch.run_on("reduce", "series.csv", "--blocks 3 --json")
}

#[test]
fn half_hours_become_hours_however_their_stamps_are_written() {
    type Stamp = fn(usize, usize, usize) -> String;
    let forms: [(&str, Stamp); 8] = [
        ("utc", |day, hour, minute| {
            format!("2031-03-0{day}T{hour:02}:{minute:02}:00Z")
        }),
        ("", |day, hour, minute| {
            format!("2031-03-0{day} {hour:02}:{minute:02}:00-05:00")
        }),
        ("when", |day, hour, minute| {
            format!("{day}/3/2031 {hour}:{minute:02}")
        }),
        ("when", |day, hour, minute| {
            format!(
                "3/{day}/2031 {}:{minute:02} {}",
                (hour + 11) % 12 + 1,
                ["AM", "PM"][hour / 12]
            )
        }),
        ("Date,Time", |day, hour, minute| {
            format!("{day} Mar 2031,{hour}:{minute:02}")
        }),
        ("Year,Month,Day,Period", |day, hour, minute| {
            format!("2031,3,{day},{}", 2 * hour + minute / 30 + 1)
        }),
        ("hour,minute", |_, hour, minute| format!("{hour},{minute}")),
        ("timestamp", |day, hour, minute| {
            (1_900_000_800 + 86_400 * day + 3600 * hour + 60 * minute).to_string()
        }),
    ];
    for (titles, form) in forms {
        let run = stamped(titles, 96, |row| {
            form(1 + row / 48, row % 48 / 2, row % 2 * 30)
        });
        run.fails(0, &["30 minutes apart"]);
        assert_eq!(run.json()["hours"], 48, "{titles}");
        assert_eq!(run.json()["peak_demand"], 104.5, "{titles}");
    }
}

#[test]
fn coarse_stamps_are_honoured_and_uneven_ones_are_named() {
    let at = |hour: usize| format!("2031-03-{:02} {:02}:00", 1 + hour / 24, hour % 24);
    assert_eq!(stamped("time", 16, |row| at(3 * row)).json()["hours"], 48);
    stamped("time", 48, |row| at(row + row / 30 * 5)).fails(0, &["line 32", "no gap is filled"]);
    stamped("time", 48, |row| at(row + row / 3)).fails(2, &["expected even steps"]);
    stamped("time", 48, |row| at(48 - row)).fails(2, &["in order"]);
    let summer_time = stamped("time", 48, |row| {
        at(row + usize::from((10..30).contains(&row)))
    });
    assert!(summer_time.code == 0 && !summer_time.stderr.contains("stamp"));
}

#[test]
fn row_numbers_are_no_series() {
    for title in ["", "Unnamed: 0", "t"] {
        let result = stamped(title, 48, |row| row.to_string()).json();
        assert_eq!(items(&result["series"]).len(), 1, "{title}");
    }
}
