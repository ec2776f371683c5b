//! Compares a mesh's own tangents with its UVs.

use glam::{DVec3, DVec4, Vec4};

use crate::scene::Mesh;
use crate::scene::texture::UvMapping;

/// A unit tangent whose component perpendicular to the normal is shorter than this lies within 0.6°
/// of the normal. The rounding of an 8-bit attribute would then decide its direction.
const MIN_PERPENDICULAR_PART: f64 = 0.01;
/// The cosine of 30°. Averaging at vertices seldom moves a tangent further than that from ∂p/∂u.
const ALONG_U: f64 = 0.866;
/// The cosine of 135°. Artists tilt vertex normals, but not this far from the face's normal: such a
/// triangle is wound inside out.
const INSIDE_OUT: f64 = -std::f64::consts::FRAC_1_SQRT_2;

/// The state of one triangle's vertex tangents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TangentState {
    /// The mesh has no tangents.
    Absent,
    /// At least one tangent is zero, not finite, or parallel to its normal.
    Unusable,
    /// They run along u, with the UVs' handedness.
    AlongUvs,
    /// Their handedness contradicts the UVs, as seen from the triangle's front.
    Inverted,
    /// They do not follow the UVs, which may be deliberate.
    Independent,
}

impl TangentState {
    pub fn of(mesh: &Mesh, mapping: &UvMapping, triangle: usize) -> Self {
        if mesh.tangents.is_empty() {
            return Self::Absent;
        }
        let corners = mesh.corners(triangle);
        let tangents = corners.map(|vertex| Vec4::from(mesh.tangents[vertex]).as_dvec4());
        let normals = mesh.corner_normals(triangle);
        if !(0..3).all(|corner| is_usable(tangents[corner], normals[corner])) {
            return Self::Unusable;
        }
        let Some(face) = mapping.face_frame(mesh, triangle) else {
            return Self::Independent;
        };

        let tangent: DVec4 = tangents.iter().sum();
        let normal: DVec3 = normals.iter().sum();
        if tangent.w * face.handedness(face.normal()) < 0.0 {
            // Tangents are generated before any texture transform, so they are not at fault if that
            // transform mirrors.
            let is_mirrored_later = mapping.transform.matrix2.determinant() < 0.0;
            // Some exporters take the handedness from the vertex normal, which is right for a
            // triangle that is wound inside out.
            let is_inside_out = normal.normalize_or_zero().dot(face.normal()) < INSIDE_OUT;
            return if is_mirrored_later || is_inside_out {
                Self::Independent
            } else {
                Self::Inverted
            };
        }
        let direction = tangent.truncate().normalize_or_zero();
        if direction.dot(face.tangent().normalize()) > ALONG_U {
            Self::AlongUvs
        } else {
            Self::Independent
        }
    }

    /// Whether the TBN that the map is read in follows the UVs. It does if the tangents are absent
    /// or unusable, since a TBN is then derived from the UVs.
    pub fn runs_along_uvs(self) -> bool {
        matches!(self, Self::Absent | Self::Unusable | Self::AlongUvs)
    }
}

fn is_usable(tangent: DVec4, normal: DVec3) -> bool {
    let direction = tangent.truncate().normalize_or_zero();
    let perpendicular_part = direction.cross(normal.normalize_or_zero()).length();
    tangent.is_finite() && perpendicular_part > MIN_PERPENDICULAR_PART
}
