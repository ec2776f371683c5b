//! Reading a primitive as a mesh.

use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;

use super::document::Document;
use super::schema::valid;
use super::vertices::{VertexReader, accessor_of};
use crate::import::normals;
use crate::import::resources::{POINTS_AND_LINES_SKIPPED, Resources};
use crate::scene::Mesh;
use crate::scene::mesh::compact;
use crate::{Error, Result};

/// The primitive's triangle count, from the JSON alone. An invalid primitive counts as no triangles
/// here, and is reported by [`read`].
pub(super) fn declared_triangle_count(document: &Document, primitive: &Primitive) -> usize {
    let counted = match primitive.indices {
        Some(indices) => Some(indices.value()),
        None => accessor_of(primitive, Semantic::Positions),
    };
    let Some(accessor) = counted.and_then(|index| document.root.accessors.get(index)) else {
        return 0;
    };
    let corner_count = accessor.count.0 as usize;
    match primitive.mode {
        Checked::Valid(Mode::Triangles) => corner_count / 3,
        Checked::Valid(Mode::TriangleStrip | Mode::TriangleFan) => corner_count.saturating_sub(2),
        _ => 0,
    }
}

/// Returns None, with a warning, if the primitive is points or lines, or has no positions.
pub(super) fn read(
    document: &Document,
    primitive: &Primitive,
    with_tangents: bool,
    resources: &mut Resources<'_>,
) -> Result<Option<Mesh>> {
    let mode = valid(&primitive.mode, "primitive mode")?;
    if !matches!(
        mode,
        Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan
    ) {
        resources.warn(POINTS_AND_LINES_SKIPPED);
        return Ok(None);
    }
    let Some(positions) = accessor_of(primitive, Semantic::Positions) else {
        resources.warn("a primitive with no positions is skipped");
        return Ok(None);
    };
    let positions = document.accessor(positions, &[3])?;
    let indices = read_indices(document, primitive, positions.count)?;
    let mut triangles = assemble_triangles(mode, indices)?;

    // Primitives may share one large accessor, so each keeps only the vertices that it uses.
    let has_unused_vertices = positions.count > 3 * triangles.len();
    let kept = has_unused_vertices.then(|| compact(triangles.as_flattened_mut()));
    let reader = VertexReader {
        document,
        primitive,
        positions,
        kept,
    };
    let has_normals = accessor_of(primitive, Semantic::Normals).is_some();
    let mut vertices = reader.vertices()?;
    if has_normals && vertices.iter().any(normals::is_missing) {
        resources.warn(
            "vertex normals that are zero or not finite are replaced by the average of the normals \
             of the faces around them",
        );
        normals::fill_missing(&mut vertices, &triangles);
    }

    let mut mesh = Mesh::new(vertices, triangles)?;
    mesh.flat = !has_normals;
    mesh.further_uvs = reader.further_uv_sets()?;
    mesh.colors = reader.colors()?;
    mesh.influences = reader.influences(resources)?;
    mesh.morphs = reader.morph_targets()?;
    // glTF says to ignore tangents that come without normals.
    if with_tangents && has_normals {
        mesh.tangents = reader.tangents()?;
        mesh.tangent_morphs = reader.tangent_morphs()?;
    }
    Ok(Some(mesh))
}

fn read_indices(
    document: &Document,
    primitive: &Primitive,
    vertex_count: usize,
) -> Result<Vec<u32>> {
    let Some(accessor) = primitive.indices else {
        return Ok((0..vertex_count as u32).collect());
    };
    let indices = document.accessor(accessor.value(), &[1])?.indices()?;
    if let Some(&greatest) = indices.iter().max()
        && greatest as usize >= vertex_count
    {
        return Err(Error::invalid(format!(
            "index {greatest} is out of range for {vertex_count} vertices"
        )));
    }
    Ok(indices)
}

/// Corners come in the order that glTF's specification gives for each mode.
fn assemble_triangles(mode: Mode, indices: Vec<u32>) -> Result<Vec<[u32; 3]>> {
    // Every other triangle of a strip is reversed, so that all face the same way.
    let of_strip = |i: usize| [indices[i], indices[i + 1 + i % 2], indices[i + 2 - i % 2]];
    let of_fan = |i: usize| [indices[i + 1], indices[i + 2], indices[0]];
    let triangles = 0..indices.len().saturating_sub(2);
    match mode {
        Mode::TriangleStrip => Ok(triangles.map(of_strip).collect()),
        Mode::TriangleFan => Ok(triangles.map(of_fan).collect()),
        _ => in_threes(indices),
    }
}

fn in_threes(mut indices: Vec<u32>) -> Result<Vec<[u32; 3]>> {
    if !indices.len().is_multiple_of(3) {
        return Err(Error::invalid(format!(
            "{} indices do not make whole triangles",
            indices.len()
        )));
    }
    // The cast saves a copy, but needs the capacity to be a multiple of three too.
    indices.shrink_to_fit();
    match bytemuck::try_cast_vec(indices) {
        Ok(triangles) => Ok(triangles),
        Err((_, indices)) => Ok(indices.as_chunks().0.to_vec()),
    }
}
