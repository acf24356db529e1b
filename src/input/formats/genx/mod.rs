//! A case of GenX 0.4 → the tables of a case whose optimum is GenX's objective.
//!
//! `inputs` reads the files, and `tables` gathers the case. Each of the other files translates one
//! part of GenX's model for one stage. Zones become buses, representative periods days, and hours
//! blocks.

mod capacity;
mod demand;
mod electrolyzers;
mod fuel_use;
mod generators;
mod hydro;
mod inputs;
mod long_storage;
mod network;
mod output;
mod policies;
mod reserves;
mod retrofits;
mod storage;
mod tables;

use std::path::Path;

use self::inputs::resource::Kind;
use self::inputs::settings::SETTINGS_PATH;
use self::inputs::study::{Stage, Study};
use self::tables::merge::merge;
use self::tables::stage_tables::StageTables;
use crate::error::{Error, Problem};
use crate::input::files::findings::Findings;
use crate::input::files::folder::SETTINGS_FILE;
use crate::input::files::source::Source;

/// Before version 0.4, this one file held all the resources.
const OLD_RESOURCES_FILE: &str = "Generators_data.csv";

pub(crate) fn is_case(folder: &Path) -> bool {
    let has = |name: &str| folder.join(name).is_file();
    !has(SETTINGS_FILE) && (has(SETTINGS_PATH) || has(OLD_RESOURCES_FILE))
}

pub(crate) fn read(folder: &Path, findings: &Findings) -> Result<Source, Error> {
    if !folder.join(SETTINGS_PATH).is_file() {
        let message = "is a case of GenX 0.3; expected the layout of 0.4, with the folders \
            settings, system and resources";
        return Err(Problem::new(folder.display(), message).into());
    }
    let study = Study::read(folder, findings)?;
    let stages: Vec<StageTables> = study
        .stages
        .iter()
        .map(|stage| translate(&study, stage))
        .collect();
    findings.check()?;
    let source = merge(folder, &stages);
    findings.check()?;
    Ok(source)
}

fn translate<'a>(study: &'a Study, stage: &'a Stage) -> StageTables<'a> {
    let mut tables = StageTables::new(study, stage);
    network::write(&mut tables);
    demand::write(&mut tables);
    for (position, resource) in stage.resources.iter().enumerate() {
        match resource.kind {
            Kind::Thermal | Kind::Vre | Kind::MustRun => generators::write(&mut tables, position),
            Kind::Storage => storage::write(&mut tables, position),
            Kind::Hydro => hydro::write(&mut tables, position),
            Kind::FlexibleDemand => demand::write_flexible(&mut tables, position),
            Kind::Electrolyzer => electrolyzers::write(&mut tables, position),
        }
    }
    fuel_use::write_prices(&mut tables);
    long_storage::write_calendar(&mut tables);
    retrofits::write(&mut tables);
    reserves::write_requirements(&mut tables);
    policies::write(&mut tables);
    tables.add_outlets();
    tables
}
