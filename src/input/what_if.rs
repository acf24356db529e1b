//! `--fix` and `--forbid`, as rules.

use super::text::suggestion;
use crate::case::*;
use crate::error::{Error, Problem};
use crate::options::Options;

/// `NAME[=COUNT][@STAGE]`.
struct Fix<'a> {
    written: &'a str,
    project: ProjectId,
    count: Option<u32>,
    stage: Option<StageId>,
}

pub(crate) fn find_project(case: &Case, name: &str) -> Result<ProjectId, String> {
    let hint = || {
        format!(
            "expected a project{}",
            suggestion(
                name,
                case.projects.iter().map(|project| project.name.as_str())
            )
        )
    };
    case.projects
        .ids()
        .find(|&id| case.projects[id].name == name.trim())
        .ok_or_else(hint)
}

fn parse<'a>(case: &Case, written: &'a str) -> Result<Fix<'a>, String> {
    // A name may itself end in such a suffix.
    let split = |text: &'a str, mark: char| {
        let number = text
            .rsplit_once(mark)
            .and_then(|(rest, number)| Some((rest, Some(number.trim().parse::<u32>().ok()?))));
        number
            .filter(|_| find_project(case, text).is_err())
            .unwrap_or((text, None))
    };
    let (rest, year) = split(written, '@');
    let (name, count) = split(rest, '=');
    let project = find_project(case, name).map_err(|expected| {
        format!("{expected}, as NAME, NAME=COUNT, NAME@STAGE or NAME=COUNT@STAGE")
    })?;
    let candidates = case.projects[project].candidates;
    if count.is_some_and(|count| count > candidates) {
        return Err(format!("expected a count of at most {candidates}"));
    }
    let stage = |year: u32| {
        case.stages
            .ids()
            .find(|&id| case.stages[id].year as u32 == year)
            .ok_or("expected the first year of a stage after the @")
    };
    Ok(Fix {
        written,
        project,
        count,
        stage: year.map(stage).transpose()?,
    })
}

/// The case's rules, and then those of the flags.
///
/// Fixes with a stage give a project's whole schedule. One without sets its final count, or asks for at least one unit.
pub(crate) fn rules_with_what_ifs(case: &Case, options: &Options) -> Result<Vec<Rule>, Error> {
    let (mut rules, mut problems, mut fixes) = (case.rules.clone(), Vec::new(), Vec::new());
    let mut hold =
        |name: &str, stage: StageId, project: ProjectId, (least, most): (u32, Option<u32>)| {
            let bounds = [
                (least > 0).then(|| (-1.0, -f64::from(least))),
                most.map(|most| (1.0, f64::from(most))),
            ];
            rules.extend(bounds.into_iter().flatten().map(|(sign, most)| {
                Rule::logic(name, stage, [Term::count(stage, project, sign)], most)
            }));
        };
    for name in &options.forbid {
        match find_project(case, name) {
            Ok(project) => case
                .stages
                .ids()
                .for_each(|stage| hold(&format!("--forbid {name}"), stage, project, (0, Some(0)))),
            Err(expected) => problems.push(Problem::new("--forbid", expected).value(name)),
        }
    }
    for written in &options.fix {
        match parse(case, written) {
            Ok(fix) => fixes.push(fix),
            Err(expected) => problems.push(Problem::new("--fix", expected).value(written)),
        }
    }
    for fix in &fixes {
        for stage in case.stages.ids() {
            let due = fixes.iter().filter(|other| {
                other.project == fix.project && other.stage.is_some_and(|from| from <= stage)
            });
            let scheduled: u32 = due.map(|other| other.count.unwrap_or(1)).sum();
            let bounds = match fix.stage {
                Some(_) => (scheduled, Some(scheduled)),
                None if stage.index() + 1 == case.stages.len() => {
                    (fix.count.unwrap_or(1), fix.count)
                }
                None => (0, fix.count),
            };
            hold(
                &format!("--fix {}", fix.written),
                stage,
                fix.project,
                bounds,
            );
        }
    }
    Error::check(problems)?;
    Ok(rules)
}
