//! Branch and cut: one tree over all the stages, which ranks every plan that the list wants in a single pass.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::branching::{Branch, History, Push};
use super::domain::Domain;
use super::relaxation::{self, Relaxation};
use crate::case::Plan;
use crate::clock::Halt;
use crate::expansion::search::Search;

/// Past this much memory in open nodes, the search goes depth first, which opens no more.
const MOST_BYTES: usize = 1 << 30;

struct Node {
    domain: Domain,
    bound: f64,
    /// The push that made it, and its parent's bound before any rounding.
    origin: Option<(Push, f64)>,
    /// Later nodes win ties, which keeps the search deep.
    serial: u64,
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .bound
            .total_cmp(&self.bound)
            .then(self.serial.cmp(&other.serial))
    }
}

crate::expansion::order_by_cmp!(Node);

pub(super) struct Tree {
    relaxation: Relaxation,
    open: BinaryHeap<Node>,
    /// Nodes that come before the open ones: the way down from the last node.
    plunge: Vec<Node>,
    /// The least bound of all that has been cut off.
    closed_bound: f64,
    grain: Grain,
    pub nodes: u64,
}

/// Where every plan costs a multiple of some amount, a bound can be rounded up to one.
#[derive(Clone, Copy)]
pub(super) struct Grain(Option<f64>);

impl Grain {
    pub fn of(search: &Search) -> Self {
        let costs = || {
            search
                .pricers
                .iter()
                .flat_map(|pricer| pricer.holding_costs.iter())
        };
        let is_whole = |unit: &f64| {
            costs().all(|cost| {
                cost.abs() < 1e12 * unit && (cost / unit - (cost / unit).round()).abs() < 1e-9
            })
        };
        let only_investment = search
            .pricers
            .iter()
            .all(|pricer| !pricer.operator.is_costed());
        let unit = [1.0, 0.1, 0.01, 0.001]
            .into_iter()
            .find(is_whole)
            .filter(|_| only_investment);
        let divisor = |unit: f64| {
            costs()
                .map(|cost| (cost.abs() / unit).round() as u64)
                .fold(0, greatest_common_divisor)
        };
        Self(unit.map(|unit| unit * divisor(unit).max(1) as f64))
    }

    pub fn round_up(self, bound: f64) -> f64 {
        self.0.map_or(bound, |grain| {
            bound.max(grain * (bound / grain - 1e-4).ceil() * (1.0 - 1e-14))
        })
    }

    /// The least bound that rounds up to `cutoff` or more.
    fn least_reaching(self, cutoff: f64) -> f64 {
        self.0.map_or(cutoff, |grain| {
            cutoff.min(grain * ((cutoff / grain + 1e-12).ceil() - 1.0 + 2e-4))
        })
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 {
        a
    } else {
        greatest_common_divisor(b, a % b)
    }
}

impl Tree {
    /// A tree over `domain`, less whatever its relaxation already rules out: those slots get no columns.
    pub fn new(search: &mut Search, mut domain: Domain) -> Result<Self, Halt> {
        let mut tree = Self {
            relaxation: Relaxation::new(search, &domain),
            open: BinaryHeap::new(),
            plunge: Vec::new(),
            closed_bound: f64::INFINITY,
            grain: Grain::of(search),
            nodes: 0,
        };
        let cutoff = tree.cutoff(search);
        let bound = tree.relaxation.solve(search, cutoff)?;
        if bound < cutoff {
            tree.fix_by_reduced_costs(&mut domain, cutoff);
        }
        tree.relaxation = Relaxation::new(search, &domain);
        tree.keep(
            Node {
                domain,
                bound,
                origin: None,
                serial: 0,
            },
            cutoff,
            true,
        );
        Ok(tree)
    }

    fn cutoff(&self, search: &Search) -> f64 {
        self.grain.least_reaching(search.ranking.cutoff())
    }

    pub fn is_finished(&self) -> bool {
        self.open.is_empty() && self.plunge.is_empty()
    }

    /// No plan of the tree's domain that has not been offered costs less.
    pub fn frontier(&self) -> f64 {
        let open = self
            .open
            .peek()
            .into_iter()
            .chain(&self.plunge)
            .map(|node| node.bound);
        self.grain.round_up(open.fold(self.closed_bound, f64::min))
    }

