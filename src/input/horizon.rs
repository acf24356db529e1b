//! The tables of stages, scenarios, blocks, profiles and demand, multiplied out into operating states.

use std::collections::BTreeMap;

use super::limits::{MOST_STATE_VALUES, MOST_STATES};
use super::number::{ANY, FACTOR, FRACTION, NOT_NEGATIVE, POSITIVE, POWER, Rule, YEAR, is_whole};
use super::schema::{BLOCKS, DEMAND, PERIODS, PROFILES, SCENARIOS, STAGES};
use super::settings::Settings;
use super::sheet::{Findings, Names, Row, Sheet};
use super::{Source, scheduling, text};
use crate::case::*;
use crate::error::Problem;

const HOURS_PER_YEAR: f64 = 8760.0;
const SPAN: Rule = Rule::new("a whole number of years from 1 to 1000", |years| {
    is_whole(years, 1.0, 1000.0)
});
pub(super) const MARGIN: Rule =
    Rule::new("a fraction above -1 (0.15 is 15 %)", |margin| margin > -1.0);

pub(super) struct Horizon {
    pub stages: Indexed<StageId, Stage>,
    pub scenarios: Indexed<ScenarioId, String>,
    pub scenario_names: Names<ScenarioId>,
    pub probabilities: ByScenario,
    pub blocks: Indexed<BlockId, String>,
    pub profiles: Names<ProfileId>,
    pub block_periods: Indexed<BlockId, Period>,
    pub periods: Vec<Period>,
}

/// The scenarios or the blocks.
struct Axis<I> {
    labels: Indexed<I, String>,
    /// Probabilities or hours.
    weights: Indexed<I, f64>,
    scales: Indexed<I, f64>,
    names: Names<I>,
}

impl<I: Id> Axis<I> {
    fn single(what: &'static str, label: &str, weight: f64) -> Self {
        let mut names = Names::new(what);
        names.insert(label, I::new(0));
        Self {
            labels: vec![label.to_owned()].into(),
            weights: vec![weight].into(),
            scales: vec![1.0].into(),
            names,
        }
    }

    fn read(sheet: &Sheet, what: &'static str, [label, weight]: [&str; 2], rule: Rule) -> Self {
        sheet.require_rows(label);
        let mut names = Names::new(what);
        Self {
            labels: sheet
                .rows()
                .enumerate()
                .map(|(index, row)| names.define(row, label, I::new(index)))
                .collect(),
            weights: sheet
                .rows()
                .map(|row| row.required_number(weight, rule))
                .collect(),
            scales: sheet.rows().map(demand_scale).collect(),
            names,
        }
    }
}

fn demand_scale(row: Row) -> f64 {
    row.number("demand_scale", FACTOR).unwrap_or(1.0)
}

fn read_scenarios(sheet: Option<Sheet>) -> Axis<ScenarioId> {
    const WHAT: &str = "a scenario of the scenarios table";
    let Some(sheet) = sheet else {
        return Axis::single(WHAT, "base", 1.0);
    };
    let scenarios = Axis::read(&sheet, WHAT, ["scenario", "probability"], FRACTION);
    let total: f64 = scenarios.weights.iter().sum();
    if let Some(last) = sheet
        .rows()
        .last()
        .filter(|_| (total - 1.0).abs() > 1.000_001e-6)
    {
        last.reject(
            "probability",
            format!(
                "expected probabilities that sum to 1, but they sum to {}",
                total as f32
            ),
        );
    }
    scenarios
}

fn read_blocks(sheet: Option<Sheet>) -> Axis<BlockId> {
    const WHAT: &str = "a block of the blocks table";
    match sheet {
        Some(sheet) => Axis::read(&sheet, WHAT, ["block", "hours"], FACTOR),
        None => Axis::single(WHAT, "year", HOURS_PER_YEAR),
    }
}

/// The representative days, whose blocks follow one another in the order of their rows.
pub(super) fn read_days(sheet: Option<Sheet>) -> Vec<Day> {
    let mut days = BTreeMap::new();
    for (index, row) in sheet.iter().flat_map(Sheet::rows).enumerate() {
        let duration = row.number("duration_h", POSITIVE).unwrap_or(1.0);
        let Some(name) = row.text("day") else {
            continue;
        };
        let repeats = row.required_number("hours", FACTOR) / duration;
        let (usual, blocks) = days.entry(name).or_insert((repeats, Vec::new()));
        if (repeats - *usual).abs() > 1e-6 * *usual {
            let expected = format!(
                "expected {} = duration_h × {usual}, the times a year that day {name} occurs",
                duration * *usual
            );
            row.reject("hours", expected);
        }
        blocks.push((BlockId::new(index), duration));
    }
    days.into_iter()
        .map(|(name, (_, blocks))| Day {
            name: name.to_owned(),
            blocks,
        })
        .collect()
}

