//! Builds meshes from an OBJ's faces: triangulates them, generates missing normals, and chooses an
//! origin that keeps positions precise in f32.

use std::collections::HashMap;

use glam::{DVec3, Vec3};

use super::faces::{Corner, FaceGroup, SMOOTHING_OFF};
use super::polygons::Polygon;
use super::values::Values;
use crate::Result;
use crate::import::normals::{self, FALLBACK_NORMAL, SmoothNormals};
use crate::import::resources::Resources;
use crate::scene::bounds::Bounds;
use crate::scene::{Mesh, Vertex};

/// How far from the origin a model may lie, in diagonals of its bounding box, before it is
/// recentred. Up to here f32 loses only about four bits of its detail, and positions stay as
/// written.
const MAX_DIAGONALS_FROM_ZERO: f64 = 16.0;

/// A vertex normal contradicts a triangle's winding if the cosine between it and the triangle's
/// own normal is below this. The threshold is below zero because foliage often has normals that lie
/// in the triangle's plane.
const MAX_OPPOSING_COSINE: f64 = -0.1;

/// One mesh for each group, and the point that their positions are measured from.
pub(super) fn build(
    groups: Vec<FaceGroup>,
    values: Values,
    resources: &mut Resources<'_>,
) -> Result<(Vec<Mesh>, DVec3)> {
    if groups.is_empty() {
        return Ok((Vec::new(), DVec3::ZERO));
    }
    let origin = choose_origin(&groups, &values);
    let mut builders = Vec::new();
    let mut flipped_count = 0;
    for group in groups {
        let mut builder = MeshBuilder::new(group, &values, origin)?;
        flipped_count += builder.flip_to_match_normals();
        builders.push(builder);
    }
    // Free the parsed values before generating normals, to lower the peak memory.
    drop(values);
    if flipped_count > 0 {
        resources.warn(format!(
            "the winding contradicts the normals (`vn`) in {flipped_count} of the triangles, so \
             those triangles are flipped to face the way that their normals point"
        ));
    }

    let smooth_normals = smooth_across_materials(&builders);
    let meshes = builders
        .into_iter()
        .map(|builder| builder.into_mesh(&smooth_normals))
        .collect::<Result<_>>()?;
    Ok((meshes, origin))
}

/// Survey data lies far from zero, where f32 would round its detail away.
fn choose_origin(groups: &[FaceGroup], values: &Values) -> DVec3 {
    let mut bounds = Bounds::EMPTY;
    for &corner in groups.iter().flat_map(|group| &group.vertices) {
        bounds = bounds.with(values.position(corner));
    }
    if bounds.center().length() > MAX_DIAGONALS_FROM_ZERO * bounds.size().length() {
        bounds.center()
    } else {
        DVec3::ZERO
    }
}

/// A smoothing group may span several materials, and so several meshes.
fn smooth_across_materials(builders: &[MeshBuilder]) -> SmoothNormals {
    let mut smooth_normals = SmoothNormals::default();
    if !builders.iter().any(MeshBuilder::lacks_a_normal) {
        return smooth_normals;
    }
    for builder in builders {
        for (&triangle, &group) in builder.triangles.iter().zip(&builder.smoothing_groups) {
            if group != SMOOTHING_OFF {
                smooth_normals.add_triangle(builder.positions_of(triangle), group);
            }
        }
    }
    smooth_normals
}

/// A mesh whose normals may still be missing.
struct MeshBuilder {
    vertices: Vec<Vertex>,
    /// Empty, or one for each vertex.
    colors: Vec<[f32; 4]>,
    triangles: Vec<[u32; 3]>,
    /// One for each triangle.
    smoothing_groups: Vec<u32>,
}

impl MeshBuilder {
    fn new(group: FaceGroup, values: &Values, origin: DVec3) -> Result<Self> {
        let corners = group.vertices;
        let vertex_of = |&corner: &Corner| vertex_at(corner, values, origin);
        let mut builder = Self {
            vertices: corners.iter().map(vertex_of).collect(),
            colors: group.colors,
            triangles: Vec::new(),
            smoothing_groups: Vec::new(),
        };

        let mut positions = Vec::new();
        let mut rest = group.indices.as_slice();
        for run in group.runs {
            let corners_per_face = run.corners_per_face as usize;
            let of_run;
            (of_run, rest) = rest.split_at(run.face_count as usize * corners_per_face);
            if corners_per_face == 3 {
                builder.triangles.extend_from_slice(of_run.as_chunks().0);
            } else {
                for indices in of_run.chunks(corners_per_face) {
                    let position_of = |&index: &u32| values.position(corners[index as usize]);
                    positions.clear();
                    positions.extend(indices.iter().map(position_of));
                    let positions = &positions;
                    Polygon { indices, positions }.triangulate(&mut builder.triangles)?;
                }
            }
            builder
                .smoothing_groups
                .resize(builder.triangles.len(), run.smoothing_group);
        }
        Ok(builder)
    }

