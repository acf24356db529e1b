//! Files as people save them, workbooks, and other programs' formats.

use crate::support::*;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// A table with each cell changed and joined by `separator`. `change` is told whether a cell is in the header.
fn recast(table: &str, separator: &str, change: impl Fn(&str, &str, bool) -> String) -> String {
    let titles: Vec<&str> = table.lines().next().unwrap().split(',').collect();
    let row = |(index, row): (usize, &str)| {
        row.split(',')
            .zip(&titles)
            .map(|(cell, title)| change(title, cell, index == 0))
            .collect::<Vec<_>>()
            .join(separator)
            + "\r\n"
    };
    table.lines().enumerate().map(row).collect()
}

fn grouped(cell: &str, mark: &str) -> String {
    let is_long = cell.len() > 6 && cell.bytes().all(|byte| byte.is_ascii_digit());
    if is_long {
        cell.as_bytes()
            .rchunks(3)
            .rev()
            .map(String::from_utf8_lossy)
            .collect::<Vec<_>>()
            .join(mark)
    } else {
        cell.to_owned()
    }
}

#[test]
fn a_table_saved_in_any_usual_way_gives_the_clean_result() {
    let case = Folder::copy_of(in_repository("cases/starter"));
    let tables = [
        "buses",
        "stages",
        "blocks",
        "profiles",
        "demand",
        "generators",
        "lines",
    ]
    .map(|name| format!("{name}.csv"));
    tables
        .iter()
        .for_each(|name| case.write(name, case.read(name).replace("Port", "Cádiz")));
    let ranking = || case.run("plan", "--json").answer()["plans"].clone();
    let expected = ranking();
    let forms: [fn(&str) -> Vec<u8>; 13] = [
        |text| format!("\u{feff}{text}").into(),
        |text| {
            utf16(
                &format!("\u{feff}{}", text.replace(',', "\t")),
                u16::to_le_bytes,
            )
        },
        |text| utf16(text, u16::to_be_bytes),
        |text| text.chars().map(|character| character as u8).collect(),
        |text| text.replace('\n', "\r").into(),
        |text| {
            recast(text, ";", |_, cell, _| {
                grouped(&cell.replace('.', ","), ".")
            })
            .into()
        },
        |text| {
            recast(text, ",", |_, cell, _| {
                format!("\"{}\"", grouped(cell, ","))
            })
            .into()
        },
        |text| {
            format!(
                "sep=|\n{}",
                recast(text, "|", |_, cell, _| grouped(cell, "\u{a0}"))
            )
            .into()
        },
        |text| {
            recast(text, ",", |_, cell, is_title| {
                if is_title {
                    format!(" {} ", cell.to_uppercase())
                } else {
                    format!("{cell} ")
                }
            })
            .into()
        },
        |text| {
            format!(
                "Plan de expansión, 2030;;\n;;\n{}",
                text.replace(',', ";").replace('\n', ";;\n;;;\n\n")
            )
            .into()
        },
        |text| {
            recast(text, ",", |title, cell, _| {
                cell.parse::<f64>()
                    .ok()
                    .filter(|_| ["demand_scale", "reserve_margin", "wind"].contains(&title))
                    .map_or(cell.to_owned(), |value| format!("{:.0} %", 100.0 * value))
            })
            .into()
        },
        |text| {
            text.lines()
                .enumerate()
                .map(|(row, line)| {
                    format!(
                        "{},{line}\n",
                        row.checked_sub(1)
                            .map_or(String::new(), |row| row.to_string())
                    )
                })
                .collect::<String>()
                .into()
        },
        |text| recast(text, ", ", |_, cell, _| format!("\"{cell}\"")).into(),
    ];
    for (name, (index, form)) in tables
        .iter()
        .flat_map(|name| forms.iter().enumerate().map(move |form| (name, form)))
    {
        let clean = case.read(name);
        case.write(name, form(&clean));
        assert_eq!(ranking(), expected, "{name}, form {index}");
        case.write(name, clean);
    }
}

#[test]
fn a_number_that_reads_two_ways_is_refused_unless_its_table_settles_it() {
    let demand = |rows: &str| {
        let tables = [
            ("buses", "bus|1"),
            ("generators", "name,bus,pmax_mw|plant,1,1e6"),
            ("demand", rows),
        ];
        Folder::case("", &tables).run("dispatch", "--json")
    };
    for rows in [
        "bus,mw|1,\"1,250\"",
        "bus;mw|1;1,250",
        "bus;mw|1;1.250",
        "bus,mw|1,\"1,250\"|1,2000.5",
    ] {
        demand(rows).fails(2, &["line 2", "column mw", "ambiguous", "thousands"]);
    }
    for (rows, mw) in [
        ("bus;mw|1;1,250|1;0,5", 1.75),
        ("bus;mw|1;1.250|1;0,5", 1250.5),
        ("bus,mw|1,\"1,250\"|1,0.5", 1250.5),
        ("bus,mw|1,1.250", 1.25),
    ] {
        assert_close(&demand(rows).answer()["buses"][0]["demand_mw"], mw, 1e-12);
    }
    demand("bus,mw|1,30 %").fails(2, &["not a percentage"]);
}

