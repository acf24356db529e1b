//! Why each project is in the best plan, or is not. Every answer is a search under one more rule, from the first's cuts.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;

use super::account::builds;
use super::plan::{Reuse, rank, status};
use super::relief::{self, Relief, Year};
use super::results::{Build, PlanResult, Status};
use super::threads::side_by_side;
use super::{Counter, finite, with_model};
use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::error::{Error, Problem};
use crate::expansion::{self, Likeness, Memory, Search};
use crate::input::{find_project, rules_with_what_ifs};
use crate::operation::Model;
use crate::options::Options;

const NAME: &str = "the question asked";

#[derive(Debug, Serialize)]
pub(crate) struct Explanation {
    #[serde(flatten)]
    pub result: PlanResult,
    pub chosen: Vec<Chosen>,
    pub rejected: Vec<Rejected>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Chosen {
    pub asset: String,
    pub without: WhatIf,
    /// With each of its units exactly one stage later. `None` if they are all built in the last stage.
    pub later: Option<WhatIf>,
    pub relief: Vec<Relief>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Rejected {
    pub asset: String,
    /// With at least one unit of it.
    pub with: WhatIf,
    /// The share by which its investment cost must fall for it to enter the best plan. `None` if no share would do.
    pub cheaper_by: Option<f64>,
}

/// The best plan under one more rule.
#[derive(Debug, Serialize)]
pub(crate) struct WhatIf {
    pub status: Status,
    pub cost: Option<f64>,
    /// Over the best plan's.
    pub extra_cost: Option<f64>,
    pub lower_bound: Option<f64>,
    pub builds: Vec<Build>,
}

enum Verdict {
    Chosen(Chosen),
    Rejected(Rejected),
}

struct Inquiry<'a> {
    model: &'a Model<'a>,
    rules: Vec<Rule>,
    options: Options,
    clock: &'a Clock,
    memory: Memory,
    best: Plan,
    best_cost: f64,
    years: Vec<Year>,
}

/// Explains the `wanted` projects, or all if none is named. The time limit is for each search.
pub(crate) fn explain(
    case: &Case,
    wanted: &[String],
    options: &Options,
    clock: &Clock,
    counter: Counter,
) -> Result<Explanation, Error> {
    let named = wanted.iter().map(|name| {
        find_project(case, name).map_err(|expected| Problem::new("--project", expected).value(name))
    });
    let named = named.collect::<Result<Vec<_>, _>>()?;
    let projects: Vec<ProjectId> = case
        .projects
        .ids()
        .filter(|project| named.is_empty() || named.contains(project))
        .collect();
    with_model(case, options, |model, options| {
        let options = options.for_best_only();
        counter(0, projects.len());
        let planned = rank(
            model,
            &options,
            clock,
            &|_| {},
            Reuse {
                from: None,
                remembers: true,
            },
        )?;
        let mut explanation = Explanation {
            result: planned.result,
            chosen: Vec::new(),
            rejected: Vec::new(),
        };
        let (Some(best), Some(memory)) = (planned.best, planned.memory) else {
            return Ok(explanation);
        };
        let years = best
            .entries()
            .map(|(stage, configuration)| {
                Year::of(model, stage, configuration, &Clock::unlimited())
            })
            .collect::<Result<_, _>>()?;
        let (rules, best_cost) = (
            rules_with_what_ifs(case, &options)?,
            explanation.result.plans[0].cost,
        );
        let (threads, done) = (options.thread_count(), AtomicUsize::new(0));
        let inquiry = Inquiry {
            model,
            rules,
            options,
            clock,
            memory,
            best,
            best_cost,
            years,
        };
        let verdicts = side_by_side(&projects, threads, |&project| {
            inquiry
                .judge(project)
                .inspect(|_| counter(done.fetch_add(1, Relaxed) + 1, projects.len()))
        })?;
        for verdict in verdicts {
            match verdict {
                Verdict::Chosen(chosen) => explanation.chosen.push(chosen),
                Verdict::Rejected(rejected) => explanation.rejected.push(rejected),
            }
        }
        explanation.result.search.seconds = clock.seconds();
        Ok(explanation)
    })
}

impl Inquiry<'_> {
    fn judge(&self, project: ProjectId) -> Result<Verdict, Error> {
        let case = self.model.case;
        let (asset, last) = (case.projects[project].name.clone(), case.last_stage());
        let bound = |stage: StageId, sign: f64, count: u32| {
            Rule::logic(
                NAME,
                stage,
                [Term::count(stage, project, sign)],
                sign * f64::from(count),
            )
        };
        if self.best[last][project] == 0 {
            let rules = [bound(last, -1.0, 1)];
            let (mut with, plan) = self.search(&rules, None)?;
            let cheaper_by = self.break_even(project, &rules, &mut with, plan)?;
            return Ok(Verdict::Rejected(Rejected {
                asset,
                with,
                cheaper_by,
            }));
        }
        let delayed =
            |stage: StageId| self.best[stage][project] - Case::added(&self.best, stage, project);
        let schedule = |count: &dyn Fn(StageId) -> u32| {
            let rules = case.stages.ids().flat_map(|stage| {
                [
                    bound(stage, 1.0, count(stage)),
                    bound(stage, -1.0, count(stage)),
                ]
            });
            Ok::<_, Error>(self.search(&rules.collect::<Vec<_>>(), None)?.0)
        };
        let relief =
            match relief::of_project(self.model, &self.best, &self.years, project, self.clock) {
                Err(Halt::Stopped) => Vec::new(),
                relief => relief?,
            };
        Ok(Verdict::Chosen(Chosen {
            asset,
            without: schedule(&|_| 0)?,
            later: (delayed(last) > 0)
                .then(|| schedule(&delayed))
                .transpose()?,
            relief,
        }))
    }