/// The stages in order of time, still without states, and their demand scales.
fn read_stages(
    sheet: Option<Sheet>,
    settings: &Settings,
) -> (Indexed<StageId, Stage>, Indexed<StageId, f64>) {
    let rate = settings.discount_rate.unwrap_or(0.0);
    let Some(sheet) = sheet else {
        return (
            vec![Stage::new(1, 1, rate, settings.base_year.unwrap_or(1))].into(),
            vec![1.0].into(),
        );
    };
    sheet.require_rows("stage");
    let years = sheet
        .rows()
        .map(|row| (row.required_number("stage", YEAR), row));
    let mut rows: Vec<(i32, Row)> = years
        .filter(|(year, _)| !year.is_nan())
        .map(|(year, row)| (year as i32, row))
        .collect();
    rows.sort_by_key(|&(year, _)| year);
    let stages = rows.iter().enumerate().map(|(index, &(year, row))| {
        let next = rows.get(index + 1);
        if let Some((_, twin)) = next.filter(|next| next.0 == year) {
            twin.reject("stage", format!("expected each stage once, but it is also in {}", row.place()));
        }
        let until_next = next.map(|next| (next.0 - year) as u32);
        let years = row.number("years", SPAN).map(|years| years as u32).or(until_next).unwrap_or(1);
        if until_next.is_some_and(|until_next| years > until_next) {
            row.warn("years", "this stage runs into the next one, so the years that they share are paid for twice");
        }
        let mut stage = Stage::new(year, years, rate, settings.base_year.unwrap_or(rows[0].0));
        if years > 0 && !(1e-100..1e100).contains(&stage.weight) {
            row.reject(
                "stage",
                "its discount factor is out of range; expected a base_year and discount_rate that suit it",
            );
        }
        stage.reserves.extend(row.number("reserve_margin", MARGIN).map(|margin| Reserve { zone: None, margin }));
        stage.budget = row.number("budget", NOT_NEGATIVE);
        stage
    });
    (
        stages.collect(),
        rows.iter().map(|&(_, row)| demand_scale(row)).collect(),
    )
}

/// The stage whose first year is in the row's `stage` cell.
pub(super) fn find_stage(row: Row, stages: &Indexed<StageId, Stage>) -> Option<StageId> {
    let year = row.number("stage", ANY).filter(|year| !year.is_nan())?;
    let found = stages.ids().find(|&id| f64::from(stages[id].year) == year);
    if found.is_none() && !stages.is_empty() {
        let years: Vec<String> = stages.iter().map(|stage| stage.year.to_string()).collect();
        row.reject(
            "stage",
            format!("expected the first year of a stage: {}", years.join(", ")),
        );
    }
    found
}

/// The stages and scenarios that a row applies to.
struct Scope {
    stage: Option<StageId>,
    scenario: Option<ScenarioId>,
}

impl Scope {
    fn read(row: Row, stages: &Indexed<StageId, Stage>, scenarios: &Axis<ScenarioId>) -> Self {
        Self {
            stage: find_stage(row, stages),
            scenario: scenarios.names.find(row, "scenario"),
        }
    }

    /// For each stage and scenario in scope, its states in the order of the blocks.
    fn states<'a>(
        &self,
        stages: &'a mut Indexed<StageId, Stage>,
        blocks: usize,
    ) -> impl Iterator<Item = (StageId, &'a mut [State])> {
        let stages = stages
            .as_mut_slice()
            .iter_mut()
            .enumerate()
            .map(|(index, stage)| (StageId::new(index), stage));
        stages
            .filter(|(id, _)| self.stage.is_none_or(|stage| stage == *id))
            .flat_map(move |(id, stage)| {
                stage
                    .states
                    .chunks_mut(blocks.max(1))
                    .map(move |states| (id, states))
            })
            .filter(|(_, states)| {
                self.scenario
                    .is_none_or(|scenario| scenario == states[0].scenario)
            })
    }
}

