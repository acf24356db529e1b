//! Everything that restricts which plans are allowed, as linear rules on their counts.

use super::*;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    Requires,
    Excludes,
    BuiltWith,
}

/// A reserve margin, for the whole system or for one zone.
#[derive(Debug)]
pub(crate) struct Reserve {
    pub zone: Option<String>,
    pub margin: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub stage: StageId,
    pub project: ProjectId,
    /// With this, it counts 1 from that number of units on. Without, it counts the units.
    pub threshold: Option<u32>,
    pub coefficient: f64,
}

impl Term {
    pub fn count(stage: StageId, project: ProjectId, coefficient: f64) -> Self {
        Self {
            stage,
            project,
            threshold: None,
            coefficient,
        }
    }

    pub fn at_least(units: u32, stage: StageId, project: ProjectId, coefficient: f64) -> Self {
        Self {
            stage,
            project,
            threshold: Some(units),
            coefficient,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum RuleKind {
    Logic,
    Budget { most: f64 },
    Reserve { required_mw: f64 },
}

/// Σ terms ≤ `most`. What a planner sees as one rule may be several of these under one name.
#[derive(Debug, Clone)]
pub(crate) struct Rule {
    pub name: String,
    pub kind: RuleKind,
    /// The stage that it is about.
    pub stage: StageId,
    pub terms: Vec<Term>,
    pub most: f64,
}

impl Rule {
    pub fn logic(
        name: &str,
        stage: StageId,
        terms: impl IntoIterator<Item = Term>,
        most: f64,
    ) -> Self {
        Self {
            name: name.to_owned(),
            kind: RuleKind::Logic,
            stage,
            terms: terms.into_iter().collect(),
            most,
        }
    }

    /// By how much it is broken; 0 or less if it is kept.
    pub fn excess<'a>(&self, configuration: impl Fn(StageId) -> &'a Configuration) -> f64 {
        let value = |term: &Term| {
            let count = configuration(term.stage)[term.project];
            term.coefficient
                * f64::from(
                    term.threshold
                        .map_or(count, |least| (count >= least).into()),
                )
        };
        self.terms.iter().map(value).sum::<f64>() - self.most
    }

    pub fn is_kept_by(&self, plan: &Plan) -> bool {
        self.excess(|stage| &plan[stage]) <= 0.0
    }

    /// The first and the last stage whose counts it reads.
    pub fn span(&self) -> (StageId, StageId) {
        let stages = || self.terms.iter().map(|term| term.stage);
        (
            stages().min().unwrap_or(self.stage),
            stages().max().unwrap_or(self.stage),
        )
    }
}

/// Sums such as 1.1 × 100 round to just above their value, and 110 must still meet them.
const ROUNDING: f64 = 1e-12;

/// The units of a project that are added in a stage, each counting `coefficient`.
fn added(stage: StageId, project: ProjectId, coefficient: f64) -> impl Iterator<Item = Term> {
    let before = stage
        .index()
        .checked_sub(1)
        .map(|before| Term::count(StageId::new(before), project, -coefficient));
    before
        .into_iter()
        .chain([Term::count(stage, project, coefficient)])
}

impl Case {
    pub(crate) fn derive_rules(&self) -> Vec<Rule> {
        let mut rules = Vec::new();
        for stage in self.stages.ids() {
            rules.extend(
                self.stages[stage]
                    .reserves
                    .iter()
                    .map(|reserve| self.reserve_rule(stage, reserve)),
            );
            rules.extend(
                self.stages[stage]
                    .budget
                    .map(|most| self.budget_rule(stage, most)),
            );
            self.relations
                .iter()
                .for_each(|&relation| self.relation_rules(stage, relation, &mut rules));
            for (id, project) in self.projects.entries() {
                if project.retires {
                    self.retirement_rules(stage, id, &mut rules);
                } else {
                    self.timing_rules(stage, id, &mut rules);
                }
            }
        }
        rules
    }

    fn reserve_rule(&self, stage: StageId, Reserve { zone, margin }: &Reserve) -> Rule {
        let within = |bus: BusId| zone.is_none() || self.buses[bus].zone == *zone;
        let demand = |state: &State| {
            state
                .demand_mw
                .entries()
                .filter(|&(bus, _)| within(bus))
                .map(|(_, mw)| mw)
                .sum()
        };
        let required_mw = (1.0 + margin)
            * self.stages[stage]
                .states
                .iter()
                .map(demand)
                .fold(f64::NEG_INFINITY, f64::max);
        let firm_mw = |asset: AssetId| match asset {
            AssetId::Generator(id) if within(self.generators[id].bus) => {
                self.generators[id].firm_mw()
            }
            AssetId::Storage(id) if within(self.storage[id].bus) => self.storage[id].firm_mw(),
            _ => 0.0,
        };
        let standing: f64 = self
            .assets()
            .map(|asset| {
                firm_mw(asset) * f64::from(self.units(asset).standing(&self.stages[stage]))
            })
            .sum();
        let terms = self.projects.entries().map(|(id, each)| {
            Term::count(
                stage,
                id,
                -each.effect(&self.stages[stage]) * firm_mw(each.asset),
            )
        });
        Rule {
            name: zone
                .as_ref()
                .map_or("the reserve margin".to_owned(), |zone| {
                    format!("the reserve margin of zone {zone}")
                }),
            kind: RuleKind::Reserve { required_mw },
            stage,
            terms: terms.filter(|term| term.coefficient != 0.0).collect(),
            most: standing - required_mw + ROUNDING * required_mw.abs(),
        }
    }

    /// Capex counts against the stage in which it is paid, which a lead time can put before that of building.
    fn budget_rule(&self, stage: StageId, most: f64) -> Rule {
        let mut terms: Vec<Term> = Vec::new();
        for (id, project) in self
            .projects
            .entries()
            .filter(|(_, project)| project.outlay() > 0.0)
        {
            let lead = self.units(project.asset).lead_time_years;
            let paying = |built: StageId| {
                self.stages
                    .ids()
                    .rfind(|&at| self.stages[at].year <= self.stages[built].year - lead)
            };
            for term in self
                .stages
                .ids()
                .filter(|&built| paying(built) == Some(stage))
                .flat_map(|built| added(built, id, project.outlay()))
            {
                // What one stage adds is the start of the next one's additions.
                if terms
                    .pop_if(|last| (last.stage, last.project) == (term.stage, term.project))
                    .is_none()
                {
                    terms.push(term);
                }
            }
        }
        let name = format!("the budget of {}", self.stages[stage].year);
        let largest = terms
            .iter()
            .map(|term| term.coefficient)
            .fold(most, f64::max);
        Rule {
            name,
            kind: RuleKind::Budget { most },
            stage,
            terms,
            most: most + ROUNDING * largest,
        }
    }

    fn relation_rules(
        &self,
        stage: StageId,
        (first, relation, second): (ProjectId, Relation, ProjectId),
        rules: &mut Vec<Rule>,
    ) {
        let (words, rows): (&str, &[[f64; 3]]) = match relation {
            Relation::Requires => ("requires", &[[1.0, -1.0, 0.0]]),
            Relation::Excludes => ("excludes", &[[1.0, 1.0, 1.0]]),
            Relation::BuiltWith => ("is built with", &[[1.0, -1.0, 0.0], [-1.0, 1.0, 0.0]]),
        };
        let name = format!(
            "{} {words} {}",
            self.projects[first].name, self.projects[second].name
        );
        let any = |project, coefficient| Term::at_least(1, stage, project, coefficient);
        rules.extend(
            rows.iter().map(|&[a, b, most]| {
                Rule::logic(&name, stage, [any(first, a), any(second, b)], most)
            }),
        );
    }

    fn timing_rules(&self, stage: StageId, project: ProjectId, rules: &mut Vec<Rule>) {
        let Project { name, asset, .. } = &self.projects[project];
        let Units {
            mandatory,
            latest_year,
            ..
        } = *self.units(*asset);
        if let Some(latest) = latest_year.filter(|&latest| self.stages[stage].year > latest) {
            rules.push(Rule::logic(
                &format!("{name} cannot be built after {latest}"),
                stage,
                added(stage, project, 1.0),
                0.0,
            ));
        }
        // Stating it for every stage from the deadline on lets each stage's own search see it.
        let next = self.stages.get(stage.index() + 1);
        if mandatory > 0
            && next.is_none_or(|next| latest_year.is_some_and(|latest| next.year > latest))
        {
            let deadline = latest_year
                .map(|latest| format!(" by {latest}"))
                .unwrap_or_default();
            let terms = [Term::count(stage, project, -1.0)];
            rules.push(Rule::logic(
                &format!("{name} is mandatory{deadline}"),
                stage,
                terms,
                -f64::from(mandatory),
            ));
        }
    }

    /// Each upgrade retires one of the units that it replaces. Beyond that, only the retirable ones may go.
    fn retirement_rules(&self, stage: StageId, project: ProjectId, rules: &mut Vec<Rule>) {
        let asset = self.projects[project].asset;
        let (old, units) = (self.asset_name(asset), self.units(asset));
        let upgrades = |sign: f64| {
            self.upgrades_of(asset)
                .map(move |upgrade| Term::count(stage, upgrade, sign))
        };
        let replaced = format!(
            "each upgrade replaces one of the {} units of {old}",
            units.existing
        );
        if units.standing(&self.stages[stage]) == 0 {
            rules.push(Rule::logic(
                &format!("{old} has retired already"),
                stage,
                added(stage, project, 1.0),
                0.0,
            ));
            rules.push(Rule::logic(
                &replaced,
                stage,
                upgrades(1.0),
                units.existing.into(),
            ));
        } else if self.upgrades_of(asset).next().is_some() {
            rules.push(Rule::logic(
                &replaced,
                stage,
                upgrades(1.0).chain([Term::count(stage, project, -1.0)]),
                0.0,
            ));
            let (name, terms) = (
                format!("{old} retires only as far as it is retirable or replaced"),
                upgrades(-1.0),
            );
            rules.push(Rule::logic(
                &name,
                stage,
                terms.chain([Term::count(stage, project, 1.0)]),
                units.retirable.into(),
            ));
        }
    }

    fn upgrades_of(&self, asset: AssetId) -> impl Iterator<Item = ProjectId> {
        self.upgrades
            .iter()
            .filter(move |upgrade| upgrade.1 == asset)
            .map(|upgrade| upgrade.0)
    }

    /// Makes a plan's retirements those that its upgrades imply, keeping any further ones that are allowed.
    pub(crate) fn match_retirements(&self, plan: &mut Plan) {
        for &(_, asset) in &self.upgrades {
            let (project, units) = (
                self.project_of(asset, true)
                    .expect("what is replaced can retire"),
                self.units(asset),
            );
            let mut retired = 0;
            for (id, stage) in self.stages.entries() {
                if units.standing(stage) > 0 {
                    let replaced: u32 = self
                        .upgrades_of(asset)
                        .map(|upgrade| plan[id][upgrade])
                        .sum();
                    retired = plan[id][project]
                        .clamp(replaced, replaced + units.retirable)
                        .min(units.existing)
                        .max(retired);
                }
                plan[id][project] = retired;
            }
        }
    }
}
