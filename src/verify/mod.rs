//! Checks that a graphics adapter renders a scene as the CPU [`reference`](mod@crate::reference) does.
//!
//! Use it to test a new driver or an unusual model. It needs no stored images. A [`Verifier`]
//! renders the scene both ways, and compares the tangent, the bitangent, the shading normal and
//! the lit image at each pixel. It also compares the clear coat's normal and the direction of
//! anisotropy, if the scene has them.
//!
//! The result is a [`Verification`], which passes if each median and 99th-percentile error is
//! within its limit. Pixels on which correct rasterisers may disagree, such as those on a
//! triangle's edge, are left out and counted in [`Exclusions`]. It fails if too few remain.
//!
//! ```
//! # #[cfg(feature = "import")] {
//! use tangentless::{Filter, Settings, gpu::Headless, import::Importer, verify::Verifier};
//!
//! let scene = Importer::new().load_sample()?;
//! let settings = Settings::new().with_size(128, 128).with_filter(Filter::Bilinear);
//! let verification = Verifier::new().verify(&Headless::new()?, &scene, &settings)?;
//! assert!(verification.passed, "{verification}");
//! # }
//! # Ok::<(), tangentless::Error>(())
//! ```

mod limits;
mod verification;
mod view_check;

#[cfg(all(test, feature = "import"))]
mod planted_faults;

use glam::DVec3;

use crate::gpu::Headless;
use crate::reference::Rasterizer;
use crate::reference::ambiguity::{Ambiguities, Doubt};
use crate::scene::Scene;
use crate::{Result, Settings, View};
use limits::{Failure, Limits};
pub use verification::{Exclusions, Verification};
use view_check::ViewCheck;

/// A check fails if it compares fewer pixels than this, or fewer than it leaves out.
const MIN_PIXELS: usize = 64;
/// The largest fraction of the compared pixels that may be covered in only one of the two images.
const MAX_UNMATCHED: f64 = 0.001;
/// The directions to try, in turn, if the default camera sees the model edge on or from behind.
const OTHER_SIDES: [(&str, DVec3); 5] = [
    ("+x", DVec3::X),
    ("+y", DVec3::Y),
    ("-z", DVec3::NEG_Z),
    ("-x", DVec3::NEG_X),
    ("-y", DVec3::NEG_Y),
];

/// Renders a scene on the GPU and on the CPU reference, and compares the images. The default
/// limits depend on the texture filter. A failed comparison is not an `Err`:
///
/// ```
/// # #[cfg(feature = "import")] {
/// use tangentless::{Filter, Settings, gpu::Headless, import::Importer, verify::Verifier};
///
/// let scene = Importer::new().load_sample()?;
/// let settings = Settings::new().with_size(128, 128).with_filter(Filter::Bilinear);
/// let too_strict = Verifier::new().with_max_normal_p99(1e-9);
/// let verification = too_strict.verify(&Headless::new()?, &scene, &settings)?;
/// assert!(!verification.passed && verification.normal.p99 > 1e-9);
/// assert!(verification.failures[0].contains("normal"));
/// # }
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Verifier {
    max_normal_p99: Option<f64>,
}

/// Which pixels are compared.
#[derive(Default)]
struct Coverage {
    compared: Vec<usize>,
    excluded: Exclusions,
    unmatched: usize,
}

impl Verifier {
    /// The default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides the limit on the 99th-percentile error of the shading normal, and of the clear
    /// coat's normal.
    #[must_use]
    pub fn with_max_normal_p99(self, degrees: f64) -> Self {
        Self {
            max_normal_p99: Some(degrees),
        }
    }

    /// The limit that [`with_max_normal_p99`](Self::with_max_normal_p99) set.
    pub fn max_normal_p99(&self) -> Option<f64> {
        self.max_normal_p99
    }

    /// Runs the comparison. The view and the subpixel grid in `settings` are ignored, and MSAA
    /// applies to the lit image only.
    ///
    /// [`Filter::Bilinear`](crate::Filter::Bilinear) gives the tightest check, as the only filter
    /// that the APIs define exactly.
    ///
    /// If the camera has no eye or target and sees too little, it moves to another side of the
    /// scene, with a warning.
    pub fn verify(
        &self,
        gpu: &Headless,
        scene: &Scene,
        settings: &Settings,
    ) -> Result<Verification> {
        let first = self.verify_from_camera(gpu, scene, settings)?;
        let camera = settings.camera;
        let is_aimed =
            camera.eye().is_some() || camera.target().is_some() || camera.matrices().is_some();
        if is_aimed || is_enough(first.pixels_compared, first.pixels_excluded) {
            return Ok(first);
        }
        let (eye, target) = settings.eye_and_target(scene)?;
        for (side, direction) in OTHER_SIDES {
            let moved = camera.with_eye(target + direction * eye.distance(target));
            let found =
                self.verify_from_camera(gpu, scene, &settings.clone().with_camera(moved))?;
            if is_enough(found.pixels_compared, found.pixels_excluded) {
                gpu.renderer().warn(&format!(
                    "the default camera sees too little of the model, so it is verified from {side}"
                ));
                return Ok(found);
            }
        }
        Ok(first)
    }

