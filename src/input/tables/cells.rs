//! Changes to single cells of a case, by `--set` and in a sweep. A cell is `COLUMN:NAME`.

use super::variation::{Cell, Parameter, Variation};
use super::{fuels, generators, limits, lines, links, shedding, shiftable, stages, storage};
use crate::error::{Error, Problem};
use crate::input::files::schema::Schema;
use crate::input::files::source::Source;
use crate::input::files::spelling::suggestion;
use crate::input::files::table::{Table, cell};
use crate::input::files::text::composed;

/// The tables whose rows have names. The first required column of each holds them.
const NAMED_TABLES: [&Schema; 9] = [
    &generators::GENERATORS,
    &lines::LINES,
    &links::LINKS,
    &storage::STORAGE,
    &shiftable::SHIFTABLE,
    &shedding::SHEDDING,
    &fuels::FUELS,
    &limits::LIMITS,
    &stages::STAGES,
];

/// Where a cell is. A fuel or a limit may have several rows.
struct Location {
    schema: &'static Schema,
    column: &'static str,
    rows: Vec<usize>,
    /// Whether those rows have a value in the column.
    is_filled: bool,
}

impl Source {
    /// Applies each `COLUMN:NAME=VALUE`. The tables' own readers then check the values.
    pub(in crate::input) fn set_cells(&mut self, assignments: &[String]) -> Result<(), Error> {
        let mut problems = Vec::new();
        for written in assignments {
            if let Err(expected) = self.assign(&composed(written)) {
                problems.push(Problem::new("--set", expected).value(written));
            }
        }
        Error::check(problems)
    }

    fn assign(&mut self, written: &str) -> Result<(), String> {
        let expected = "expected COLUMN:NAME=VALUE, such as capex_per_kw:wind=1200";
        let (place, value) = written.rsplit_once('=').ok_or(expected)?;
        let (column, name) = place.split_once(':').ok_or(expected)?;
        let location = self.locate(&Cell {
            column: column.trim().to_owned(),
            name: name.trim().to_owned(),
        })?;
        self.write(&location, value.trim());
        Ok(())
    }

    /// A copy with the cells that a variation changes. `None` if it changes none.
    pub(super) fn with_cells_of(&self, variation: &Variation) -> Result<Option<Self>, Error> {
        let mut changed = None;
        for (parameter, value) in &variation.0 {
            if let Some(location) = self.locate_parameter(parameter)? {
                changed
                    .get_or_insert_with(|| self.clone())
                    .write(&location, &cell(*value));
            }
        }
        Ok(changed)
    }

    /// Refuses the cells of a variation that this case does not have.
    pub(crate) fn check_cells(&self, variation: &Variation) -> Result<(), Error> {
        for (parameter, _) in &variation.0 {
            self.locate_parameter(parameter)?;
        }
        Ok(())
    }

    /// All the points of a sweep must have the same projects, and filling in an empty cell could
    /// make a new one.
    fn locate_parameter(&self, parameter: &Parameter) -> Result<Option<Location>, Problem> {
        let Parameter::Cell(cell) = parameter else {
            return Ok(None);
        };
        let refusal = |expected: &str| Problem::new("--vary", expected).value(parameter.name());
        match self.locate(cell) {
            Ok(location) if location.is_filled => Ok(Some(location)),
            Ok(_) => Err(refusal(
                "expected a cell that has a value in the case, or one that --set fills in",
            )),
            Err(expected) => Err(refusal(&expected)),
        }
    }

    /// Fails with what was expected.
    fn locate(&self, Cell { column, name }: &Cell) -> Result<Location, String> {
        let tables = NAMED_TABLES
            .into_iter()
            .filter_map(|schema| Some((schema, self.tables.get(schema.name)?)));
        let with_name: Vec<_> = tables
            .clone()
            .filter(|(schema, table)| names(schema, table).contains(&name.as_str()))
            .collect();
        let Some(&(first, _)) = with_name.first() else {
            let hint = suggestion(
                name,
                tables.flat_map(|(schema, table)| names(schema, table)),
            );
            return Err(format!(
                "expected the name of an asset, a fuel, a limit, a tier of shedding or a stage{hint}"
            ));
        };
        let mut found = with_name
            .into_iter()
            .filter_map(|(schema, table)| locate_in(schema, table, column, name));
        match (found.next(), found.next()) {
            (Some(only), None) if only.column == only.schema.required[0] => {
                Err("expected a column other than that of the name".to_owned())
            }
            (Some(only), None) => Ok(only),
            (Some(one), Some(other)) => Err(format!(
                "expected a name that is not in both {} and {}",
                one.schema.name, other.schema.name
            )),
            (None, _) => Err(format!(
                "expected a column of {}{}",
                first.name,
                suggestion(column, first.columns())
            )),
        }
    }

