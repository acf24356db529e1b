//! Everything that restricts which plans are allowed, written as rules.

use super::ids::{AssetId, BusId, Id, ProjectId, StageId};
use super::plan::Plan;
use super::project::Project;
use super::rule::{Relation, Rule, RuleKind, Term};
use super::stage::{Reserve, Stage};
use super::state::State;
use super::study::Case;

/// Sums such as 1.1 × 100 round to just above their value, and 110 must still meet them.
const ROUNDING: f64 = 1e-12;
/// A project is beyond a budget if one unit of it costs this many times as much.
const BEYOND_BUDGET: f64 = 100.0;
/// A continuous project's unit, for that purpose, is this share of the highest demand.
const LEAST_SIZE: f64 = 1e-5;

impl Case {
    pub(crate) fn derive_rules(&self) -> Vec<Rule> {
        let mut rules = Vec::new();
        for (id, stage) in self.stages.entries() {
            rules.extend(
                stage
                    .reserves
                    .iter()
                    .map(|reserve| self.reserve_rule(id, reserve)),
            );
            if let Some(most) = stage.budget {
                rules.extend(self.budget_rules(id, most));
            }
            for &relation in &self.relations {
                rules.extend(self.relation_rules(id, relation));
            }
            for (project, own) in self.projects.entries() {
                rules.extend(match (own.retires, own.is_continuous()) {
                    (true, false) => self.retirement_rules(id, project),
                    (true, true) => self.size_retirement_rules(id, project),
                    (false, _) => self.timing_rules(id, project),
                });
            }
        }
        rules
    }

    /// Σ weight × (units or MW in service): its terms, and its value if nothing is built or retired.
    pub(crate) fn in_service_terms(
        &self,
        id: StageId,
        weight: impl Fn(AssetId) -> f64,
    ) -> (Vec<Term>, f64) {
        let stage = &self.stages[id];
        let standing = self
            .assets()
            .map(|asset| weight(asset) * self.units(asset).standing_size(stage));
        let terms = self.projects.entries();
        let terms =
            terms.map(|(at, each)| Term::count(id, at, each.effect(stage) * weight(each.asset)));
        (
            terms.filter(|term| term.coefficient != 0.0).collect(),
            standing.sum(),
        )
    }

    fn reserve_rule(&self, stage: StageId, Reserve { zone, margin }: &Reserve) -> Rule {
        let counts = |bus: BusId| {
            self.buses[bus].is_electric() && (zone.is_none() || self.buses[bus].zone == *zone)
        };
        let demand = |state: &State| {
            let own = state.demand_mw.entries().filter(|&(bus, _)| counts(bus));
            own.map(|(_, mw)| mw).sum()
        };
        let peak = self.stages[stage]
            .states
            .iter()
            .map(demand)
            .fold(f64::NEG_INFINITY, f64::max);
        let required_mw = (1.0 + margin) * peak;
        let (terms, standing) = self.in_service_terms(stage, |asset| match self.bus_of(asset) {
            Some(bus) if counts(bus) => -self.firm_mw(asset),
            _ => 0.0,
        });
        Rule {
            name: match zone {
                Some(zone) => format!("the reserve margin of zone {zone}"),
                None => "the reserve margin".to_owned(),
            },
            kind: RuleKind::Reserve { required_mw },
            stage,
            terms,
            most: -standing - required_mw + ROUNDING * required_mw.abs(),
        }
    }

