//! The vertex stage on the CPU, in f64: morphing, skinning and transforming a mesh.

use std::borrow::Cow;

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Vec3, Vec4};
use rayon::prelude::*;

use super::Frame;
use super::facet::{Facet, MeshSpaceFace};
use super::tangents::with_tangents;
use crate::frame::transform::with_largest_element_one;
use crate::frame::{FaceFrame, normal_matrix};
use crate::scene::pose::Pose;
use crate::scene::texture::UvMapping;
use crate::scene::{Material, Mesh};

/// Vertices are batched, because one is too little work for a parallel task.
const VERTICES_PER_TASK: usize = 4096;

/// A mesh whose vertices have been moved by a [`Pose`].
pub(crate) struct Surface<'a> {
    pub mesh: Cow<'a, Mesh>,
    pub material: &'a Material,
    pub positions: Vec<DVec3>,
    normals: Vec<DVec3>,
    /// Empty unless the surface was made for a frame that uses vertex tangents.
    tangents: Vec<DVec4>,
    bitangents: Vec<DVec3>,
    /// -1 if the pose mirrors the mesh, which reverses its winding, and otherwise +1.
    winding: f64,
    morph_weights: Vec<f64>,
    /// The transform from the mesh's space, if the default frame must be computed in that space.
    stretch: Option<DMat3>,
}

/// A triangle's corners in the mesh's own space.
pub(crate) struct MeshSpaceCorners {
    pub positions: [DVec3; 3],
    /// Each corner's transform from that space, divided by its largest element as in the vertex
    /// shader.
    pub transforms: [DMat3; 3],
}

/// A vertex's position and normal in the mesh's own space, after its morph targets.
fn morphed(mesh: &Mesh, weights: &[f64], vertex: usize) -> (DVec3, DVec3) {
    let mut position = mesh.position(vertex);
    let mut normal = mesh.normal(vertex);
    for (offsets, &weight) in mesh.morphs.iter().zip(weights) {
        position += Vec3::from(offsets[vertex].position).as_dvec3() * weight;
        normal += Vec3::from(offsets[vertex].normal).as_dvec3() * weight;
    }
    (position, normal)
}

/// The direction of a vertex's tangent in the mesh's own space, after its morph targets.
fn morphed_tangent(mesh: &Mesh, weights: &[f64], vertex: usize) -> DVec3 {
    let mut tangent = Vec4::from(mesh.tangents[vertex]).truncate().as_dvec3();
    for (offsets, &weight) in mesh.tangent_morphs.iter().zip(weights) {
        tangent += Vec3::from(offsets[vertex]).as_dvec3() * weight;
    }
    tangent
}

/// The pose's transform, or the blend of the joints that move the vertex.
fn transform_at(mesh: &Mesh, pose: &Pose<'_>, vertex: usize) -> DMat4 {
    if pose.joints.is_empty() {
        return pose.transform;
    }
    let influence = mesh.influences[vertex];
    let mut blended = DMat4::ZERO;
    for (joint, weight) in influence.joints.into_iter().zip(influence.weights) {
        blended += pose.joints[usize::from(joint)] * f64::from(weight);
    }
    blended
}

/// Every vertex's position and unit normal.
fn place_vertices(mesh: &Mesh, pose: &Pose<'_>) -> (Vec<DVec3>, Vec<DVec3>) {
    let shared_normal_matrix = normal_matrix(DMat3::from_mat4(pose.transform));
    let place = |vertex: usize| {
        let (position, normal) = morphed(mesh, &pose.weights, vertex);
        let transform = transform_at(mesh, pose, vertex);
        let for_normals = if pose.joints.is_empty() {
            shared_normal_matrix
        } else {
            normal_matrix(DMat3::from_mat4(transform))
        };
        (
            (transform * position.extend(1.0)).truncate(),
            (for_normals * normal).normalize_or_zero(),
        )
    };
    (0..mesh.vertices.len())
        .into_par_iter()
        .with_min_len(VERTICES_PER_TASK)
        .map(place)
        .unzip()
}

/// The posed unit tangents and bitangents. They lie in the surface, so they take the transform
/// itself and not the normal matrix.
fn place_tangents(mesh: &Mesh, pose: &Pose<'_>, winding: f64) -> (Vec<DVec4>, Vec<DVec3>) {
    let place = |vertex: usize, direction: DVec3| {
        (DMat3::from_mat4(transform_at(mesh, pose, vertex)) * direction).normalize_or_zero()
    };
    let tangents = mesh
        .tangents
        .iter()
        .enumerate()
        .map(|(vertex, &[.., handedness])| {
            let direction = place(vertex, morphed_tangent(mesh, &pose.weights, vertex));
            direction.extend(f64::from(handedness) * winding)
        });
    let bitangents = mesh.bitangents.iter().enumerate();
    let bitangents = bitangents.map(|(vertex, &axis)| place(vertex, Vec3::from(axis).as_dvec3()));
    (tangents.collect(), bitangents.collect())
}

