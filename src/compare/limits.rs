//! How much difference a comparison allows.

use serde::Serialize;

use super::region::Region;
use crate::{Content, Error, Image, Result};

/// How two images are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mode {
    /// By NVIDIA's FLIP metric of perceived difference, from 0 to 1.
    Perceptual,
    /// As normals or other directions, by the angle between them in degrees.
    Normals,
    /// Every sample must be equal.
    Exact,
}

impl Mode {
    /// The unit, as it is printed after a number.
    pub(super) fn unit(self) -> &'static str {
        match self {
            Self::Perceptual => " FLIP",
            Self::Normals => "°",
            Self::Exact => "",
        }
    }
}

/// How much two images may differ and still match.
///
/// Start from [`perceptual`](Self::perceptual), which is the default, [`normals`](Self::normals) or
/// [`exact`](Self::exact), and adjust single limits with the `with_` methods. The [module's
/// introduction](super) says how the limits are applied.
///
/// ```
/// use tangentless::Image;
/// use tangentless::compare::{Limits, compare};
///
/// let grey = |level| Image::from_rgba8(8, 8, [level, level, level, 255].repeat(64));
/// let limits = Limits::exact().with_tolerance(3.0);
/// assert!(compare(&grey(100)?, &grey(103)?, &limits).passed);
/// assert!(!compare(&grey(100)?, &grey(104)?, &limits).passed);
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Limits {
    mode: Mode,
    mean: f64,
    window: f64,
    alpha: f64,
    tolerance: f64,
    outliers: Option<usize>,
    cross_driver: bool,
    ignored: Vec<Region>,
}

impl Default for Limits {
    fn default() -> Self {
        Self::perceptual()
    }
}

impl Limits {
    /// For colour images: a mean FLIP error of at most 0.02 overall, and 0.05 in any 8×8 window.
    pub fn perceptual() -> Self {
        // A one-pixel seam that is off by 24/255 scores about 0.07 in its window.
        Self {
            mode: Mode::Perceptual,
            mean: 0.02,
            window: 0.05,
            alpha: 2.0,
            tolerance: 1.0,
            outliers: None,
            cross_driver: false,
            ignored: Vec::new(),
        }
    }

    /// For normals and tangents: a mean error of at most 0.3° overall, and 1° in any 8×8 window.
    pub fn normals() -> Self {
        // Filtering a normal map at 8 bits, as GPUs may, costs about 0.2° on average.
        Self {
            mode: Mode::Normals,
            mean: 0.3,
            window: 1.0,
            ..Self::perceptual()
        }
    }

    /// No sample may differ.
    pub fn exact() -> Self {
        Self {
            mode: Mode::Exact,
            mean: 0.0,
            window: 0.0,
            alpha: 0.0,
            tolerance: 0.0,
            outliers: Some(0),
            cross_driver: false,
            ignored: Vec::new(),
        }
    }

    /// [`normals`](Self::normals) for vectors, and [`perceptual`](Self::perceptual) for the rest.
    pub fn for_content(content: Content) -> Self {
        if content == Content::Vectors {
            Self::normals()
        } else {
            Self::perceptual()
        }
    }

    /// The limit on the mean error.
    #[must_use]
    pub fn with_mean(self, mean: f64) -> Self {
        Self { mean, ..self }
    }

    /// The limit on the mean error in the worst 8×8 window.
    #[must_use]
    pub fn with_window(self, window: f64) -> Self {
        Self { window, ..self }
    }

    /// The limit on any pixel's change in alpha, in 8-bit steps.
    #[must_use]
    pub fn with_alpha(self, steps: f64) -> Self {
        Self {
            alpha: steps,
            ..self
        }
    }

    /// Pixels whose channels all lie within this many 8-bit steps count as equal. The default is 1.
    /// With no tolerance and no outliers, the perceptual error of opaque images is plain FLIP.
    #[must_use]
    pub fn with_tolerance(self, steps: f64) -> Self {
        Self {
            tolerance: steps,
            ..self
        }
    }

    /// Forgives this many of the worst pixels, wherever they are. By default only isolated pixels
    /// are forgiven: up to one in 32,768, and at most 16.
    #[must_use]
    pub fn with_outliers(self, pixels: usize) -> Self {
        Self {
            outliers: Some(pixels),
            ..self
        }
    }

    /// Forgives the differences expected between GPUs or drivers: edge coverage, MSAA patterns and
    /// rounding in texture filters. It can also hide faint bugs, so use it only where the driver
    /// may change. It has no effect on [`exact`](Self::exact) limits.
    #[must_use]
    pub fn with_cross_driver(self, cross_driver: bool) -> Self {
        Self {
            cross_driver: cross_driver && self.mode != Mode::Exact,
            ..self
        }
    }

    /// Adds a region whose differences do not count.
    #[must_use]
    pub fn with_ignored(mut self, region: Region) -> Self {
        self.ignored.push(region);
        self
    }

    /// How the images are compared, which sets the unit of the mean and window limits.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// The limit on the mean error.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The limit on the mean error in the worst 8×8 window.
    pub fn window(&self) -> f64 {
        self.window
    }

    /// The limit on any pixel's change in alpha, in 8-bit steps.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// How far a channel may differ and still count as equal, in 8-bit steps.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// How many of the worst pixels are forgiven, or `None` if that depends on the image's size.
    pub fn outliers(&self) -> Option<usize> {
        self.outliers
    }

    /// Whether the differences expected between GPUs or drivers are forgiven.
    pub fn cross_driver(&self) -> bool {
        self.cross_driver
    }

    /// The regions whose differences do not count, in the order added.
    pub fn ignored(&self) -> &[Region] {
        &self.ignored
    }

    /// Fails if a limit is NaN or negative, or if infinite limits would let every image pass.
    pub fn check(&self) -> Result<()> {
        let errors = [
            ("mean", self.mean),
            ("window", self.window),
            ("alpha", self.alpha),
        ];
        for (name, limit) in errors.into_iter().chain([("tolerance", self.tolerance)]) {
            if limit.is_nan() || limit < 0.0 {
                return Err(Error::invalid(format!(
                    "the limit `{name}` is {limit}, and must be a number, zero or more"
                )));
            }
        }
        if self.tolerance.is_infinite() || errors.iter().all(|(_, limit)| limit.is_infinite()) {
            return Err(Error::invalid(
                "the limits are infinite, so no difference could fail",
            ));
        }
        Ok(())
    }

    /// Like [`check`](Self::check), but also fails if every pixel of the image is ignored.
    pub(crate) fn check_for(&self, image: &Image) -> Result<()> {
        self.check()?;
        if (0..image.height()).all(|y| (0..image.width()).all(|x| self.ignores(x, y))) {
            return Err(Error::invalid("the ignored regions cover the whole image"));
        }
        Ok(())
    }

    pub(super) fn ignores(&self, x: u32, y: u32) -> bool {
        self.ignored.iter().any(|region| region.contains(x, y))
    }
}
