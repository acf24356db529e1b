//! The overrides table: numbers of other tables that differ by stage, scenario or block.
//!
//! It is read before those tables. Their readers *claim* the overrides of each column that can
//! vary, through a `VaryingRow`. Whatever is unclaimed at the end is a mistake.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap};

use super::draft::Draft;
use super::scope::Scope;
use crate::case::{Case, Exception, Id, Indexed, Interval, ProfileId, ScenarioId, StageId};
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, Rule};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, Sheet, rows};

pub(crate) const OVERRIDES: Schema = Schema::new(
    "overrides",
    &["asset", "column"],
    &[&["stage", "scenario", "value", "profile"]],
)
.added_later();

/// The range of no values at all.
const NOTHING: Interval = Interval::new(f64::INFINITY, f64::NEG_INFINITY);

pub(super) struct Overrides<'a> {
    by_name: HashMap<&'a str, OfOneName<'a>>,
    stage_count: usize,
    scenario_count: usize,
}

#[derive(Default)]
struct OfOneName<'a> {
    /// In the order of their rows.
    overrides: Vec<Override<'a>>,
    /// The columns that readers have asked for, to offer in a message.
    can_vary: RefCell<BTreeSet<String>>,
}

/// One row.
pub(super) struct Override<'a> {
    pub column: String,
    pub exception: Exception,
    pub row: Row<'a>,
    /// The least and the most that value × profile comes to where it applies.
    values: Interval,
    is_claimed: Cell<bool>,
}

impl<'a> Overrides<'a> {
    pub fn read(sheet: &'a Option<Sheet>, draft: &Draft) -> Self {
        let mut by_name: HashMap<&str, OfOneName> = HashMap::new();
        let ranges = sheet.as_ref().map(|_| profile_ranges(&draft.case));
        for row in rows(sheet) {
            row.require("asset", "a name");
            row.require("column", "the title of a column");
            let (Some(name), Some(title)) = (row.text("asset"), row.text("column")) else {
                continue;
            };
            let new = Override::read(row, title, ranges.as_deref().unwrap_or_default(), draft);
            let earlier = &mut by_name.entry(name).or_default().overrides;
            for hidden in earlier.iter().filter(|old| new.hides(old)) {
                let line = row.line();
                let message = format!("it has no effect, because line {line} replaces it");
                hidden.row.warn("column", message);
            }
            earlier.push(new);
        }
        Self {
            by_name,
            stage_count: draft.case.stages.len(),
            scenario_count: draft.case.scenarios.len(),
        }
    }

    /// The overrides of any of these columns, in the order of their rows.
    pub fn find(&self, name: &str, columns: &[&str]) -> Vec<&Override<'a>> {
        let own = self.by_name.get(name).into_iter();
        own.flat_map(|own| &own.overrides)
            .filter(|each| columns.contains(&each.column.as_str()))
            .collect()
    }

    /// As `find`, for columns that can vary. Their values must keep the columns' `rule`.
    pub fn claim(&self, name: &str, columns: &[&str], rule: Rule) -> Vec<&Override<'a>> {
        let Some(own) = self.by_name.get(name) else {
            return Vec::new();
        };
        let titles = columns.iter().map(|&column| column.to_owned());
        own.can_vary.borrow_mut().extend(titles);
        let found = self.find(name, columns);
        for each in &found {
            each.is_claimed.set(true);
            each.check(rule);
        }
        found
    }

    /// Whether these exceptions give a value in every scenario of a stage.
    pub fn fill_stage(&self, exceptions: &[Exception], stage: StageId) -> bool {
        (0..self.scenario_count)
            .map(ScenarioId::new)
            .all(|scenario| {
                exceptions
                    .iter()
                    .any(|each| Scope::of(each).includes(stage, scenario))
            })
    }

    pub fn fill_all_stages(&self, exceptions: &[Exception]) -> bool {
        (0..self.stage_count).all(|stage| self.fill_stage(exceptions, StageId::new(stage)))
    }

    /// To be called when every table that can claim one has been read.
    pub fn reject_unclaimed(&self, draft: &Draft) {
        if self.by_name.is_empty() {
            return;
        }
        let names = what_can_be_named(draft);
        for own in self.by_name.values() {
            let can_vary: Vec<String> = own.can_vary.borrow().iter().cloned().collect();
            for each in own.overrides.iter().filter(|each| !each.is_claimed.get()) {
                if names.find(each.row, "asset").is_some() {
                    let columns = can_vary.join(", ");
                    each.reject(format!(
                        "expected a column that can vary in that row: {columns}"
                    ));
                }
            }
        }
    }
}

impl<'a> Override<'a> {
    fn read(row: Row<'a>, title: &str, ranges: &[ProfileRanges], draft: &Draft) -> Self {
        if row.text("value").is_none() && row.text("profile").is_none() {
            row.reject("value", "expected a value, a profile, or both");
        }
        let scope = Scope::read(row, draft);
        let value = row.number("value", ANY).unwrap_or(1.0);
        let profile = draft.names.profiles.find(row, "profile");
        let mut factors = Interval::exactly(1.0);
        if let Some(profile) = profile {
            let matching = ranges
                .iter()
                .filter(|each| scope.includes(each.stage, each.scenario));
            factors = matching.fold(NOTHING, |all, each| hull(all, each.factors[profile]));
        }
        let [first, second] = [value * factors.lower, value * factors.upper];
        Self {
            column: column_name(title),
            exception: Exception {
                stage: scope.stage,
                scenario: scope.scenario,
                value,
                profile,
            },
            row,
            values: Interval::new(first.min(second), first.max(second)),
            is_claimed: Cell::new(false),
        }
    }

