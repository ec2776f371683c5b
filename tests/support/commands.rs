//! Assertions on a command's output.

use serde_json::Value;

use crate::helpers::*;

#[track_caller]
pub fn assert_statistics(value: &Value) {
    for key in ["mean", "median", "p99", "max"] {
        assert!(value[key].is_f64(), "no number `{key}` in {value}");
    }
}

/// Asserts exit status 2, no result, and an error that mentions all of `causes`.
#[track_caller]
pub fn assert_stopped(run: Run, causes: &[&str]) {
    let run = run.exits(2);
    assert_eq!(run.stdout, "");
    assert_says(run.stderr, causes);
}