    /// A project that is far beyond the budget gets a rule of its own. In the budget's sum, its capex
    /// would drown the others in rounding and in the solvers' tolerances.
    fn budget_rules(&self, stage: StageId, most: f64) -> Vec<Rule> {
        let name = format!("the budget of {}", self.stages[stage].year);
        let least_mw = LEAST_SIZE * self.peak_mw();
        let unit_of = |project: &Project| {
            if project.is_continuous() {
                least_mw
            } else {
                1.0
            }
        };
        // Even a budget of nothing keeps the cheaper projects in its sum, so that it has a price.
        let outlays = self
            .projects
            .iter()
            .map(|project| project.outlay(&self.stages[stage]) * unit_of(project));
        let cheapest = outlays.filter(|&outlay| outlay > 0.0).reduce(f64::min);
        let ordinary = if most > 0.0 {
            most
        } else {
            cheapest.unwrap_or(0.0)
        };
        let mut rules = Vec::new();
        let mut terms: Vec<Term> = Vec::new();
        let mut largest = most;
        for (id, project) in self.projects.entries() {
            let unit = unit_of(project);
            let mut by_stage = self.stages.map(|_| 0.0);
            for built in self
                .stages
                .iter()
                .filter(|built| self.stage_paying(project, built) == Some(stage))
            {
                let outlay = project.outlay(built);
                if outlay * unit > BEYOND_BUDGET * ordinary {
                    let name = format!("{name}, which cannot pay for {}", project.name);
                    rules.push(Rule::logic(
                        &name,
                        stage,
                        self.added_terms(built.id, id, 1.0),
                        0.0,
                    ));
                    continue;
                }
                largest = largest.max(outlay * unit);
                for term in self.added_terms(built.id, id, outlay) {
                    by_stage[term.stage] += term.coefficient;
                }
            }
            let counted = by_stage.entries().filter(|(_, outlay)| **outlay != 0.0);
            terms.extend(counted.map(|(at, &outlay)| Term::count(at, id, outlay)));
        }
        rules.push(Rule {
            name,
            kind: RuleKind::Budget { most },
            stage,
            terms,
            most: most + ROUNDING * largest,
        });
        rules
    }

    /// Capex counts against the stage in which it is paid, which a lead time can put before that of
    /// building.
    fn stage_paying(&self, project: &Project, built: &Stage) -> Option<StageId> {
        let year_paid = built.year - project.units.lead_time_years;
        self.stages
            .ids()
            .rfind(|&at| self.stages[at].year <= year_paid)
    }

    /// Only the first project of `Requires` may be continuous.
    fn relation_rules(
        &self,
        stage: StageId,
        (first, relation, second): (ProjectId, Relation, ProjectId),
    ) -> Vec<Rule> {
        let words = match relation {
            Relation::Requires => "requires",
            Relation::Excludes => "excludes",
            Relation::BuiltWith => "is built with",
        };
        let name = format!(
            "{} {words} {}",
            self.projects[first].name, self.projects[second].name
        );
        let any = |project, coefficient| Term::at_least(1, stage, project, coefficient);
        let rule = |terms: [Term; 2], most| Rule::logic(&name, stage, terms, most);
        match relation {
            Relation::Requires if self.projects[first].is_continuous() => {
                let most = self.projects[first].most_amount(&self.stages[stage]);
                vec![rule(
                    [Term::count(stage, first, 1.0), any(second, -most)],
                    0.0,
                )]
            }
            Relation::Requires => vec![rule([any(first, 1.0), any(second, -1.0)], 0.0)],
            Relation::Excludes => vec![rule([any(first, 1.0), any(second, 1.0)], 1.0)],
            Relation::BuiltWith => vec![
                rule([any(first, 1.0), any(second, -1.0)], 0.0),
                rule([any(first, -1.0), any(second, 1.0)], 0.0),
            ],
        }
    }

    fn timing_rules(&self, stage: StageId, project: ProjectId) -> Vec<Rule> {
        let Project { name, units, .. } = &self.projects[project];
        let added = |coefficient| self.added_terms(stage, project, coefficient);
        let mut rules = Vec::new();
        if let Some(latest) = units
            .latest_year
            .filter(|&latest| self.stages[stage].year > latest)
        {
            rules.push(Rule::logic(
                &format!("{name} cannot be built after {latest}"),
                stage,
                added(1.0),
                0.0,
            ));
        }
        if let Some(most) = units
            .sizing
            .as_ref()
            .and_then(|sizing| sizing.most_added.as_ref())
        {
            let name = format!("the most of {name} that one stage may add");
            let most = most.in_stage(stage);
            rules.extend(
                most.is_finite()
                    .then(|| Rule::logic(&name, stage, added(1.0), most)),
            );
        }
        // Stating it for every stage from the deadline on lets each stage's own search see it.
        let least = units
            .sizing
            .as_ref()
            .map_or(units.mandatory.into(), |sizing| sizing.least_new);
        let next = self.stages.get(stage.index() + 1);
        let is_due =
            next.is_none_or(|next| units.latest_year.is_some_and(|latest| next.year > latest));
        if least > 0.0 && is_due {
            let deadline = units
                .latest_year
                .map(|latest| format!(" by {latest}"))
                .unwrap_or_default();
            let terms = match units.life_years {
                None => vec![Term::count(stage, project, -1.0)],
                Some(_) => {
                    let so_far = self.stages.ids().take(stage.index() + 1);
                    so_far
                        .flat_map(|built| self.added_terms(built, project, -1.0))
                        .collect()
                }
            };
            rules.push(Rule::logic(
                &format!("{name} is mandatory{deadline}"),
                stage,
                terms,
                -least,
            ));
        }
        rules
    }

