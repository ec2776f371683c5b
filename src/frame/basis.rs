//! The TBN basis: how it is built, and how it takes vectors to and from tangent space.

use glam::{DMat3, DVec3, DVec4};

use super::face::FaceFrame;
use super::sign::sign;
use super::transform::normal_matrix;

/// Where the normals are parallel to ∂p/∂u, the projected tangent is zero and cannot be normalised.
/// This floor on the divisor's square, as a fraction of `u·u`, lets the tangent shrink to zero
/// there instead of becoming 0 / 0.
const MIN_PROJECTED_FRACTION: f64 = 1e-12;

/// The squared sine of 0.57°. The shader library gives no TBN where the normal is that close to
/// ∂p/∂u.
const MIN_SINE_SQUARED: f64 = 1e-4;

/// A TBN basis: the three axes of tangent space, in eye space or any other. They need not be
/// orthonormal.
///
/// ```
/// use tangentless::frame::Basis;
/// use tangentless::glam::DVec3;
///
/// // These axes are sheared, so the transpose of the TBN matrix is not its inverse.
/// let tbn = Basis::new(DVec3::X, DVec3::new(1.0, 1.0, 0.0), DVec3::Z);
/// let in_eye_space = tbn.to_eye(DVec3::Y);
/// assert_eq!(tbn.try_to_tangent(in_eye_space), Some(DVec3::Y));
/// assert_ne!(tbn.to_tangent_orthonormal(in_eye_space), DVec3::Y);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Basis {
    /// T: the direction of a normal map's x, which is red.
    pub tangent: DVec3,
    /// B: the direction of a normal map's y, which is green.
    pub bitangent: DVec3,
    /// N: the direction of a normal map's z, which is blue.
    pub normal: DVec3,
}

/// The direction of the part of `tangent` that is perpendicular to the unit `normal`, or zero if
/// there is none.
pub fn gram_schmidt(tangent: DVec3, normal: DVec3) -> DVec3 {
    (tangent - normal * normal.dot(tangent)).normalize_or_zero()
}

impl Basis {
    /// A basis with exactly these axes.
    pub fn new(tangent: DVec3, bitangent: DVec3, normal: DVec3) -> Self {
        Self {
            tangent,
            bitangent,
            normal,
        }
    }

    /// Builds the basis from a glTF-style tangent, whose w is the handedness: `B = w N×T`. Nothing
    /// is renormalised.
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

    /// Multiplies by the TBN matrix, which takes a tangent-space vector to the space of the axes.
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

    /// The basis after a linear transform, with unit axes. T and B are multiplied by the matrix,
    /// and N by its [`normal_matrix`].
    pub fn transformed(&self, matrix: DMat3) -> Self {
        Self::new(
            (matrix * self.tangent).normalize_or_zero(),
            (matrix * self.bitangent).normalize_or_zero(),
            (normal_matrix(matrix) * self.normal).normalize_or_zero(),
        )
    }

    /// Takes a TBN that was computed in the mesh's own space to eye space, in the way that glTF
    /// transforms a vertex tangent. `tl_transform_frame` does the same in a shader.
    ///
    /// It suits the default frame and orthonormal ones. `normal` is the interpolated eye-space
    /// normal.
    pub fn stretched(&self, matrix: DMat3, normal: DVec3) -> Self {
        // T is a blend of unit vectors, and falls short of unit length by as much as they spread
        // along the normal. Dividing by their root mean square length after the transform
        // approximates normalising each of them.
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
    /// The default frame, which approximates MikkTSpace. `normal` is interpolated and not
    /// renormalised, and `moments` comes from [`normal_moments`].
    ///
    /// Rebaked maps depend on this formula. On a face [with a winding](FaceFrame::with_winding),
    /// T and B are zero where the normals lie within 0.57° of ∂p/∂u.
    pub fn derivative(face: &FaceFrame, normal: DVec3, moments: DMat3) -> Self {
        let u = face.tangent();
        let v = face.bitangent();
        let length_squared = u.dot(u);

        // On a curved surface, neighbouring triangles shear in opposite directions, and MikkTSpace
        // averages that out. To match it, remove u's component along v, in proportion to how far
        // the normals tilt along u.
        let bend = (u.dot(moments * u) / length_squared).clamp(0.0, 1.0);
        let w = u - v * (bend * (u.dot(v) / v.dot(v)));

        // The blend of w's projections onto each corner's tangent plane.
        let q = w - moments * w;

        // q·w is the mean squared length of those projections, so dividing by its root approximates
        // normalising each. It is below q·q only where M was extrapolated past the triangle's edge.
        let floor = MIN_PROJECTED_FRACTION * length_squared;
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
        // The gradient of u is perpendicular to ∂p/∂v, and that of v is perpendicular to ∂p/∂u.
        let grad_u = face.bitangent().cross(n);
        let grad_v = n.cross(face.tangent());
        // The floor leaves zero axes, not NaN, where the normal is zero.
        let longer = grad_u.length().max(grad_v.length()).max(f64::MIN_POSITIVE);
        // Both cross products point backwards where the UVs are mirrored.
        let scale = face.handedness(n) / longer;
        Self::new(grad_u * scale, grad_v * scale, n)
    }
}

/// The matrix M that [`Basis::derivative`] takes: the outer product of each unit corner normal with
/// itself, interpolated by the barycentric `weights`.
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

/// Returns `tangent`, or zero if the face has a winding and the normal is nearly parallel to ∂p/∂u.
/// `across_squared` is the squared length of the part of ∂p/∂u that is perpendicular to the normal.
fn unless_parallel(face: &FaceFrame, tangent: DVec3, across_squared: f64) -> DVec3 {
    let is_parallel = across_squared <= MIN_SINE_SQUARED * face.tangent().length_squared();
    if face.has_winding() && is_parallel {
        DVec3::ZERO
    } else {
        tangent
    }
}
