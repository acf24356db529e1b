//! Implicit enumeration of one stage's configurations under its cuts.
//!
//! A cut is a sum of one term for each project, so its least value over a box of counts is a sum of minima. A box in
//! which that passes the limit is dropped, and so is each count that would make it pass.

use crate::case::{Configuration, StageId};
use crate::clock::Halt;
use crate::expansion::pricer::Scope;
use crate::expansion::search::Search;

/// Counts, over all the configurations listed for one stage.
const MOST_LISTED_COUNTS: usize = 100_000_000;

pub(super) struct Entry {
    pub configuration: Configuration,
    /// Its cost if it is priced, and otherwise a bound on it.
    pub estimate: f64,
    pub is_priced: bool,
}

/// The configurations that may cost `limit` or less.
pub(super) struct Shortlist {
    pub entries: Vec<Entry>,
    pub limit: f64,
    /// No other configuration costs less. Infinite if no other is feasible.
    pub beyond: f64,
    /// How many tests the estimates reflect.
    tests_seen: usize,
}

/// A cut as a table of each project's term by count. One on cost includes the investment.
struct Test {
    is_on_cost: bool,
    constant: f64,
    terms: Vec<f64>,
}

/// The least and the most units of each project.
type Bounds = Vec<(u32, u32)>;

struct Node {
    bounds: Bounds,
    /// The tests that can still cut something off here, among the first `tests_seen`.
    live: Vec<usize>,
    tests_seen: usize,
}

enum Finding {
    /// Nothing here costs less than this, which is above the limit.
    Beyond(f64),
    Leaf,
    /// Split on this project, best count first by this test.
    Split(usize, usize),
}

pub(super) struct Tree {
    stage: StageId,
    /// Where each project's terms start in a test.
    offsets: Vec<usize>,
    tests: Vec<Test>,
    cuts_seen: u64,
}

impl Tree {
    pub fn new(search: &Search, stage: StageId) -> Self {
        let mut offsets = vec![0];
        for &most in search.pricers[stage].most.iter() {
            offsets.push(offsets[offsets.len() - 1] + most as usize + 1);
        }
        Self {
            stage,
            offsets,
            tests: Vec::new(),
            cuts_seen: 0,
        }
    }

    /// The least cost of the stage on its own; infinite if it is infeasible.
    pub fn minimise(&mut self, search: &mut Search) -> Result<f64, Halt> {
        let (stage, pricer) = (self.stage, &search.pricers[self.stage]);
        let mut best = pricer
            .known
            .keys()
            .filter_map(|configuration| pricer.cost(configuration))
            .fold(f64::INFINITY, f64::min);
        // Ties with the best need no pricing here. The margin is far below a cost's accuracy.
        let below = |cost: f64| {
            if cost.is_finite() {
                (cost - 1e-10 * cost.abs()).next_down()
            } else {
                cost
            }
        };
        let beyond = self.walk(search, below(best), |search, _, configuration| {
            best = best.min(search.pricers[stage].price(&configuration, best)?);
            Ok(below(best))
        })?;
        Ok(best.min(beyond))
    }

    pub fn list(&mut self, search: &mut Search, limit: f64) -> Result<Shortlist, Halt> {
        let mut entries = Vec::new();
        let beyond = self.walk(search, limit, |search, tree, configuration| {
            if entries.len() * configuration.len() > MOST_LISTED_COUNTS {
                let year = search.model.case.stages[tree.stage].year;
                search.warnings.push(format!(
                    "stage {year} has too many configurations to list; use --master mip"
                ));
                return Err(Halt::Stopped);
            }
            entries.push(Entry {
                configuration,
                estimate: f64::NEG_INFINITY,
                is_priced: false,
            });
            Ok(limit)
        })?;
        let mut list = Shortlist {
            entries,
            limit,
            beyond,
            tests_seen: 0,
        };
        self.refresh(search, &mut list);
        Ok(list)
    }