    /// Works on the next node.
    pub fn step(&mut self, search: &mut Search, history: &mut History) -> Result<(), Halt> {
        search.tick()?;
        let Some(mut node) = self.plunge.pop().or_else(|| self.open.pop()) else {
            return Ok(());
        };
        let whole = if node.bound < self.cutoff(search) {
            self.tighten(search, &mut node, history)?
        } else {
            None
        };
        let cutoff = self.cutoff(search);
        if node.bound < cutoff {
            self.fix_by_reduced_costs(&mut node.domain, cutoff);
        }
        if node.bound >= cutoff || node.domain.is_empty() {
            self.keep(node, cutoff, false);
            return Ok(());
        }

        let chosen = if self.relaxation.is_solved {
            history.choose(&self.relaxation, cutoff, search)?
        } else {
            None
        };
        let plan = whole.unwrap_or_else(|| node.domain.least_plan());
        let untried = || Branch {
            push: None,
            bound: f64::NEG_INFINITY,
            expected_gain: 0.0,
        };
        let around = || {
            node.domain
                .split_around(&plan)
                .map(|split| (split, [untried(), untried()]))
        };
        let Some((split, [no, yes])) = chosen.or_else(around) else {
            return self.settle(search, &node.domain.least_plan());
        };

        // Building tends to lead to a plan sooner than doing without.
        let yes_first = yes.expected_gain <= 2.0 * no.expected_gain;
        let parent = self.relaxation.cost(self.relaxation.tableau.objective());
        let [no, yes] = [(false, no), (true, yes)].map(|(answer, branch)| Node {
            domain: node.domain.answered(split, answer),
            bound: node.bound.max(branch.bound),
            origin: branch.push.map(|push| (push, parent)),
            serial: 2 * self.nodes + u64::from(answer),
        });
        let (first, second) = if yes_first { (yes, no) } else { (no, yes) };
        let is_full = self.open.len() * (size_of::<Node>() + node.domain.bytes()) > MOST_BYTES;
        // A plunge finds plans and keeps the tableau warm, but below a poor bound it is wasted.
        let best_open = self.open.peek().map_or(node.bound, |best| best.bound);
        let is_promising = node.bound - best_open <= 0.5 * (cutoff - best_open);
        let first_is_dead = first.bound >= cutoff;
        self.keep(second, cutoff, is_full || (first_is_dead && is_promising));
        self.keep(first, cutoff, is_full || is_promising);
        Ok(())
    }

    fn keep(&mut self, node: Node, cutoff: f64, next: bool) {
        if node.domain.is_empty() {
        } else if node.bound >= cutoff {
            self.closed_bound = self.closed_bound.min(node.bound);
        } else if next {
            self.plunge.push(node);
        } else {
            self.open.push(node);
        }
    }

    /// Ends a branch that holds a single plan.
    fn settle(&mut self, search: &mut Search, plan: &Plan) -> Result<(), Halt> {
        let cost = search.consider(plan, search.ranking.cutoff())?;
        if search.offer(plan).is_none() {
            self.closed_bound = self.closed_bound.min(cost);
        }
        Ok(())
    }

    /// Raises a node's bound with cuts. Returns the relaxation's solution if that ends as a plan, which is then priced.
    fn tighten(
        &mut self,
        search: &mut Search,
        node: &mut Node,
        history: &mut History,
    ) -> Result<Option<Plan>, Halt> {
        self.nodes += 1;
        self.relaxation.restrict(&node.domain);
        // One round of each kind measures fastest: more of them save fewer nodes than they cost.
        let (mut probes, mut roundings) = (1, 1);
        let mut tried = Vec::new();
        let whole = loop {
            let cutoff = self.cutoff(search);
            let bound = self.relaxation.solve(search, cutoff)?;
            node.bound = node.bound.max(bound);
            if node.bound >= cutoff || !self.relaxation.is_solved {
                break None;
            }
            let point = self.relaxation.point();
            if self.relaxation.fractional().next().is_none() {
                let plan = relaxation::round(search, &point, 0.5);
                if tried.contains(&plan) {
                    break Some(plan);
                }
                let cuts = search.cuts_made();
                let cost = search.consider(&plan, search.ranking.cutoff())?;
                // The cuts that came with its price may have been forgotten since.
                if cuts == search.cuts_made()
                    && cost - bound > 1e-6 * cost.abs().min(bound.abs())
                    && probes > 0
                {
                    probes -= 1;
                    relaxation::probe(search, &point)?;
                }
                tried.push(plan);
            } else if probes > 0 {
                probes -= 1;
                relaxation::probe(search, &point)?;
            } else if roundings > 0 && self.relaxation.round_cuts(search, 1) {
                roundings -= 1;
            } else {
                break None;
            }
        };
        if let Some((push, parent)) = node
            .origin
            .filter(|_| node.bound.min(self.cutoff(search)).is_finite())
        {
            history.record(push, node.bound.min(self.cutoff(search)) - parent);
        }
        Ok(whole)
    }

    /// Rules out the moves away from the relaxation's solution that would take its bound past the cutoff.
    fn fix_by_reduced_costs(&mut self, domain: &mut Domain, cutoff: f64) {
        let certificate = self.relaxation.tableau.certificate();
        let bound = self.relaxation.cost(certificate.bound);
        for &choice in &self.relaxation.choices {
            let rate = self.relaxation.money * certificate.reduced_costs[choice.column];
            let (lower, upper) = self.relaxation.tableau.bounds(choice.column);
            let steps = ((cutoff - bound) / rate.abs()).floor().max(0.0) + 1.0;
            if steps <= upper - lower {
                self.closed_bound = self.closed_bound.min(bound + steps * rate.abs());
                if rate > 0.0 {
                    domain.answer(choice.split(lower + steps), false);
                } else {
                    domain.answer(choice.split(upper - steps + 1.0), true);
                }
            }
        }
    }
}
