//! The tables' part in a case's fingerprint.
//!
//! Checkpoints hold the fingerprint. So it stays as an earlier release made it for a case that means
//! the same, and differs for one whose meaning has been corrected.

use std::collections::{BTreeMap, BTreeSet};

use sha2::{Digest, Sha256};

use super::agreement::POLICIES;
use crate::case::{Case, FirstReading};
use crate::input::files::source::Source;
use crate::runtime::files::hexadecimal;

/// What of the tables goes into a hash.
#[derive(Clone, Copy, PartialEq)]
struct Hashed {
    /// The cells as they were respelt, and not as they were saved.
    respelt: bool,
    outage_columns: bool,
}

const AS_FIRST_READ: Hashed = Hashed {
    respelt: false,
    outage_columns: false,
};

impl Source {
    /// Today's fingerprint and the first release's. Cells count as they were saved, unless
    /// respelling them has changed what they mean.
    pub(super) fn fingerprints(&self, settings: Sha256) -> (String, FirstReading) {
        let today = Hashed {
            respelt: self.merging_changes_costs(),
            outage_columns: self
                .tables
                .values()
                .any(|table| table.outage_column.is_some()),
        };
        let fingerprint = self.hash_tables(settings.clone(), today);
        let first_reading = FirstReading {
            fingerprint: if today == AS_FIRST_READ {
                fingerprint.clone()
            } else {
                self.hash_tables(settings, AS_FIRST_READ)
            },
            holds_without_outages: !today.respelt,
            is_translated: false,
        };
        (fingerprint, first_reading)
    }

    fn hash_tables(&self, mut hash: Sha256, hashed: Hashed) -> String {
        for (name, table) in &self.tables {
            hash.update(name);
            let unhashed = [
                table.unhashed_column,
                table.outage_column.filter(|_| !hashed.outage_columns),
            ]
            .map(|column| table.position_of(column?));
            for row in std::iter::once(&table.header).chain(&table.records) {
                let positions =
                    (0..row.cells.len()).filter(|&position| !unhashed.contains(&Some(position)));
                let cells: Vec<&str> = positions
                    .map(|position| {
                        if hashed.respelt {
                            row.cell(position)
                        } else {
                            row.as_saved(position)
                        }
                    })
                    .collect();
                hash.update(cells.join("\u{1f}") + "\n");
            }
        }
        hexadecimal(&hash.finalize())
    }

    /// The names in a column, of whichever table, that were saved in more than one spelling.
    pub(super) fn merged_names(&self, column: &str) -> Vec<String> {
        let mut spellings: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for table in self.tables.values() {
            let Some(position) = table.position_of(column) else {
                continue;
            };
            for row in &table.records {
                spellings
                    .entry(row.cell(position))
                    .or_default()
                    .insert(row.as_saved(position));
            }
        }
        spellings.retain(|name, saved| !name.is_empty() && saved.len() > 1);
        spellings.into_keys().map(str::to_owned).collect()
    }

    /// A technology or a zone is only a label until a policy asks for it. Any other name that is
    /// not defined in one place groups rows by itself.
    fn merging_changes_costs(&self) -> bool {
        let is_asked_for = |column: &str, asks: fn(&str) -> bool| {
            let merged = self.merged_names(column);
            let mut policies = self.tables.iter().filter(|(name, _)| asks(name));
            policies.any(|(_, table)| {
                table.position_of(column).is_some_and(|position| {
                    table
                        .column(position)
                        .any(|name| merged.iter().any(|each| each == name))
                })
            })
        };
        is_asked_for("technology", |table| POLICIES.contains(&table))
            || is_asked_for("zone", |table| table != "buses")
            || ["season", "day", "fuel"]
                .iter()
                .any(|column| !self.merged_names(column).is_empty())
    }
}

