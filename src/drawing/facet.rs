//! One triangle under one UV mapping, and its TBN at any point.

use std::ops::{Add, Mul};

use glam::{DMat3, DVec2, DVec3, DVec4};

use super::Frame;
use crate::frame::{Basis, FaceFrame, normal_moments};

#[derive(Clone)]
pub(crate) struct Facet {
    pub positions: [DVec3; 3],
    pub normals: [DVec3; 3],
    pub uvs: [DVec2; 3],
    /// The triangle's own tangent and bitangent, or `None` if its UVs are degenerate.
    pub face: Option<FaceFrame>,
    /// The vertex tangents. They are zero unless the surface was made for a frame that uses them.
    pub tangents: [DVec4; 3],
    /// A stored bitangent, which only [`Frame::Face`] has. The other frames derive theirs.
    pub(super) bitangent: Option<DVec3>,
    /// Set under a non-uniform scale. Boxed, since that is rare and `rebake` holds a facet for
    /// every triangle.
    pub(super) in_mesh_space: Option<Box<MeshSpaceFace>>,
}

/// A triangle in the mesh's own space, with the transform that stretches it.
#[derive(Clone)]
pub(super) struct MeshSpaceFace {
    pub face: Option<FaceFrame>,
    pub normals: [DVec3; 3],
    pub transform: DMat3,
}

/// Interpolates the corners' values by barycentric `weights`.
#[inline]
pub(crate) fn interpolate<T>([a, b, c]: [T; 3], weights: DVec3) -> T
where
    T: Add<Output = T> + Mul<f64, Output = T>,
{
    a * weights.x + b * weights.y + c * weights.z
}

fn default_frame(face: &FaceFrame, normals: [DVec3; 3], weights: DVec3) -> Basis {
    Basis::derivative(
        face,
        interpolate(normals, weights),
        normal_moments(normals, weights),
    )
}

impl Facet {
    /// The interpolated vertex normal, which is not renormalised.
    #[inline]
    pub fn normal(&self, weights: DVec3) -> DVec3 {
        interpolate(self.normals, weights)
    }

    /// The TBN at a point, or `None` if the UVs are degenerate or the normal is parallel to the
    /// tangent. If `frame` uses vertex tangents, the surface must have been made for that frame.
    #[inline]
    pub fn basis(&self, frame: Frame, weights: DVec3) -> Option<Basis> {
        let normal = self.normal(weights);
        let basis = match frame {
            _ if frame.uses_vertex_tangents() => self.vertex_basis(weights)?,
            Frame::Projected => Basis::projected(self.face.as_ref()?, normal),
            Frame::Cotangent => Basis::cotangent(self.face.as_ref()?, normal),
            _ => match &self.in_mesh_space {
                None => default_frame(self.face.as_ref()?, self.normals, weights),
                Some(mesh) => default_frame(mesh.face.as_ref()?, mesh.normals, weights)
                    .stretched(mesh.transform, normal),
            },
        };
        (basis.tangent != DVec3::ZERO || basis.bitangent != DVec3::ZERO).then_some(basis)
    }

    /// +1, or -1 where the TBN is mirrored. `None` where there is no TBN.
    pub fn handedness(&self, frame: Frame, weights: DVec3) -> Option<f64> {
        let basis = self.basis(frame, weights)?;
        Some(match self.face {
            // This frame's axes are the gradients of u and v, which do not reveal the winding.
            Some(face) if frame == Frame::Cotangent => face.handedness(basis.normal),
            _ => basis.handedness(),
        })
    }

    fn vertex_basis(&self, weights: DVec3) -> Option<Basis> {
        let normal = self.normal(weights);
        let tangent = interpolate(self.tangents, weights);
        if tangent.truncate() == DVec3::ZERO {
            return None;
        }
        Some(match self.bitangent {
            Some(bitangent) => {
                Basis::new(tangent.truncate(), bitangent, normal.normalize_or_zero())
            }
            None => Basis::from_vertex_tangent(tangent, normal),
        })
    }

    /// Turns a tangent-space normal into a unit shading normal, as `tl_apply` does.
    pub fn apply(&self, frame: Frame, weights: DVec3, mapped: DVec3) -> DVec3 {
        self.basis(frame, weights)
            .and_then(|basis| basis.to_eye(mapped).try_normalize())
            .unwrap_or_else(|| self.normal(weights).normalize_or_zero())
    }
}
