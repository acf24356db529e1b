//! Files → `Case`. Every format becomes the same text tables, which are then checked in one place.

mod assets;
mod conductors;
mod folder;
mod horizon;
mod logic;
mod matpower;
mod number;
mod plan_file;
mod policy;
pub(crate) mod schema;
mod series;
mod settings;
mod sheet;
mod sweep;
mod table;
mod text;
mod toml_file;
mod units;
mod variation;
mod what_if;

use std::collections::BTreeMap;
use std::path::Path;

use sha2::{Digest, Sha256};

pub(crate) use self::folder::SETTINGS_FILE;
pub(crate) use self::matpower::Hours;
pub(crate) use self::plan_file::read_plan;
use self::schema::*;
pub(crate) use self::series::{Series, read_series};
use self::settings::Settings;
use self::sheet::{Findings, Sheet};
pub(crate) use self::sweep::{Point, read_points};
pub(crate) use self::table::Table;
pub(crate) use self::variation::{Parameter, Variation};
pub(crate) use self::what_if::{find_project, rules_with_what_ifs};
use crate::case::{Case, Risk};
use crate::error::{Error, Problem};
use crate::files::hexadecimal;

/// A case as text, before any of it is checked.
pub(crate) struct Source {
    path: String,
    settings_path: String,
    /// The text of `case.toml`.
    pub settings: String,
    pub tables: BTreeMap<&'static str, Table>,
}

impl Source {
    /// The case as it would be read after these changes to its files.
    pub fn varied(&self, variation: &Variation) -> Result<Case, Error> {
        self.build(variation, Findings::default())
    }

    fn build(&self, variation: &Variation, findings: Findings) -> Result<Case, Error> {
        let mut case = assemble(self, variation, &findings);
        case.warnings = findings.finish()?;
        case.rules = case.derive_rules();
        Ok(case)
    }

    fn sheet<'a>(&'a self, schema: &Schema, findings: &'a Findings) -> Option<Sheet<'a>> {
        self.tables.get(schema.name).map(|table| Sheet::new(table, schema, findings))
    }

    /// Covers what decides a plan's cost, and neither labels nor `[plan]`.
    fn fingerprint(&self, settings: &Settings) -> String {
        let Settings {
            base_mva, discount_rate, base_year, unserved_cost_per_mwh, cvar_weight, cvar_confidence, ..
        } = settings;
        let mut hash = Sha256::new();
        for number in [
            *base_mva,
            *discount_rate,
            base_year.map(f64::from),
            *unserved_cost_per_mwh,
            *cvar_weight,
            *cvar_confidence,
        ] {
            hash.update(number.map_or(u64::MAX, f64::to_bits).to_le_bytes());
        }
        for (name, table) in &self.tables {
            hash.update(name);
            for record in std::iter::once(&table.header).chain(&table.records) {
                hash.update(record.cells.join("\u{1f}") + "\n");
            }
        }
        hexadecimal(&hash.finalize())
    }
}

/// Reads a case folder or a MATPOWER file, and returns the case with the text that it was built from.
pub(crate) fn load(path: &Path, hours: Hours) -> Result<(Case, Source), Error> {
    let findings = Findings::default();
    let refuse = |message: &str| Err(Problem::new(path.display(), message).into());
    let source = if path.is_dir() {
        if let Hours::Given(hours) = hours {
            let message = "expected this only with a MATPOWER file; a case folder has its hours in blocks.csv";
            return Err(Problem::new("--hours", message).value(hours).into());
        }
        folder::read(path, &findings)?
    } else if !path.exists() {
        return refuse("does not exist; expected a case folder or a MATPOWER .m file");
    } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("m")) {
        matpower::read(path, hours, &findings)?
    } else {
        return refuse("is a file; expected the folder that holds case.toml, or a MATPOWER .m file");
    };
    Ok((source.build(&Variation::default(), findings)?, source))
}

fn assemble(source: &Source, variation: &Variation, findings: &Findings) -> Case {
    let mut settings = Settings::parse(&source.settings_path, &source.settings, findings);
    settings.discount_rate = variation.get(&Parameter::DiscountRate).or(settings.discount_rate);
    settings.unserved_cost_per_mwh = variation.get(&Parameter::UnservedCost).or(settings.unserved_cost_per_mwh);
    let (buses, bus_names) = assets::read_buses(source.sheet(&BUSES, findings));
    let horizon = horizon::read(source, &settings, (&bus_names, buses.len()), findings);
    let days = horizon::read_days(source.sheet(&BLOCKS, findings));
    let (curves, conductors) = (source.sheet(&COST_CURVES, findings), source.sheet(&CONDUCTORS, findings));
    let first_year = horizon.stages.first().map_or(0, |stage| stage.year);
    let mut reader = assets::AssetReader::new(&bus_names, &horizon.profiles, &curves, first_year);
    let base_mva = settings.base_mva.unwrap_or(100.0);
    let mut case = Case {
        fingerprint: source.fingerprint(&settings),
        name: settings.name.unwrap_or_else(|| source.path.clone()),
        currency: settings.currency,
        base_mva,
        discount_rate: settings.discount_rate.unwrap_or(0.0),
        unserved_cost_per_mwh: settings.unserved_cost_per_mwh,
        risk: settings
            .cvar_weight
            .filter(|&weight| weight > 0.0)
            .map(|weight| Risk { weight, confidence: settings.cvar_confidence.unwrap_or(0.95) }),
        defaults: settings.defaults,
        generators: reader.generators(source.sheet(&GENERATORS, findings)),
        lines: reader.lines(
            source.sheet(&LINES, findings),
            &buses,
            &conductors::Conductors::read(&conductors),
            base_mva,
        ),
        links: reader.links(source.sheet(&LINKS, findings)),
        storage: reader.storage(source.sheet(&STORAGE, findings), !days.is_empty()),
        buses,
        projects: Vec::new().into(),
        relations: Vec::new(),
        upgrades: Vec::new(),
        rules: Vec::new(),
        contingencies: None,
        stages: horizon.stages,
        scenarios: horizon.scenarios,
        probabilities: horizon.probabilities,
        blocks: horizon.blocks,
        days,
        warnings: Vec::new(),
        problems_with_losses: reader.finish(),
    };
    if case.defaults.losses != Some(false) {
        case.problems_with_losses.drain(..).for_each(|problem| findings.problem(problem));
    }
    variation.apply(&mut case);
    logic::read(source, &mut case, &reader.names, findings);
    policy::read(source, variation, &mut case, &reader.names, &horizon.scenario_names, findings);
    case
}
