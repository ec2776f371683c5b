//! Distinguishes a wrong `winding` argument from flipped green, though both give the same image.
//!
//! The shader is compiled again, with the library's functions changed to ignore the `winding` that
//! they are given and use the right one. If the case then passes, the argument was at fault.

use super::cases::Case;
use super::pipeline::UserPipeline;
use crate::gpu::Headless;

/// The library functions that every use of `winding` goes through. Each has its name, its `vec3f`
/// parameters between `normal` and `winding`, and its return type.
const FUNCTIONS_WITH_WINDING: [(&str, &[&str], &str); 4] = [
    ("tl_normal_grad", &["mapped"], "vec3f"),
    (
        "tl_frame_with_winding_grad",
        &["squares", "products"],
        "TlFrame",
    ),
    ("tl_projected_frame_with_winding_grad", &[], "TlFrame"),
    ("tl_cotangent_frame_with_winding_grad", &[], "TlFrame"),
];

/// The user's shader, compiled with `winding` fixed at -1 and at +1.
pub(super) struct ForcedWinding<'a> {
    negative: UserPipeline<'a>,
    positive: UserPipeline<'a>,
}

impl<'a> ForcedWinding<'a> {
    /// `None` if the shader lacks the library's functions, or has changed their signatures.
    pub fn new(gpu: &'a Headless, wgsl: &str) -> Option<Self> {
        let build = |winding| UserPipeline::new(gpu, &with_winding(wgsl, winding)?).ok();
        Some(Self {
            negative: build("-1.0")?,
            positive: build("1.0")?,
        })
    }

    pub fn right_for(&self, case: &Case) -> &UserPipeline<'a> {
        if case.has_positive_winding() {
            &self.positive
        } else {
            &self.negative
        }
    }
}

/// Renames each function that takes a winding, and adds a wrapper under the old name that calls it
/// with `winding` instead.
fn with_winding(wgsl: &str, winding: &str) -> Option<String> {
    let mut source = wgsl.to_owned();
    for (name, others, result) in FUNCTIONS_WITH_WINDING {
        let declaration = format!("fn {name}(");
        if !source.contains(&declaration) {
            continue;
        }
        source = source.replace(&declaration, &format!("fn probe_{name}("));
        let parameters: String = others.iter().map(|one| format!("{one}: vec3f, ")).collect();
        let arguments: String = others.iter().map(|one| format!("{one}, ")).collect();
        source += &format!(
            "\n{declaration}dp_dx: vec3f, dp_dy: vec3f, duv_dx: vec2f, duv_dy: vec2f, uv: vec2f, \
             normal: vec3f, {parameters}ignored: f32) -> {result} {{ return probe_{name}(\
             dp_dx, dp_dy, duv_dx, duv_dy, uv, normal, {arguments}{winding}); }}"
        );
    }
    (source != wgsl).then_some(source)
}
