//! A case as one xlsx workbook: a sheet for each table, and `case` for the settings.

use super::findings::Findings;
use super::limits::MOST_LINES;
use super::notation::DecimalMark;
use super::notes::is_title_of_notes;
use super::number::{ANY, LARGEST_WHOLE};
use super::schema::Schema;
use super::sheet::{Row, Sheet};
use super::source::{Part, Source};
use super::table::Table;
use super::tidy::tidy;
use super::xlsx::Book;
use crate::error::{Error, Problem};

/// What stands for `case.toml` in a workbook.
pub(crate) const SETTINGS: Schema = Schema::new("case", &["key", "value"], &[]);

pub(crate) fn read(
    path: &str,
    bytes: &[u8],
    schemas: &[&Schema],
    findings: &Findings,
) -> Result<Source, Error> {
    let mut book = Book::open(bytes).map_err(|cause| {
        Problem::new(path, format!("cannot be read as an xlsx workbook: {cause}"))
    })?;
    let mut sheets = Vec::new();
    for sheet in book.sheet_names() {
        sheets.push(Part {
            name: table_name(&sheet),
            place: format!("{path}, sheet {sheet}"),
            handle: sheet,
        });
    }
    let mut read_table = |sheet: &Part<String>, schema: &Schema| {
        let rows = book.rows(&sheet.handle, &sheet.place)?;
        tidy(
            Table::find(sheet.place.clone(), rows, schema, DecimalMark::Point)?,
            schema,
        )
    };

    let Some(position) = sheets.iter().position(|sheet| sheet.name == SETTINGS.name) else {
        let message = "has no sheet called case; expected one with the columns key and value";
        return Err(Problem::new(path, message).into());
    };
    let settings_sheet = sheets.remove(position);
    let settings = settings_as_toml(&read_table(&settings_sheet, &SETTINGS)?, findings);
    let mut source = Source::new(path.to_owned(), settings_sheet.place.clone(), settings);
    let unread = source.gather(schemas, sheets, "", findings, read_table);
    let mut names: Vec<String> = unread.into_iter().map(|sheet| sheet.handle).collect();
    names.retain(|name| {
        !is_title_of_notes(name) && !book.rows(name, path).is_ok_and(|rows| rows.is_empty())
    });
    source.warn_of_unread("sheets", &names, findings);
    Ok(source)
}

/// A sheet may be called "Cost curves", or keep the name of the file that it was imported from.
fn table_name(sheet: &str) -> String {
    let name = sheet.trim().to_lowercase();
    name.trim_end_matches(".csv")
        .trim_end_matches(".toml")
        .replace(' ', "_")
}

/// The text of `case.toml`, with each key on the line of its row so that messages name that.
fn settings_as_toml(table: &Table, findings: &Findings) -> String {
    let mut text = String::new();
    let mut line = 1;
    for row in Sheet::new(table, &SETTINGS, findings).rows() {
        row.require(
            "key",
            "a key of case.toml, such as discount_rate or plan.best",
        );
        let (Some(key), Some(value)) = (row.text("key"), row.text("value")) else {
            continue;
        };
        let key = key.to_lowercase().replace(' ', "_");
        let value = toml_value(row, &key, value);
        text += &"\n".repeat(row.line().saturating_sub(line).min(MOST_LINES));
        text += &format!("{} = {value}", toml_key(key));
        line = row.line();
    }
    text + "\n"
}

fn toml_key(key: String) -> String {
    let is_bare = |character: char| character.is_ascii_alphanumeric() || "_-.".contains(character);
    if key.chars().all(is_bare) {
        key
    } else {
        toml::Value::from(key).to_string()
    }
}

fn toml_value(row: Row, key: &str, written: &str) -> toml::Value {
    let is_label = matches!(key, "name" | "currency");
    if !is_label && let Ok(switch) = written.to_lowercase().parse::<bool>() {
        return switch.into();
    }
    // What a percentage means depends on the key, so `within` is left for its own reader.
    let counts_percent = key.ends_with("within");
    if counts_percent && row.is_shown_in_percent("value") {
        // Moving the point gives the very number that was typed, which multiplying may not.
        return format!("{written}e2").parse().unwrap_or(f64::NAN).into();
    }
    let is_in_percent = counts_percent && written.ends_with('%');
    if is_label || is_in_percent || written.starts_with(char::is_alphabetic) {
        return written.replace(char::is_control, " ").into();
    }
    let number = row.number("value", ANY).unwrap_or_default();
    if number.fract() == 0.0 && number.abs() < LARGEST_WHOLE {
        (number as i64).into()
    } else {
        number.into()
    }
}

#[cfg(test)]
mod tests {
    use rust_xlsxwriter::{Format, Formula, Workbook};

    use super::*;

    const LOADS: Schema = Schema::new("peak_loads", &["zone", "mw"], &[]);

    fn source(book: &mut Workbook) -> Result<Source, Error> {
        let bytes = book.save_to_buffer().unwrap();
        read("book.xlsx", &bytes, &[&LOADS], &Findings::default())
    }

    fn findings_in(book: &mut Workbook) -> Result<Vec<String>, Error> {
        let findings = Findings::default();
        read(
            "book.xlsx",
            &book.save_to_buffer().unwrap(),
            &[&LOADS],
            &findings,
        )?;
        findings.finish()
    }

