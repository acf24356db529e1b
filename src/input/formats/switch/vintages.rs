//! A project's vintages: what is built, or may be built, in each year, and when it serves.

use std::collections::HashMap;
use std::ops::Range;

use super::inputs::{File, SwitchCells};
use super::setup::EndOfLife;
use super::study::Study;
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, NOT_NEGATIVE, POSITIVE, Rule, is_whole};
use crate::input::files::sheet::Row;

const BUILD_COSTS: File = File {
    name: "gen_build_costs.csv",
    keys: "project build_year",
    required: "gen_overnight_cost gen_fixed_om",
    optional: "gen_storage_energy_overnight_cost gen_storage_energy_fixed_om",
};

const PREDETERMINED: File = File {
    name: "gen_build_predetermined.csv",
    keys: "project build_year",
    required: "build_gen_predetermined",
    optional: "build_gen_energy_predetermined",
};

const AGE: Rule = Rule::new("a whole number of years above 0", |years| {
    is_whole(years, 1.0, f64::MAX)
});

/// Sizes that must agree may differ by this many MW or MWh, which Switch's solver lets pass too.
pub(super) const SIZE_TOLERANCE: f64 = 1e-6;

/// How capacity may leave service before its life ends, to save its fixed O&M.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leaving {
    Never,
    ForGood,
    ForAPeriod,
}

/// How a project's energy capacity is sized.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Energy {
    /// It is not storage.
    None,
    /// So many hours of its power. The costs for each MW then include those of the energy.
    Duration(f64),
    Apart,
}

pub(super) struct Vintage {
    pub year: String,
    /// `None` if the plan chooses it.
    pub predetermined_mw: Option<f64>,
    pub predetermined_mwh: f64,
    /// The periods in which it serves, and is paid for.
    pub periods: Range<usize>,
    /// For each MW and year.
    pub annuity: f64,
    pub fixed_om: f64,
    /// Capital and fixed O&M, for each MWh and year, if the energy is sized apart.
    pub energy_cost: f64,
}

/// All that decides a project's capacity.
pub(super) struct Investment {
    pub max_age: f64,
    connection_cost: f64,
    pub limit_mw: f64,
    pub min_build_mw: f64,
    pub unit_mw: Option<f64>,
    pub leaving: Leaving,
    pub energy: Energy,
    /// In order of time, without those that never serve.
    pub vintages: Vec<Vintage>,
}

impl Investment {
    /// From a row of `gen_info.csv`, still without vintages.
    pub fn read(row: Row, is_storage: bool) -> Self {
        let leaving = if row.boolean("gen_can_suspend") == Some(true) {
            Leaving::ForAPeriod
        } else if row.boolean("gen_can_retire_early") == Some(true) {
            Leaving::ForGood
        } else {
            Leaving::Never
        };
        let energy = if is_storage {
            let duration = row.number("gen_storage_energy_to_power_ratio", NOT_NEGATIVE);
            duration.map_or(Energy::Apart, Energy::Duration)
        } else {
            Energy::None
        };
        Self {
            max_age: row.required_number("gen_max_age", AGE),
            connection_cost: row.required_number("gen_connect_cost_per_mw", NOT_NEGATIVE),
            limit_mw: row.upper_limit("gen_capacity_limit_mw"),
            min_build_mw: row.amount("gen_min_build_capacity"),
            unit_mw: row.number("gen_unit_size", POSITIVE),
            leaving,
            energy,
            vintages: Vec::new(),
        }
    }

    pub fn serves_in(&self, period: usize) -> bool {
        self.vintages
            .iter()
            .any(|vintage| vintage.periods.contains(&period))
    }

    /// Whether the plan has no say in its capacity.
    pub fn is_fixed(&self) -> bool {
        self.leaving == Leaving::Never && self.optional().next().is_none()
    }

    pub fn predetermined(&self) -> impl Iterator<Item = &Vintage> {
        self.vintages
            .iter()
            .filter(|vintage| vintage.predetermined_mw.is_some())
    }

    /// The vintages that the plan sizes.
    pub fn optional(&self) -> impl Iterator<Item = &Vintage> {
        self.vintages
            .iter()
            .filter(|vintage| vintage.predetermined_mw.is_none())
    }

    /// A sum over the predetermined vintages that serve in a period.
    pub fn existing(&self, period: usize, amount: impl Fn(&Vintage) -> f64) -> f64 {
        self.predetermined()
            .filter(|vintage| vintage.periods.contains(&period))
            .map(amount)
            .sum()
    }
}

impl Vintage {
    /// What is predetermined, or else 0.
    pub fn mw(&self) -> f64 {
        self.predetermined_mw.unwrap_or(0.0)
    }
}

/// A row of `gen_build_predetermined.csv`.
struct Predetermined {
    mw: f64,
    mwh: f64,
    line: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    project: usize,
    year: String,
}

