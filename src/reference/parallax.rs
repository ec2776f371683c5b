//! Parallax occlusion mapping: the CPU counterpart of `shaders/renderer/parallax.wesl` and
//! `tl_parallax`.

use glam::{DVec2, DVec3, FloatExt};

use crate::Filter;
use crate::drawing::sampling::{self, Footprint};
use crate::frame::FaceFrame;
use crate::scene::NormalLayer;

// `shaders/tangentless_extras.wgsl` explains these constants.
const MIN_RAY_COSINE: f64 = 0.1;
const MARCH_STEPS: u32 = 32;
const BISECTIONS: u32 = 4;

/// A point on the view ray: how far down it is, as a fraction of the relief's depth, and its height
/// above the relief.
#[derive(Clone, Copy, Default)]
struct RayPoint {
    descent: f64,
    clearance: f64,
}

/// The UV offset that the view ray covers from the top to the bottom of a relief of this strength.
pub(super) fn uv_ray(face: &FaceFrame, normal: DVec3, to_eye: DVec3, strength: f64) -> DVec2 {
    let (pu, pv) = (face.tangent(), face.bitangent());
    let depth = strength.abs() * pu.length();
    let ray = -to_eye * depth / normal.dot(to_eye).abs().max(MIN_RAY_COSINE);
    // The ray's coordinates along pu and pv, in the basis (pu, pv, normal).
    let in_uv =
        DVec2::new(ray.dot(pv.cross(normal)), ray.dot(normal.cross(pu))) / normal.dot(pu.cross(pv));
    if in_uv.is_finite() {
        in_uv
    } else {
        DVec2::ZERO
    }
}

/// Marches along the ray, and returns the UV offset from `at` to where it first hits the relief.
pub(super) fn march(
    layer: &NormalLayer,
    filter: Filter,
    at: Footprint,
    uv_ray: DVec2,
    white_is_near: bool,
) -> DVec2 {
    let point_at = |descent: f64| {
        let lookup = at.shifted(uv_ray * descent);
        let height = sampling::sample(&layer.texture, lookup, filter, layer.color_space()).x;
        let depth = if white_is_near { 1.0 - height } else { height };
        RayPoint {
            descent,
            clearance: depth - descent,
        }
    };
    let mut above = RayPoint::default();
    let mut below = RayPoint::default();
    for step in 0..=MARCH_STEPS {
        above = below;
        below = point_at(f64::from(step) / f64::from(MARCH_STEPS));
        if below.clearance <= 0.0 {
            break;
        }
    }
    for _ in 0..BISECTIONS {
        let middle = point_at(above.descent.midpoint(below.descent));
        if middle.clearance > 0.0 {
            above = middle;
        } else {
            below = middle;
        }
    }
    let drop = (above.clearance - below.clearance).max(f64::MIN_POSITIVE);
    uv_ray
        * above
            .descent
            .lerp(below.descent, (above.clearance / drop).clamp(0.0, 1.0))
}
