//! The three per-pixel frames in closed form: twins of `shaders/tangentless.wgsl`, with its names.
//!
//! `docs/method.md` derives them.

use glam::{DMat3, DVec3};

use super::basis::{Basis, gram_schmidt};
use super::face::FaceFrame;

/// Where the normals lie along u, nothing of u is left to normalise. This floor on the divisor's
/// square, as a share of `u·u`, lets the tangent shrink to zero there instead of becoming 0 / 0.
const MIN_PROJECTED_SHARE: f64 = 1e-12;

/// The square of the sine of 0.57°. The library gives no frame to a normal that close to u.
const MIN_SINE_SQUARED: f64 = 1e-4;

/// M: the outer products of the unit corner normals with themselves, blended by barycentric
/// `weights`.
pub fn normal_moments(normals: [DVec3; 3], weights: DVec3) -> DMat3 {
    weighted_outer_product(normals[0], weights.x)
        + weighted_outer_product(normals[1], weights.y)
        + weighted_outer_product(normals[2], weights.z)
}

/// `weight n nᵀ`.
fn weighted_outer_product(n: DVec3, weight: f64) -> DMat3 {
    let weighted = n * weight;
    DMat3::from_cols(weighted * n.x, weighted * n.y, weighted * n.z)
}

/// `tangent`, or zero where the face has a winding and the normal lies along u. `across_squared` is
/// the squared length of u across the normal.
fn unless_parallel(face: &FaceFrame, tangent: DVec3, across_squared: f64) -> DVec3 {
    let is_parallel = across_squared <= MIN_SINE_SQUARED * face.tangent().length_squared();
    if face.has_winding() && is_parallel {
        DVec3::ZERO
    } else {
        tangent
    }
}

impl Basis {
    /// The default frame. `normal` is interpolated and not renormalised, and `moments` comes
    /// from [`normal_moments`].
    ///
    /// Rebaked maps depend on this formula. On a face [with a winding](FaceFrame::with_winding),
    /// T and B are zero where the normals lie within 0.57° of ∂p/∂u.
    pub fn derivative(face: &FaceFrame, normal: DVec3, moments: DMat3) -> Self {
        let u = face.tangent();
        let v = face.bitangent();
        let length_squared = u.dot(u);

        // On a bent surface, neighbouring triangles shear opposite ways and MikkTSpace averages
        // that out. So u loses its part along v, by how far the normals tilt along u.
        let bend = (u.dot(moments * u) / length_squared).clamp(0.0, 1.0);
        let w = u - v * (bend * (u.dot(v) / v.dot(v)));

        // The blend of w's projections onto each corner's tangent plane.
        let q = w - moments * w;

        // q·w is the mean squared length of those projections, so its root stands in for
        // normalising each. It is below q·q only where M was extrapolated past the triangle's edge.
        let floor = MIN_PROJECTED_SHARE * length_squared;
        let tangent = q / q.dot(w).max(q.dot(q)).max(floor).sqrt();
        let tangent = unless_parallel(face, tangent, q.dot(w));
        Self::from_vertex_tangent(tangent.extend(face.handedness(normal)), normal)
    }

    /// The face's tangent made perpendicular to the interpolated normal (Mikkelsen 2020).
    /// T and B can be zero, as in [`derivative`](Self::derivative).
    pub fn projected(face: &FaceFrame, normal: DVec3) -> Self {
        let n = normal.normalize_or_zero();
        let across_squared = n.cross(face.tangent()).length_squared();
        let tangent = unless_parallel(face, gram_schmidt(face.tangent(), n), across_squared);
        Self::from_vertex_tangent(tangent.extend(face.handedness(n)), n)
    }

    /// The gradients of u and v, both divided by the longer one's length (Schüler 2013).
    pub fn cotangent(face: &FaceFrame, normal: DVec3) -> Self {
        let n = normal.normalize_or_zero();
        // u changes fastest across the lines along which only v does, and the other way round.
        let grad_u = face.bitangent().cross(n);
        let grad_v = n.cross(face.tangent());
        // The floor leaves zero axes, not NaN, where the normal is zero.
        let longer = grad_u.length().max(grad_v.length()).max(f64::MIN_POSITIVE);
        // Both cross products point backwards where the UVs are mirrored.
        let scale = face.handedness(n) / longer;
        Self::new(grad_u * scale, grad_v * scale, n)
    }
}