    /// Brings the estimates up to date with what has been priced since, and drops those now above the limit.
    pub fn refresh(&mut self, search: &Search, list: &mut Shortlist) {
        self.learn(search);
        let (pricer, tests) = (&search.pricers[self.stage], &self.tests[list.tests_seen..]);
        list.tests_seen = self.tests.len();
        list.entries.retain_mut(|entry| {
            if entry.is_priced {
                return true;
            }
            if let Some(cost) = pricer.cost(&entry.configuration) {
                (entry.estimate, entry.is_priced) = (cost, true);
                return true;
            }
            let known = pricer
                .known
                .get(&entry.configuration)
                .map(|known| known.bound());
            let by_tests = tests
                .iter()
                .map(|test| self.bound_at(test, &entry.configuration));
            entry.estimate = by_tests.chain(known).fold(entry.estimate, f64::max);
            let stays = entry.estimate <= list.limit && entry.estimate < f64::INFINITY;
            if !stays {
                list.beyond = list.beyond.min(entry.estimate);
            }
            stays
        });
    }

    fn bound_at(&self, test: &Test, configuration: &Configuration) -> f64 {
        let terms = configuration
            .iter()
            .zip(&self.offsets)
            .map(|(&count, offset)| test.terms[offset + count as usize]);
        test.bound(test.constant + terms.sum::<f64>())
    }

    /// Turns the stage's new cuts into tests.
    fn learn(&mut self, search: &Search) {
        let (pricer, layout) = (&search.pricers[self.stage], &search.model.layout);
        for each in pricer.cuts_since(self.cuts_seen) {
            let is_on_cost = match each.scope {
                Scope::Feasibility => false,
                Scope::Stage => true,
                Scope::Group(_) => continue,
            };
            let terms = pricer.most.entries().flat_map(|(project, &most)| {
                let holding = if is_on_cost {
                    pricer.holding_costs[project]
                } else {
                    0.0
                };
                (0..)
                    .zip(layout.terms(&each.cut, project, most))
                    .map(move |(count, term)| term + holding * f64::from(count))
            });
            self.tests.push(Test {
                is_on_cost,
                constant: each.cut.constant,
                terms: terms.collect(),
            });
        }
        self.cuts_seen = pricer.cuts_made;
    }

    /// Shows `visit` every configuration that no cut puts above the limit; it returns the limit from then on.
    /// Returns a bound on the cost of all the others.
    fn walk(
        &mut self,
        search: &mut Search,
        mut limit: f64,
        mut visit: impl FnMut(&mut Search, &Self, Configuration) -> Result<f64, Halt>,
    ) -> Result<f64, Halt> {
        let bounds = search.pricers[self.stage]
            .most
            .iter()
            .map(|&most| (0, most))
            .collect();
        let mut pending = vec![Node {
            bounds,
            live: Vec::new(),
            tests_seen: 0,
        }];
        let mut beyond = f64::INFINITY;
        while let Some(mut node) = pending.pop() {
            search.tick()?;
            self.learn(search);
            node.live.extend(
                std::mem::replace(&mut node.tests_seen, self.tests.len())..self.tests.len(),
            );
            match self.examine(&mut node, limit, &mut beyond) {
                Finding::Beyond(bound) => beyond = beyond.min(bound),
                Finding::Leaf => {
                    limit = visit(
                        search,
                        self,
                        node.bounds.iter().map(|&(count, _)| count).collect(),
                    )?
                }
                Finding::Split(project, test) => {
                    let (least, most) = node.bounds[project];
                    let middle = least.midpoint(most);
                    let mut halves = [(least, middle), (middle + 1, most)];
                    let promise = |half| self.range(&self.tests[test], project, half).0;
                    halves.sort_by(|&a, &b| promise(b).total_cmp(&promise(a)));
                    pending.extend(halves.map(|half| {
                        let mut bounds = node.bounds.clone();
                        bounds[project] = half;
                        Node {
                            bounds,
                            live: node.live.clone(),
                            tests_seen: node.tests_seen,
                        }
                    }));
                }
            }
        }
        Ok(beyond)
    }

