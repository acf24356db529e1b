//! `gen_inc_heat_rates.csv`: fuel use as the highest of some straight lines.

use std::collections::BTreeMap;

use super::inputs::File;
use super::study::Study;
use crate::input::files::names::Names;
use crate::input::files::number::NOT_NEGATIVE;

const HEAT_RATES: File = File {
    name: "gen_inc_heat_rates.csv",
    keys: "",
    required: "GENERATION_PROJECT power_start_mw power_end_mw \
               incremental_heat_rate_mbtu_per_mwhr fuel_use_rate_mmbtu_per_h",
    optional: "",
};

/// Fuel an hour is at least `no_load` × the MW running + `slope` × the output.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct FuelLine {
    pub no_load: f64,
    pub slope: f64,
}

#[derive(Debug, PartialEq)]
pub(super) struct FuelCurve {
    pub lines: Vec<FuelLine>,
    pub min_load: f64,
    pub full_load_heat_rate: f64,
}

#[derive(Clone, Copy)]
struct Point {
    mw: f64,
    fuel: f64,
}

struct Segment {
    from_mw: f64,
    to_mw: f64,
    slope: f64,
}

/// The rows of one project, which describe a unit of any size.
#[derive(Default)]
struct Rows {
    first_points: Vec<Point>,
    segments: Vec<Segment>,
    line: usize,
}

/// The curves, by project.
pub(super) fn read(study: &Study, names: &Names<usize>) -> BTreeMap<usize, FuelCurve> {
    let mut projects: BTreeMap<usize, Rows> = BTreeMap::new();
    study.inputs.read_optional(&HEAT_RATES, |row| {
        let Some(project) = names.require(row, "GENERATION_PROJECT") else {
            return;
        };
        let rows = projects.entry(project).or_default();
        rows.line = row.line();
        let mw = row.required_number("power_start_mw", NOT_NEGATIVE);
        match row.number("fuel_use_rate_mmbtu_per_h", NOT_NEGATIVE) {
            Some(fuel) => rows.first_points.push(Point { mw, fuel }),
            None => rows.segments.push(Segment {
                from_mw: mw,
                to_mw: row.required_number("power_end_mw", NOT_NEGATIVE),
                slope: row.required_number("incremental_heat_rate_mbtu_per_mwhr", NOT_NEGATIVE),
            }),
        }
    });
    let mut curves = BTreeMap::new();
    for (project, mut rows) in projects {
        match rows.curve() {
            Ok(curve) => {
                curves.insert(project, curve);
            }
            Err(expected) => {
                let problem = study.inputs.problem(
                    &HEAT_RATES,
                    format!("expected, for this project, {expected}"),
                );
                study.inputs.findings.problem(problem.line(rows.line));
            }
        }
    }
    curves
}

impl Rows {
    fn curve(&mut self) -> Result<FuelCurve, &'static str> {
        let [first] = self.first_points[..] else {
            return Err("one row with fuel_use_rate_mmbtu_per_h");
        };
        self.segments
            .sort_by(|a, b| a.from_mw.total_cmp(&b.from_mw));
        if !self.segments.is_sorted_by(|a, b| a.slope <= b.slope) {
            return Err("incremental heat rates that do not fall");
        }
        let full_mw = self.segments.last().map_or(first.mw, |last| last.to_mw);
        if full_mw <= 0.0 {
            return Err("a full load above 0");
        }
        let mut lines = Vec::new();
        let mut reached = first;
        for &Segment {
            from_mw,
            to_mw,
            slope,
        } in &self.segments
        {
            if from_mw != reached.mw {
                return Err("each segment to start where the one before it ends");
            }
            lines.push(FuelLine {
                no_load: (reached.fuel - slope * from_mw) / full_mw,
                slope,
            });
            reached = Point {
                mw: to_mw,
                fuel: reached.fuel + slope * (to_mw - from_mw),
            };
        }
        let full_load_heat_rate = reached.fuel / full_mw;
        if lines.is_empty() {
            lines.push(FuelLine {
                no_load: 0.0,
                slope: full_load_heat_rate,
            });
        }
        Ok(FuelCurve {
            lines,
            min_load: first.mw / full_mw,
            full_load_heat_rate,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_is_scaled_to_one_mw() {
        let segment = |from_mw, to_mw, slope| Segment {
            from_mw,
            to_mw,
            slope,
        };
        let mut rows = Rows {
            first_points: vec![Point {
                mw: 40.0,
                fuel: 400.0,
            }],
            segments: vec![segment(80.0, 100.0, 10.0), segment(40.0, 80.0, 5.0)],
            line: 2,
        };
        let line = |no_load, slope| FuelLine { no_load, slope };
        let lines = vec![line(2.0, 5.0), line(-2.0, 10.0)];
        assert_eq!(
            rows.curve(),
            Ok(FuelCurve {
                lines,
                min_load: 0.4,
                full_load_heat_rate: 8.0
            })
        );
    }
}
