//! Projects that can be retired early or suspended, which saves fixed O&M but never capital.
//!
//! Each vintage becomes a row. Where `retirable_mw` cannot say what it may do, the row is the
//! capacity that is *kept open*: it lasts for one stage, and is chosen anew in the next.

use super::sizing::Sizer;
use super::vintages::{Leaving, Vintage};
use super::writer::{Cells, Term};
use crate::input::formats::cells::{cell, nonzero};
use crate::input::tables::generators::GENERATORS;

/// Whether the project can leave service early, and could gain by it.
pub(super) fn matters(sizer: &Sizer) -> bool {
    let investment = sizer.investment;
    let saves_cost = investment
        .vintages
        .iter()
        .any(|vintage| vintage.fixed_om > 0.0);
    // Capacity may also be in the way: of a limit, or by having to run or to be backed up.
    let may_hinder = investment.limit_mw.is_finite() || sizer.project.commitment.is_some();
    let column = match investment.leaving {
        _ if !saves_cost && !may_hinder => return false,
        Leaving::Never => return false,
        Leaving::ForGood => "gen_can_retire_early",
        Leaving::ForAPeriod => "gen_can_suspend",
    };
    let has_lumps = investment.min_build_mw > 0.0 || sizer.unit_mw().is_some();
    let obstacle = if sizer.project.storage.is_some() {
        "taking storage out of service early"
    } else if has_lumps && investment.optional().next().is_some() {
        "taking new capacity that has whole units or a least size out of service early"
    } else {
        return true;
    };
    sizer.project.refuse(sizer.study, column, obstacle);
    false
}

pub(super) fn rows(sizer: &mut Sizer) -> Vec<Cells> {
    let investment = sizer.investment;
    let mut rows = Vec::new();
    for vintage in &investment.vintages {
        for period in vintage.periods.clone() {
            sizer.writer.sunk_costs[period] += vintage.mw() * vintage.annuity;
        }
        let mut name = sizer.project.name.clone();
        if investment.vintages.len() > 1 {
            name = sizer.writer.new_name(&format!("{name} {}", vintage.year));
        }
        let row = Cells::of("name", name);
        let is_for_good = investment.leaving == Leaving::ForGood || vintage.periods.len() == 1;
        match vintage.predetermined_mw {
            Some(mw) if is_for_good && vintage.periods.start == 0 => rows.push(
                row.with("pmax_mw", cell(mw))
                    .with("retirable_mw", cell(mw))
                    .with("fixed_om_per_mw", nonzero(vintage.fixed_om))
                    .with("retire_year", sizer.stage_or_none(vintage.periods.end)),
            ),
            _ => rows.push(kept_open(sizer, vintage, row)),
        }
    }
    sizer.limit_capacity(&rows);
    rows
}

fn kept_open(sizer: &mut Sizer, vintage: &Vintage, mut row: Cells) -> Cells {
    let study = sizer.study;
    let first = vintage.periods.start;
    let serves = |period| vintage.periods.contains(&period);
    let mut costs = study.time.by_period(|period| {
        if serves(period) {
            vintage.fixed_om
        } else {
            f64::NAN
        }
    });
    if let Some(mw) = vintage.predetermined_mw {
        row.set("max_new_mw", cell(mw));
    } else if sizer.investment.leaving == Leaving::ForAPeriod && vintage.periods.len() > 1 {
        write_built(sizer, vintage, row.name());
    } else {
        // All that is built is open in its first period, which therefore bears all its capital.
        let weights: f64 = vintage
            .periods
            .clone()
            .map(|period| study.weight(period))
            .sum();
        costs[first] += vintage.annuity * weights / study.weight(first);
    }
    sizer
        .writer
        .set_by_period(&mut row, "annual_cost_per_mw", &costs, f64::NAN);
    if sizer.investment.leaving == Leaving::ForGood {
        for period in vintage.periods.clone().skip(1) {
            let stage = sizer.writer.stage(period);
            let before = Term::new("capacity", row.name(), -1.0)
                .with("of_stage", sizer.writer.stage(period - 1));
            let terms = vec![Term::new("capacity", row.name(), 1.0), before];
            let name = format!("no reopening of {} in {stage}", row.name());
            sizer.writer.limit(
                &name,
                vec![Cells::of("at_most", "0").with("stage", stage)],
                terms,
            );
        }
    }
    row.with("earliest_year", sizer.writer.stage(first))
        .with("latest_year", sizer.writer.stage(vintage.periods.end - 1))
        .with("life_years", "1")
}

/// New capacity that can reopen needs a second row, which bears the capital and produces nothing.
/// No more is kept `open` than that.
fn write_built(sizer: &mut Sizer, vintage: &Vintage, open: &str) {
    let name = sizer.writer.new_name(&format!("{open} built"));
    let stage = sizer.writer.stage(vintage.periods.start);
    let row = Cells::of("name", &name)
        .with("bus", &sizer.study.zones[sizer.project.zone].name)
        .with("technology", "open or suspended")
        .with("max_share", "0")
        .with("annual_cost_per_mw", cell(vintage.annuity))
        .with("earliest_year", &stage)
        .with("latest_year", &stage)
        .with("life_years", sizer.life_years(&[vintage]));
    sizer.writer.push(&GENERATORS, row);
    let terms = vec![
        Term::new("capacity", open, 1.0),
        Term::new("capacity", &name, -1.0),
    ];
    let bound = Cells::of("at_most", "0").with("unit", "MW");
    sizer
        .writer
        .limit(&format!("opening of {open}"), vec![bound], terms);
}
