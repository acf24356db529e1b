//! The points of a sweep, from `--vary` and a file of variants.

use std::path::Path;

use super::sheet::Findings;
use super::variation::{Parameter, Variation};
use super::{text, toml_file};
use crate::case::Case;
use crate::error::{Error, Problem};

const MOST_POINTS: usize = 10_000;

#[derive(Debug, Clone, Default)]
pub(crate) struct Point {
    /// That of its variant.
    pub name: Option<String>,
    pub variation: Variation,
}

/// Each variant with every combination of the values; or, one at a time, alone and then with each value.
pub(crate) fn read_points(
    case: &Case,
    vary: &[String],
    one_at_a_time: bool,
    variants: Option<&Path>,
) -> Result<Vec<Point>, Error> {
    let findings = Findings::default();
    let mut points = variants.map_or(Ok(vec![Point::default()]), |path| {
        read_variants(path, case, &findings)
    })?;
    let mut axes: Vec<(Parameter, Vec<f64>)> = Vec::new();
    for written in vary {
        let is_set = |parameter: &Parameter| {
            axes.iter().any(|axis| axis.0 == *parameter)
                || points
                    .iter()
                    .any(|point| point.variation.get(parameter).is_some())
        };
        match axis(written, case) {
            Ok((parameter, _)) if is_set(&parameter) => findings
                .problem(Problem::new("--vary", "expected each parameter once").value(written)),
            Ok(axis) => axes.push(axis),
            Err(expected) => findings.problem(Problem::new("--vary", expected).value(written)),
        }
    }
    let lengths = axes.iter().map(|(_, values)| values.len() as f64);
    let count = points.len() as f64
        * if one_at_a_time {
            1.0 + lengths.sum::<f64>()
        } else {
            lengths.product()
        };
    if count > MOST_POINTS as f64 {
        findings.problem(Problem::new(
            "--vary",
            format!("that makes {count} points; expected at most {MOST_POINTS}"),
        ));
    }
    findings.check()?;

    let along = |point: &Point, (parameter, values): &(Parameter, Vec<f64>)| -> Vec<Point> {
        let with = |&value: &f64| {
            Variation([&point.variation.0[..], &[(parameter.clone(), value)]].concat())
        };
        values
            .iter()
            .map(|value| Point {
                name: point.name.clone(),
                variation: with(value),
            })
            .collect()
    };
    if one_at_a_time {
        let around = |base: &Point| {
            std::iter::once(base.clone())
                .chain(axes.iter().flat_map(|axis| along(base, axis)))
                .collect::<Vec<_>>()
        };
        return Ok(points.iter().flat_map(around).collect());
    }
    for axis in &axes {
        points = points.iter().flat_map(|point| along(point, axis)).collect();
    }
    Ok(points)
}

/// `NAME=V1,V2,…`, where each value may be `FROM:TO:STEP`.
fn axis(written: &str, case: &Case) -> Result<(Parameter, Vec<f64>), String> {
    let (name, list) = written
        .rsplit_once('=')
        .ok_or("expected NAME=V1,V2,… or NAME=FROM:TO:STEP")?;
    let parameter = Parameter::parse(name, case)?;
    let mut values = Vec::new();
    for item in list.split(',') {
        let numbers: Vec<f64> = item
            .split(':')
            .map(|number| number.trim().parse().unwrap_or(f64::NAN))
            .collect();
        match numbers[..] {
            [value] => values.push(value),
            [from, to, step] => values.extend(range(from, to, step)?),
            _ => return Err("expected a range as FROM:TO:STEP".to_owned()),
        }
    }
    let values = values
        .into_iter()
        .map(|value| parameter.rule().check(value))
        .collect::<Result<_, _>>()?;
    Ok((parameter, values))
}

fn range(from: f64, to: f64, step: f64) -> Result<impl Iterator<Item = f64>, String> {
    let steps = ((to - from) / step + 1e-9).floor();
    if !(0.0..MOST_POINTS as f64).contains(&steps) || !step.is_finite() {
        return Err(format!(
            "expected a STEP that leads from FROM to TO in fewer than {MOST_POINTS} steps"
        ));
    }
    // 0.1 + 2 × 0.1 is meant to be 0.3.
    let decimals = (12.0 - from.abs().max(to.abs()).max(1e-20).log10()).max(0.0) as usize;
    Ok((0..=steps as u32).map(move |count| {
        format!("{:.decimals$}", from + f64::from(count) * step)
            .parse()
            .unwrap_or(f64::NAN)
            + 0.0
    }))
}

/// A table for each variant. `delay."line 1" = 2` is `delay:line 1`.
fn read_variants(path: &Path, case: &Case, findings: &Findings) -> Result<Vec<Point>, Error> {
    let mut points = Vec::new();
    toml_file::read(
        &path.display().to_string(),
        &text::read(path)?,
        findings,
        |variant| {
            let Some(entries) = variant
                .children()
                .filter(|_| !variant.key.chars().any(char::is_control))
            else {
                return variant.reject("expected this under the [name] of a variant");
            };
            let mut variation = Variation::default();
            let mut set = |name: &str, entry: &toml_file::Entry| match Parameter::parse(name, case)
            {
                Ok(parameter) if variation.get(&parameter).is_some() => {
                    entry.reject("expected each parameter once")
                }
                Ok(parameter) => variation.0.extend(
                    entry
                        .number(parameter.rule())
                        .map(|value| (parameter, value)),
                ),
                Err(expected) => findings.problem(entry.about(expected)),
            };
            for entry in entries {
                match entry.children() {
                    Some(subjects) => subjects.iter().for_each(|subject| {
                        set(&format!("{}:{}", entry.key, subject.key), subject)
                    }),
                    None => set(entry.key, &entry),
                }
            }
            points.push(Point {
                name: Some(variant.key.to_owned()),
                variation,
            });
        },
    );
    if points.is_empty() && findings.count() == 0 {
        findings.problem(Problem::new(
            path.display(),
            "has no variant; expected a [name] for each, with its values under it",
        ));
    }
    Ok(points)
}
