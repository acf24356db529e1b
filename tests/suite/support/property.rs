//! Runs a property under `proptest`, on the same cases every time.
//!
//! A property asserts as any test does. A case that fails is shrunk, and the smallest is printed.
//! `GRIDPLAN_SEEDS` sets the number of cases in place of each test's own.

use std::cell::RefCell;
use std::fmt::Debug;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Each step runs the program, several times over.
const MOST_SHRINKING_STEPS: u32 = 200;

pub fn for_all<Input: Debug>(
    cases: u32,
    inputs: impl Strategy<Value = Input>,
    mut property: impl FnMut(Input),
) {
    for_all_with(cases, &[()], inputs, |(), input| property(input));
}

/// The same, with the cases shared evenly among `variants`, so that none is left out by chance.
pub fn for_all_with<Variant: Copy + Debug, Input: Debug>(
    cases: u32,
    variants: &[Variant],
    inputs: impl Strategy<Value = Input>,
    property: impl FnMut(Variant, Input),
) {
    let cases = std::env::var("GRIDPLAN_SEEDS").map_or(cases, |cases| cases.parse().unwrap());
    let property = RefCell::new(property);
    for (seed, &variant) in (0..).zip(variants) {
        let mut runner = TestRunner::new(Config {
            cases: cases.div_ceil(variants.len() as u32),
            rng_seed: RngSeed::Fixed(seed),
            failure_persistence: None,
            max_shrink_iters: MOST_SHRINKING_STEPS,
            ..Config::default()
        });
        let outcome = runner.run(&inputs, |input| {
            property.borrow_mut()(variant, input);
            Ok(())
        });
        if let Err(failure) = outcome {
            panic!("{failure}\nvariant: {variant:?}");
        }
    }
}

/// Every pair of one of the first and one of the second.
pub fn pairs<A: Copy, B: Copy>(first: &[A], second: &[B]) -> Vec<(A, B)> {
    let with = |&a: &A| second.iter().map(move |&b| (a, b));
    first.iter().flat_map(with).collect()
}
