//! A study of Switch 2.0.9 → the tables of a case whose optimum is Switch's `total_cost`.
//!
//! `setup` finds the modules and options, `study` and `project` read the inputs, and each of the
//! other files translates a module or two. Switch's *periods* become stages, its *timeseries* days,
//! and its *timepoints* blocks.

mod baseload;
mod commitment;
mod demand;
mod fuels;
mod generators;
mod heat_rates;
mod hydro;
mod inputs;
mod layout;
mod network;
mod planning_reserves;
mod plant;
mod policies;
mod project;
mod retirement;
mod rivers;
mod setup;
mod sizing;
mod spinning_reserves;
mod storage;
mod study;
mod timescales;
mod vintages;
mod water_network;
mod writer;

use std::path::Path;

use self::fuels::Fuels;
use self::inputs::Inputs;
use self::setup::Setup;
use self::study::Study;
use self::water_network::WaterNetwork;
use self::writer::Writer;
use crate::error::Error;
use crate::input::files::findings::Findings;
use crate::input::files::folder::SETTINGS_FILE;
use crate::input::files::source::Source;

/// Whether a folder is a study, or the `inputs` folder of one.
pub(crate) fn is_study(folder: &Path) -> bool {
    let has = |name: &str| folder.join(name).is_file();
    let is_marked = |name: &&str| has(name) || has(&format!("inputs/{name}"));
    let marks = ["modules.txt", "switch_inputs_version.txt", "gen_info.csv"];
    !has(SETTINGS_FILE) && marks.iter().any(is_marked)
}

pub(crate) fn read(folder: &Path, findings: &Findings) -> Result<Source, Error> {
    let setup = Setup::read(folder, findings)?;
    let study = Study::read(Inputs::new(&setup, findings))?;
    let fuels = Fuels::read(&study);
    findings.check()?;
    let projects = project::read(&study, &fuels)?;
    let water = WaterNetwork::read(&study, &projects.names);
    findings.check()?;

    let mut writer = Writer::new(folder, &study);
    for project in &projects.all {
        writer.reserve_name(&project.name);
    }
    let network = network::write(&study, &mut writer);
    demand::write(&study, &projects, &network, &mut writer);
    let supplies = fuels.write(&study, &projects.outlets(), &mut writer);
    let plants = generators::write(&study, &projects, &supplies, &network, &mut writer);
    let mut hydro_projects = hydro::write(&study, &projects, &plants, &mut writer);
    rivers::write(&study, &water, &plants, &mut writer);
    hydro_projects.extend(water.turbines.into_iter().map(|turbine| turbine.project));
    baseload::write(&study, &plants, &hydro_projects, &mut writer);
    policies::write_renewable_share(&study, &plants, &mut writer);
    planning_reserves::write(&study, &projects, &plants, &network, &mut writer);
    spinning_reserves::write(&study, &plants, &network, &mut writer);
    policies::write_carbon(&study, &mut writer);
    findings.check()?;
    Inputs::new(&setup, findings).warn_of_unread_files();
    Ok(writer.finish())
}
