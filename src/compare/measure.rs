//! The steps of a comparison, from the pixels that differ to the verdict.

use rayon::prelude::*;

use super::comparison::{Comparison, PixelErrors, pixels_differ, rounded_up};
use super::error_map::ErrorMap;
use super::limits::{Limits, Mode};
use super::pair::{Difference, ImagePair, STEPS_PER_UNIT};
use super::region::Region;
use super::{cross_driver, outliers};
use crate::image::Samples;
use crate::{Image, Statistics};

/// A heat map of angles is brightest at this many times the window limit, so that an error at
/// the limit is dim but visible.
const HEAT_SCALE_IN_WINDOW_LIMITS: f64 = 5.0;
/// Keeps the scale above zero, since errors are divided by it.
const MIN_HEAT_WINDOW_DEGREES: f64 = 0.01;
/// Keeps the scale within 180°, the largest angle.
const MAX_HEAT_WINDOW_DEGREES: f64 = 180.0 / HEAT_SCALE_IN_WINDOW_LIMITS;
/// An alpha failure is shown at least this bright, since a few 8-bit steps would look black.
const MIN_ALPHA_HEAT: f32 = 0.25;
/// Larger than the f32 rounding error in a count of 8-bit steps, and smaller than one 16-bit step.
const ALPHA_NOISE_STEPS: f32 = 1e-3;

/// The failure for images of different sizes, with a heat map of the area that both have.
pub(super) fn compare_sizes(expected: &Image, actual: &Image, limits: &Limits) -> Comparison {
    let reason = format!(
        "the sizes differ: expected {}x{}, got {}x{}",
        expected.width(),
        expected.height(),
        actual.width(),
        actual.height()
    );
    let common = Region::covering(expected).intersection(Region::covering(actual));
    let [expected, actual] =
        &[expected, actual].map(|image| image.cropped(common.width, common.height));
    Comparison {
        pixel_errors: compare_pair(&ImagePair::new(expected, actual, limits)).pixel_errors,
        ..Comparison::unmeasured(limits.mode(), reason)
    }
}

pub(super) fn compare_pair(pair: &ImagePair<'_>) -> Comparison {
    let limits = pair.limits;
    for (name, image) in [("actual", pair.actual), ("expected", pair.expected)] {
        if let Some(reason) = describe_non_finite(name, image) {
            return Comparison::unmeasured(limits.mode(), reason);
        }
    }
    if let Err(error) = limits.check_for(pair.expected) {
        return Comparison::meaningless(limits.mode(), error.to_string());
    }

    let mut comparison = measure(pair);
    if !comparison.passed {
        return comparison;
    }
    // Some renderers never write alpha, and their images would pass whatever they showed.
    if limits.mode() == Mode::Perceptual && !pair.shows_color() {
        let advice = "alpha is 0 everywhere, or nearly, so no colour was compared. If these \
            images are meant to be opaque, give them an alpha of 1";
        if pair.hidden_colors_differ() {
            let problem = format!("the colours differ, but {advice}");
            return Comparison::meaningless(limits.mode(), problem);
        }
        comparison.warnings.push(advice.to_owned());
    }
    if pair.passes_any_color() {
        let warning = "these limits are so wide that no change of colour could fail";
        comparison.warnings.push(warning.to_owned());
    }
    comparison
}

fn measure(pair: &ImagePair<'_>) -> Comparison {
    let limits = pair.limits;
    let mut differences = pair.differences();
    let pixels_different = differences.len();
    if limits.cross_driver() {
        differences = differences
            .into_par_iter()
            .filter(|difference| !cross_driver::is_driver_difference(pair, difference.index))
            .collect();
    }
    outliers::remove(pair, &mut differences);
    let pixels_forgiven = pixels_different - differences.len();

    let (pixels_in_mean, degrees) = count_and_angles(pair);
    let error_map = ErrorMap::measure(pair, &differences);
    let mean = error_map.sum / pixels_in_mean as f64;
    let worst_window = error_map.worst_window;
    let window = worst_window.map_or(0.0, |window| window.mean_error);

    let worst_alpha = largest_alpha_change(&differences);
    let alpha = worst_alpha.map_or(0.0, |pixel| without_rounding_noise(pixel.alpha));
    let alpha_region = worst_alpha.map(|pixel| Region::of_pixel(pixel.index, pair.bounds().width));

    let mut failures = exceeded_limits(limits, mean, window, alpha);
    // In exact mode, a count of pixels is clearer than a fraction.
    if limits.mode() == Mode::Exact && !failures.is_empty() {
        failures = vec![pixels_differ(pixels_different)];
    }
    Comparison {
        passed: failures.is_empty(),
        mode: limits.mode(),
        mean,
        window,
        worst_region: worst_window.map(|window| window.region).or(alpha_region),
        alpha,
        pixels_different,
        pixels_forgiven,
        degrees,
        failures,
        warnings: Vec::new(),
        problem: None,
        pixel_errors: Some(errors_to_show(pair, error_map.errors, &differences)),
    }
}

