//! A project's vintages → rows of an asset table, with the columns that decide their capacity.
//!
//! Most projects need one row. Whole units, a least size and early retirement need several. That
//! changes nothing, because operation is in proportion to capacity; except for a store whose energy
//! is sized apart, as its vintages pool their energy.

use super::project::Project;
use super::setup::Module;
use super::study::Study;
use super::vintages::{Energy, Investment, SIZE_TOLERANCE, Vintage};
use super::writer::{Cells, Term, Writer, common_value};
use crate::input::formats::cells::{cell, nonzero, unless};
use crate::input::tables::rules::RULES;

/// Switch builds no more than this of a vintage that has a least size.
const LARGEST_BUILD_MW: f64 = 100_000.0;

/// The most units that a row of a case can offer.
const MOST_CANDIDATES: f64 = 10_000.0;

pub(super) struct Sizer<'a, 'w> {
    pub study: &'a Study<'a>,
    pub project: &'a Project,
    pub investment: &'a Investment,
    pub writer: &'a mut Writer<'w>,
    /// The fixed O&M that all vintages share. If they differ it is 0, and each one's own is part
    /// of its annual or sunk cost.
    shared_om: f64,
}

impl<'a, 'w> Sizer<'a, 'w> {
    pub fn new(study: &'a Study, project: &'a Project, writer: &'a mut Writer<'w>) -> Self {
        let investment = &project.investment;
        let costs: Vec<f64> = investment
            .vintages
            .iter()
            .map(|vintage| vintage.fixed_om)
            .collect();
        let shared_om = common_value(&costs)
            .filter(|&cost| cost > 0.0)
            .unwrap_or(0.0);
        Self {
            study,
            project,
            investment,
            writer,
            shared_om,
        }
    }

    pub fn rows(&mut self) -> Vec<Cells> {
        let investment = self.investment;
        for period in 0..self.study.time.periods.len() {
            let cost = |vintage: &Vintage| {
                vintage.mw() * self.annual_cost(vintage)
                    + vintage.predetermined_mwh * vintage.energy_cost
            };
            self.writer.sunk_costs[period] += investment.existing(period, cost);
            if investment.existing(period, Vintage::mw) > investment.limit_mw + SIZE_TOLERANCE {
                self.reject(
                    "gen_capacity_limit_mw",
                    "expected at least its predetermined capacity",
                );
            }
        }
        let headrooms = self.headrooms();
        let headroom = headrooms.iter().copied().fold(0.0, f64::max);
        if headroom <= 0.0
            && (investment.energy != Energy::Apart || investment.optional().next().is_none())
        {
            return self.existing_row(&self.project.name).into_iter().collect();
        }
        let mut rows = Vec::new();
        if self.has_lumps() {
            let name = self
                .writer
                .new_name(&format!("{} existing", self.project.name));
            rows.extend(self.existing_row(&name));
            self.add_lumpy_rows(headroom, &mut rows);
        } else {
            rows.push(self.continuous_row(headroom));
        }
        if investment.min_build_mw > 0.0 || common_value(&headrooms).is_none() {
            self.limit_capacity(&rows);
        }
        rows
    }

    fn reject(&self, column: &str, message: &str) {
        self.study
            .inputs
            .findings
            .problem(self.project.problem(self.study, column, message));
    }

