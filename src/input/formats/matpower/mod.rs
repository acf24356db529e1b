//! A MATPOWER file → the tables of a case, read as MATPOWER's own DC model reads it.

mod branches;
mod buses;
mod columns;
mod constants;
mod costs;
mod dc_lines;
mod expression;
mod fields;
mod generators;
mod syntax;
mod translation;
mod workspace;

use self::fields::Fields;
use self::translation::Translation;
use super::cells::cell;
use crate::error::{Error, Problem};
use crate::input::files::findings::Findings;
use crate::input::files::limits;
use crate::input::files::number::NOT_NEGATIVE;
use crate::input::files::source::Source;
use crate::input::tables::blocks::{BLOCKS, HOURS_PER_YEAR};

/// How many hours of operating cost a MATPOWER file's one state is charged.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Hours {
    /// None: a plan minimises construction cost alone.
    Default,
    /// A year's, as a new study needs; but none if the file has candidates, so that its optimum
    /// stays.
    ForStudy,
    Given(f64),
}

pub(crate) fn read(
    path: &str,
    text: &str,
    hours: Hours,
    findings: &Findings,
) -> Result<Source, Error> {
    limits::check_lines(path, text, b';')?;
    let fields = Fields::new(path, syntax::parse(path, text)?, findings);
    let candidates = fields.candidates();
    let hours = match hours {
        Hours::Given(hours) => NOT_NEGATIVE
            .check(hours)
            .map_err(|expected| Problem::new("--hours", expected).value(hours))?,
        Hours::ForStudy if candidates.is_empty() => HOURS_PER_YEAR,
        Hours::Default | Hours::ForStudy => 0.0,
    };
    let mut translation = Translation::new(&fields);
    translation.buses();
    // Without sound buses, every later row would be reported too.
    findings.check()?;
    translation.generators();
    translation.branches();
    translation.candidates(&candidates);
    translation.dc_lines();
    let mut source = translation.source;
    source
        .table(&BLOCKS)
        .push(1, ["base".to_owned(), cell(hours)]);
    Ok(source)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::tables::generators::GENERATORS;
    use crate::input::tables::lines::LINES;
    use crate::input::testing::{assert_column, column};

    const CASE: &str = "
        mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 230; 2 1 80 0 0 0 1 1 0 230; 3 4 9 0 0 0 1 1 0 230];
        mpc.gen = [1 0 0 0 0 1 100 0 50 0; 1 0 0 0 0 1 100 1 Inf 0; 3 0 0 0 0 1 100 1 50 0];
        mpc.gencost = [2 0 0 1 1; 2 0 0 3 0.5 20 7; 2 0 0 1 1];
        mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];
        mpc.ne_branch = [
            1 2 0 0.2 0 60 0 0 0 0 1 -360 360 30;
            1 2 0 0.2 0 60 0 0 0 0 1 -360 360 45;
            1 2 0 0.2 0 60 0 0 0 0 1 -360 360 30];";

    fn source() -> Source {
        read("case.m", CASE, Hours::ForStudy, &Findings::default()).unwrap()
    }

    #[test]
    fn generators_that_are_off_or_isolated_are_left_out() {
        let source = source();
        assert_eq!(column(&source, &GENERATORS, "name"), ["gen 2"]);
        assert_column(&source, &GENERATORS, "pmax_mw", &[1e9]);
        assert_column(&source, &GENERATORS, "cost_per_mw2h", &[0.5]);
        assert_column(&source, &GENERATORS, "cost_per_mwh", &[20.0]);
        assert_column(&source, &GENERATORS, "cost_per_h", &[7.0]);
    }

    #[test]
    fn identical_candidates_become_one_project() {
        let source = source();
        assert_eq!(
            column(&source, &LINES, "name"),
            ["branch 1", "ne_branch 1", "ne_branch 2"]
        );
        assert_eq!(column(&source, &LINES, "candidates"), ["", "2", "1"]);
        assert_eq!(column(&source, &LINES, "capex"), ["", "30", "45"]);
        assert_eq!(column(&source, &LINES, "rating_mw"), ["", "60", "60"]);
        assert_eq!(column(&source, &BLOCKS, "hours"), ["0"]);
    }
}
