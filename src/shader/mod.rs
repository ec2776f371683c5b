//! The drop-in shader library, which builds each pixel's TBN from screen derivatives.
//!
//! [`WGSL`] is plain text with no bindings and no entry point, so it fits any renderer. Put it
//! before your own shader, and call `tl_normal` where you would have used a tangent attribute:
//!
//! ```
//! const FRAGMENT: &str = "
//!     @group(0) @binding(0) var normal_map: texture_2d<f32>;
//!     @group(0) @binding(1) var filtering: sampler;
//!
//!     @fragment
//!     fn main(
//!         @location(0) position: vec3f, // In eye space, as the normal is.
//!         @location(1) normal: vec3f,
//!         @location(2) uv: vec2f, // As in glTF, with v down.
//!         @builtin(front_facing) front: bool,
//!     ) -> @location(0) vec4f {
//!         let mapped = textureSample(normal_map, filtering, uv).xyz * 2.0 - 1.0;
//!         let winding = tl_winding(position, -position, front);
//!         let shading_normal = tl_normal(position, tl_v_up(uv), normal, mapped, winding);
//!         return vec4f(select(-shading_normal, shading_normal, front), 1.0);
//!     }";
//!
//! let source = [tangentless::shader::WGSL, FRAGMENT].concat();
//! # let module = naga::front::wgsl::parse_str(&source).unwrap();
//! # naga::valid::Validator::new(Default::default(), Default::default()).validate(&module).unwrap();
//! ```
//!
//! `docs/shader.md` lists the functions. With the `translate` feature, `translate` gives the same
//! library in GLSL, HLSL and MSL.

/// The library's WGSL: pure functions with `tl_` names, and no bindings. Put it before your own.
pub const WGSL: &str = include_str!("../../shaders/tangentless.wgsl");

/// What goes after [`WGSL`] for anisotropy, clear coats, parallax, triplanar and object-space maps,
/// decals and specular antialiasing. `docs/recipes.md` shows each.
pub const EXTRAS_WGSL: &str = include_str!("../../shaders/tangentless_extras.wgsl");

#[cfg(feature = "translate")]
mod translate;
#[cfg(feature = "translate")]
pub use translate::{Language, translate, translate_with_extras};
