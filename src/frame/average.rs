//! Classic per-vertex tangents, averaged from the faces around each vertex.

use glam::{DVec2, DVec3, DVec4};

use super::basis::gram_schmidt;
use super::face::FaceFrame;

/// A zero tangent, with the handedness that glTF requires of every tangent.
const NO_TANGENT: DVec4 = DVec4::W;

/// The unit tangents of the faces around one vertex, summed for each handedness.
#[derive(Clone, Copy, Default)]
struct TangentSums {
    right_handed: DVec3,
    left_handed: DVec3,
}

impl TangentSums {
    fn for_handedness(&mut self, handedness: f64) -> &mut DVec3 {
        if handedness < 0.0 {
            &mut self.left_handed
        } else {
            &mut self.right_handed
        }
    }
}

/// A tangent for each corner of each triangle, with the handedness in w.
///
/// At each vertex the unit tangents of its faces are summed, and the sum is made perpendicular to
/// the normal. Left- and right-handed faces are summed separately, so that they do not cancel on a
/// mirror seam. A face with degenerate UVs adds nothing, and its corners get a zero tangent.
///
/// Returns `None` if an index is out of range for any of the slices.
pub fn averaged_tangents(
    positions: &[DVec3],
    normals: &[DVec3],
    uvs: &[DVec2],
    triangles: &[[u32; 3]],
) -> Option<Vec<[DVec4; 3]>> {
    let vertex_count = positions.len().min(normals.len()).min(uvs.len());
    let is_missing = |&vertex: &u32| vertex as usize >= vertex_count;
    if triangles.as_flattened().iter().any(is_missing) {
        return None;
    }

    // Each face adds its tangent to its three vertices.
    let mut sums = vec![TangentSums::default(); vertex_count];
    let mut face_handedness = vec![None; triangles.len()];
    for (index, triangle) in triangles.iter().enumerate() {
        let vertices = triangle.map(|vertex| vertex as usize);
        let face_positions = vertices.map(|vertex| positions[vertex]);
        let face_uvs = vertices.map(|vertex| uvs[vertex]);
        let Some(face) = FaceFrame::try_new(face_positions, face_uvs) else {
            continue;
        };
        // The vertex normals say which side is the outside, whatever the winding.
        let outward = vertices.iter().map(|&vertex| normals[vertex]).sum();
        let handedness = face.handedness(outward);
        let tangent = face.tangent().normalize_or_zero();
        for vertex in vertices {
            *sums[vertex].for_handedness(handedness) += tangent;
        }
        face_handedness[index] = Some(handedness);
    }

    // Each corner takes the sum that its own face went into.
    let mut tangents = Vec::with_capacity(triangles.len());
    for (triangle, handedness) in triangles.iter().zip(face_handedness) {
        let Some(handedness) = handedness else {
            tangents.push([NO_TANGENT; 3]);
            continue;
        };
        tangents.push(triangle.map(|vertex| {
            let sum = *sums[vertex as usize].for_handedness(handedness);
            let normal = normals[vertex as usize].normalize_or_zero();
            gram_schmidt(sum, normal).extend(handedness)
        }));
    }
    Some(tangents)
}
