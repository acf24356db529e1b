//! The points of a sweep, from `--vary` and a file of variants.

use std::path::Path;

use super::files::findings::Findings;
use super::files::notation::share;
use super::files::text;
use super::files::toml_file::{self, Entry};
use super::tables::variation::{Parameter, Variation};
use crate::case::Case;
use crate::error::{Error, Problem};

/// Each point is a whole study, so more than this is a slip in a range.
const MOST_POINTS: usize = 10_000;

/// A range includes its end even if rounding leaves the last step this much short of a whole one.
const STEP_TOLERANCE: f64 = 1e-9;

/// The values of a range are rounded to this many digits, since 0.1 + 2 × 0.1 is meant to be 0.3.
const SIGNIFICANT_DIGITS: f64 = 12.0;

/// Keeps the number of decimals finite for a range from 0 to 0.
const SMALLEST_MAGNITUDE: f64 = 1e-20;

#[derive(Debug, Clone, Default)]
pub(crate) struct Point {
    /// That of its variant.
    pub name: Option<String>,
    pub variation: Variation,
}

/// One `--vary`.
struct Axis {
    parameter: Parameter,
    values: Vec<f64>,
}

/// Each variant with every combination of the values; or, one at a time, alone and then with each
/// value.
pub(crate) fn read_points(
    case: &Case,
    vary: &[String],
    one_at_a_time: bool,
    variants: Option<&Path>,
) -> Result<Vec<Point>, Error> {
    let findings = Findings::default();
    let variants = match variants {
        Some(path) => read_variants(path, case, &findings)?,
        None => vec![Point::default()],
    };
    let axes = read_axes(vary, &variants, case, &findings);
    let lengths = axes.iter().map(|axis| axis.values.len() as f64);
    let per_variant = if one_at_a_time {
        1.0 + lengths.sum::<f64>()
    } else {
        lengths.product()
    };
    let count = variants.len() as f64 * per_variant;
    if count > MOST_POINTS as f64 {
        let message = format!("that makes {count} points; expected at most {MOST_POINTS}");
        findings.problem(Problem::new("--vary", message));
    }
    findings.check()?;
    if one_at_a_time {
        Ok(each_axis_alone(&variants, &axes))
    } else {
        Ok(every_combination(variants, &axes))
    }
}

fn each_axis_alone(variants: &[Point], axes: &[Axis]) -> Vec<Point> {
    let mut points = Vec::new();
    for variant in variants {
        points.push(variant.clone());
        for axis in axes {
            points.extend(axis.points_from(variant));
        }
    }
    points
}

fn every_combination(mut points: Vec<Point>, axes: &[Axis]) -> Vec<Point> {
    for axis in axes {
        points = points
            .iter()
            .flat_map(|point| axis.points_from(point))
            .collect();
    }
    points
}

fn read_axes(vary: &[String], variants: &[Point], case: &Case, findings: &Findings) -> Vec<Axis> {
    let mut axes: Vec<Axis> = Vec::new();
    for written in vary {
        let reject =
            |expected: &str| findings.problem(Problem::new("--vary", expected).value(written));
        let is_set = |parameter: &Parameter| {
            axes.iter().any(|axis| axis.parameter == *parameter)
                || variants
                    .iter()
                    .any(|variant| variant.variation.get(parameter).is_some())
        };
        match Axis::parse(written, case) {
            Ok(axis) if is_set(&axis.parameter) => reject("expected each parameter once"),
            Ok(axis) => axes.push(axis),
            Err(expected) => reject(&expected),
        }
    }
    axes
}

impl Axis {
    /// `NAME=V1,V2,…`, where each value may be `FROM:TO:STEP`.
    fn parse(written: &str, case: &Case) -> Result<Self, String> {
        let (name, list) = written
            .rsplit_once('=')
            .ok_or("expected NAME=V1,V2,… or NAME=FROM:TO:STEP")?;
        let parameter = Parameter::parse(&text::composed(name), case)?;
        let read = |number: &str| {
            if parameter.is_share() {
                share(number)
            } else {
                number.trim().parse().ok()
            }
        };
        let mut values = Vec::new();
        for item in list.split(',') {
            let numbers: Vec<f64> = item
                .split(':')
                .map(|number| read(number).unwrap_or(f64::NAN))
                .collect();
            match numbers[..] {
                [value] => values.push(value),
                [from, to, step] => values.extend(range(from, to, step)?),
                _ => return Err("expected a range as FROM:TO:STEP".to_owned()),
            }
        }
        for &value in &values {
            parameter.rule().check(value)?;
        }
        Ok(Self { parameter, values })
    }