#[test]
fn every_example_keeps_its_ranking_through_a_workbook_and_back() {
    for example in ["starter", "peninsular", "garver", "showcase"] {
        let scratch = Folder::empty();
        assert_eq!(
            scratch
                .run_on("new", "study.xlsx", &format!("--example {example}"))
                .code,
            0
        );
        assert_eq!(
            scratch.run_on("convert", "study.xlsx", "--out back").code,
            0
        );
        let ranking = |case: std::path::PathBuf| {
            scratch.run_on("plan", case, "--json").answer()["plans"].clone()
        };
        let expected = ranking(in_repository(&format!("cases/{example}")));
        assert_eq!(
            [ranking("study.xlsx".into()), ranking("back".into())],
            [expected.clone(), expected],
            "{example}"
        );
        scratch
            .run_on("new", "study.xlsx", "")
            .fails(2, &["exists already"]);
        scratch
            .run_on("new", "back", "")
            .fails(2, &["exists already"]);
    }
}

#[test]
fn a_workbook_with_formulas_saved_by_libreoffice_reads_correctly() {
    let ranking = |case| gridplan("plan", in_repository(case), "--json").answer();
    assert_same_costs(
        &costs(&ranking("tests/fixtures/libreoffice.xlsx")),
        &costs(&ranking("cases/starter")),
        "",
    );
}

#[test]
fn check_warns_of_what_is_legal_but_probably_wrong() {
    let case = Folder::copy_of(in_repository("cases/starter"));
    assert_eq!(case.run("check", "").stderr, "");
    let slips = [
        ("lines.csv", "0.12,", "58,", "ohms"),
        ("generators.csv", "gas,200", "gas,200000", "kW"),
        ("demand.csv", "420", "420000", "kW"),
        ("case.toml", "0.07", "7", "write 0.07"),
        ("blocks.csv", "760", "76", "8076 hours"),
        ("buses.csv", "Hills,", "Island,,,\nHills,", "bus Island"),
    ];
    for (file, right, wrong, phrase) in slips {
        let clean = case.read(file);
        case.write(file, clean.replace(right, wrong));
        case.run("check", "").fails(0, &[phrase]);
        case.write(file, clean);
    }
}

/// Two ways from bus 1 to a load of 90 MW at bus 2: a line of x = 0.2, and a transformer of 0.05 on 50 MVA whose
/// first winding is at 231 kV on 220. The second way has x·tap = 0.105, and takes 0.2/0.305 of the load.
fn raw(version: u32) -> String {
    let (ratings, new) = (
        if version == 33 {
            "0,0,0"
        } else {
            "0,0,0,0,0,0,0,0,0,0,0,0"
        },
        |text| if version > 33 { text } else { "" },
    );
    let (name, system, switches) = (
        new("'tie',"),
        new("GENERAL, THRSHZ=0.0001\n0 / END OF SYSTEM-WIDE DATA\n@! I,NAME\n"),
        new("0\n"),
    );
    let regulated = if version == 35 { "0," } else { "" };
    format!(
        "0, 100.0, {version} / a comment\n\nsecond title\n{system}1,'A, /B',220,3\n2 'C' 110\n3,'off',110,4\n0\n\
2,'1',1,,,80,0,10\n2,'2',0,,,500\n0\n0\n1,'G',0,,,,,,{regulated},,,,,,1,,200,0\n0\n\
1,-2,'1',,0.2,,{name}{ratings},,,,,1\n1,2,'2',,0.2,,{name}{ratings},,,,,0\n0\n{switches}\
1,2,0,'T',2,2\n,0.05,50\n231\n110\n0\nQ\n"
    )
}

#[test]
fn raw_files_of_each_version_give_the_same_flows() {
    for version in 33..=35 {
        let scratch = Folder::empty();
        scratch.write("grid.raw", raw(version));
        let run = scratch.run_on("convert", "grid.raw", "--out study");
        assert!(
            run.stdout.contains("no costs") && run.stdout.contains("2 in all: out of service"),
            "{}{}",
            run.stdout,
            run.stderr
        );
        let lines = &scratch.run_on("dispatch", "study", "--json").answer()["lines"];
        assert_eq!(items(lines).len(), 2);
        assert_close(
            &named(lines, "transformer 1-2 T")["mw"],
            90.0 * 0.2 / 0.305,
            1e-7,
        );
        scratch.write("grid.raw", raw(version).split("231").next().unwrap());
        scratch
            .run_on("check", "grid.raw", "")
            .fails(2, &["ends inside the transformer data"]);
    }
}