pub(super) fn read(
    source: &Source,
    settings: &Settings,
    (buses, bus_count): (&Names<BusId>, usize),
    findings: &Findings,
) -> Horizon {
    let (mut stages, stage_scales) = read_stages(source.sheet(&STAGES, findings), settings);
    let scenarios = read_scenarios(source.sheet(&SCENARIOS, findings));
    let blocks = read_blocks(source.sheet(&BLOCKS, findings));
    let profile_sheet = source.sheet(&PROFILES, findings);
    let mut profiles = Names::new("a profile: a column of the profiles table");
    profiles.are_titles = true;
    let profile_columns = profile_sheet
        .as_ref()
        .map_or(&[][..], |sheet| &sheet.extra_columns);
    for (index, name) in profile_columns.iter().enumerate() {
        profiles.insert(name, ProfileId::new(index));
    }

    let period_sheet = source.sheet(&PERIODS, findings);
    let count = stages.len()
        * scenarios.labels.len()
        * (blocks.labels.len() + period_sheet.iter().flat_map(Sheet::rows).count());
    if count > MOST_STATES || count * (bus_count + profile_columns.len()) > MOST_STATE_VALUES {
        let limits = format!(
            "at most {MOST_STATES}, and {MOST_STATE_VALUES} for states × (buses + profiles)"
        );
        findings.problem(Problem::new(
            &source.path,
            format!("has {count} operating states; expected {limits}"),
        ));
    } else {
        for (stage, stage_scale) in stages.as_mut_slice().iter_mut().zip(stage_scales.iter()) {
            for (scenario, probability) in scenarios.weights.entries() {
                stage
                    .states
                    .extend(blocks.weights.entries().map(|(block, hours)| State {
                        scenario,
                        block,
                        hours: *hours,
                        expected_hours: probability * hours,
                        scale: stage_scale * scenarios.scales[scenario] * blocks.scales[block],
                        demand_mvar: Vec::new().into(),
                        // One more than none, for the stand-in of an unknown bus.
                        demand_mw: vec![0.0; bus_count.max(1)].into(),
                        factors: vec![f64::NAN; profile_columns.len()].into(),
                    }));
            }
        }
    }

    if let Some(sheet) = &profile_sheet {
        read_profiles(sheet, &mut stages, &scenarios, &blocks, findings);
    }
    let scale =
        |stage: StageId, scenario: ScenarioId| stage_scales[stage] * scenarios.scales[scenario];
    let periods = period_sheet.map_or_else(Vec::new, |sheet| {
        read_periods(&sheet, &mut stages, &blocks, &profiles, scale)
    });
    for row in source.sheet(&DEMAND, findings).iter().flat_map(Sheet::rows) {
        let (bus, mw, mvar) = (
            buses.resolve(row, "bus"),
            row.required_number("mw", POWER),
            row.number("mvar", POWER),
        );
        let (profile, scope) = (
            profiles.find(row, "profile"),
            Scope::read(row, &stages, &scenarios),
        );
        let (mvar_profile, mut largest_mw) =
            (profiles.find(row, "mvar_profile").or(profile), 0.0_f64);
        for id in stages
            .ids()
            .filter(|&id| scope.stage.is_none_or(|stage| stage == id))
        {
            let Stage {
                states, periods, ..
            } = &mut stages[id];
            for state in states.iter_mut().chain(periods).filter(|state| {
                scope
                    .scenario
                    .is_none_or(|scenario| scenario == state.scenario)
            }) {
                state.demand_mw[bus] += mw * state.factor(profile) * state.scale;
                largest_mw = largest_mw.max(state.demand_mw[bus].abs());
                let Some(mvar) = mvar else { continue };
                if state.demand_mvar.is_empty() {
                    state.demand_mvar = state.demand_mw.map(|_| 0.0);
                }
                state.demand_mvar[bus] += mvar * state.factor(mvar_profile) * state.scale;
            }
        }
        if POWER.check(largest_mw).is_err() {
            row.reject(
                "mw",
                format!("with its scales and profile it comes to {largest_mw:e} MW; expected at most 1e9"),
            );
        }
    }
    let block_periods = match source.sheet(&BLOCKS, findings) {
        Some(sheet) => {
            let usual_hours = |row: Row, block: BlockId| {
                if row.text("day").is_some() {
                    1.0
                } else {
                    blocks.weights[block]
                }
            };
            sheet
                .rows()
                .zip(blocks.labels.entries())
                .map(|(row, (block, name))| {
                    scheduling::period(row, name.clone(), usual_hours(row, block))
                })
                .collect()
        }
        None => blocks.labels.map(|name| Period {
            name: name.clone(),
            hours: 1.0,
            reserve_mw: 0.0,
            reserve_share: 0.0,
        }),
    };
    Horizon {
        stages,
        scenarios: scenarios.labels,
        scenario_names: scenarios.names,
        probabilities: scenarios.weights,
        blocks: blocks.labels,
        profiles,
        block_periods,
        periods,
    }
}

