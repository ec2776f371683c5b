//! The sign function that handedness uses.

/// -1 for a negative number and +1 otherwise. Unlike `signum` it gives +1 for -0 and NaN, as the
/// shader does.
pub(super) fn sign(value: f64) -> f64 {
    if value < 0.0 { -1.0 } else { 1.0 }
}
