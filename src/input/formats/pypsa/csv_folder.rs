//! The folder that PyPSA's `export_to_csv_folder` writes.
//!
//! Its header is the first line, names may hold any character, and a series' rows are matched to the
//! snapshots by position. So far less is guessed here than in the tables that people type.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use csv::StringRecord;

use super::attributes::{HARMLESS_LISTS, Kind, Role};
use super::network::{List, Series};
use super::saved::{Saved, piecewise};
use super::titles;
use crate::error::Problem;
use crate::input::files::findings::Findings;
use crate::input::files::limits::{MOST_CELLS, too_many_cells};
use crate::input::files::notes::is_title_of_notes;
use crate::input::files::text;

/// The lists that hold no components.
const OTHER_LISTS: [&str; 3] = ["network", "snapshots", "investment_periods"];

pub(super) fn read(folder: &Path, findings: &Findings) -> Result<Saved, Problem> {
    let mut saved = Saved::default();
    for path in files_ending_in(folder, "csv")? {
        if let Err(problem) = read_file(&path, &mut saved, findings) {
            findings.problem(problem);
        }
    }
    titles::respell(&mut saved, findings);
    Ok(saved)
}

/// In the order of their names.
pub(super) fn files_ending_in(folder: &Path, extension: &str) -> Result<Vec<PathBuf>, Problem> {
    let entries = std::fs::read_dir(folder)
        .map_err(|error| Problem::new(folder.display(), format!("cannot be read: {error}")))?;
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    Ok(paths)
}

fn read_file(path: &Path, saved: &mut Saved, findings: &Findings) -> Result<(), Problem> {
    let source = path.display().to_string();
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let (name, attribute) = stem.split_once('-').unwrap_or((&stem, ""));
    let kind = Kind::named(name);
    if attribute.is_empty() && (kind.is_some() || OTHER_LISTS.contains(&name)) {
        let text = text::read(path)?;
        fill_list(saved.list(name), source, &text)?;
        if let Some(kind) = kind {
            titles::find_names(kind, saved.list(name), first_title(&text), findings)?;
        }
    } else if let Some(kind) = kind {
        if attribute.ends_with("-pw") {
            findings.unsupported(piecewise(&source));
        } else if kind.role(attribute) == Role::Unknown {
            saved.strangers.push(format!("{stem}.csv"));
        } else if kind.role(attribute) != Role::Harmless {
            let series = series(source, &text::read(path)?)?;
            saved.list(name).series.insert(attribute.to_owned(), series);
        }
    } else if name.starts_with("scenario") {
        let message = "PyPSA does not read scenarios from CSV files; expected them in a .nc file";
        findings.unsupported(Problem::new(source, message));
    } else if !HARMLESS_LISTS.contains(&name) {
        saved.strangers.push(format!("{stem}.csv"));
    }
    Ok(())
}

fn first_title(text: &str) -> &str {
    let ends = [char::from(separator(text)), '\n'];
    let title = text.trim_start_matches('\n').split(ends).next();
    title.unwrap_or_default().trim().trim_matches('"')
}

/// The first column holds the names, whatever its title.
pub(super) fn fill_list(list: &mut List, source: String, text: &str) -> Result<(), Problem> {
    let File { header, rows } = File::parse(&source, text)?;
    let column = |position: usize| -> Vec<String> {
        let cells = rows.iter().map(|row| row.get(position).unwrap_or_default());
        cells.map(str::to_owned).collect()
    };
    list.source = source;
    list.names = column(0);
    list.lines = rows.iter().map(line_of).collect();
    for (position, title) in header.iter().enumerate() {
        // Older releases begin the snapshots with their periods.
        if position > 0 || title == "period" {
            list.add_column(title, column(position));
        }
    }
    Ok(())
}