/// Each period is its block, or else the first one, with its own demand scale and profiles where it gives them.
fn read_periods(
    sheet: &Sheet,
    stages: &mut Indexed<StageId, Stage>,
    blocks: &Axis<BlockId>,
    profiles: &Names<ProfileId>,
    scale: impl Fn(StageId, ScenarioId) -> f64,
) -> Vec<Period> {
    sheet.require_rows("period");
    let profile = |&column: &&str| {
        let found = profiles.get(column);
        if found.is_none() {
            sheet.reject_column(
                column,
                "is neither a column of periods nor a profile of the profiles table",
            );
        }
        found
    };
    let columns: Vec<Option<ProfileId>> = sheet.extra_columns.iter().map(profile).collect();
    let (mut names, mut periods) = (Names::new("a period"), Vec::new());
    for row in sheet.rows() {
        let period = scheduling::period(row, names.define(row, "period", ()), 1.0);
        let (block, own_scale) = (
            blocks.names.find(row, "block").map_or(0, Id::index),
            row.number("demand_scale", FACTOR),
        );
        let factors: Vec<_> = columns
            .iter()
            .zip(&sheet.extra_columns)
            .filter_map(|(&profile, column)| profile.zip(row.number(column, FACTOR)))
            .collect();
        for id in stages.ids() {
            let Stage {
                states, periods, ..
            } = &mut stages[id];
            for mut state in states
                .iter()
                .skip(block)
                .step_by(blocks.labels.len().max(1))
                .cloned()
            {
                state.scale = own_scale.map_or(state.scale, |own| own * scale(id, state.scenario));
                factors
                    .iter()
                    .for_each(|&(profile, factor)| state.factors[profile] = factor);
                periods.push(state);
            }
        }
        periods.push(period);
    }
    stages
        .as_mut_slice()
        .iter_mut()
        .for_each(|stage| stage.periods.sort_by_key(|state| state.scenario));
    periods
}

fn read_profiles(
    sheet: &Sheet,
    stages: &mut Indexed<StageId, Stage>,
    scenarios: &Axis<ScenarioId>,
    blocks: &Axis<BlockId>,
    findings: &Findings,
) {
    let problems_before = findings.count();
    // Any name makes a profile, so a misspelt key would otherwise make its rows apply everywhere.
    for column in &sheet.extra_columns {
        let key = text::nearest(column, ["stage", "scenario"]).filter(|&(key, _)| !sheet.has(key));
        if let Some((key, _)) =
            key.filter(|(key, _)| strsim::damerau_levenshtein(&column.to_lowercase(), key) == 1)
        {
            sheet.reject_column(
                column,
                format!("is not a column of profiles (the nearest is \"{key}\")"),
            );
        }
    }
    for row in sheet.rows() {
        let factors: Vec<_> = sheet
            .extra_columns
            .iter()
            .map(|column| row.number(column, FACTOR))
            .collect();
        let scope = Scope::read(row, stages, scenarios);
        let Some(block) = blocks.names.require(row, "block") else {
            continue;
        };
        for (_, states) in scope.states(stages, blocks.labels.len()) {
            for (known, factor) in states[block.index()]
                .factors
                .as_mut_slice()
                .iter_mut()
                .zip(&factors)
            {
                *known = factor.unwrap_or(*known);
            }
        }
    }
    // A row that was rejected leaves a hole too, which is not a second mistake.
    if findings.count() > problems_before || !sheet.has("block") {
        return;
    }
    for (index, column) in sheet.extra_columns.iter().enumerate() {
        let mut states = stages
            .iter()
            .flat_map(|stage| stage.states.iter().map(move |state| (stage, state)));
        if let Some((stage, state)) =
            states.find(|(_, state)| state.factors[ProfileId::new(index)].is_nan())
        {
            let (scenario, block) = (
                &scenarios.labels[state.scenario],
                &blocks.labels[state.block],
            );
            let state = format!("stage {}, scenario {scenario}, block {block}", stage.year);
            sheet.reject_column(
                column,
                format!("has no value for {state}; expected one for every state"),
            );
        }
    }
}
