//! The configuration of the property tests.

use proptest::test_runner::{Config, RngSeed};

/// A configuration with a fixed seed. Set `PROPTEST_CASES` for a longer search.
pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..Config::default()
    }
}
