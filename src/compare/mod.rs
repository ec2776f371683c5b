//! Compares two images, tolerating the noise of rendering but not small, real faults.
//!
//! An exact comparison breaks with the next driver update, and a mean error over the whole image
//! misses a hole or a seam. So [`compare`] limits both the mean error and the error in the worst
//! 8×8 window. It takes two [`Image`]s and some [`Limits`], and returns a [`Comparison`].
//! [`compare_files`] does the same for two files.
//!
//! ```
//! use tangentless::Image;
//! use tangentless::compare::{Limits, compare};
//!
//! let grey = |level| Image::from_rgba8(16, 16, [level, level, level, 255].repeat(256));
//! assert!(compare(&grey(128)?, &grey(129)?, &Limits::perceptual()).passed);
//!
//! let darker = compare(&grey(128)?, &grey(115)?, &Limits::perceptual());
//! assert!(!darker.passed);
//! println!("{darker}"); // What is over its limit, where, and the limits that would pass.
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! # Choosing limits
//!
//! | Limits | Use for | Error at a pixel |
//! |---|---|---|
//! | [`Limits::perceptual`] | Colour images | NVIDIA's FLIP metric, from 0 to 1 |
//! | [`Limits::normals`] | Normals and tangents | The angle in degrees |
//! | [`Limits::exact`] | Deterministic output | Any difference fails |
//!
//! # How the limits are applied
//!
//! 1. Pixels in an [ignored region](Limits::with_ignored), or within the
//!    [tolerance](Limits::with_tolerance) in every channel, count as equal.
//! 2. If asked for, [differences between drivers](Limits::with_cross_driver) are forgiven.
//! 3. A few isolated pixels are forgiven as [outliers](Limits::with_outliers).
//! 4. The remaining error must be within the [mean](Limits::with_mean) and
//!    [window](Limits::with_window) limits. [Alpha](Limits::with_alpha) has a limit of its own.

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
/// A comparison that no image could fail does not pass: see [`Comparison::problem`].
pub fn compare(expected: &Image, actual: &Image, limits: &Limits) -> Comparison {
    if Region::covering(expected) == Region::covering(actual) {
        compare_pair(&ImagePair::new(expected, actual, limits))
    } else {
        compare_sizes(expected, actual, limits)
    }
}

/// Compares the images in two files, with the same result as [`compare`]. Fails if a file cannot be
/// read.
///
/// For large PNGs this is faster than opening them first, since it keeps only the rows near a
/// difference in memory.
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