    fn retired_already(&self, stage: StageId, project: ProjectId) -> Rule {
        let name = format!(
            "{} has retired already",
            self.asset_name(self.projects[project].asset)
        );
        Rule::logic(&name, stage, self.added_terms(stage, project, 1.0), 0.0)
    }

    /// Each upgrade retires one of the units that it replaces. Beyond that, only the retirable ones
    /// may go.
    fn retirement_rules(&self, stage: StageId, project: ProjectId) -> Vec<Rule> {
        let Project { asset, units, .. } = &self.projects[project];
        let old = self.asset_name(*asset);
        let upgrades = |sign| {
            self.upgrades_of(*asset)
                .map(move |upgrade| Term::count(stage, upgrade, sign))
        };
        let retired = |sign| [Term::count(stage, project, sign)];
        let replaced = format!(
            "each upgrade replaces one of the {} units of {old}",
            units.existing
        );
        if units.standing(&self.stages[stage]) == 0 {
            let all_replaced = Rule::logic(&replaced, stage, upgrades(1.0), units.existing.into());
            return vec![self.retired_already(stage, project), all_replaced];
        }
        if self.upgrades_of(*asset).next().is_none() {
            return Vec::new();
        }
        let no_further = format!("{old} retires only as far as it is retirable or replaced");
        vec![
            Rule::logic(&replaced, stage, upgrades(1.0).chain(retired(-1.0)), 0.0),
            Rule::logic(
                &no_further,
                stage,
                upgrades(-1.0).chain(retired(1.0)),
                units.retirable.into(),
            ),
        ]
    }

    /// No more of a continuous asset retires than there is.
    fn size_retirement_rules(&self, stage: StageId, project: ProjectId) -> Vec<Rule> {
        let own = &self.projects[project];
        if own.effect(&self.stages[stage]) == 0.0 {
            return vec![self.retired_already(stage, project)];
        }
        let (terms, standing) =
            self.in_service_terms(stage, |asset| -f64::from(asset == own.asset));
        let name = format!(
            "no more of {} retires than there is",
            self.asset_name(own.asset)
        );
        vec![Rule::logic(&name, stage, terms, -standing)]
    }

    fn upgrades_of(&self, asset: AssetId) -> impl Iterator<Item = ProjectId> {
        let own = self
            .upgrades
            .iter()
            .filter(move |(_, replaced)| *replaced == asset);
        own.map(|&(upgrade, _)| upgrade)
    }

    /// Makes a plan's retirements those that its upgrades imply, keeping any further ones that are
    /// allowed.
    pub(crate) fn match_retirements(&self, plan: &mut Plan) {
        for &(_, asset) in &self.upgrades {
            let project = self
                .project_of(asset, true)
                .expect("what is replaced can retire");
            let units = self.units(asset);
            let mut retired = 0;
            for (id, stage) in self.stages.entries() {
                if units.standing(stage) > 0 {
                    let replaced: u32 = self
                        .upgrades_of(asset)
                        .map(|upgrade| plan[id][upgrade])
                        .sum();
                    let allowed = plan[id][project].clamp(replaced, replaced + units.retirable);
                    retired = allowed.min(units.existing).max(retired);
                }
                plan[id][project] = retired;
            }
        }
    }
}
