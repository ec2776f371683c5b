//! Moving between tangent space and eye space.

use glam::{DMat3, DVec3, DVec4};

use super::face::FaceFrame;
use super::sign::sign;
use super::transform::normal_matrix;

/// Where the normals lie along u, nothing of u is left to normalise. This floor on the divisor's
/// square, as a share of `u·u`, lets the tangent shrink to zero there instead of becoming 0 / 0.
const MIN_PROJECTED_SHARE: f64 = 1e-12;

/// The square of the sine of 0.57°. The library gives no frame to a normal that close to u.
const MIN_SINE_SQUARED: f64 = 1e-4;

/// The three axes of tangent space, in eye space or any other. They need not be orthonormal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Basis {
    /// Where a map's x points.
    pub tangent: DVec3,
    /// Where a map's y points.
    pub bitangent: DVec3,
    /// Where a map's z points.
    pub normal: DVec3,
}

/// The direction of the part of `tangent` that is perpendicular to the unit `normal`, or zero if
/// there is none.
pub fn gram_schmidt(tangent: DVec3, normal: DVec3) -> DVec3 {
    (tangent - normal * normal.dot(tangent)).normalize_or_zero()
}

impl Basis {
    /// The axes as given.
    pub fn new(tangent: DVec3, bitangent: DVec3, normal: DVec3) -> Self {
        Self {
            tangent,
            bitangent,
            normal,
        }
    }

    /// From a glTF-style tangent whose w is the handedness: `B = w N×T`. Nothing is renormalised.
    pub fn from_vertex_tangent(tangent: DVec4, normal: DVec3) -> Self {
        let handedness = sign(tangent.w);
        let tangent = tangent.truncate();
        Self::new(tangent, handedness * normal.cross(tangent), normal)
    }

    /// +1 if the axes are right-handed, -1 if left-handed.
    pub fn handedness(&self) -> f64 {
        sign(self.tangent.cross(self.bitangent).dot(self.normal))
    }

    /// The orthonormal basis with the same normal direction and handedness, by Gram-Schmidt.
    pub fn orthonormalized(&self) -> Self {
        let normal = self.normal.normalize_or_zero();
        let tangent = gram_schmidt(self.tangent, normal);
        Self::from_vertex_tangent(tangent.extend(self.handedness()), normal)
    }

    /// Takes a tangent-space vector to the space of the axes.
    pub fn to_eye(&self, v: DVec3) -> DVec3 {
        self.tangent * v.x + self.bitangent * v.y + self.normal * v.z
    }

    /// Undoes [`to_eye`](Self::to_eye) by the transpose, which is right only for orthonormal axes.
    pub fn to_tangent_orthonormal(&self, v: DVec3) -> DVec3 {
        DVec3::new(
            self.tangent.dot(v),
            self.bitangent.dot(v),
            self.normal.dot(v),
        )
    }

    /// Undoes [`to_eye`](Self::to_eye) for any axes. Returns `None` if they lie in one plane.
    pub fn try_to_tangent(&self, v: DVec3) -> Option<DVec3> {
        // Cramer's rule: the rows of the inverse are these cross products over the determinant.
        let cofactors = Self::new(
            self.bitangent.cross(self.normal),
            self.normal.cross(self.tangent),
            self.tangent.cross(self.bitangent),
        );
        let determinant = self.tangent.dot(cofactors.tangent);
        let solution = cofactors.to_tangent_orthonormal(v) / determinant;
        solution.is_finite().then_some(solution)
    }

    /// Unit axes after a linear map: T and B go by the matrix, the normal by [`normal_matrix`].
    pub fn transformed(&self, matrix: DMat3) -> Self {
        Self::new(
            (matrix * self.tangent).normalize_or_zero(),
            (matrix * self.bitangent).normalize_or_zero(),
            (normal_matrix(matrix) * self.normal).normalize_or_zero(),
        )
    }

    /// Takes a frame that was found in the mesh's own space to eye space, as glTF takes a vertex
    /// tangent there: the twin of `tl_transform_frame`.
    ///
    /// It suits the default frame and orthonormal ones. `normal` is the interpolated eye-space
    /// normal.
    pub fn stretched(&self, matrix: DMat3, normal: DVec3) -> Self {
        // T is a blend of unit vectors, and is short by how much they spread along the normal.
        // Dividing by their root mean square length, once transformed, stands in for normalising
        // each.
        let direction = matrix * self.tangent;
        let spread = (1.0 - self.tangent.length_squared()).max(0.0);
        let spread_axis = matrix * self.normal.normalize_or_zero();
        let length_squared = direction.length_squared() + spread * spread_axis.length_squared();
        let tangent = direction / length_squared.max(f64::MIN_POSITIVE).sqrt();
        let handedness = self.handedness() * sign(matrix.determinant());
        Self::from_vertex_tangent(tangent.extend(handedness), normal)
    }
}

/// The three per-pixel frames in closed form. They match `shaders/tangentless.wgsl` and use its
/// names, and `docs/method.md` derives them.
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