impl<'a> Surface<'a> {
    /// Poses the mesh. It gets vertex tangents only if `vertex_tangent_frame` names a frame that uses them.
    pub fn new(pose: &Pose<'a>, vertex_tangent_frame: Option<Frame>) -> Self {
        let mesh = match vertex_tangent_frame {
            Some(frame) => with_tangents(pose.mesh, pose.material.tbn_mapping(), frame),
            None => Cow::Borrowed(pose.mesh),
        };
        let (positions, normals) = place_vertices(&mesh, pose);
        let winding = if pose.mirrored() { -1.0 } else { 1.0 };
        let (tangents, bitangents) = match vertex_tangent_frame {
            Some(_) => place_tangents(&mesh, pose, winding),
            None => Default::default(),
        };
        Self {
            mesh,
            material: pose.material,
            positions,
            normals,
            tangents,
            bitangents,
            winding,
            morph_weights: pose.weights.clone(),
            stretch: pose
                .needs_mesh_space_frame()
                .then(|| DMat3::from_mat4(pose.transform)),
        }
    }

    #[inline]
    pub fn uvs(&self, triangle: usize, mapping: &UvMapping) -> [DVec2; 3] {
        mapping.corner_uvs(&self.mesh, triangle)
    }

    /// A vector that points out of the triangle's front face, whose length is twice its area.
    pub fn area_vector(&self, triangle: usize) -> DVec3 {
        let [a, b, c] = self
            .mesh
            .corners(triangle)
            .map(|vertex| self.positions[vertex]);
        (b - a).cross(c - a) * self.winding
    }

    /// The tangents at a triangle's corners, which are zero if the surface has none.
    #[inline]
    pub fn corner_tangents(&self, triangle: usize) -> [DVec4; 3] {
        self.mesh
            .corners(triangle)
            .map(|vertex| self.tangents.get(vertex).copied().unwrap_or_default())
    }

    pub fn facet(&self, triangle: usize, mapping: &UvMapping) -> Facet {
        let corners = self.mesh.corners(triangle);
        let positions = corners.map(|vertex| self.positions[vertex]);
        let uvs = self.uvs(triangle, mapping);
        let normals = if self.mesh.flat {
            [self.area_vector(triangle).normalize_or_zero(); 3]
        } else {
            corners.map(|vertex| self.normals[vertex])
        };
        Facet {
            positions,
            normals,
            uvs,
            face: self.face(positions, uvs, self.winding),
            tangents: self.corner_tangents(triangle),
            bitangent: self.bitangents.get(corners[0]).copied(),
            in_mesh_space: self.mesh_space_face(corners, uvs).map(Box::new),
        }
    }

    fn face(&self, positions: [DVec3; 3], uvs: [DVec2; 3], winding: f64) -> Option<FaceFrame> {
        let face = FaceFrame::try_new(positions, uvs)?;
        Some(if self.material.frame_version.uses_winding() {
            face.with_winding(winding)
        } else {
            face
        })
    }

    /// `pose` must be the one that the surface was made from.
    pub fn mesh_space_corners(&self, pose: &Pose<'_>, triangle: usize) -> MeshSpaceCorners {
        let corners = self.mesh.corners(triangle);
        let transform_of = |vertex: usize| {
            with_largest_element_one(DMat3::from_mat4(transform_at(&self.mesh, pose, vertex)))
        };
        MeshSpaceCorners {
            positions: corners.map(|vertex| morphed(&self.mesh, &pose.weights, vertex).0),
            transforms: corners.map(transform_of),
        }
    }

    fn mesh_space_face(&self, corners: [usize; 3], uvs: [DVec2; 3]) -> Option<MeshSpaceFace> {
        let transform = self.stretch?;
        let vertices = corners.map(|vertex| morphed(&self.mesh, &self.morph_weights, vertex));
        Some(MeshSpaceFace {
            face: self.face(vertices.map(|(position, _)| position), uvs, 1.0),
            normals: vertices.map(|(_, normal)| normal.normalize_or_zero()),
            transform,
        })
    }
}
