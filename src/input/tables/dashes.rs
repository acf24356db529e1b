//! A dash in an optional column is an empty cell, unless the case uses it as a name.

use std::collections::BTreeSet;

use crate::error::Problem;
use crate::input::files::findings::Findings;
use crate::input::files::source::Source;
use crate::input::files::table::{Record, Table, is_dash};

/// One kind of name.
struct Kind {
    /// The tables that give such names, in the first of the columns.
    given_in: &'static [&'static str],
    /// The columns that hold such names, in whichever table.
    columns: &'static [&'static str],
}

const ASSETS: &[&str] = &["generators", "lines", "links", "storage"];

const KINDS: [Kind; 10] = [
    Kind {
        given_in: &["buses"],
        columns: &["bus", "from", "to"],
    },
    Kind {
        given_in: &["buses"],
        columns: &["zone"],
    },
    Kind {
        given_in: &["blocks"],
        columns: &["block"],
    },
    Kind {
        given_in: &["blocks"],
        columns: &["season"],
    },
    Kind {
        given_in: &["periods"],
        columns: &["period"],
    },
    Kind {
        given_in: &["scenarios"],
        columns: &["scenario"],
    },
    Kind {
        given_in: &["conductors"],
        columns: &["conductor"],
    },
    Kind {
        given_in: &["fuels"],
        columns: &["fuel"],
    },
    Kind {
        given_in: ASSETS,
        columns: &["technology"],
    },
    Kind {
        given_in: ASSETS,
        columns: &[
            "name",
            "asset",
            "other",
            "generator",
            "replaces",
            "downstream",
            "link",
            "storage",
        ],
    },
];

/// A profile gets its name from a title.
const PROFILE_COLUMNS: [&str; 4] = ["profile", "inflow_profile", "mvar_profile", "hours_profile"];

/// The blocks of one day occur equally often, but for this share of rounding.
const OCCURRENCE_TOLERANCE: f64 = 1e-6;

impl Source {
    /// Puts back each dash that one table gives as a name and another asks for.
    pub(in crate::input) fn keep_dashes_that_are_names(&mut self, findings: &Findings) {
        for kind in KINDS {
            let (mut given, mut asked_for) = (BTreeSet::new(), BTreeSet::new());
            for (name, table) in &self.tables {
                for &column in kind.columns {
                    if kind.given_in.contains(name) && column == kind.columns[0] {
                        given.extend(dashes(table, column));
                    } else {
                        asked_for.extend(dashes(table, column));
                    }
                }
            }
            self.put_back(&(&given & &asked_for), kind.columns, findings);
        }
        let titles = self.tables.values().flat_map(|table| &table.header.cells);
        let profiles = titles.filter(|title| is_dash(title)).cloned().collect();
        self.put_back(&profiles, &PROFILE_COLUMNS, findings);
        if let Some(blocks) = self.tables.get("blocks") {
            let mut days = dashes(blocks, "day");
            days.retain(|dash| makes_a_day(blocks, dash));
            self.put_back(&days, &["day"], findings);
        }
    }

    fn put_back(&mut self, names: &BTreeSet<String>, columns: &[&str], findings: &Findings) {
        if names.is_empty() {
            return;
        }
        let mut first = None;
        for table in self.tables.values_mut() {
            for column in columns {
                let Some(position) = table.position_of(column) else {
                    continue;
                };
                for row in &mut table.records {
                    let saved = row.as_saved(position).to_owned();
                    if row.cell(position).is_empty() && names.contains(&saved) {
                        let message = "this dash is read as a name, since the case uses it as one; leave the cell empty if it means none";
                        first.get_or_insert_with(|| {
                            Problem::new(&table.source, message)
                                .line(row.line)
                                .column(column)
                        });
                        row.respell(position, saved);
                    }
                }
            }
        }
        if let Some(warning) = first {
            findings.warn(warning);
        }
    }
}

/// The kinds of dash that a column was saved with.
fn dashes(table: &Table, column: &str) -> BTreeSet<String> {
    let Some(position) = table.position_of(column) else {
        return BTreeSet::new();
    };
    let cells = table.records.iter().map(|row| row.as_saved(position));
    cells
        .filter(|cell| is_dash(cell))
        .map(str::to_owned)
        .collect()
}

/// Nothing asks for a day by name, so a dash is one if its blocks are a valid day.
fn makes_a_day(blocks: &Table, dash: &str) -> bool {
    let saved = |row: &Record, column: &str| {
        blocks
            .position_of(column)
            .map_or("", |position| row.as_saved(position))
            .to_owned()
    };
    let times_a_year = |row: &Record| {
        let number = |column| saved(row, column).replace(',', ".").parse::<f64>().ok();
        let has_duration = !saved(row, "duration_h").is_empty();
        let duration = if has_duration {
            number("duration_h")?
        } else {
            1.0
        };
        saved(row, "sequence")
            .is_empty()
            .then_some(number("hours")? / duration)
    };
    let own = blocks
        .records
        .iter()
        .filter(|row| saved(row, "day") == dash);
    let times: Option<Vec<f64>> = own.map(times_a_year).collect();
    times.is_some_and(|times| {
        times
            .iter()
            .all(|each| (each - times[0]).abs() <= OCCURRENCE_TOLERANCE * times[0])
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::testing::source_of;

    /// The first cell of a column, and how many warnings there are.
    fn first_cell(tables: &[(&str, &str)], table: &str, column: &str) -> (String, usize) {
        let mut source = source_of("", tables).unwrap();
        let findings = Findings::default();
        source.keep_dashes_that_are_names(&findings);
        let table = &source.tables[table];
        let cell = table.records[0].cell(table.position_of(column).unwrap());
        (cell.to_owned(), findings.finish().unwrap().len())
    }

    #[test]
    fn a_dash_is_a_name_only_if_it_is_given_and_asked_for() {
        let (name, nothing) = (("-".to_owned(), 1), (String::new(), 0));
        let zone = ("buses", "bus,zone\nA,-");
        let reserve = ("reserves", "zone,reserve_margin\n-,0.1");
        assert_eq!(first_cell(&[zone], "buses", "zone"), nothing);
        assert_eq!(first_cell(&[zone, reserve], "buses", "zone"), name);

        let plant = ("generators", "name,bus,pmax_mw,technology\nold,A,50,-");
        let share = ("shares", "technology,min_share\n-,0.1");
        assert_eq!(
            first_cell(&[plant, share], "generators", "technology"),
            name
        );

        let demand = ("demand", "bus,mw,profile\nA,100,-");
        let profile = ("profiles", "block,-\nall,0.5");
        assert_eq!(first_cell(&[demand], "demand", "profile"), nothing);
        assert_eq!(first_cell(&[demand, profile], "demand", "profile"), name);
    }

    #[test]
    fn a_dash_is_a_day_only_if_its_blocks_make_one() {
        let day = |rows: &str| {
            let blocks = format!("block,hours,day,duration_h\n{rows}");
            first_cell(&[("blocks", &blocks)], "blocks", "day").0
        };
        assert_eq!(day("a,2920,-,8\nb,5840,-,16"), "-");
        assert_eq!(day("a,2920,-,\nb,5840,-,"), "");
        assert_eq!(day("a,4380,-,-\nb,4380,-,-"), "");
    }
}