    /// Whether it applies wherever an earlier one does. One with a bad cell hides nothing, but its
    /// case is refused anyway.
    fn hides(&self, earlier: &Self) -> bool {
        self.column == earlier.column
            && Scope::of(&self.exception).contains(Scope::of(&earlier.exception))
    }

    fn check(&self, rule: Rule) {
        // A value that is not finite comes from a bad cell, which has been reported.
        for value in [self.values.lower, self.values.upper] {
            if value.is_finite()
                && let Err(expected) = rule.check(value)
            {
                let column = &self.column;
                match self.exception.profile {
                    None => self
                        .row
                        .reject("value", format!("for {column}, {expected}")),
                    Some(_) => {
                        let message =
                            format!("it makes {column} {value} in some block; {expected}");
                        self.row.reject("profile", message);
                    }
                }
                return;
            }
        }
    }

    pub fn reject(&self, message: impl Into<String>) {
        self.is_claimed.set(true);
        self.row.reject("column", message);
    }

    pub fn reject_unless_by_stage(&self) {
        for cell in ["scenario", "profile"] {
            if self.row.text(cell).is_some() {
                let column = &self.column;
                let message =
                    format!("expected an empty cell, because {column} can differ by stage only");
                self.row.reject(cell, message);
            }
        }
    }
}

fn what_can_be_named(draft: &Draft) -> Names<()> {
    let case = &draft.case;
    let assets = case.assets().map(|asset| case.asset_name(asset));
    let tiers = case.shedding_tiers.iter().map(|tier| tier.name.as_str());
    let all = assets.chain(tiers).chain(draft.names.fuels.all());
    let mut names = Names::of("the name of an asset, a fuel or a tier of shedding", all);
    names.trusted = draft.names.assets.trusted;
    names
}

/// A title as the schemas spell it. What follows a colon is the name of a bus, and stays as it is.
fn column_name(title: &str) -> String {
    let spelt = |title: &str| title.trim().to_lowercase().replace([' ', '-'], "_");
    match title.split_once(':') {
        Some((column, bus)) => format!("{}:{}", spelt(column), bus.trim()),
        None => spelt(title),
    }
}

/// The least and the most of each profile over the blocks of one stage and scenario.
struct ProfileRanges {
    stage: StageId,
    scenario: ScenarioId,
    factors: Indexed<ProfileId, Interval>,
}

fn profile_ranges(case: &Case) -> Vec<ProfileRanges> {
    let mut all = Vec::new();
    for stage in case.stages.iter() {
        for states in stage.states.chunk_by(|a, b| a.scenario == b.scenario) {
            let mut factors = states[0].factors.map(|_| NOTHING);
            for state in states {
                for (range, &factor) in factors.as_mut_slice().iter_mut().zip(state.factors.iter())
                {
                    *range = hull(*range, Interval::exactly(factor));
                }
            }
            all.push(ProfileRanges {
                stage: stage.id,
                scenario: states[0].scenario,
                factors,
            });
        }
    }
    all
}

fn hull(first: Interval, second: Interval) -> Interval {
    Interval::new(first.lower.min(second.lower), first.upper.max(second.upper))
}

#[cfg(test)]
mod tests {
    use crate::case::Case;
    use crate::error::Error;
    use crate::input::testing::{assert_refused, read_case};

    fn with_overrides(rows: &str) -> Result<Case, Error> {
        read_case(&[
            ("blocks", "block,hours\nday,4000\nnight,4760"),
            ("profiles", "block,price\nday,2\nnight,-1"),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh,candidates\ngas,A,100,30,2",
            ),
            (
                "overrides",
                &format!("asset,column,stage,value,profile\n{rows}"),
            ),
        ])
    }

    #[test]
    fn a_cost_is_value_times_profile_where_a_row_matches_and_its_own_cell_elsewhere() {
        let case = with_overrides("gas,Cost per MWh,2035,10,price").unwrap();
        let gas = case.generators.first().unwrap();
        let mut costs = Vec::new();
        for stage in case.stages.iter() {
            for state in &stage.states {
                costs.push(gas.cost.linear_part(1.0) + gas.surcharge(stage, state));
            }
        }
        assert_eq!(costs, [30.0, 30.0, 20.0, -10.0]);
    }

    #[test]
    fn what_cannot_vary_is_refused() {
        assert_refused(
            with_overrides("gas,pmin_mw,,5,"),
            "a column that can vary in that row",
        );
        assert_refused(
            with_overrides("gas,pmax_mw,2035,5,"),
            "only in a continuous row",
        );
        assert_refused(with_overrides("gas,capex,,5,price"), "by stage only");
        assert_refused(with_overrides("gsa,capex,,5,"), "the nearest is \"gas\"");
        assert_refused(
            with_overrides("gas,reserve_up_share,,0.1,price"),
            "-0.1 in some block",
        );
    }

    #[test]
    fn a_row_that_a_later_one_replaces_is_warned_of() {
        let case = with_overrides("gas,capex,2035,5,\ngas,capex,,7,").unwrap();
        assert!(case.warnings[0].contains("line 3 replaces it"));
    }
}
