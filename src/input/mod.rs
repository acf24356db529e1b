//! Files → `Case`. Every format becomes the same text tables, which are then checked in one place.

mod alternating;
mod assets;
mod conductors;
pub(crate) mod csv_file;
pub(crate) mod examples;
mod folder;
mod horizon;
mod limits;
mod logic;
mod matpower;
mod number;
mod pglib_uc;
mod plan_file;
mod policy;
mod psse;
mod pypsa;
mod scheduling;
pub(crate) mod schema;
mod series;
mod settings;
mod sheet;
mod source;
mod sweep;
mod table;
mod text;
mod toml_file;
mod units;
mod variation;
mod what_if;
mod workbook;

use std::path::Path;

pub(crate) use self::alternating::{Switching, read_switching};
pub(crate) use self::folder::SETTINGS_FILE;
pub(crate) use self::matpower::Hours;
pub(crate) use self::plan_file::read_plan;
use self::schema::*;
pub(crate) use self::series::{Series, read_series};
use self::settings::Settings;
use self::sheet::Findings;
pub(crate) use self::source::Source;
pub(crate) use self::sweep::{Point, read_points};
pub(crate) use self::table::Table;
pub(crate) use self::variation::{Parameter, Variation};
pub(crate) use self::what_if::{find_project, rules_with_what_ifs};
use crate::case::{Case, Risk};
use crate::error::{Error, Problem};

/// Where a case comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Folder,
    Workbook,
    Matpower,
    Psse,
    Pypsa,
    PglibUc,
}

impl Format {
    /// By its name, and for a folder by what is in it.
    pub fn of(path: &Path) -> Option<Self> {
        if path.is_dir() {
            return Some(if pypsa::is_network(path) {
                Self::Pypsa
            } else {
                Self::Folder
            });
        }
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "xlsx" | "xlsm" => Some(Self::Workbook),
            "m" => Some(Self::Matpower),
            "raw" => Some(Self::Psse),
            "json" => Some(Self::PglibUc),
            _ => None,
        }
    }
}

/// Reads a case in any format, and returns it with the text that it was built from.
pub(crate) fn load(path: &Path, hours: Hours) -> Result<(Case, Source), Error> {
    const EXPECTED: &str = "expected a case folder, an .xlsx workbook, a MATPOWER .m file, a PSS/E .raw file, a PyPSA folder or a PGLib-UC .json file";
    let (findings, name) = (Findings::default(), path.display().to_string());
    let mut source = match (Format::of(path), hours) {
        _ if !path.exists() => {
            return Err(Problem::new(name, format!("does not exist; {EXPECTED}")).into());
        }
        (None, _) => {
            return Err(Problem::new(name, format!("is another kind of file; {EXPECTED}")).into());
        }
        (Some(Format::Matpower), _) => matpower::read(&name, &text::read(path)?, hours, &findings)?,
        (_, Hours::Given(hours)) => {
            let message = "expected this only with a MATPOWER file; other cases have their hours in the blocks table";
            return Err(Problem::new("--hours", message).value(hours).into());
        }
        (Some(Format::Folder), _) => folder::read(path, &findings)?,
        (Some(Format::Workbook), _) => workbook::read(&name, text::read_bytes(path)?, &findings)?,
        (Some(Format::Psse), _) => psse::read(&name, &text::read(path)?, &findings)?,
        (Some(Format::PglibUc), _) => pglib_uc::read(&name, &text::read(path)?)?,
        (Some(Format::Pypsa), _) => pypsa::read(path, &findings)?,
    };
    let mut case = source.build(&Variation::default(), &findings)?;
    source.write_numbers_plainly(&findings);
    case.warnings.extend(source.notes.iter().cloned());
    Ok((case, source))
}

fn assemble(source: &Source, variation: &Variation, findings: &Findings) -> Case {
    let mut settings = Settings::parse(&source.settings_path, &source.settings, findings);
    settings.discount_rate = variation
        .get(&Parameter::DiscountRate)
        .or(settings.discount_rate);
    settings.unserved_cost_per_mwh = variation
        .get(&Parameter::UnservedCost)
        .or(settings.unserved_cost_per_mwh);
    let (buses, bus_names) = assets::read_buses(source.sheet(&BUSES, findings));
    let horizon = horizon::read(source, &settings, (&bus_names, buses.len()), findings);
    let days = horizon::read_days(source.sheet(&BLOCKS, findings));
    let (curves, conductors) = (
        source.sheet(&COST_CURVES, findings),
        source.sheet(&CONDUCTORS, findings),
    );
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
            .map(|weight| Risk {
                weight,
                confidence: settings.cvar_confidence.unwrap_or(0.95),
            }),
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
        block_periods: horizon.block_periods,
        periods: horizon.periods,
        period_limits: Default::default(),
        reservoirs: Vec::new(),
        banks: alternating::banks(source.sheet(&REACTIVE, findings), &bus_names),
        warnings: Vec::new(),
        problems_with_losses: reader.finish(),
    };
    if case.defaults.losses != Some(false) {
        case.problems_with_losses
            .drain(..)
            .for_each(|problem| findings.problem(problem));
    }
    variation.apply(&mut case);
    for (id, bus) in case
        .buses
        .entries()
        .filter(|(_, bus)| bus.ac.shunt_mw != 0.0)
    {
        let states = case
            .stages
            .as_mut_slice()
            .iter_mut()
            .flat_map(|stage| stage.states.iter_mut().chain(&mut stage.periods));
        states.for_each(|state| state.demand_mw[id] += bus.ac.shunt_mw);
    }
    scheduling::read(
        source,
        &mut case,
        &reader.names,
        &horizon.profiles,
        findings,
    );
    logic::read(source, &mut case, &reader.names, findings);
    if case.projects.len() > limits::MOST_PROJECTS {
        let message = format!(
            "has {} projects; expected at most {}",
            case.projects.len(),
            limits::MOST_PROJECTS
        );
        findings.problem(Problem::new(&source.path, message));
    }
    policy::read(
        source,
        variation,
        &mut case,
        &reader.names,
        &horizon.scenario_names,
        findings,
    );
    case
}
