//! Summary statistics of measured errors, and the angle between two vectors.

use glam::DVec3;
use serde::Serialize;

/// The mean, median, 99th percentile and maximum of a set of errors, such as the angles between two
/// images' normals. The field that holds it gives the unit. All are zero if nothing was measured.
///
/// ```
/// use tangentless::Image;
/// use tangentless::compare::{Limits, compare};
///
/// // Four normals, of which the last is turned by a right angle.
/// let (x, z) = ([1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]);
/// let expected = Image::from_rgba_f32(4, 1, [z, z, z, z].concat())?;
/// let actual = Image::from_rgba_f32(4, 1, [z, z, z, x].concat())?;
/// let degrees = compare(&expected, &actual, &Limits::normals()).degrees.unwrap();
/// assert_eq!((degrees.mean, degrees.median, degrees.max), (22.5, 0.0, 90.0));
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// The arithmetic mean.
    pub mean: f64,
    /// The 50th percentile.
    pub median: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The maximum.
    pub max: f64,
}

impl Statistics {
    /// Percentiles use the nearest-rank method.
    pub(crate) fn of(mut errors: Vec<f32>) -> Self {
        let count = errors.len();
        if count == 0 {
            return Self::default();
        }
        let sum: f64 = errors.iter().copied().map(f64::from).sum();
        Self {
            mean: sum / count as f64,
            median: percentile(&mut errors, 50),
            p99: percentile(&mut errors, 99),
            max: percentile(&mut errors, 100),
        }
    }
}

/// The nearest-rank percentile. It reorders `values`, which must not be empty.
fn percentile(values: &mut [f32], percent: usize) -> f64 {
    let rank = (values.len() * percent).div_ceil(100);
    let (_, value, _) = values.select_nth_unstable_by(rank - 1, f32::total_cmp);
    f64::from(*value)
}

/// The angle between two vectors of any length. A zero or NaN vector gives 180°, the largest error.
pub(crate) fn degrees_between(a: DVec3, b: DVec3) -> f64 {
    // Both are scaled by the product of the lengths, which `atan2` cancels. `acos` would lose
    // precision near 0°.
    let sine = a.cross(b).length();
    let cosine = a.dot(b);
    let both_have_a_direction = sine + cosine.abs() > 0.0;
    if both_have_a_direction {
        sine.atan2(cosine).to_degrees()
    } else {
        180.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let summary = Statistics::of((1..=200).rev().map(|n| n as f32).collect());
        assert_eq!(
            (summary.mean, summary.median, summary.p99, summary.max),
            (100.5, 100.0, 198.0, 200.0)
        );
    }

    #[test]
    fn a_missing_vector_is_the_largest_error() {
        assert_eq!(degrees_between(DVec3::X, DVec3::Y * 3.0), 90.0);
        assert_eq!(degrees_between(DVec3::X, DVec3::ZERO), 180.0);
        assert_eq!(degrees_between(DVec3::X, DVec3::NAN), 180.0);
    }
}
