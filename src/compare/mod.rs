//! Judges whether two images show the same thing.
//!
//! ```
//! use tangentless::Image;
//! use tangentless::compare::{Limits, compare};
//!
//! let grey = |level| Image::from_rgba8(16, 16, [level, level, level, 255].repeat(256));
//! assert!(compare(&grey(128)?, &grey(129)?, &Limits::perceptual()).passed);
//! assert!(!compare(&grey(128)?, &grey(115)?, &Limits::perceptual()).passed);
//! # Ok::<(), tangentless::Error>(())
//! ```

mod comparison;
mod cross_driver;
mod error_map;
mod flip;
pub(crate) mod heat;
mod limits;
mod measure;
mod outliers;
mod pair;
mod region;
mod streaming;
mod window;

use std::path::Path;

pub use comparison::Comparison;
pub use limits::{Limits, Mode};
pub(crate) use measure::describe_non_finite;
pub use region::Region;

use crate::{Image, Result};
use measure::{compare_pair, compare_sizes};
use pair::ImagePair;

/// Compares two images. Different sizes fail, and so does a NaN or an infinity anywhere.
///
/// A comparison that could not fail does not pass either: see [`Comparison::problem`].
pub fn compare(expected: &Image, actual: &Image, limits: &Limits) -> Comparison {
    if Region::covering(expected) == Region::covering(actual) {
        compare_pair(&ImagePair::new(expected, actual, limits))
    } else {
        compare_sizes(expected, actual, limits)
    }
}

/// Gives what [`compare`] does for the images in two files, and is faster for large PNGs, of which
/// it keeps only the rows near a difference. Fails if a file cannot be read.
pub fn compare_files(
    expected: impl AsRef<Path>,
    actual: impl AsRef<Path>,
    limits: &Limits,
) -> Result<Comparison> {
    let (expected, actual) = (expected.as_ref(), actual.as_ref());
    if let Some(comparison) = streaming::compare(expected, actual, limits) {
        return Ok(comparison);
    }
    let (expected, actual) = rayon::join(|| Image::open(expected), || Image::open(actual));
    Ok(compare(&expected?, &actual?, limits))
}