/// Says where the image first holds NaN or infinity, if it does.
pub(crate) fn describe_non_finite(name: &str, image: &Image) -> Option<String> {
    let Samples::F32(samples) = &image.samples else {
        return None;
    };
    let sample = samples.iter().position(|value| !value.is_finite())?;
    let pixel = Region::of_pixel((sample / 4) as u32, image.width());
    Some(format!(
        "the {name} image holds NaN or infinity, first at ({}, {})",
        pixel.x, pixel.y
    ))
}

/// How many pixels the mean error is taken over and, in normals mode, statistics of their angles.
fn count_and_angles(pair: &ImagePair<'_>) -> (usize, Option<Statistics>) {
    if pair.limits.mode() == Mode::Normals {
        // Only drawn pixels count, or an empty background would dilute the error.
        let angles: Vec<f32> = pair
            .included_pixels()
            .filter_map(|index| pair.degrees(index))
            .collect();
        // Two empty images have a mean of 0, not 0 / 0.
        (angles.len().max(1), Some(Statistics::of(angles)))
    } else if pair.limits.ignored().is_empty() {
        (pair.pixel_count(), None)
    } else {
        (pair.included_pixels().count(), None)
    }
}

fn largest_alpha_change(differences: &[Difference]) -> Option<&Difference> {
    differences
        .iter()
        .filter(|difference| difference.alpha > 0.0)
        .max_by(|a, b| a.alpha.total_cmp(&b.alpha))
}

/// Two 8-bit alphas differ by a whole number of steps, which f32 leaves slightly off.
fn without_rounding_noise(steps: f32) -> f64 {
    let whole = steps.round();
    // A tiny change between floats is real, and must not be rounded to none.
    let is_whole = steps > 0.5 && (steps - whole).abs() < ALPHA_NOISE_STEPS;
    f64::from(if is_whole { whole } else { steps })
}

/// A sentence for each error that is over its limit.
fn exceeded_limits(limits: &Limits, mean: f64, window: f64, alpha: f64) -> Vec<String> {
    let unit = limits.mode().unit();
    let checks = [
        ("mean error", mean, limits.mean(), unit),
        ("worst window's error", window, limits.window(), unit),
        ("change in alpha", alpha, limits.alpha(), "/255"),
    ];
    let mut failures = Vec::new();
    for (name, error, limit, unit) in checks {
        if error > limit {
            let error = rounded_up(error);
            failures.push(format!(
                "the {name} is {error:.4}{unit}, over the limit of {limit}{unit}"
            ));
        }
    }
    failures
}

/// The colour errors, with alpha failures marked too, so that a heat map shows every failure.
fn errors_to_show(
    pair: &ImagePair<'_>,
    mut errors: Vec<f32>,
    differences: &[Difference],
) -> PixelErrors {
    let heat_scale = heat_scale(pair.limits);
    for difference in differences {
        if f64::from(difference.alpha) > pair.limits.alpha() {
            let fraction = (difference.alpha / STEPS_PER_UNIT).max(MIN_ALPHA_HEAT);
            let error = &mut errors[difference.index as usize];
            *error = error.max(fraction * heat_scale as f32);
        }
    }
    PixelErrors {
        errors,
        width: pair.bounds().width,
        heat_scale,
    }
}

fn heat_scale(limits: &Limits) -> f64 {
    if limits.mode() != Mode::Normals {
        return 1.0;
    }
    let window = limits.window();
    HEAT_SCALE_IN_WINDOW_LIMITS * window.clamp(MIN_HEAT_WINDOW_DEGREES, MAX_HEAT_WINDOW_DEGREES)
}
