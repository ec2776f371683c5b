//! Tests the normal mapping in your own fragment shader, and names the likely cause of a failure.
//!
//! [`probe()`] draws your shader on quads that expose the usual mistakes: mirrored, sheared and
//! degenerate UVs, back faces, a flipped projection, extreme scales and foliage normals. It
//! compares each image with the CPU [`reference`](mod@crate::reference). The [`Findings`] hold a
//! [`CaseResult`] for each quad, with a [`Cause`] if it failed.
//!
//! ```
//! use tangentless::probe::{Cause, probe};
//! use tangentless::{Frame, gpu::Headless, shader};
//!
//! let fragment = "
//!     @fragment
//!     fn shade(in: ProbeInput, @builtin(front_facing) front: bool) -> @location(0) vec4<f32> {
//!         let texel = textureSample(probe_normal_map, probe_sampler, in.uv).rgb;
//!         let mapped = tl_decode_normal(texel, vec2(1.0));
//!         let side = select(-1.0, 1.0, front);
//!         let winding = side * in.front_winding;
//!         return vec4(side * tl_normal(in.position, tl_v_up(in.uv), in.normal, mapped, winding), 1.0);
//!     }";
//! let (gpu, source) = (Headless::new()?, [fragment, shader::WGSL].concat());
//! let findings = probe(&gpu, &source, Frame::Projected)?;
//! assert_eq!(findings.likely_cause(), None, "{findings}");
//!
//! // glTF's v runs down the image. Forgetting that reverses the bitangent.
//! let findings = probe(&gpu, &source.replace("tl_v_up(in.uv)", "in.uv"), Frame::Projected)?;
//! assert_eq!(findings.likely_cause(), Some(Cause::FlippedGreen));
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! # What the shader must look like
//!
//! It is WGSL with one `@fragment` function, which returns the eye-space shading normal at location
//! 0, negated on back faces. The probe appends these declarations for it to use:
//!
//! ```wgsl
#![doc = include_str!("../../shaders/probe.wgsl")]
//! ```

mod cases;
mod diagnosis;
mod pipeline;
mod winding;

use std::cell::LazyCell;
use std::fmt;

use crate::gpu::Headless;
use crate::{Frame, Result, Statistics};
use cases::Case;
pub use diagnosis::Cause;
use diagnosis::Expectation;
use pipeline::UserPipeline;
use winding::ForcedWinding;

/// The limit on each case's 99th-percentile error, in degrees. Rounding to the 16-bit target
/// accounts for 0.03° of it.
const LIMIT: f64 = 0.5;

/// The result of one test case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CaseResult {
    /// The case's name, such as "mirrored in u".
    pub name: &'static str,
    /// The angle between the shader's normals and the reference's, in degrees. NaN counts as 180°.
    pub error: Statistics,
    /// The likely cause of the failure, or `None` if the case passed: its 99th-percentile error is
    /// within 0.5°.
    pub cause: Option<Cause>,
}

/// The results of all the cases. Its `Display` lists the failures and explains the likely cause.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// From the simplest case to the hardest.
    pub cases: Vec<CaseResult>,
}

impl Findings {
    /// The cause of the simplest case's failure, which is the one to fix first. `None` if all
    /// passed.
    pub fn likely_cause(&self) -> Option<Cause> {
        self.cases.iter().find_map(|case| case.cause)
    }
}

/// Tests the fragment shader in `wgsl` against the reference's normals in `frame`. The
/// [module's introduction](self) has an example.
///
/// Wrong normals are reported in the [`Findings`]. An `Err` means that the test could not run, as
/// when the shader does not compile.
pub fn probe(gpu: &Headless, wgsl: &str, frame: Frame) -> Result<Findings> {
    // Locking the renderer keeps other threads from taking this shader's errors from the device.
    let _exclusive = gpu.renderer();
    let grid = gpu.subpixel_grid()?;
    let pipeline = UserPipeline::new(gpu, wgsl)?;
    let forced = LazyCell::new(|| ForcedWinding::new(gpu, wgsl));
    let run = |case: &Case| {
        let scene = case.scene()?;
        let settings = case.settings().with_frame(frame).with_subpixel_grid(grid);
        let drawn = pipeline.draw(&scene, &settings)?;
        let expectation = Expectation::new(&scene, &settings)?;
        let error = expectation.error_of(&drawn);
        let mut cause = None;
        if error.p99 > LIMIT {
            cause = Some(expectation.diagnose(&drawn, case.suspect));
            if let Some(forced) = &*forced {
                let with_right_winding = forced.right_for(case).draw(&scene, &settings)?;
                if expectation.error_of(&with_right_winding).p99 <= LIMIT {
                    cause = Some(Cause::WrongWinding);
                }
            }
        }
        Ok(CaseResult {
            name: case.name,
            error,
            cause,
        })
    };
    let cases = cases::all().iter().map(run).collect::<Result<_>>()?;
    Ok(Findings { cases })
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for case in self.cases.iter().filter(|case| case.cause.is_some()) {
            // Rounded up, so that the figure never looks as if it were within the limit.
            let (name, p99) = (case.name, (case.error.p99 * 100.0).ceil() / 100.0);
            writeln!(
                f,
                "{name}: the p99 error is {p99}°, over the limit of {LIMIT}°"
            )?;
        }
        match self.likely_cause() {
            Some(cause) => write!(f, "likely cause: {cause}"),
            None => write!(f, "all {} cases passed", self.cases.len()),
        }
    }
}
