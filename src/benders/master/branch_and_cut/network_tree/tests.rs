//! The tree against trying every plan, on small random networks with one dispatch.

use std::collections::BTreeSet;

use super::system::{Corridor, Limit, Source, System};
use super::*;
use crate::runtime::clock::Clock;

const BUSES: usize = 5;
const CORRIDORS: usize = 7;
const CANDIDATES: u32 = 2;

/// Few circuits stand, so most of these networks start in islands.
fn random_system(seed: u64) -> System {
    let mut random = fastrand::Rng::with_seed(seed);
    let demand_mw: Vec<f64> = (0..BUSES)
        .map(|_| 10.0 * f64::from(random.u32(..9)))
        .collect();
    let corridors: Vec<Corridor> = (0..CORRIDORS)
        .map(|at| Corridor {
            ends: [at % BUSES, (at + 1 + at / BUSES) % BUSES],
            reactance: 0.1 + random.f64(),
            rating_mw: 10.0 * f64::from(random.u32(3..10)),
            cost: f64::from(random.u32(10..50)),
            standing: random.u32(..2),
            candidates: CANDIDATES,
        })
        .collect();
    System {
        states: 1,
        sources: vec![Source {
            bus: 0,
            least_mw: 0.0,
            // With one source there is one dispatch, whether or not it has power to spare.
            most_mw: demand_mw.iter().sum::<f64>() + if random.bool() { 50.0 } else { 0.0 },
            cost_per_mw: 0.0,
        }],
        limits: vec![Limit {
            per_circuit: vec![1.0; CORRIDORS],
            most: f64::from(random.u32(5..12)),
        }],
        demand_mw,
        corridors,
        fixed_cost: 0.0,
    }
}

/// A DC power flow by Gaussian elimination. A faint leak to earth keeps islands solvable, and gives
/// one that lacks power a huge angle.
fn is_feasible(system: &System, counts: &[u32]) -> bool {
    let mut matrix = [[0.0; BUSES + 1]; BUSES];
    for (bus, row) in matrix.iter_mut().enumerate() {
        row[bus] = if bus == 0 { 1.0 } else { 1e-11 };
        row[BUSES] = -system.demand_mw[bus];
    }
    let in_service = || {
        let corridors = system.corridors.iter().zip(counts);
        corridors.filter(|&(each, count)| each.standing + count > 0)
    };
    for (corridor, count) in in_service() {
        let susceptance = f64::from(corridor.standing + count) / corridor.reactance;
        let [from, to] = corridor.ends;
        for (own, other) in [(from, to), (to, from)] {
            matrix[own][own] += susceptance;
            matrix[own][other] -= susceptance;
        }
    }
    for pivot in 0..BUSES {
        let source = matrix[pivot];
        for row in (0..BUSES).filter(|&row| row != pivot) {
            let factor = matrix[row][pivot] / source[pivot];
            for (entry, value) in matrix[row].iter_mut().zip(source) {
                *entry -= factor * value;
            }
        }
    }
    let angle = |bus: usize| matrix[bus][BUSES] / matrix[bus][bus];
    f64::from(counts.iter().sum::<u32>()) <= system.limits[0].most
        && (0..BUSES).all(|bus| angle(bus).abs() < 1e6)
        && in_service().all(|(each, _)| {
            (angle(each.ends[0]) - angle(each.ends[1])).abs() <= each.widest_angle() + 1e-6
        })
}

fn feasible_plans(system: &System) -> Vec<Counts> {
    let choices = CANDIDATES + 1;
    let digits = |code: u32| (0..CORRIDORS as u32).map(move |at| code / choices.pow(at) % choices);
    let plans = (0..choices.pow(CORRIDORS as u32)).map(|code| digits(code).collect::<Counts>());
    plans.filter(|plan| is_feasible(system, plan)).collect()
}

fn meter() -> Meter {
    Meter::new(&Clock::unlimited())
}

fn solved_root(equations: &Equations) -> Node {
    let mut root = Node::whole(equations);
    root.solve(equations, f64::INFINITY, &mut meter()).unwrap();
    root
}

#[test]
fn a_pass_finds_every_plan_below_its_cutoff_and_bounds_the_others() {
    let mut plans_compared = 0;
    for seed in 0..100 {
        let system = random_system(seed);
        let feasible = feasible_plans(&system);
        let costs = feasible.iter().map(|plan| system.investment(plan));
        let cutoff = costs.fold(1e3, f64::min) + 40.5;

        let equations = Equations::new(random_system(seed));
        let mut tree = DepthFirst::new(&equations, meter());
        tree.open.push(solved_root(&equations));
        let mut found = BTreeSet::new();
        while !tree.open.is_empty() {
            tree.work(cutoff, SHORTEST_TURN).unwrap();
            found.extend(tree.found.take());
        }

        assert!(tree.closed_bound >= cutoff, "seed {seed}");
        assert!(
            found.iter().all(|plan| feasible.contains(plan)),
            "seed {seed}"
        );
        for plan in feasible.iter().filter(|&plan| !found.contains(plan)) {
            assert!(
                system.investment(plan) >= tree.closed_bound - 1e-9,
                "seed {seed}: {plan:?}"
            );
        }
        plans_compared += found.len();
    }
    assert!(plans_compared > 300, "only {plans_compared} plans");
}

#[test]
fn rebuilding_finds_only_feasible_plans_and_among_them_the_best() {
    for seed in 0..10 {
        let system = random_system(seed);
        let feasible = feasible_plans(&system);
        let equations = Equations::new(random_system(seed));
        let root = solved_root(&equations);
        let mut rebuilding = Rebuilding::new(&equations, &root, meter());
        rebuilding.work(SHORTEST_TURN).unwrap();

        let found = Vec::from_iter(rebuilding.found.into_iter().map(|each| each.counts));
        assert!(
            found.iter().all(|plan| feasible.contains(plan)),
            "seed {seed}"
        );
        let least = |plans: &[Counts]| {
            plans
                .iter()
                .map(|plan| system.investment(plan))
                .reduce(f64::min)
        };
        assert_eq!(least(&found), least(&feasible), "seed {seed}");
    }
}
