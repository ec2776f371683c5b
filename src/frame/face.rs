//! A triangle's tangent and bitangent, computed from its edges and UVs.

use glam::{DMat3, DVec2, DVec3};

use super::sign::sign;

/// If the sine of the angle between T and B is below this, the UVs are collinear to within the
/// precision that files store.
const MIN_AXIS_SINE: f64 = 1e-3;
/// The largest relative error from rounding a number to f32.
const F32_ROUNDING: f64 = f32::EPSILON as f64 / 2.0;

/// One triangle's tangent and bitangent: the derivatives of position along u and along v.
///
/// They are not normalised, and need not be perpendicular.
///
/// ```
/// use tangentless::frame::FaceFrame;
/// use tangentless::glam::{DVec2, DVec3};
///
/// // One tile of the texture is 2 units wide.
/// let positions = [DVec3::ZERO, DVec3::X * 2.0, DVec3::Y];
/// let face = FaceFrame::try_new(positions, [DVec2::ZERO, DVec2::X, DVec2::Y]).unwrap();
/// assert_eq!(face.tangent(), DVec3::X * 2.0);
///
/// // Degenerate UVs define no tangent.
/// assert_eq!(FaceFrame::try_new(positions, [DVec2::ZERO; 3]), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FaceFrame {
    tangent: DVec3,
    bitangent: DVec3,
    normal: DVec3,
    /// Whether the front is the side that `normal` points to, if that is known.
    is_anticlockwise: Option<bool>,
}

impl FaceFrame {
    /// Solves `[T B] = [e1 e2] W⁻¹`, where W holds the edges' UV differences.
    ///
    /// Returns `None` if the triangle has no area, or its UVs are constant or lie on a line to
    /// within f32 rounding.
    pub fn try_new(positions: [DVec3; 3], uvs: [DVec2; 3]) -> Option<Self> {
        let e1 = positions[1] - positions[0];
        let e2 = positions[2] - positions[0];
        let normal = e1.cross(e2).try_normalize()?;

        let w1 = uvs[1] - uvs[0];
        let w2 = uvs[2] - uvs[0];
        let determinant = w1.perp_dot(w2);
        let tangent = (e1 * w2.y - e2 * w1.y) / determinant;
        let bitangent = (e2 * w1.x - e1 * w2.x) / determinant;

        // Both tests are false for NaN, which a zero determinant may have left.
        let has_uv_area = determinant.abs() > determinant_noise(uvs, w1, w2);
        (has_uv_area && spans_a_plane(tangent, bitangent)).then_some(Self {
            tangent,
            bitangent,
            normal,
            is_anticlockwise: None,
        })
    }

    /// Declares which side is the front, so that handedness follows the winding as in MikkTSpace.
    /// `winding` is +1 if the corners run anticlockwise seen from the front, or -1 if they run
    /// clockwise, as they do under a mirroring transform.
    ///
    /// The frames of [`Basis`](super::Basis) are then those of the shader library's `tl_normal` and
    /// `_with_winding` functions, and stay right where a normal lies in or behind the triangle.
    #[must_use]
    pub fn with_winding(self, winding: f64) -> Self {
        Self {
            is_anticlockwise: Some(sign(winding) > 0.0),
            ..self
        }
    }

    pub(super) fn has_winding(&self) -> bool {
        self.is_anticlockwise.is_some()
    }

    /// ∂p/∂u.
    pub fn tangent(&self) -> DVec3 {
        self.tangent
    }

    /// ∂p/∂v.
    pub fn bitangent(&self) -> DVec3 {
        self.bitangent
    }

    /// The unit normal on the side from which the corners run anticlockwise.
    pub fn normal(&self) -> DVec3 {
        self.normal
    }

    /// +1, or -1 if the UVs are mirrored when seen from the front. The front is the side that
    /// `normal` points to, unless [`with_winding`](Self::with_winding) has set it.
    pub fn handedness(&self, normal: DVec3) -> f64 {
        let front = match self.is_anticlockwise {
            Some(true) => self.normal,
            Some(false) => -self.normal,
            None => normal,
        };
        sign(self.tangent.cross(self.bitangent).dot(front))
    }

    /// The 3×3 form `S·W⁻¹`, with columns T, B and the normal.
    ///
    /// S has the two edges and the unit normal as columns, and W their counterparts in tangent
    /// space: `(Δu, Δv, 0)` for an edge and `(0, 0, 1)` for the normal.
    pub fn matrix(&self) -> DMat3 {
        DMat3::from_cols(self.tangent, self.bitangent, self.normal)
    }
}

/// The largest determinant of the UV edges `w1` and `w2` that rounding `uvs` to f32 could produce
/// from collinear UVs.
fn determinant_noise(uvs: [DVec2; 3], w1: DVec2, w2: DVec2) -> f64 {
    let magnitude = uvs[0].abs().max(uvs[1].abs()).max(uvs[2].abs());
    let rounding = magnitude * F32_ROUNDING;
    let extent = w1.abs().max(w2.abs());
    // An error in u sweeps an area as long as the triangle is in v, and the other way round.
    rounding.x * extent.y + rounding.y * extent.x
}

/// Whether the axes are far enough from parallel. `|a × b| = |a| |b| sin θ`, here squared.
fn spans_a_plane(a: DVec3, b: DVec3) -> bool {
    a.cross(b).length_squared() > MIN_AXIS_SINE.powi(2) * a.length_squared() * b.length_squared()
}