    /// Flips each triangle whose normals all point out of its back face, and returns how many were
    /// flipped.
    fn flip_to_match_normals(&mut self) -> usize {
        let mut flipped_count = 0;
        for triangle in &mut self.triangles {
            if is_wound_against_normals(triangle.map(|index| &self.vertices[index as usize])) {
                triangle.swap(1, 2);
                flipped_count += 1;
            }
        }
        flipped_count
    }

    fn lacks_a_normal(&self) -> bool {
        self.vertices.iter().any(normals::is_missing)
    }

    fn positions_of(&self, triangle: [u32; 3]) -> [[f32; 3]; 3] {
        triangle.map(|index| self.vertices[index as usize].position)
    }

    fn into_mesh(mut self, smooth_normals: &SmoothNormals) -> Result<Mesh> {
        // The renderers derive the normals of a wholly flat-shaded mesh themselves, so no vertex
        // need be split.
        let is_flat = self.vertices.iter().all(normals::is_missing)
            && self
                .smoothing_groups
                .iter()
                .all(|&group| group == SMOOTHING_OFF);
        if !is_flat && self.lacks_a_normal() {
            self.generate_missing_normals(smooth_normals);
        }
        let mut mesh = Mesh::new(self.vertices, self.triangles)?;
        mesh.colors = self.colors;
        mesh.flat = is_flat;
        Ok(mesh)
    }

    /// A vertex without a normal takes the normal of the first corner that uses it, and is
    /// duplicated for each later corner that needs a different one.
    fn generate_missing_normals(&mut self, smooth_normals: &SmoothNormals) {
        let was_missing: Vec<bool> = self.vertices.iter().map(normals::is_missing).collect();
        let mut copies = HashMap::new();
        for triangle in 0..self.triangles.len() {
            let group = self.smoothing_groups[triangle];
            let flat_normal = normals::face_normal(self.positions_of(self.triangles[triangle]))
                .map_or(FALLBACK_NORMAL, |normal| normal.as_vec3().into());
            for corner in 0..3 {
                let index = self.triangles[triangle][corner] as usize;
                if !was_missing[index] {
                    continue;
                }
                let vertex = &mut self.vertices[index];
                let normal = smooth_normals
                    .at(vertex.position, group)
                    .unwrap_or(flat_normal);
                if normals::is_missing(vertex) {
                    vertex.normal = normal;
                } else if vertex.normal != normal {
                    self.triangles[triangle][corner] = *copies
                        .entry((index as u32, normal.map(f32::to_bits)))
                        .or_insert_with(|| self.copy_vertex(index, normal));
                }
            }
        }
    }

    /// Returns the index of the copy, which has this normal.
    fn copy_vertex(&mut self, index: usize, normal: [f32; 3]) -> u32 {
        self.vertices.push(Vertex {
            normal,
            ..self.vertices[index]
        });
        if let Some(&color) = self.colors.get(index) {
            self.colors.push(color);
        }
        self.vertices.len() as u32 - 1
    }
}

/// Whether every normal points out of the triangle's back face. Corners with no normal are ignored.
fn is_wound_against_normals(corners: [&Vertex; 3]) -> bool {
    let [a, b, c] = corners.map(|corner| Vec3::from(corner.position).as_dvec3());
    let front = (b - a).cross(c - a);
    let mut has_normal = false;
    for corner in corners {
        if normals::is_missing(corner) {
            continue;
        }
        let along_front = front.dot(Vec3::from(corner.normal).as_dvec3());
        // The first test spares nearly every triangle the square root.
        if along_front >= 0.0 || along_front >= MAX_OPPOSING_COSINE * front.length() {
            return false;
        }
        has_normal = true;
    }
    has_normal
}

fn vertex_at(corner: Corner, values: &Values, origin: DVec3) -> Vertex {
    Vertex {
        position: (values.position(corner) - origin).as_vec3().into(),
        normal: normals::unit_or_zero(values.normal(corner).map(|value| value as f32)),
        uv: values.uv(corner).map(|value| value as f32),
    }
}
