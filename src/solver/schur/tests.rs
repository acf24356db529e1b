use std::sync::{Arc, Mutex};

use super::*;
use crate::runtime::clock::Clock;

const EXACT: Target = Target {
    accuracy: 1e-8,
    cutoff: f64::INFINITY,
    finish: Finish::Tidy,
};

fn column(size: u32, upper: f64, linear: f64) -> Column {
    Column {
        size,
        upper,
        linear,
        ..Column::default()
    }
}

/// Two hours with demands of 100 and 60, each in a block. Sizes 1 and 2 are two plants, which cost
/// 1 and 5 to run. A third row, which the blocks share, limits the first plant's energy.
fn two_plants(most_energy: f64) -> Problem {
    let mut blocks = vec![Block::default(), Block::default()];
    for (hour, block) in blocks.iter_mut().enumerate() {
        block.push(column(1, 1.0, 1.0), [(hour, 1.0), (2, 1.0)]);
        block.push(column(2, 1.0, 5.0), [(hour, 1.0)]);
    }
    blocks[0].push(column(0, most_energy, 0.0), [(2, -1.0)]);
    let plant = |variable| Affine {
        constant: 0.0,
        terms: vec![(variable, 1.0)],
    };
    Problem {
        blocks,
        sizes: vec![Affine::fixed(1.0), plant(0), plant(1)],
        rhs: vec![100.0, 60.0, 0.0],
        prices: vec![0.0; 3],
        scale: Scale {
            total_flow: 100.0,
            flow: 50.0,
            price: 3.0,
        },
    }
}

fn solve_cold(problem: Problem, variables: &[Variable]) -> Solved {
    let mut solver = Solver::new(problem, variables, None).unwrap();
    solver
        .solve(
            variables,
            &[],
            Start::Cold,
            EXACT,
            &Clock::unlimited(),
            &mut |_| {},
        )
        .unwrap()
}

fn solve(problem: Problem, costs: [f64; 2], upper: f64) -> Solved {
    let variables = costs.map(|cost| Variable {
        cost,
        lower: 0.0,
        upper,
        is_unlimited: false,
        start: 10.0,
    });
    solve_cold(problem, &variables)
}

#[test]
fn the_base_load_plant_is_built_for_the_hours_that_repay_it() {
    // It costs 6 more to build and saves 4 an hour, so it takes the 60 that run in both hours.
    let solved = solve(two_plants(1000.0), [8.0, 2.0], 1e6);
    let point = solved.point.unwrap();
    assert!((point.cost - (60.0 * 10.0 + 40.0 * 7.0)).abs() < 1e-5);
    assert!((point.variables[0] - 60.0).abs() < 1e-5 && solved.bound <= 880.0 + 1e-9);
}

#[test]
fn a_shared_row_holds_across_the_blocks() {
    // 50 of energy are best spread as 25 in each hour: 25·10 + 75·2 + 110·5.
    let solved = solve(two_plants(50.0), [8.0, 2.0], 1e6);
    assert!((solved.point.unwrap().cost - 950.0).abs() < 1e-5 && solved.bound <= 950.0 + 1e-9);
}

#[test]
fn what_does_not_pay_is_exactly_zero() {
    let point = solve(two_plants(1000.0), [80.0, 2.0], 1e6).point.unwrap();
    assert_eq!(point.variables[0], 0.0);
}

#[test]
fn too_little_capacity_is_proven_infeasible() {
    let solved = solve(two_plants(1000.0), [8.0, 2.0], 45.0);
    assert_eq!(solved.ending, Ending::Infeasible);
    assert!(solved.cut.at(&[45.0, 45.0]) > 0.0 && solved.cut.at(&[50.0, 50.0]) <= 0.0);
}

#[test]
fn a_loss_is_traded_against_the_size_that_lowers_it() {
    // To deliver 90 through z circuits that lose 0.001·x²/z, at 1 for each MW sent and 12.5 for
    // each circuit: x = 100 and z = 1, where 0.001·x²/z²/(1 − 0.002·x/z) = 12.5.
    let mut block = Block::default();
    block.push(column(0, 1000.0, 1.0), [(0, 1.0)]);
    let line = Column {
        resistance: 0.001,
        lower: -400.0,
        ..column(1, 400.0, 0.0)
    };
    block.push(line, [(0, -1.0), (1, 1.0)]);
    let problem = Problem {
        blocks: vec![block],
        sizes: vec![
            Affine::fixed(1.0),
            Affine {
                constant: 0.0,
                terms: vec![(0, 1.0)],
            },
        ],
        rhs: vec![0.0, 90.0],
        prices: vec![1.0; 2],
        scale: Scale {
            total_flow: 90.0,
            flow: 45.0,
            price: 1.0,
        },
    };
    let circuits = Variable {
        cost: 12.5,
        lower: 0.0,
        upper: 5.0,
        is_unlimited: false,
        start: 2.0,
    };
    let solved = solve_cold(problem, &[circuits]);
    assert!((solved.point.unwrap().cost - 112.5).abs() < 1e-5);
}

