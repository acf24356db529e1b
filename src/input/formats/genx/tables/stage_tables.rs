//! All that one stage adds to the case.

use std::collections::BTreeSet;

use super::limit::{Limit, Term};
use super::row::{Row, Value};
use crate::input::files::schema::Schema;
use crate::input::formats::genx::inputs::folder::numbered;
use crate::input::formats::genx::inputs::resource::Resource;
use crate::input::formats::genx::inputs::study::{Stage, Study};
use crate::input::tables::buses::BUSES;
use crate::input::tables::generators::GENERATORS;

/// An asset that only keeps accounts is this many times the highest demand, and so never at its
/// limit.
const PLENTY_OVER_PEAK: f64 = 100.0;
/// The demand that counts in its place in a smaller system.
const LEAST_PEAK_MW: f64 = 1000.0;

pub(crate) struct StageTables<'a> {
    pub study: &'a Study<'a>,
    pub stage: &'a Stage<'a>,
    /// Paid in each year, whatever the plan.
    pub sunk_cost: f64,
    /// The positions of the zones in which something emits CO2.
    pub emitting_zones: BTreeSet<usize>,
    /// More than any asset can make use of.
    pub plenty_mw: f64,
    /// Rows that every stage must have, and whose numbers may be overridden.
    pub(super) named_rows: Vec<(&'static Schema, Row)>,
    /// Rows of tables that have a `stage` column.
    pub(super) staged_rows: Vec<(&'static Schema, Row)>,
    pub(super) limits: Vec<Limit>,
    pub(super) profiles: Vec<(String, Vec<f64>)>,
    outlets: Vec<Outlet>,
}

/// A bus for something that is not electricity, with a generator that takes or gives any amount.
struct Outlet {
    carrier: &'static str,
    zone: usize,
    size: f64,
}

impl<'a> StageTables<'a> {
    pub fn new(study: &'a Study<'a>, stage: &'a Stage<'a>) -> Self {
        let peaks = study.stages.iter().map(|stage| stage.demand.peak_mw());
        Self {
            study,
            stage,
            sunk_cost: 0.0,
            emitting_zones: BTreeSet::new(),
            plenty_mw: PLENTY_OVER_PEAK * peaks.fold(LEAST_PEAK_MW, f64::max).ceil(),
            named_rows: Vec::new(),
            staged_rows: Vec::new(),
            limits: Vec::new(),
            profiles: Vec::new(),
            outlets: Vec::new(),
        }
    }

    pub fn add(&mut self, schema: &'static Schema, row: Row) {
        self.named_rows.push((schema, row));
    }

    pub fn add_staged(&mut self, schema: &'static Schema, row: Row) {
        self.staged_rows.push((schema, row));
    }

    pub fn add_limit(&mut self, mut limit: Limit) {
        if limit.says_nothing() {
            return;
        }
        if limit.terms.is_empty() {
            // Nothing can meet it, which makes the case infeasible or costs its penalty.
            limit.terms.push(Term::in_zone(self.zone(0), "demand", 0.0));
        }
        self.limits.push(limit);
    }

    /// The name of a zone, and of its bus.
    pub fn zone(&self, position: usize) -> &'a str {
        &self.study.stages[0].network.zones[position]
    }

    /// The name of the day that a representative period becomes.
    pub fn day(&self, period: usize) -> String {
        self.of_own_stage(numbered("period #", period))
    }

    pub(super) fn block(&self, hour: usize) -> String {
        self.of_own_stage(numbered("t#", hour))
    }

    /// Whether all stages have the same periods, and so can have the same blocks.
    pub(super) fn shares_blocks(&self) -> bool {
        self.study
            .stages
            .iter()
            .all(|other| other.demand.time == self.stage.demand.time)
    }

    fn of_own_stage(&self, name: String) -> String {
        if self.shares_blocks() {
            name
        } else {
            format!("p{} {name}", self.stage.index + 1)
        }
    }

    /// Adds a profile unless it is there, and returns its name.
    pub fn profile(&mut self, name: String, values: &[f64]) -> String {
        if !self.profiles.iter().any(|(own, _)| *own == name) {
            self.profiles.push((name.clone(), values.to_vec()));
        }
        name
    }

    /// `factor` times a value for each hour: one number if they are all the same.
    pub fn series(&mut self, name: String, values: &[f64], factor: f64) -> Value {
        if values.iter().all(|&value| value == values[0]) {
            return (factor * values[0]).into();
        }
        Value::Series {
            value: factor,
            profile: self.profile(name, values),
        }
    }

    /// The name of the profile of the resource at a position. It is empty if that is 1 in every
    /// stage.
    pub fn availability(&mut self, position: usize) -> String {
        let is_full = |version: &Resource| version.availability.iter().all(|&share| share == 1.0);
        if self.study.versions_of(position).all(is_full) {
            return String::new();
        }
        let resource = &self.stage.resources[position];
        self.profile(format!("{} series", resource.name), &resource.availability)
    }

    /// The first cells of a resource's row, with its zone in the column `bus`.
    pub fn row_of(&self, position: usize, bus: &'static str) -> Row {
        let resource = &self.stage.resources[position];
        Row::of("name", &resource.name)
            .text(bus, self.zone(resource.zone))
            .text(
                "technology",
                self.study.stages[0].resources[position].technology(),
            )
    }

    /// The name of a bus in a zone that takes or gives up to `size` more than before, for nothing.
    pub fn outlet(&mut self, carrier: &'static str, zone: usize, size: f64) -> String {
        match self
            .outlets
            .iter_mut()
            .find(|each| (each.carrier, each.zone) == (carrier, zone))
        {
            Some(outlet) => outlet.size += size,
            None => self.outlets.push(Outlet {
                carrier,
                zone,
                size,
            }),
        }
        format!("{} {carrier}", self.zone(zone))
    }

    pub fn add_outlets(&mut self) {
        for Outlet {
            carrier,
            zone,
            size,
        } in std::mem::take(&mut self.outlets)
        {
            let bus = format!("{} {carrier}", self.zone(zone));
            self.add(
                &BUSES,
                Row::of("bus", &bus)
                    .text("zone", self.zone(zone))
                    .text("carrier", carrier),
            );
            let balance = Row::of("name", &format!("{bus} balance"))
                .text("bus", &bus)
                .text("technology", carrier)
                .fixed("pmax_mw", size)
                .fixed("max_new_mw", 0.0)
                .fixed("min_share", -1.0);
            self.add(&GENERATORS, balance);
        }
    }
}
