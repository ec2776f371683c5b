//! Parallax occlusion mapping: the twin of `shaders/renderer/parallax.wesl` and `tl_parallax`.

use glam::{DVec2, DVec3, FloatExt};

use crate::Filter;
use crate::drawing::sampling::{self, Footprint};
use crate::frame::FaceFrame;
use crate::scene::NormalLayer;

// The library explains these.
const MIN_RAY_COSINE: f64 = 0.1;
const MARCH_STEPS: u32 = 32;
const HALVINGS: u32 = 4;

/// A point of the ray: the share of the depth that it has sunk, and its height above the relief.
#[derive(Clone, Copy, Default)]
struct RayPoint {
    sunk: f64,
    clearance: f64,
}

/// How far the view ray moves the UV on its way down through a relief of this strength.
pub(super) fn uv_ray(face: &FaceFrame, normal: DVec3, to_eye: DVec3, strength: f64) -> DVec2 {
    let (pu, pv) = (face.tangent(), face.bitangent());
    let depth = strength.abs() * pu.length();
    let ray = -to_eye * depth / normal.dot(to_eye).abs().max(MIN_RAY_COSINE);
    // Its coordinates along pu and pv, in the basis that the normal completes.
    let in_uv =
        DVec2::new(ray.dot(pv.cross(normal)), ray.dot(normal.cross(pu))) / normal.dot(pu.cross(pv));
    if in_uv.is_finite() {
        in_uv
    } else {
        DVec2::ZERO
    }
}

/// The shift from `at` to where the ray meets the relief.
pub(super) fn march(
    layer: &NormalLayer,
    filter: Filter,
    at: Footprint,
    uv_ray: DVec2,
    white_is_near: bool,
) -> DVec2 {
    let point_at = |sunk: f64| {
        let lookup = at.shifted(uv_ray * sunk);
        let height = sampling::sample(&layer.texture, lookup, filter, layer.color_space()).x;
        let depth = if white_is_near { 1.0 - height } else { height };
        RayPoint {
            sunk,
            clearance: depth - sunk,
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
    for _ in 0..HALVINGS {
        let middle = point_at(above.sunk.midpoint(below.sunk));
        if middle.clearance > 0.0 {
            above = middle;
        } else {
            below = middle;
        }
    }
    let drop = (above.clearance - below.clearance).max(f64::MIN_POSITIVE);
    uv_ray
        * above
            .sunk
            .lerp(below.sunk, (above.clearance / drop).clamp(0.0, 1.0))
}
