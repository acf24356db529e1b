//! A stage's list of outages, and the check of one dispatch against them.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::backup::Backup;
use super::distribution_factors::{self, DistributionFactors, Loading};
use crate::benders::subproblem::backend::Backend;
use crate::case::{AssetId, Id, Interval, State};
use crate::model::assets::line::{self, Corridor, Rating};
use crate::model::limits::security::{Needs, SecurityCut};
use crate::model::{Column, Grid, Group, Network, Objective, Program, Role, Solution};
use crate::options::Security;
use crate::runtime::clock::{Clock, Halt};
use crate::solver::Pattern;

/// A check ends once it has found this many cuts, since they will change the dispatch.
const MOST_CUTS: usize = 3;
/// A quick check solves only this many of the likeliest outages.
const QUICK_SOLVES: usize = 5;
/// In shares of a negligible shortfall: an overload below the first is not worth a solve, and a cut
/// gives way by the second, so that rounding cannot cut off a dispatch that is just secure.
const HARMLESS_OVERLOAD: f64 = 0.5;
const CUT_MARGIN: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Corridor(usize),
    /// A position among the grid's groups.
    Group(usize),
}

/// The loss of one unit.
struct Outage<'a> {
    asset: AssetId,
    target: Target,
    /// Built when it is first needed, as most never are.
    network: OnceLock<Network<'a>>,
}

pub(crate) struct Outages<'a> {
    grid: Arc<Grid<'a>>,
    /// The grid's corridors without losses, at their emergency ratings.
    corridors: Vec<Corridor>,
    list: Vec<Outage<'a>>,
    susceptance_pattern: Option<Pattern>,
}

/// One snapshot of an intact dispatch, and how it is to be checked.
pub(crate) struct Check<'c> {
    pub program: &'c Program<'c>,
    pub solution: &'c Solution,
    pub point: &'c [f64],
    pub snapshot: usize,
    pub state: &'c State,
    pub is_thorough: bool,
    /// The outages that have failed before, the latest last. They are tried first.
    pub past_failures: &'c [usize],
}

impl Check<'_> {
    fn columns(&self) -> impl Iterator<Item = (&Column, f64)> {
        let present = self.program.present_in(self.snapshot);
        present.map(|column| (column, self.solution.values[column.id]))
    }
}

impl<'a> Outages<'a> {
    /// `None` without security.
    pub fn new(grid: &Arc<Grid<'a>>) -> Option<Self> {
        if grid.model.security == Security::None {
            return None;
        }
        let case = grid.case();
        let stage = &case.stages[grid.stage];
        let corridors = line::gather(grid.model, stage, grid.supply_mw, Rating::Emergency);
        let circuits = corridors.iter().enumerate();
        let circuits =
            circuits.map(|(at, each)| (AssetId::Line(each.members[0].line), Target::Corridor(at)));
        let units = grid
            .groups
            .iter()
            .enumerate()
            .map(|(at, &(asset, _))| (asset, Target::Group(at)));
        let radial = (!grid.model.radial_outages).then(|| case.always_radial_lines(grid.stage));
        let is_left_out =
            |asset| matches!((asset, &radial), (AssetId::Line(id), Some(radial)) if radial[id]);
        let list = circuits
            .chain(units)
            .filter(|&(asset, _)| case.is_contingency(asset) && !is_left_out(asset))
            .map(|(asset, target)| Outage {
                asset,
                target,
                network: OnceLock::new(),
            })
            .collect();
        Some(Self {
            grid: grid.clone(),
            susceptance_pattern: distribution_factors::pattern(grid.buses(), &corridors),
            corridors,
            list,
        })
    }

    pub fn asset(&self, outage: usize) -> AssetId {
        self.list[outage].asset
    }

    /// A generator's or link's output has to be made up, so only a circuit's loss can be met
    /// without redispatch.
    fn allows_redispatch(&self, outage: &Outage) -> bool {
        self.grid.model.security == Security::Corrective
            || matches!(outage.target, Target::Group(_))
    }

    fn needs(&self, outage: &Outage) -> Needs {
        let case = self.grid.case();
        let with_redispatch = self.allows_redispatch(outage);
        let ends = match outage.asset {
            AssetId::Line(id) => Some([case.lines[id].from, case.lines[id].to]),
            AssetId::Link(id) => Some([case.links[id].from, case.links[id].to]),
            _ => None,
        };
        Needs {
            with_redispatch,
            lossless: ends.filter(|_| with_redispatch),
        }
    }

