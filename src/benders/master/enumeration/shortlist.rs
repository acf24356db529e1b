//! The configurations of one stage that may cost no more than some limit.

use super::cut_table::CutTable;
use super::implicit::ImplicitEnumeration;
use crate::benders::known_costs::KnownCost;
use crate::benders::master::stage_recursion::Entry;
use crate::benders::stages::Stages;
use crate::benders::state::Search;
use crate::case::StageId;
use crate::runtime::clock::Halt;

/// The most counts in one list, over all its configurations. They take 400 MB.
const MOST_LISTED_COUNTS: usize = 100_000_000;

/// What a solved configuration counts for. The two differ only where its cost was found locally,
/// or not at all.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Valuation {
    /// A bound on its true cost, so that the master's bounds hold.
    Proven,
    /// The cost that was found, by which plans are ranked.
    Found,
}

pub(super) struct Shortlist {
    valuation: Valuation,
    stage: StageId,
    entries: Vec<Entry>,
    pub limit: f64,
    /// No other configuration costs less. Infinite if no other is feasible.
    pub unlisted_bound: f64,
    /// How many of the table's tests the estimates reflect.
    tests_seen: usize,
}

impl AsRef<[Entry]> for Shortlist {
    fn as_ref(&self) -> &[Entry] {
        &self.entries
    }
}

impl Shortlist {
    pub fn new(
        stage: StageId,
        limit: f64,
        valuation: Valuation,
        table: &mut CutTable,
        search: &mut Search,
    ) -> Result<Self, Halt> {
        let mut enumeration = ImplicitEnumeration::new(&search.stages[stage].investment.most);
        let mut entries = Vec::new();
        while let Some(configuration) = enumeration.next_within(limit, stage, table, search)? {
            if entries.len() * configuration.len() > MOST_LISTED_COUNTS {
                let year = search.stages.model.case.stages[stage].year;
                search.warnings.push(format!(
                    "stage {year} has too many configurations to list; use --master mip"
                ));
                return Err(Halt::Stopped);
            }
            entries.push(Entry {
                configuration,
                estimate: f64::NEG_INFINITY,
                is_solved: false,
            });
        }
        let mut list = Self {
            valuation,
            stage,
            entries,
            limit,
            unlisted_bound: enumeration.dropped_bound,
            tests_seen: 0,
        };
        list.refresh(table, &search.stages);
        Ok(list)
    }

    /// Brings the estimates up to date with the new costs and cuts, and drops those that are now
    /// above the limit. A configuration that has been solved stays.
    pub fn refresh(&mut self, table: &mut CutTable, stages: &Stages) {
        let problem = &stages[self.stage];
        table.update(&problem.cuts, &problem.investment, &stages.model.decisions);
        let new_tests = &table.tests[self.tests_seen..];
        self.tests_seen = table.tests.len();
        self.entries.retain_mut(|entry| {
            if entry.is_solved {
                return true;
            }
            match problem.costs.get(&entry.configuration) {
                Some(KnownCost::AtLeast(bound)) => entry.estimate = entry.estimate.max(*bound),
                Some(known) => {
                    entry.estimate = match self.valuation {
                        Valuation::Proven => problem.bound(&entry.configuration),
                        Valuation::Found => known.as_found(),
                    };
                    entry.is_solved = true;
                    return entry.estimate < f64::INFINITY;
                }
                None => {}
            }
            entry.estimate = new_tests
                .iter()
                .map(|test| table.bound_at(test, &entry.configuration))
                .fold(entry.estimate, f64::max);
            let stays = entry.estimate <= self.limit && entry.estimate < f64::INFINITY;
            if !stays {
                self.unlisted_bound = self.unlisted_bound.min(entry.estimate);
            }
            stays
        });
    }
}