fn series(source: String, text: &str) -> Result<Series, Problem> {
    let File { header, rows } = File::parse(&source, text)?;
    let mut values = BTreeMap::new();
    for (position, name) in header.iter().enumerate().skip(1) {
        // Older releases repeat both labels of each snapshot.
        if position == 1 && &header[0] == "period" && name == "timestep" {
            continue;
        }
        let is_text = |row: &StringRecord| {
            row.get(position)
                .is_some_and(|cell| !cell.is_empty() && cell.parse::<f64>().is_err())
        };
        if is_title_of_notes(name) && rows.iter().any(is_text) {
            continue;
        }
        let number = |row: &StringRecord| match row.get(position).unwrap_or_default() {
            "" => Ok(f64::NAN),
            cell => cell.parse().map_err(|_| {
                let problem = Problem::new(&source, "expected a number");
                problem.line(line_of(row)).column(name).value(cell)
            }),
        };
        let numbers: Result<Vec<f64>, Problem> = rows.iter().map(number).collect();
        values.insert(name.to_owned(), numbers?);
    }
    Ok(Series {
        source,
        values,
        length: rows.len(),
    })
}

struct File {
    header: StringRecord,
    rows: Vec<StringRecord>,
}

impl File {
    fn parse(source: &str, text: &str) -> Result<Self, Problem> {
        let reader = csv::ReaderBuilder::new()
            .delimiter(separator(text))
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All)
            .from_reader(text.as_bytes());
        let is_filled = |row: &StringRecord| row.iter().any(|cell| !cell.is_empty());
        let mut records = reader.into_records().flatten().filter(is_filled);
        let Some(header) = records.next() else {
            return Err(Problem::new(source, "is empty; expected a header line"));
        };
        if header.len().saturating_mul(text.lines().count()) > MOST_CELLS {
            return Err(too_many_cells(source));
        }
        let mut titles: Vec<&str> = header.iter().skip(1).collect();
        titles.sort_unstable();
        if let Some(twins) = titles
            .windows(2)
            .find(|pair| pair[0] == pair[1] && !pair[0].is_empty())
        {
            return Err(Problem::new(source, "expected each column once")
                .line(1)
                .column(twins[0]));
        }
        let rows: Vec<StringRecord> = records.collect();
        if let Some(row) = rows.iter().find(|row| row.len() > header.len()) {
            let message = format!(
                "has {} cells; expected {}, as in the header",
                row.len(),
                header.len()
            );
            return Err(Problem::new(source, message).line(line_of(row)));
        }
        let is_untitled = |&position: &usize| {
            let has_cell =
                |row: &StringRecord| row.get(position).is_some_and(|cell| !cell.is_empty());
            header[position].is_empty() && rows.iter().any(has_cell)
        };
        if let Some(position) = (1..header.len()).find(is_untitled) {
            let message = format!("expected a title for column {}", position + 1);
            return Err(Problem::new(source, message).line(line_of(&header)));
        }
        Ok(Self { header, rows })
    }
}

/// PyPSA writes commas. A spreadsheet that saves the file again may not.
fn separator(text: &str) -> u8 {
    let header = text
        .trim_start_matches('\n')
        .lines()
        .next()
        .unwrap_or_default();
    let first = header.bytes().find(|byte| b",;\t".contains(byte));
    first.unwrap_or(b',')
}

fn line_of(row: &StringRecord) -> usize {
    row.position()
        .map_or(1, |position| position.line() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::testing::assert_refused;

    fn list(text: &str) -> Result<List, Problem> {
        let mut list = List::default();
        fill_list(&mut list, "carriers.csv".to_owned(), text).map(|()| list)
    }

    #[test]
    fn a_file_that_a_spreadsheet_saved_keeps_its_columns() {
        let carriers = list("name;co2_emissions\ngas, piped;0.2\n;\n").unwrap();
        assert_eq!(carriers.names, ["gas, piped"]);
        assert_eq!(carriers.columns["co2_emissions"], ["0.2"]);
    }

    #[test]
    fn a_title_above_the_header_is_refused() {
        assert_refused(
            list("Fuels,\nname,co2_emissions\ngas,0.2"),
            "a title for column 2",
        );
    }
}