    /// `base` with each of the values in turn.
    fn points_from(&self, base: &Point) -> Vec<Point> {
        let mut points = Vec::new();
        for &value in &self.values {
            let mut point = base.clone();
            point.variation.0.push((self.parameter.clone(), value));
            points.push(point);
        }
        points
    }
}

fn range(from: f64, to: f64, step: f64) -> Result<Vec<f64>, String> {
    let steps = ((to - from) / step + STEP_TOLERANCE).floor();
    if !(0.0..MOST_POINTS as f64).contains(&steps) || !step.is_finite() {
        return Err(format!(
            "expected a STEP that leads from FROM to TO in fewer than {MOST_POINTS} steps"
        ));
    }
    let magnitude = from.abs().max(to.abs()).max(SMALLEST_MAGNITUDE);
    let decimals = (SIGNIFICANT_DIGITS - magnitude.log10()).max(0.0) as usize;
    let mut values = Vec::new();
    for count in 0..=steps as u32 {
        let rounded = format!("{:.decimals$}", from + f64::from(count) * step);
        // Adding 0 turns −0 into 0.
        values.push(rounded.parse().unwrap_or(f64::NAN) + 0.0);
    }
    Ok(values)
}

/// A TOML file with a table for each variant.
fn read_variants(path: &Path, case: &Case, findings: &Findings) -> Result<Vec<Point>, Error> {
    let source = path.display().to_string();
    let mut points = Vec::new();
    toml_file::read(&source, &text::read(path)?, findings, |variant| {
        let is_name = !variant.key.chars().any(char::is_control);
        match variant.children() {
            Some(entries) if is_name => points.push(Point {
                name: Some(variant.key.to_owned()),
                variation: read_variation(&entries, case, findings),
            }),
            _ => variant.reject("expected this under the [name] of a variant"),
        }
    });
    if points.is_empty() && findings.count() == 0 {
        let message = "has no variant; expected a [name] for each, with its values under it";
        findings.problem(Problem::new(source, message));
    }
    Ok(points)
}

/// `delay."line 1" = 2` is the parameter `delay:line 1`.
fn read_variation(entries: &[Entry], case: &Case, findings: &Findings) -> Variation {
    let mut variation = Variation::default();
    let mut set = |name: &str, entry: &Entry| match Parameter::parse(name, case) {
        Ok(parameter) if variation.get(&parameter).is_some() => {
            entry.reject("expected each parameter once")
        }
        Ok(parameter) => {
            let read = if parameter.is_share() {
                Entry::share
            } else {
                Entry::number
            };
            if let Some(value) = read(entry, parameter.rule()) {
                variation.0.push((parameter, value));
            }
        }
        Err(expected) => findings.problem(entry.about(expected)),
    };
    for entry in entries {
        match entry.children() {
            Some(subjects) => {
                for subject in &subjects {
                    set(&format!("{}:{}", entry.key, subject.key), subject);
                }
            }
            None => set(entry.key, entry),
        }
    }
    variation
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::testing::small_case;

    #[test]
    fn a_range_has_round_values_and_includes_its_end() {
        assert_eq!(range(0.1, 0.3, 0.1).unwrap(), [0.1, 0.2, 0.3]);
        assert_eq!(range(5.0, 0.0, -2.0).unwrap(), [5.0, 3.0, 1.0]);
        assert!(range(0.0, 1.0, -1.0).is_err());
    }

    #[test]
    fn axes_multiply_unless_they_are_taken_one_at_a_time() {
        let vary = ["demand_scale=1,2,3", "delay:gas=0,5,10"].map(str::to_owned);
        let count = |one_at_a_time| {
            read_points(&small_case(), &vary, one_at_a_time, None)
                .unwrap()
                .len()
        };
        assert_eq!(count(false), 9);
        assert_eq!(count(true), 7);
    }
}