    fn network<'s>(&self, outage: &'s Outage<'a>) -> &'s Network<'a> {
        outage.network.get_or_init(|| {
            let mut corridors = self.corridors.clone();
            let mut groups = self.grid.groups.clone();
            match outage.target {
                Target::Corridor(at) => corridors[at].group.has_outage = true,
                Target::Group(at) => groups[at].1.has_outage = true,
            }
            // Stores go on doing what they did. Where they may help, one column is their change.
            groups.retain(|(asset, _)| !matches!(asset, AssetId::Storage(_) | AssetId::Energy(_)));
            if self.grid.model.backup_hours().is_some() {
                let stores = self.grid.case().storage.ids();
                groups.extend(stores.map(|id| (AssetId::Storage(id), Group::fixed(1))));
            }
            let redispatched = self.allows_redispatch(outage).then_some(&groups[..]);
            Network::after_outage(&self.grid, &corridors, redispatched)
        })
    }

    /// Cuts that the dispatch violates. If a thorough check finds none, it is secure.
    pub fn check(
        &self,
        check: &Check,
        backend: &mut Backend,
        clock: &Clock,
    ) -> Result<Vec<SecurityCut>, Halt> {
        let mut suspects = self.suspects(check);
        if !check.is_thorough {
            suspects.truncate(QUICK_SOLVES + check.past_failures.len());
        }
        let mut cuts = Vec::new();
        for outage in suspects {
            cuts.extend(self.solve(outage, check, backend, clock)?);
            if cuts.len() == MOST_CUTS {
                break;
            }
        }
        Ok(cuts)
    }

    /// The outages that may fall short: first those that did before, and then the most dangerous.
    fn suspects(&self, check: &Check) -> Vec<usize> {
        let mut loadings = vec![Loading::default(); self.corridors.len()];
        for (column, mw) in check.columns() {
            if let Role::Flow { corridor, .. } = column.role {
                loadings[corridor as usize].circuits += column.size;
                loadings[corridor as usize].mw += mw;
            }
        }
        let pattern = self.susceptance_pattern.as_ref();
        let mut factors =
            DistributionFactors::new(pattern, self.grid.buses(), &self.corridors, &loadings);
        let scale = check.program.scale;
        let has_continuous_ratings = self
            .corridors
            .iter()
            .any(|each| each.group.capacity.is_some());
        let danger_mw = |outage: &Outage| match outage.target {
            // The factors take a rating for each circuit, and know of no continuous ones.
            Target::Corridor(_) if has_continuous_ratings => scale.mw,
            Target::Corridor(at) => factors.overload_after(at),
            Target::Group(at) => {
                let units = self.grid.groups[at].1.size(&self.grid.model.decisions);
                units.at(check.point).min(1.0) * scale.mw
            }
        };
        let dangers: Vec<f64> = self.list.iter().map(danger_mw).collect();
        let is_suspect = |&at: &usize| dangers[at] > HARMLESS_OVERLOAD * scale.negligible_mw();
        let mut suspects: Vec<usize> = (0..dangers.len()).filter(is_suspect).collect();
        let recency = |outage: usize| check.past_failures.iter().rposition(|&past| past == outage);
        suspects.sort_by(|&a, &b| {
            recency(b)
                .cmp(&recency(a))
                .then(dangers[b].total_cmp(&dangers[a]))
        });
        suspects
    }

    /// The cut that one outage gives, if the dispatch does not withstand it.
    fn solve(
        &self,
        index: usize,
        check: &Check,
        backend: &mut Backend,
        clock: &Clock,
    ) -> Result<Option<SecurityCut>, Halt> {
        let outage = &self.list[index];
        let needs = self.needs(outage);
        let buses = self.grid.buses();
        let mut after = Program::new(
            self.network(outage),
            &[check.state],
            check.point,
            Objective::Outage,
        );
        let mut shed = vec![0.0; buses];
        needs.reset(&mut after.rhs[..buses], check.state);
        for (column, mw) in check.columns() {
            for (bus, share) in needs.of_column(&self.grid, column.role) {
                after.rhs[bus] += share * mw;
            }
            if let Role::Shed(bus) = column.role {
                shed[bus.index()] = mw;
            }
        }
        limit_shedding(&mut after, &shed);
        let backup = Backup::new(check.program, check.solution, check.snapshot);
        backup.offer(&mut after);
        let least = backend.least_shortfall_once(&after, clock)?;
        let negligible_mw = check.program.scale.negligible_mw();
        if !after.falls_short(&least, negligible_mw) {
            return Ok(None);
        }
        // With the intact dispatch taken out, what is left of the bound depends on the units and
        // the demand alone.
        needs.reset(&mut after.rhs[..buses], check.state);
        limit_shedding(&mut after, &vec![0.0; buses]);
        backup.withdraw(&mut after);
        let mut units = after.cut(&least.multipliers);
        let backup = if needs.with_redispatch {
            backup.credit(&least.multipliers, &mut units)
        } else {
            BTreeMap::new()
        };
        units.constant -= CUT_MARGIN * negligible_mw;
        Ok(Some(SecurityCut {
            snapshot: check.snapshot,
            outage: index,
            prices: least.multipliers[..buses].to_vec(),
            needs,
            units: Arc::new(units),
            backup,
        }))
    }
}

fn limit_shedding(program: &mut Program, most: &[f64]) {
    for column in &mut program.columns {
        if let Role::Shed(bus) = column.role {
            column.range = Interval::new(0.0, most[bus.index()]);
        }
    }
}