    pub fn capacity_column(&self) -> &'static str {
        if self.project.storage.is_some() {
            "power_mw"
        } else {
            "pmax_mw"
        }
    }

    /// The size of its units, if it is built in whole ones.
    pub fn unit_mw(&self) -> Option<f64> {
        self.investment
            .unit_mw
            .filter(|_| self.study.has(Module::DiscreteBuild))
    }

    /// With the discrete module, Switch finds no plan unless what exists is in whole units too.
    pub fn check_whole_units(&self) {
        let Some(unit_mw) = self.unit_mw() else {
            return;
        };
        for vintage in self.investment.predetermined() {
            if (vintage.mw() - (vintage.mw() / unit_mw).round() * unit_mw).abs() > SIZE_TOLERANCE {
                self.reject(
                    "gen_unit_size",
                    &format!(
                        "expected a size that divides the {} MW of {}",
                        vintage.mw(),
                        vintage.year
                    ),
                );
            }
        }
    }

    /// For each MW, without the fixed O&M that is in the row's own column.
    fn annual_cost(&self, vintage: &Vintage) -> f64 {
        vintage.annuity + (vintage.fixed_om - self.shared_om)
    }

    /// What the capacity limit leaves for new capacity, in the periods in which any could serve.
    fn headrooms(&self) -> Vec<f64> {
        self.study.time.by_period(|period| {
            if self
                .investment
                .optional()
                .any(|vintage| vintage.periods.contains(&period))
            {
                self.investment.limit_mw - self.investment.existing(period, Vintage::mw)
            } else {
                f64::NAN
            }
        })
    }

    /// Whether new capacity comes in whole units, or has a least size.
    fn has_lumps(&self) -> bool {
        let pools_energy = self.investment.energy == Energy::Apart;
        if self.investment.min_build_mw > 0.0 {
            if pools_energy {
                self.project.refuse(
                    self.study,
                    "gen_min_build_capacity",
                    "a least size for storage whose energy is sized apart",
                );
            }
            return !pools_energy;
        }
        if self.unit_mw().is_some()
            && pools_energy
            && self.investment.predetermined().next().is_some()
        {
            let what = "adding whole units to predetermined storage whose energy is sized apart";
            self.project.refuse(self.study, "gen_unit_size", what);
            return false;
        }
        self.unit_mw().is_some()
    }

    fn row(&self, name: &str) -> Cells {
        Cells::of("name", name).with("fixed_om_per_mw", nonzero(self.shared_om))
    }

    fn existing(&self, amount: impl Fn(&Vintage) -> f64) -> Vec<f64> {
        self.study
            .time
            .by_period(|period| self.investment.existing(period, &amount))
    }

    /// The predetermined vintages alone: an ordinary unit, if they come and go together.
    fn existing_row(&mut self, name: &str) -> Option<Cells> {
        let first = self.investment.predetermined().next()?;
        let mut row = self.row(name);
        let pools_energy = self.investment.energy == Energy::Apart;
        let end = first.periods.end;
        if self
            .investment
            .predetermined()
            .all(|vintage| vintage.periods == (0..end))
        {
            row.set(
                self.capacity_column(),
                cell(self.investment.existing(0, Vintage::mw)),
            );
            if pools_energy {
                row.set(
                    "energy_mwh",
                    cell(
                        self.investment
                            .existing(0, |vintage| vintage.predetermined_mwh),
                    ),
                );
            }
            return Some(row.with("retire_year", self.stage_or_none(end)));
        }
        self.set_existing(&mut row);
        Some(
            row.with("max_new_mw", "0")
                .with("max_new_mwh", unless(!pools_energy, 0.0)),
        )
    }

    /// The stage of a period; empty beyond the last.
    pub fn stage_or_none(&self, period: usize) -> String {
        self.study
            .time
            .periods
            .get(period)
            .map(|period| cell(period.start))
            .unwrap_or_default()
    }

    fn set_existing(&mut self, row: &mut Cells) {
        let power = self.existing(Vintage::mw);
        let energy = self.existing(|vintage| vintage.predetermined_mwh);
        self.writer
            .set_by_period(row, self.capacity_column(), &power, 0.0);
        self.writer.set_by_period(row, "energy_mwh", &energy, 0.0);
    }

    fn continuous_row(&mut self, headroom: f64) -> Cells {
        let vintages: Vec<&Vintage> = self.investment.optional().collect();
        let mut row = self.row(&self.project.name);
        self.set_existing(&mut row);
        self.offer_any_size(&mut row, &vintages, headroom);
        row
    }

    fn add_lumpy_rows(&mut self, headroom: f64, rows: &mut Vec<Cells>) {
        let vintages: Vec<&Vintage> = self.investment.optional().collect();
        let mut least_mw = self.investment.min_build_mw;
        if least_mw == 0.0 {
            rows.extend(self.new_row(&self.project.name, &vintages, headroom));
            return;
        }
        if let Some(unit_mw) = self.unit_mw() {
            least_mw = ((least_mw - SIZE_TOLERANCE) / unit_mw).ceil() * unit_mw;
        }
        let further_mw = headroom.min(LARGEST_BUILD_MW) - least_mw;
        if further_mw < -SIZE_TOLERANCE {
            return;
        }
        // Each vintage is a unit of the least size, and an extension that requires it.
        for vintage in vintages {
            let name = self
                .writer
                .new_name(&format!("{} {}", self.project.name, vintage.year));
            let mut first = self.row(&name);
            self.offer_units(&mut first, &[vintage], least_mw, 1.0);
            rows.push(first);
            let extension = self.writer.new_name(&format!("{name} extension"));
            if let Some(row) = self.new_row(&extension, &[vintage], further_mw) {
                rows.push(row);
                let rule = Cells::of("asset", extension)
                    .with("rule", "requires")
                    .with("other", name);
                self.writer.push(&RULES, rule);
            }
        }
    }

    /// A row of new capacity alone, unless there is no room for any.
    fn new_row(&mut self, name: &str, vintages: &[&Vintage], most_mw: f64) -> Option<Cells> {
        let mut row = self.row(name);
        let Some(unit_mw) = self.unit_mw() else {
            if most_mw <= 0.0 {
                return None;
            }
            self.offer_any_size(&mut row, vintages, most_mw);
            return Some(row);
        };
        let mut count = ((most_mw + SIZE_TOLERANCE) / unit_mw).floor();
        let ample = (self.study.ample_mw / unit_mw).ceil().min(MOST_CANDIDATES);
        if count > MOST_CANDIDATES || (count > ample && self.investment.limit_mw.is_infinite()) {
            count = ample;
            let message = format!(
                "whole units need a limit, so at most {count} new ones of {unit_mw} MW are offered"
            );
            self.study.inputs.findings.warn(self.project.problem(
                self.study,
                "gen_capacity_limit_mw",
                &message,
            ));
        }
        if count < 1.0 {
            return None;
        }
        self.offer_units(&mut row, vintages, unit_mw, count);
        Some(row)
    }

    fn offer_any_size(&mut self, row: &mut Cells, vintages: &[&Vintage], most_mw: f64) {
        row.set("max_new_mw", unless(most_mw.is_infinite(), most_mw));
        let costs = self.by_building(vintages, |vintage| self.annual_cost(vintage));
        self.writer
            .set_by_period(row, "annual_cost_per_mw", &costs, f64::NAN);
        let most_added = self.most_added(vintages);
        self.writer
            .set_by_period(row, "max_added_mw", &most_added, f64::INFINITY);
        self.offer(row, vintages);
    }

    fn offer_units(&mut self, row: &mut Cells, vintages: &[&Vintage], unit_mw: f64, count: f64) {
        row.set(self.capacity_column(), cell(unit_mw));
        row.set("candidates", cell(count));
        let costs = self.by_building(vintages, |vintage| unit_mw * self.annual_cost(vintage));
        self.writer.set_by_period(row, "annual_cost", &costs, 0.0);
        let mut gaps = Vec::new();
        for (period, most) in self.most_added(vintages).into_iter().enumerate() {
            if most == 0.0 {
                gaps.push(Cells::of("at_most", "0").with("stage", self.writer.stage(period)));
            }
        }
        self.writer.limit(
            &format!("building of {}", row.name()),
            gaps,
            vec![Term::new("added", row.name(), 1.0)],
        );
        self.offer(row, vintages);
    }

    /// When these vintages can be built, how long they last, and what their energy costs.
    fn offer(&mut self, row: &mut Cells, vintages: &[&Vintage]) {
        self.set_years_of_building(row, vintages);
        row.set("life_years", self.life_years(vintages));
        if self.investment.energy == Energy::Apart {
            let costs = self.by_building(vintages, |vintage| vintage.energy_cost);
            self.writer
                .set_by_period(row, "annual_cost_per_mwh", &costs, f64::NAN);
            let most_added = self.most_added(vintages);
            self.writer
                .set_by_period(row, "max_added_mwh", &most_added, f64::INFINITY);
        }
    }

    pub fn set_years_of_building(&self, row: &mut Cells, vintages: &[&Vintage]) {
        let periods = &self.study.time.periods;
        let first = vintages[0].periods.start;
        let last = vintages[vintages.len() - 1].periods.start;
        row.set("earliest_year", unless(first == 0, periods[first].start));
        row.set(
            "latest_year",
            unless(last + 1 == periods.len(), periods[last].start),
        );
    }

    /// A value for each period in which one of these vintages is built, and NaN for the others.
    fn by_building(&self, vintages: &[&Vintage], value: impl Fn(&Vintage) -> f64) -> Vec<f64> {
        let built_in = |period| {
            vintages
                .iter()
                .find(|vintage| vintage.periods.start == period)
        };
        self.study
            .time
            .by_period(|period| built_in(period).map_or(f64::NAN, |vintage| value(vintage)))
    }

    /// 0 in a period that lies between these vintages and has none.
    fn most_added(&self, vintages: &[&Vintage]) -> Vec<f64> {
        let mut most = self.by_building(vintages, |_| f64::INFINITY);
        for pair in vintages.windows(2) {
            most[pair[0].periods.start + 1..pair[1].periods.start].fill(0.0);
        }
        most
    }

    /// A life that gives each vintage its periods of service; empty if all serve to the end.
    pub fn life_years(&self, vintages: &[&Vintage]) -> String {
        let periods = &self.study.time.periods;
        let mut shortest = 1.0_f64;
        let mut longest = f64::INFINITY;
        for Vintage {
            periods: service, ..
        } in vintages
        {
            let built = periods[service.start].start;
            shortest = shortest.max(periods[service.end - 1].start - built + 1.0);
            if let Some(after) = periods.get(service.end) {
                longest = longest.min(after.start - built);
            }
        }
        if shortest > longest {
            let what =
                "a life that, with --retire and periods of these lengths, differs by vintage";
            self.project.refuse(self.study, "gen_max_age", what);
        }
        unless(
            longest.is_infinite(),
            self.investment.max_age.max(shortest).min(longest),
        )
    }

    /// The capacity limit, on all of these rows together.
    pub fn limit_capacity(&mut self, rows: &[Cells]) {
        if self.investment.limit_mw.is_finite() && !rows.is_empty() {
            let bound = Cells::of("at_most", cell(self.investment.limit_mw)).with("unit", "MW");
            let terms = rows
                .iter()
                .map(|row| Term::new("capacity", row.name(), 1.0))
                .collect();
            self.writer.limit(
                &format!("capacity of {}", self.project.name),
                vec![bound],
                terms,
            );
        }
    }
}