#[test]
fn the_bound_meets_the_cost_where_two_variables_retire_all_of_one_plant() {
    // An old plant of 10 may retire now, which saves 3 each, or later, which saves 2. A plant that
    // is there anyway serves the demand of 5 at the same running cost.
    let mut block = Block::default();
    block.push(column(0, 8.0, 1.0), [(0, 1.0)]);
    block.push(column(1, 1.0, 1.0), [(0, 1.0)]);
    let left = Affine {
        constant: 10.0,
        terms: vec![(0, -1.0), (1, -1.0)],
    };
    let problem = Problem {
        blocks: vec![block],
        sizes: vec![Affine::fixed(1.0), left],
        rhs: vec![5.0],
        prices: vec![0.0],
        scale: Scale {
            total_flow: 5.0,
            flow: 5.0,
            price: 1.0,
        },
    };
    let retirements = [-3.0, -2.0].map(|cost| Variable {
        cost,
        lower: 0.0,
        upper: 10.0,
        is_unlimited: false,
        start: 2.0,
    });
    let solved = solve_cold(problem, &retirements);
    assert_eq!(solved.ending, Ending::Optimal);
    assert!((solved.bound - (5.0 - 30.0)).abs() < 1e-5);
}

/// Workers in this process, which answer at once.
struct Nearby(Vec<Mutex<HostedBlocks>>);

impl Courier for Nearby {
    fn workers(&self) -> usize {
        self.0.len()
    }

    fn send(&self, worker: usize, letter: Vec<u8>) -> Awaited {
        let answer = self.0[worker].lock().unwrap().answer(&letter);
        Box::new(|| answer)
    }
}

/// As `two_plants`, for 2,000 hours in ten blocks. The demand is 100 in every tenth, and else 60.
fn many_hours() -> Problem {
    let hours = 2000;
    let mut problem = two_plants(0.0);
    problem.blocks = (0..10).map(|_| Block::default()).collect();
    for hour in 0..hours {
        let block = &mut problem.blocks[hour / 200];
        block.push(column(1, 1.0, 1.0), [(hour, 1.0), (hours, 1.0)]);
        block.push(column(2, 1.0, 5.0), [(hour, 1.0)]);
    }
    problem.blocks[9].push(column(0, 50.0 * hours as f64, 0.0), [(hours, -1.0)]);
    let demand = |hour| if hour % 10 == 0 { 100.0 } else { 60.0 };
    problem.rhs = (0..hours).map(demand).chain([0.0]).collect();
    problem.prices = vec![0.0; hours + 1];
    problem
}

#[test]
fn workers_give_the_very_result_of_one_process() {
    let variables = [8.0, 2.0].map(|cost| Variable {
        cost,
        lower: 0.0,
        upper: 1e4,
        is_unlimited: false,
        start: 10.0,
    });
    let alone = solve_cold(many_hours(), &variables).point.unwrap();
    // The first plant gives 50 in every hour, and the second the other 28,000 with a size of 50.
    let expected = 50.0 * 8.0 + 50.0 * 2.0 + 100_000.0 + 28_000.0 * 5.0;
    assert!((alone.cost / expected - 1.0).abs() < 1e-7);

    let workers = Nearby((0..2).map(|_| Mutex::default()).collect());
    let mut solver = Solver::new(many_hours(), &variables, Some(Arc::new(workers))).unwrap();
    let solved = solver.solve(
        &variables,
        &[],
        Start::Cold,
        EXACT,
        &Clock::unlimited(),
        &mut |_| {},
    );
    let together = solved.unwrap().point.unwrap();
    assert_eq!(
        (together.cost, together.columns),
        (alone.cost, alone.columns)
    );
}

#[test]
fn a_warm_start_can_bring_back_a_plant_that_was_left_out() {
    let plant = |cost, upper| Variable {
        cost,
        lower: 0.0,
        upper,
        is_unlimited: false,
        start: 10.0,
    };
    let without = [plant(8.0, 0.0), plant(2.0, 1e3)];
    let mut solver = Solver::new(two_plants(1000.0), &without, None).unwrap();
    let mut cost = |variables: &[Variable], start| {
        let solved = solver.solve(
            variables,
            &[],
            start,
            EXACT,
            &Clock::unlimited(),
            &mut |_| {},
        );
        solved.unwrap().point.unwrap().cost
    };
    assert!((cost(&without, Start::Cold) - (100.0 * 2.0 + 160.0 * 5.0)).abs() < 1e-4);
    assert!((cost(&[plant(8.0, 1e3), plant(2.0, 1e3)], Start::Last) - 880.0).abs() < 1e-4);
}

#[test]
fn a_guess_at_the_prices_that_is_far_too_low_does_not_jam_the_steps() {
    let mut problem = many_hours();
    problem.scale.price = 1e-4;
    let solved = solve(problem, [8000.0, 2000.0], 1e4);
    // The sizes and the running costs are those of the case in which capacity is cheap.
    let expected = 50.0 * 8000.0 + 50.0 * 2000.0 + 100_000.0 + 28_000.0 * 5.0;
    assert!((solved.point.unwrap().cost / expected - 1.0).abs() < 1e-7);
    assert!(solved.steps < 40, "{} steps", solved.steps);
}