/// A link's `cost_per_mwh` was once earned by a backward flow. Costs that were found so are wrong
/// for a case in which that flow pays.
pub(super) fn mark_tolls(case: &mut Case) {
    if case.links.iter().any(|link| !link.extras.toll.is(0.0)) {
        let marked = format!("{} with tolls", case.fingerprint);
        case.fingerprint = hexadecimal(&Sha256::digest(marked));
        case.first_reading.holds_without_outages = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::files::findings::Findings;
    use crate::input::formats::matpower::Hours;
    use crate::input::load::load;
    use crate::input::tables::variation::Variation;
    use crate::input::testing::source_of;

    const TOWN: [(&str, &str); 4] = [
        ("case.toml", ""),
        ("buses.csv", "bus,zone\nA,-\nB,-\n"),
        ("demand.csv", "bus,mw\nA,120\n"),
        (
            "generators.csv",
            "name,bus,pmax_mw,technology\nBogota\u{301},A,100,Gas\nnew,A,60,gas\n",
        ),
    ];

    /// Of the town with these files added, or of the last of them if it is no table.
    fn fingerprint(files: &[(&str, &str)]) -> String {
        let folder = tempfile::tempdir().unwrap();
        let mut case = folder.path().to_owned();
        for (name, text) in TOWN.iter().chain(files) {
            std::fs::write(folder.path().join(name), text).unwrap();
            if name.ends_with(".m") {
                case.push(name);
            }
        }
        load(&case, Hours::Default).unwrap().0.fingerprint
    }

    // Each expected value is from a checkpoint of a build that did not respell cells or charge tolls.

    #[test]
    fn a_case_that_means_the_same_keeps_its_fingerprint() {
        assert_eq!(
            fingerprint(&[]),
            "de1cb79ffd6857d035e5f3306e700e46f86558d10497a9d21a9802b10bcc60d3"
        );
        let one_way = (
            "links.csv",
            "name,from,to,min_mw,max_mw,cost_per_mwh\ntie,A,B,0,5,2\n",
        );
        assert_eq!(
            fingerprint(&[one_way]),
            "812604dd5fbeb86e063ec62f06a544869962ab113fddb03a074cd823f6e74c76"
        );
        let matpower = "mpc.version = '2';\nmpc.baseMVA = 100;\n\
            mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 5 0 0 0 1 1 0 230 1 1.1 0.9];\n\
            mpc.gen = [1 0 0 9 -9 1 100 1 50 0];\n\
            mpc.branch = [1 2 0 0.1 0 50 50 50 0 0 1 -360 360];\n\
            mpc.gencost = [2 0 0 2 10 0];\n\
            mpc.dcline = [1 2 1 0 0 0 0 1 1 -9 9 -9 9 -9 9 0 0];\n\
            mpc.dclinecost = [2 0 0 2 3 0];\n";
        assert_eq!(
            fingerprint(&[("two.m", matpower)]),
            "29844c48c6962ea63a94b15a6c0cbd4021c8cdfd4d463ee5a923fe2b7dda1111"
        );
        let with_emergency_rating = matpower.replace("50 50 50", "50 60 60");
        assert_ne!(
            fingerprint(&[("two.m", &with_emergency_rating)]),
            fingerprint(&[("two.m", matpower)])
        );
    }

    #[test]
    fn a_case_whose_meaning_was_corrected_has_a_new_one() {
        let share = ("shares.csv", "technology,min_share\ngas,0.1\n");
        assert_ne!(
            fingerprint(&[share]),
            "a2979c2a11ee1909e6d1afabe8f39dc8f970990b211d8d233e05a8bb1bc4abe7"
        );
        let both_ways = (
            "links.csv",
            "name,from,to,min_mw,max_mw,cost_per_mwh\ntie,A,B,-5,5,2\n",
        );
        assert_ne!(
            fingerprint(&[both_ways]),
            "e8adcdca46f9764ff9908e96c1a45dc8bf94b73bca6634669d3ca92907dd25ec"
        );
    }

    #[test]
    fn a_cell_that_is_set_counts_instead_of_its_dash() {
        let plants = ("generators", "name,bus,pmax_mw,cost_per_mwh\nold,A,50,-");
        let mut source = source_of("", &[plants]).unwrap();
        let of = |source: &Source| {
            source
                .build(&Variation::default(), &Findings::default())
                .unwrap()
                .fingerprint
        };
        let before = of(&source);
        source
            .set_cells(&["cost_per_mwh:old=3".to_owned()])
            .unwrap();
        assert_ne!(of(&source), before);
    }
}