    fn verify_from_camera(
        &self,
        gpu: &Headless,
        scene: &Scene,
        settings: &Settings,
    ) -> Result<Verification> {
        let grid = gpu.subpixel_grid()?;
        let mut settings = settings.clone().with_subpixel_grid(grid).with_axes(false);
        settings.check(scene)?;
        if settings.samples > 1 && !gpu.has_msaa()? {
            gpu.renderer()
                .warn("this adapter has no MSAA, so the images are compared without it");
            settings.samples = 1;
        }
        let geometry_only = settings_for(&settings, View::VertexNormal);
        let ambiguities = Rasterizer::new(scene, &geometry_only)?.ambiguities();

        let mut views = Vec::new();
        for view in views_to_compare(scene) {
            let limits = self.limits(view, &settings);
            let settings = settings_for(&settings, view);
            views.push(ViewCheck::draw(
                gpu,
                scene,
                &settings,
                &ambiguities.ties,
                limits,
            )?);
        }
        let coverage = Coverage::of(&views[0], &ambiguities);
        for view in &mut views {
            view.measure(&coverage.compared);
        }

        let mut failures = coverage.failures();
        failures.extend(views.iter().flat_map(ViewCheck::failures));
        let [tangent, bitangent, normal, lit] = std::array::from_fn(|index| views[index].summary);
        let summary_of = |view: View| Some(views.iter().find(|check| check.view == view)?.summary);
        Ok(Verification {
            passed: failures.is_empty(),
            adapter: gpu.adapter_name().to_owned(),
            subpixel_bits: grid.bits(),
            pixels_compared: coverage.compared.len(),
            pixels_excluded: coverage.excluded.total(),
            excluded: coverage.excluded,
            pixels_tied: ambiguities.ties.len(),
            pixels_unmatched: coverage.unmatched,
            tangent,
            bitangent,
            normal,
            lit,
            clearcoat_normal: summary_of(View::ClearcoatNormal),
            anisotropy: summary_of(View::Anisotropy),
            failures: Failure::worst_first(failures),
            views,
        })
    }

    fn limits(&self, view: View, settings: &Settings) -> Limits {
        let usual = Limits::of(view, settings.filter);
        match self.max_normal_p99 {
            // The median's limit rises too, or it would fail an error that the caller has allowed.
            Some(p99) if matches!(view, View::Normal | View::ClearcoatNormal) => Limits {
                median: usual.median.max(p99),
                p99,
            },
            _ => usual,
        }
    }
}

fn is_enough(compared: usize, excluded: usize) -> bool {
    compared >= MIN_PIXELS.max(excluded)
}

/// The views to compare. The first four are always there, in the order of a [`Verification`]'s
/// fields.
fn views_to_compare(scene: &Scene) -> Vec<View> {
    let poses = scene.poses(None);
    let mut views = vec![View::Tangent, View::Bitangent, View::Normal, View::Lit];
    if poses.iter().any(|pose| pose.material.has_clearcoat()) {
        views.push(View::ClearcoatNormal);
    }
    if poses.iter().any(|pose| pose.material.has_anisotropy()) {
        views.push(View::Anisotropy);
    }
    views
}

/// The settings for one view. Only the lit view keeps MSAA, because an average of vectors is not
/// what the shader computed.
fn settings_for(settings: &Settings, view: View) -> Settings {
    let samples = if view == View::Lit {
        settings.samples
    } else {
        1
    };
    settings.clone().with_view(view).with_msaa(samples)
}

impl Coverage {
    /// `view` must be one whose background is transparent.
    fn of(view: &ViewCheck, ambiguities: &Ambiguities) -> Self {
        let mut coverage = Self::default();
        for (pixel, doubt) in ambiguities.doubts.iter().enumerate() {
            let on_reference = view.reference.stored(pixel)[3] != 0.0;
            let on_gpu = view.gpu.stored(pixel)[3] != 0.0;
            match doubt {
                _ if !on_reference && !on_gpu => {}
                Some(Doubt::Edge) => coverage.excluded.edge += 1,
                Some(Doubt::Depth) => coverage.excluded.depth += 1,
                Some(Doubt::Cutoff) => coverage.excluded.alpha_cutoff += 1,
                None => {
                    coverage.unmatched += usize::from(on_reference != on_gpu);
                    coverage.compared.push(pixel);
                }
            }
        }
        coverage
    }

    fn failures(&self) -> Vec<Failure> {
        let (compared, excluded) = (self.compared.len(), self.excluded.total());
        let mut failures = Vec::new();
        if !is_enough(compared, excluded) {
            failures.push(Failure {
                severity: f64::INFINITY,
                message: format!(
                    "too few pixels could be compared ({compared}, with {excluded} left out): \
                     make the model fill more of the image, or use a larger image"
                ),
            });
        }
        let unmatched = self.unmatched as f64 / compared.max(1) as f64;
        if unmatched > MAX_UNMATCHED {
            // Over 1% of such pixels would decide every view's p99, and so be the cause of it all.
            let decides_p99 = unmatched > 0.01;
            failures.push(Failure {
                severity: if decides_p99 {
                    f64::INFINITY
                } else {
                    unmatched / MAX_UNMATCHED
                },
                message: format!(
                    "{} of {compared} pixels are covered on only one of the GPU and the CPU \
                     reference, over the limit of {}%",
                    self.unmatched,
                    100.0 * MAX_UNMATCHED
                ),
            });
        }
        failures
    }
}
