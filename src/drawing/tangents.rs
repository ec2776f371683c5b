//! Generates vertex tangents for the frames that use them. The per-pixel frames never call this.

use std::borrow::Cow;
use std::collections::HashMap;

use glam::{DVec2, DVec3};

use super::Frame;
use crate::frame::averaged_tangents;
use crate::scene::Mesh;
use crate::scene::texture::UvMapping;

/// The tangent of a corner whose UVs are degenerate.
const NO_TANGENT: [f32; 4] = [0.0, 0.0, 0.0, 1.0];

/// The mesh with `frame`'s tangents. A vertex is split if its triangles need different tangents.
///
/// For [`Frame::Supplied`], a mesh with no tangents gets MikkTSpace's, as glTF specifies.
pub(crate) fn with_tangents(mesh: &Mesh, mapping: UvMapping, frame: Frame) -> Cow<'_, Mesh> {
    #[cfg(test)]
    CALLS.set(CALLS.get() + 1);
    if frame == Frame::Supplied && !mesh.tangents.is_empty() {
        return Cow::Borrowed(mesh);
    }
    let mesh = if mesh.flat {
        Cow::Owned(with_face_normals(mesh))
    } else {
        Cow::Borrowed(mesh)
    };
    Cow::Owned(match frame {
        Frame::Face => with_face_frames(&mesh, &mapping),
        Frame::Averaged => with_corner_tangents(&mesh, &averaged(&mesh, &mapping)),
        _ => with_corner_tangents(&mesh, &mikktspace(&mesh, &mapping)),
    })
}

#[cfg(test)]
thread_local! {
    /// How often this thread has asked for vertex tangents.
    pub(crate) static CALLS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// The mesh unwelded, with each triangle's own normal at its three vertices.
fn with_face_normals(mesh: &Mesh) -> Mesh {
    let mut result = mesh.unwelded();
    for (triangle, corners) in result.vertices.chunks_exact_mut(3).enumerate() {
        let [a, b, c] = mesh.corner_positions(triangle);
        let normal = (b - a).cross(c - a).normalize_or(DVec3::Z);
        for corner in corners {
            corner.normal = normal.as_vec3().into();
        }
    }
    result
}

/// The mesh unwelded, with each triangle's own unit T and B at its three vertices.
fn with_face_frames(mesh: &Mesh, mapping: &UvMapping) -> Mesh {
    let axes_of = |triangle: usize| {
        let Some(face) = mapping.face_frame(mesh, triangle) else {
            return (NO_TANGENT, [0.0; 3]);
        };
        let normal = mesh.corner_normals(triangle).into_iter().sum();
        let tangent = face.tangent().normalize().extend(face.handedness(normal));
        let bitangent = face.bitangent().normalize();
        (tangent.as_vec4().to_array(), bitangent.as_vec3().to_array())
    };
    let (tangents, bitangents) = (0..mesh.triangles.len())
        .flat_map(|triangle| [axes_of(triangle); 3])
        .unzip();
    let mut result = mesh.unwelded();
    result.replace_tangents(tangents);
    result.bitangents = bitangents;
    result
}

fn vertex_uvs(mesh: &Mesh, mapping: &UvMapping) -> Vec<DVec2> {
    let vertices = 0..mesh.vertices.len();
    vertices.map(|vertex| mapping.uv(mesh, vertex)).collect()
}

/// A tangent for each corner of each triangle.
fn averaged(mesh: &Mesh, mapping: &UvMapping) -> Vec<[f32; 4]> {
    let uvs = &vertex_uvs(mesh, mapping);
    let positions: Vec<DVec3> = (0..uvs.len()).map(|vertex| mesh.position(vertex)).collect();
    let normals: Vec<DVec3> = (0..uvs.len()).map(|vertex| mesh.normal(vertex)).collect();
    // It fails only on an index out of range, which no `Mesh` has.
    let triangles = averaged_tangents(&positions, &normals, uvs, &mesh.triangles);
    let corners = triangles.unwrap_or_default().into_flattened();
    corners
        .iter()
        .map(|tangent| tangent.as_vec4().into())
        .collect()
}

/// A tangent for each corner of each triangle.
fn mikktspace(mesh: &Mesh, mapping: &UvMapping) -> Vec<[f32; 4]> {
    let size = mesh.extents().positions.size().max_element();
    let mut geometry = MikkGeometry {
        mesh,
        uvs: &vertex_uvs(mesh, mapping),
        scale: (-size.max(f32::MIN_POSITIVE.into()).log2().round()).exp2(),
        tangents: vec![NO_TANGENT; 3 * mesh.triangles.len()],
    };
    // This cannot fail: its error type has no values. A corner that it skips keeps `NO_TANGENT`.
    let _ = bevy_mikktspace::generate_tangents(&mut geometry);
    geometry.tangents
}

struct MikkGeometry<'a> {
    mesh: &'a Mesh,
    uvs: &'a [DVec2],
    /// A scale for positions that keeps MikkTSpace's f32 products in range. It is a power of two,
    /// so it causes no rounding.
    scale: f64,
    tangents: Vec<[f32; 4]>,
}

impl MikkGeometry<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.mesh.triangles[face][corner] as usize
    }
}

impl bevy_mikktspace::Geometry for MikkGeometry<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.triangles.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        let position = self.mesh.position(self.vertex(face, corner));
        (position * self.scale).as_vec3().into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.vertices[self.vertex(face, corner)].normal
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.uvs[self.vertex(face, corner)].as_vec2().into()
    }

    fn set_tangent(
        &mut self,
        space: Option<bevy_mikktspace::TangentSpace>,
        face: usize,
        corner: usize,
    ) {
        let Some(space) = space else { return };
        let tangent = space.tangent_encoded();
        if tangent.iter().all(|value| value.is_finite()) {
            self.tangents[3 * face + corner] = tangent;
        }
    }
}

/// Turns per-corner tangents into per-vertex ones, by duplicating a vertex for each distinct
/// tangent among its corners.
fn with_corner_tangents(mesh: &Mesh, corner_tangents: &[[f32; 4]]) -> Mesh {
    // For each vertex of the result: the vertex that it copies, and its tangent.
    let mut sources: Vec<u32> = (0..mesh.vertices.len() as u32).collect();
    let mut tangents: Vec<Option<[f32; 4]>> = vec![None; sources.len()];
    let mut copies = HashMap::new();
    let mut triangles = mesh.triangles.clone();
    for (vertex, &tangent) in triangles.as_flattened_mut().iter_mut().zip(corner_tangents) {
        // The first tangent to reach a vertex takes the original, and any other gets a copy.
        if *tangents[*vertex as usize].get_or_insert(tangent) == tangent {
            continue;
        }
        let key = (*vertex, tangent.map(f32::to_bits));
        *vertex = *copies.entry(key).or_insert_with(|| {
            sources.push(*vertex);
            tangents.push(Some(tangent));
            sources.len() as u32 - 1
        });
    }
    let mut result = mesh.gather(&sources, triangles);
    let tangents = tangents.into_iter().map(Option::unwrap_or_default);
    result.replace_tangents(tangents.collect());
    result
}