    fn search(
        &self,
        further: &[Rule],
        rebate: Option<(ProjectId, f64)>,
    ) -> Result<(WhatIf, Option<Plan>), Error> {
        let (rules, clock) = (
            [&self.rules, further].concat(),
            self.clock
                .restarted()
                .limited(self.options.time_limit_seconds),
        );
        let mut search = Search::new(self.model, &rules, &self.options, &clock, &|_| {})?;
        rebate.inspect(|&(project, share)| search.rebate(project, share));
        self.memory.lend(
            &mut search,
            if rebate.is_some() {
                Likeness::SameOperation
            } else {
                Likeness::Same
            },
        );
        expansion::run(&mut search)?;
        let (cost, plan) = (
            finite(search.ranking.best_cost()),
            search.ranking.best().map(|best| best.plan.clone()),
        );
        let builds = plan
            .iter()
            .flat_map(|plan| builds(self.model.case, plan))
            .collect();
        let extra_cost = cost.map(|cost| cost - self.best_cost);
        Ok((
            WhatIf {
                status: status(&search),
                cost,
                extra_cost,
                lower_bound: finite(search.lower_bound()),
                builds,
            },
            plan,
        ))
    }

    /// The least of extra cost ÷ investment in the project, over the plans that have it. A cheaper project may be built
    /// earlier or more often, so the search is repeated at each new share until no plan gains (Dinkelbach's method).
    fn break_even(
        &self,
        project: ProjectId,
        rules: &[Rule],
        with: &mut WhatIf,
        plan: Option<Plan>,
    ) -> Result<Option<f64>, Error> {
        let investment = |plan: &Plan| -> f64 {
            plan.entries()
                .map(|(stage, counts)| {
                    self.model.case.holding_costs(stage)[project] * f64::from(counts[project])
                })
                .sum()
        };
        let Some((extra_cost, plan)) = with
            .extra_cost
            .zip(plan)
            .filter(|(_, plan)| investment(plan) > 0.0)
        else {
            return Ok(None);
        };
        let mut share = extra_cost / investment(&plan);
        while share > 0.0 {
            let tried = share.min(1.0);
            let (cheaper, plan) = self.search(rules, Some((project, tried)))?;
            if cheaper.status == Status::Stopped {
                with.status = Status::Stopped;
            }
            match cheaper.extra_cost.zip(plan) {
                Some((extra_cost, plan)) if extra_cost < -1e-9 * self.best_cost.abs() => {
                    share = tried + extra_cost / investment(&plan)
                }
                _ => break,
            }
        }
        Ok(Some(share.max(0.0)).filter(|&share| share <= 1.0))
    }
}