    /// The least and greatest of a project's terms within its bounds.
    fn range(&self, test: &Test, project: usize, (least, most): (u32, u32)) -> (f64, f64) {
        let terms = &test.terms[self.offsets[project]..][least as usize..=most as usize];
        terms
            .iter()
            .fold((terms[0], terms[0]), |(low, high), &term| {
                (
                    if term < low { term } else { low },
                    if term > high { term } else { high },
                )
            })
    }

    /// Applies the bound tests to a node, narrowing its bounds and lowering `beyond` by what that leaves out.
    fn examine(&self, node: &mut Node, limit: f64, beyond: &mut f64) -> Finding {
        let mut ranges = vec![(0.0, 0.0); node.bounds.len()];
        // The test closest to cutting the node off, as a share of its own spread; and the highest bound on cost.
        let (mut tightest, mut dearest) = ((f64::INFINITY, 0), (f64::NEG_INFINITY, 0));
        let mut live = Vec::with_capacity(node.live.len());
        // The newest cuts were made nearby, and are the most likely to settle the node.
        for &index in node.live.iter().rev() {
            let test = &self.tests[index];
            let (mut low, mut high) = (test.constant, test.constant);
            for (project, range) in ranges.iter_mut().enumerate() {
                *range = self.range(test, project, node.bounds[project]);
                (low, high) = (low + range.0, high + range.1);
            }
            let allowed = if test.is_on_cost { limit } else { 0.0 };
            if low > allowed {
                return Finding::Beyond(test.bound(low));
            }
            if test.is_on_cost && low > dearest.0 {
                dearest = (low, index);
            }
            if high > allowed || test.is_on_cost {
                live.push(index);
            }
            if high <= allowed {
                continue;
            }
            if (allowed - low) / (high - low) < tightest.0 {
                tightest = ((allowed - low) / (high - low), index);
            }
            for (project, (least, most)) in node
                .bounds
                .iter_mut()
                .enumerate()
                .filter(|(at, _)| low - ranges[*at].0 + ranges[*at].1 > allowed)
            {
                let mut is_out = |count: u32| {
                    let value = low
                        + (test.terms[self.offsets[project] + count as usize] - ranges[project].0);
                    (value > allowed)
                        .then(|| *beyond = beyond.min(test.bound(value)))
                        .is_some()
                };
                while least < most && is_out(*least) {
                    *least += 1;
                }
                while least < most && is_out(*most) {
                    *most -= 1;
                }
            }
        }
        live.reverse();
        node.live = live;

        let guide = if tightest.0.is_finite() {
            tightest.1
        } else {
            dearest.1
        };
        let spread = |&project: &usize| {
            let (low, high) = self.range(&self.tests[guide], project, node.bounds[project]);
            high - low
        };
        let open = (0..node.bounds.len())
            .filter(|&project| node.bounds[project].0 < node.bounds[project].1);
        if let Some(project) = open.max_by(|a, b| spread(a).total_cmp(&spread(b))) {
            return Finding::Split(project, guide);
        }
        // A test that came early has not seen the counts that later ones fixed.
        let configuration = node.bounds.iter().map(|&(count, _)| count).collect();
        let bound = node
            .live
            .iter()
            .map(|&test| self.bound_at(&self.tests[test], &configuration))
            .fold(f64::NEG_INFINITY, f64::max);
        if bound > limit || bound == f64::INFINITY {
            Finding::Beyond(bound)
        } else {
            Finding::Leaf
        }
    }
}

impl Test {
    /// What this value of the test says of the cost.
    fn bound(&self, value: f64) -> f64 {
        match (self.is_on_cost, value > 0.0) {
            (true, _) => value,
            (false, true) => f64::INFINITY,
            (false, false) => f64::NEG_INFINITY,
        }
    }
}