    fn book_with_settings(settings: &[[&str; 2]]) -> Workbook {
        let mut book = Workbook::new();
        let sheet = book.add_worksheet().set_name("Case").unwrap();
        sheet.write_row(0, 0, ["key", "value"]).unwrap();
        sheet
            .write_row_matrix(1, 0, settings.iter().copied())
            .unwrap();
        book
    }

    #[test]
    fn each_setting_lands_on_the_line_of_its_row() {
        let settings = [
            ["Name", "2030"],
            ["", ""],
            ["discount rate", "7 %"],
            ["losses", "TRUE"],
            ["plan.best", "3"],
        ];
        let source = source(&mut book_with_settings(&settings)).unwrap();
        let expected = "\nname = \"2030\"\n\ndiscount_rate = 0.07\nlosses = true\nplan.best = 3\n";
        assert_eq!(source.settings, expected);
    }

    #[test]
    fn a_setting_in_percent_is_what_its_cell_shows() {
        for (key, stored, format, expected) in [
            ("plan.within", 0.07, "0%", "plan.within = 7.0"),
            ("plan.within", 0.005, "0.0 %", "plan.within = 0.5"),
            ("plan.within", 0.5, "0.0\"%\"", "plan.within = 0.5"),
            ("plan.within", 0.5, "0.0\\%", "plan.within = 0.5"),
            ("plan.within", 0.05, "0.00", "plan.within = 0.05"),
            ("discount_rate", 0.07, "0%", "discount_rate = 0.07"),
        ] {
            let mut book = book_with_settings(&[[key, ""]]);
            let sheet = book.worksheet_from_index(0).unwrap();
            sheet
                .write_with_format(1, 1, stored, &Format::new().set_num_format(format))
                .unwrap();
            assert_eq!(
                source(&mut book).unwrap().settings.trim(),
                expected,
                "{format}"
            );
        }
    }

    #[test]
    fn a_percentage_under_a_title_in_percent_is_not_divided_again() {
        const PLANTS: Schema = Schema::new("plants", &["name", "outage_rate"], &[]);
        const BUILT_IN_PERCENTAGE: u8 = 10;
        let mut book = book_with_settings(&[]);
        let sheet = book.add_worksheet().set_name("plants").unwrap();
        sheet
            .write_row(0, 0, ["name", "notes", "Outage rate (%)"])
            .unwrap();
        sheet.write_column(1, 0, ["coal", "gas"]).unwrap();
        let percentage = Format::new().set_num_format_index(BUILT_IN_PERCENTAGE);
        sheet.write_with_format(1, 2, 0.05, &percentage).unwrap();
        sheet.write(2, 2, 8).unwrap();
        let bytes = book.save_to_buffer().unwrap();
        let source = read("book.xlsx", &bytes, &[&PLANTS], &Findings::default()).unwrap();
        assert!(source.tables["plants"].column(1).eq(["0.05", "0.08"]));
    }

    #[test]
    fn a_merged_cell_counts_for_each_of_its_rows() {
        let mut book = book_with_settings(&[]);
        let sheet = book.add_worksheet().set_name("Peak loads.csv").unwrap();
        sheet.write_row(0, 0, ["zone", "mw"]).unwrap();
        sheet
            .merge_range(1, 0, 2, 0, "north", &Format::new())
            .unwrap();
        sheet.write_column(1, 1, [1.125, 2.0]).unwrap();
        let source = source(&mut book).unwrap();
        let rows = &source.tables["peak_loads"].records;
        assert_eq!(rows[0].cells, ["north", "1.125"]);
        assert_eq!(rows[1].cells, ["north", "2"]);
        // A number that is stored as one is never taken for 1125.
        assert!(rows[0].is_plain(1));
    }

    #[test]
    fn the_zero_that_a_script_stores_for_a_formula_is_no_value() {
        let problems = |formula: Formula| {
            let mut book = book_with_settings(&[]);
            let sheet = book.add_worksheet().set_name("peak_loads").unwrap();
            sheet.write_row(0, 0, ["zone", "mw"]).unwrap();
            sheet.write(1, 0, "north").unwrap();
            sheet.write(1, 1, formula).unwrap();
            findings_in(&mut book).map_err(|error| error.to_string())
        };
        assert!(
            problems(Formula::new("=7*6"))
                .unwrap_err()
                .contains("never been calculated")
        );
        assert!(problems(Formula::new("=7*6").set_result("42")).is_ok());
    }

    #[test]
    fn a_sheet_that_is_not_read_is_named_unless_it_is_empty_or_holds_notes() {
        let mut book = book_with_settings(&[]);
        book.add_worksheet().set_name("Sheet9").unwrap();
        for name in ["Candidates", "Notes"] {
            book.add_worksheet()
                .set_name(name)
                .unwrap()
                .write(0, 0, "wind")
                .unwrap();
        }
        let warnings = findings_in(&mut book).unwrap();
        assert_eq!(warnings.len(), 1);
        assert!(warnings[0].ends_with(": Candidates"), "{warnings:?}");
    }

    #[test]
    fn a_workbook_needs_its_settings() {
        let mut book = Workbook::new();
        book.add_worksheet();
        let message = source(&mut book).err().unwrap().to_string();
        assert!(message.contains("has no sheet called case"), "{message}");
    }
}
