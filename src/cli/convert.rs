//! `gridplan convert`.

use std::path::{Path, PathBuf};

use super::arguments::{BuiltCase, WhichState};
use super::{Exit, delivery, output};
use crate::error::{Error, Problem};
use crate::files::write_atomically;
use crate::input::schema::CASE_TABLES;
use crate::input::{self, Format, Hours, SETTINGS_FILE, Source};
use crate::report::{matpower, tables};
use crate::study::{self, StateChoice};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: BuiltCase,
    #[command(flatten)]
    state: WhichState,
    /// What to write, which must be new: a folder, an .xlsx workbook, or one state as a MATPOWER .m file
    #[arg(long, value_name = "DIR|FILE")]
    out: PathBuf,
    /// For a MATPOWER file: hours of operating cost a year [default: 8760, or 0 if it has candidates]
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    hours: Option<f64>,
}

fn write_matpower(built: &BuiltCase, choice: &StateChoice, out: &Path) -> Result<Exit, Error> {
    let (case, plan) = built.load()?;
    refuse_to_overwrite(out)?;
    let text = study::at_operating_point(&case, plan.as_ref(), choice, matpower::render)?;
    output::warn(&case.warnings);
    if let Ok(text) = &text {
        write_atomically(out, text.as_bytes())?;
        output::print(&format!(
            "Wrote {}.\n  - stores, shed load and the converters of DC grids are part of the loads\n  - a DC line's losses are made linear at its present flow, and MATPOWER has it hold the voltage at both ends\n",
            out.display()
        ))?;
    }
    Ok(output::unless_short(
        text.is_ok(),
        "That state has no dispatch:",
        &text.err().unwrap_or_default(),
    ))
}

pub(super) fn run(
    Arguments {
        case: built,
        state,
        out,
        hours,
    }: Arguments,
) -> Result<Exit, Error> {
    let choice = StateChoice::from(state);
    if Format::of(&out) == Some(Format::Matpower) {
        return write_matpower(&built, &choice, &out);
    }
    if built.plan.is_some() || choice.stage.or(choice.scenario).or(choice.block).is_some() {
        return Err(Problem::new(
            "--out",
            "expected a .m file, since a plan or a state is chosen",
        )
        .value(out.display())
        .into());
    }
    let path = built.case;
    let (mut case, mut source) = input::load(&path, hours.map_or(Hours::ForStudy, Hours::Given))?;
    write(&source, &out)?;
    case.warnings
        .retain(|warning| !source.notes.contains(warning));
    output::warn(&case.warnings);
    if Format::of(&path) == Some(Format::Matpower) {
        source.notes.push(
            "losses are off, as in MATPOWER's DC model, and rows out of service are left out"
                .to_owned(),
        );
        let counts_no_hours = hours.is_none() && !case.projects.is_empty();
        source.notes.extend(counts_no_hours.then(|| {
            "as in the file, a plan minimises construction cost alone; give the block hours to count operation"
                .to_owned()
        }));
    }
    let names: Vec<&str> = source.tables.keys().copied().collect();
    let notes: String = source
        .notes
        .iter()
        .map(|note| format!("  - {note}\n"))
        .collect();
    output::print(&format!(
        "Wrote {}, with the tables {}.\n{notes}",
        out.display(),
        names.join(", ")
    ))?;
    Ok(Exit::Answer)
}

/// Writes a case as a workbook or a folder, by the name of `out`.
pub(super) fn write(source: &Source, out: &Path) -> Result<(), Error> {
    refuse_to_overwrite(out)?;
    match Format::of(out) {
        Some(Format::Workbook) => return delivery::write_workbook(out, &tables::of_case(source)),
        Some(Format::Psse | Format::PglibUc) => {
            return Err(Problem::new(
                out.display(),
                "is a format that can only be read; expected a folder, .xlsx or .m",
            )
            .into());
        }
        _ => {}
    }
    delivery::check_writable(out)?;
    for (schema, table) in CASE_TABLES
        .iter()
        .filter_map(|schema| Some((schema, source.tables.get(schema.name)?)))
    {
        write_atomically(
            &out.join(format!("{}.csv", schema.name)),
            &table.to_csv(schema),
        )?;
    }
    // Last, so that a folder that was left half written is not a case.
    write_atomically(
        &out.join(SETTINGS_FILE),
        source.settings.trim_start().as_bytes(),
    )
}

/// A table left by another case would also become part of this one.
pub(super) fn refuse_to_overwrite(folder: &Path) -> Result<(), Error> {
    if folder.is_file() {
        return Err(Problem::new(folder.display(), "exists already; expected a new name").into());
    }
    let is_case_file = |name: &str| {
        name == SETTINGS_FILE
            || CASE_TABLES
                .iter()
                .any(|schema| name == format!("{}.csv", schema.name))
    };
    let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    match entries.find(|entry| is_case_file(&entry.file_name().to_string_lossy().to_lowercase())) {
        Some(entry) => Err(Problem::new(
            entry.path().display(),
            "exists already; expected a folder with no case in it",
        )
        .into()),
        None => Ok(()),
    }
}