    fn write(&mut self, location: &Location, text: &str) {
        let table = self
            .tables
            .get_mut(location.schema.name)
            .expect("it was located there");
        let position = position(location.schema, table, location.column)
            .unwrap_or_else(|| table.position_or_add(location.column));
        for &row in &location.rows {
            // On a command line the decimal mark is a point, whatever it is in the table.
            table.records[row].set(position, text.to_owned(), true);
        }
    }
}

/// Of the rows with this name, those that have a value in the column, or else all.
fn locate_in(schema: &'static Schema, table: &Table, title: &str, name: &str) -> Option<Location> {
    let column = schema.column(title)?;
    let names = names(schema, table);
    let mut rows: Vec<usize> = (0..names.len()).filter(|&row| names[row] == name).collect();
    let values = cells(schema, table, column);
    let is_filled = rows.iter().any(|&row| !values[row].is_empty());
    rows.retain(|&row| !is_filled || !values[row].is_empty());
    Some(Location {
        schema,
        column,
        rows,
        is_filled,
    })
}

fn position(schema: &Schema, table: &Table, column: &str) -> Option<usize> {
    table
        .header
        .cells
        .iter()
        .position(|title| schema.column(title) == Some(column))
}

/// One for each row, even if the table lacks the column.
fn cells<'a>(schema: &Schema, table: &'a Table, column: &str) -> Vec<&'a str> {
    let position = position(schema, table, column);
    let cells = table
        .records
        .iter()
        .map(|record| record.cells.get(position?));
    cells.map(|cell| cell.map_or("", String::as_str)).collect()
}

fn names<'a>(schema: &Schema, table: &'a Table) -> Vec<&'a str> {
    cells(schema, table, schema.required[0])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Case;
    use crate::input::testing::{assert_refused, source_of};

    fn source() -> Source {
        source_of("", &[
            ("generators", "name,bus,Capex per kW,co2_t_per_mwh\ngas,A,900,0.4"),
            ("limits", "limit,quantity,at_most,at_least,stage\ncap,emissions,50,,2030\ncap,emissions,,7,2035"),
        ]).unwrap()
    }

    fn with_set(assignments: &[&str]) -> Result<Case, Error> {
        let mut source = source();
        let assignments: Vec<String> = assignments.iter().map(|&each| each.to_owned()).collect();
        source.set_cells(&assignments)?;
        source.varied(&Variation::default())
    }

    #[test]
    fn a_cell_is_replaced_or_filled_in_and_the_fingerprint_shows_it() {
        let case = with_set(&[
            "capex_per_kw:gas=1.125",
            "max_new_mw:gas = 70",
            "years:2035=10",
        ])
        .unwrap();
        let units = &case.projects.first().unwrap().units;
        assert_eq!(
            (units.capex.usual, units.sizing.as_ref().unwrap().most_new),
            (1125.0, 70.0)
        );
        assert_eq!(case.stages[case.last_stage()].years, 10);
        assert_ne!(case.fingerprint, with_set(&[]).unwrap().fingerprint);
    }

    #[test]
    fn of_several_rows_only_those_with_a_value_change() {
        let case = with_set(&["at_most:cap=20"]).unwrap();
        let bounds: Vec<f64> = case
            .stages
            .iter()
            .map(|stage| stage.limits[0].range.upper)
            .collect();
        assert_eq!(bounds, [20.0, f64::INFINITY]);
    }

    #[test]
    fn mistakes_are_named() {
        assert_refused(with_set(&["capex=5"]), "COLUMN:NAME=VALUE");
        assert_refused(with_set(&["capex_per_kw:gsa=5"]), "the nearest is \"gas\"");
        assert_refused(with_set(&["max_new_mv:gas=5"]), "a column of generators");
        assert_refused(with_set(&["max_new_mw:gas=-5"]), "0 or more");
    }

    #[test]
    fn a_sweep_varies_only_a_cell_that_has_a_value() {
        let varied = |name: &str| {
            let parameter = Parameter::parse(name, &with_set(&[]).unwrap()).unwrap();
            source().varied(&Variation(vec![(parameter, 2.0)]))
        };
        let case = varied("capex_per_kw:gas").unwrap();
        assert_eq!(case.projects.first().unwrap().units.capex.usual, 2000.0);
        assert_refused(varied("fixed_om_per_kw:gas"), "a cell that has a value");
    }
}