/// Gives each project its vintages.
pub(super) fn read(study: &Study, names: &Names<usize>, investments: &mut [&mut Investment]) {
    let key_of = |row: Row| {
        Some(Key {
            project: names.require(row, "project")?,
            year: row.name("build_year"),
        })
    };
    let mut predetermined = HashMap::new();
    study.inputs.read_optional(&PREDETERMINED, |row| {
        if let Some(key) = key_of(row) {
            let size = predetermined_size(row, investments[key.project].energy);
            predetermined.insert(key, size);
        }
    });
    let mut lines = HashMap::new();
    study.inputs.read(&BUILD_COSTS, |row| {
        let Some(key) = key_of(row) else { return };
        if let Some(line) = lines.insert(key.clone(), row.line()) {
            return row.reject(
                "build_year",
                format!("expected it once for this project, but it is also in line {line}"),
            );
        }
        let investment = &mut *investments[key.project];
        let vintage = vintage(study, row, investment, predetermined.remove(&key));
        let is_empty = vintage.predetermined_mw == Some(0.0) && vintage.predetermined_mwh == 0.0;
        if !vintage.periods.is_empty() && !is_empty {
            investment.vintages.push(vintage);
        }
    });
    if study.inputs.findings.count() == 0 {
        for (key, size) in predetermined {
            let problem = study.inputs.problem(
                &PREDETERMINED,
                "expected a row for it in gen_build_costs.csv",
            );
            study
                .inputs
                .findings
                .problem(problem.line(size.line).column("build_year").value(key.year));
        }
    }
    for investment in investments {
        investment
            .vintages
            .sort_by_key(|vintage| vintage.periods.start);
    }
}

fn predetermined_size(row: Row, energy: Energy) -> Predetermined {
    const ENERGY: &str = "build_gen_energy_predetermined";
    let mw = row.required_number("build_gen_predetermined", NOT_NEGATIVE);
    let mut mwh = 0.0;
    match energy {
        Energy::None => {}
        Energy::Apart => mwh = row.needed_number(ENERGY, NOT_NEGATIVE),
        Energy::Duration(hours) => {
            let given = row.number(ENERGY, NOT_NEGATIVE);
            if given.is_some_and(|mwh| (mwh - hours * mw).abs() > SIZE_TOLERANCE) {
                row.reject(
                    ENERGY,
                    format!(
                        "expected {}, by gen_storage_energy_to_power_ratio",
                        hours * mw
                    ),
                );
            }
        }
    }
    Predetermined {
        mw,
        mwh,
        line: row.line(),
    }
}

fn vintage(
    study: &Study,
    row: Row,
    investment: &Investment,
    size: Option<Predetermined>,
) -> Vintage {
    let year = row.name("build_year");
    let period = study.time.period_names.get(&year);
    if period.is_none() && size.is_none() {
        row.reject(
            "build_year",
            "expected a period, or a year that gen_build_predetermined.csv has for this project",
        );
    }
    let online = match period {
        Some(period) => study.time.periods[period].start,
        None => row.required_number("build_year", ANY),
    };
    let recovery = study.finance.capital_recovery(investment.max_age);
    let mut capital =
        row.required_number("gen_overnight_cost", NOT_NEGATIVE) + investment.connection_cost;
    let mut fixed_om = row.required_number("gen_fixed_om", ANY);
    let mut energy_cost = 0.0;
    if investment.energy != Energy::None {
        let energy_capital = row.needed_number("gen_storage_energy_overnight_cost", NOT_NEGATIVE);
        let energy_om = row
            .number("gen_storage_energy_fixed_om", ANY)
            .unwrap_or(0.0);
        if let Energy::Duration(hours) = investment.energy {
            capital += hours * energy_capital;
            fixed_om += hours * energy_om;
        } else {
            energy_cost = energy_capital * recovery + energy_om;
        }
    }
    Vintage {
        year,
        predetermined_mw: size.as_ref().map(|size| size.mw),
        predetermined_mwh: size.map_or(0.0, |size| size.mwh),
        periods: periods_of_service(study, period, online..online + investment.max_age),
        annuity: capital * recovery,
        fixed_om,
        energy_cost,
    }
}

/// A vintage that is named for a period always serves in that one.
fn periods_of_service(study: &Study, own: Option<usize>, life: Range<f64>) -> Range<usize> {
    let serves = |&index: &usize| {
        let period = &study.time.periods[index];
        let middle = period.start + period.years / 2.0;
        let is_alive = match study.inputs.setup.end_of_life {
            EndOfLife::Late => life.contains(&period.start),
            EndOfLife::Mid => life.start <= middle && middle <= life.end,
            EndOfLife::Early => life.start < period.end && period.end <= life.end,
        };
        is_alive || own == Some(index)
    };
    let all = 0..study.time.periods.len();
    match (all.clone().find(serves), all.rev().find(serves)) {
        (Some(first), Some(last)) => first..last + 1,
        _ => 0..0,
    }
}
