//! The result of a comparison, and its description in words.

use std::fmt;

use serde::Serialize;

use super::heat::HeatMap;
use super::limits::Mode;
use super::region::Region;
use crate::{Image, Statistics};

/// The result of [`compare`](super::compare). Its `Display` says why it failed, and which limits
/// would have passed.
///
/// ```
/// use tangentless::Image;
/// use tangentless::compare::{Limits, compare};
///
/// let expected = Image::from_rgba8(2, 1, vec![0, 0, 0, 255, 0, 0, 0, 255])?;
/// let actual = Image::from_rgba8(2, 1, vec![0, 0, 0, 255, 200, 0, 0, 255])?;
/// let comparison = compare(&expected, &actual, &Limits::exact());
/// assert!(!comparison.passed);
/// assert_eq!(comparison.pixels_different, 1);
/// assert_eq!(comparison.heat_map().unwrap().width(), 2);
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether `failures` is empty.
    pub passed: bool,
    /// The mode, which sets the unit of `mean` and `window`. In exact mode they are the fraction of
    /// pixels that differ.
    pub mode: Mode,
    /// The mean error. Pixels that are within the tolerance or forgiven count as equal.
    pub mean: f64,
    /// The mean error in the worst 8×8 window.
    pub window: f64,
    /// Where the worst window is or, if only alpha changed, the pixel where it changed most.
    pub worst_region: Option<Region>,
    /// The largest change in alpha, in 8-bit steps.
    pub alpha: f64,
    /// How many pixels differ by more than the tolerance.
    pub pixels_different: usize,
    /// How many of those were forgiven, as outliers or as differences between drivers.
    pub pixels_forgiven: usize,
    /// In normals mode, the angular error over all drawn pixels, before any are forgiven.
    pub degrees: Option<Statistics>,
    /// A sentence for each reason why the comparison failed.
    pub failures: Vec<String>,
    /// Reasons to doubt a pass, such as limits so wide that no colour could fail.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Set if the comparison is meaningless because no image could have failed it: a limit is NaN
    /// or negative, every pixel is ignored, or transparency hides colours that differ. It is then
    /// also the only item in `failures`, and reports count it as an error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<String>,
    /// `None` if the images could not be compared at all.
    #[serde(skip)]
    pub(super) pixel_errors: Option<PixelErrors>,
}

/// What a heat map is drawn from, if one is asked for.
#[derive(Clone)]
pub(super) struct PixelErrors {
    /// Row by row.
    pub errors: Vec<f32>,
    pub width: u32,
    pub heat_scale: f64,
}

impl Comparison {
    /// A failure in which nothing could be measured.
    pub(super) fn unmeasured(mode: Mode, reason: String) -> Self {
        Self {
            passed: false,
            mode,
            mean: 0.0,
            window: 0.0,
            worst_region: None,
            alpha: 0.0,
            pixels_different: 0,
            pixels_forgiven: 0,
            degrees: None,
            failures: vec![reason],
            warnings: Vec::new(),
            problem: None,
            pixel_errors: None,
        }
    }

    /// A comparison that no image could have failed, which must not count as a pass.
    pub(super) fn meaningless(mode: Mode, problem: String) -> Self {
        Self {
            problem: Some(problem.clone()),
            ..Self::unmeasured(mode, problem)
        }
    }

    /// An image of each pixel's error, from black at 0 to pale yellow at
    /// [`heat_scale`](Self::heat_scale). If the sizes differ, it covers the top-left area that both
    /// images have. `None` if a pixel is NaN or infinite, or there is a [`problem`](Self::problem).
    pub fn heat_map(&self) -> Option<Image> {
        self.heat().map(|heat| heat.image())
    }

    /// The error that gets the heat map's brightest colour: five times the window limit in normals
    /// mode, and otherwise 1.
    pub fn heat_scale(&self) -> f64 {
        self.heat().map_or(1.0, |heat| heat.scale)
    }

    pub(crate) fn heat(&self) -> Option<HeatMap<'_>> {
        let measured = self.pixel_errors.as_ref()?;
        Some(HeatMap {
            errors: &measured.errors,
            width: measured.width,
            scale: measured.heat_scale,
            unit: self.mode.unit(),
        })
    }

    fn write_verdict(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.passed {
            return f.write_str(&self.failures.join("; "));
        }
        let unit = self.mode.unit();
        write!(
            f,
            "match: mean {:.4}{unit}, worst window {:.4}{unit}, {}",
            self.mean,
            self.window,
            pixels_differ(self.pixels_different)
        )
    }

    fn write_advice(&self, f: &mut fmt::Formatter<'_>, worst: Region) -> fmt::Result {
        write!(
            f,
            "\nworst region: {}x{} at ({}, {})",
            worst.width, worst.height, worst.x, worst.y
        )?;
        write!(
            f,
            "\nwould pass with mean = {}, window = {} and alpha = {}, or with outliers = {}",
            rounded_up(self.mean),
            rounded_up(self.window),
            rounded_up(self.alpha),
            self.pixels_different
        )
    }
}

/// "1 pixel differs" or "2 pixels differ".
pub(super) fn pixels_differ(count: usize) -> String {
    match count {
        1 => "1 pixel differs".to_owned(),
        _ => format!("{count} pixels differ"),
    }
}

/// Rounds up to four decimals. The result passes when used as a limit, and an error that is just
/// over its limit does not print as equal to it.
pub(super) fn rounded_up(error: f64) -> f64 {
    (error * 1e4).ceil() / 1e4
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_verdict(f)?;
        if let Some(angles) = self.degrees {
            write!(
                f,
                "\nangles: mean {:.4}°, median {:.4}°, p99 {:.4}°, max {:.4}°",
                angles.mean, angles.median, angles.p99, angles.max
            )?;
        }
        match self.worst_region {
            Some(worst) if !self.passed => self.write_advice(f, worst),
            _ => Ok(()),
        }
    }
}

// A failed assertion prints `Debug`, where every pixel's error would bury the reason.
impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
