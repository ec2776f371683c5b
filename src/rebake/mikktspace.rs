//! Writes MikkTSpace's tangents into a primitive that needs tangents and has none.

use glam::Vec3;
use serde_json::{Value, json};

use super::accessors::{ANY_WIDTH, packed};
use crate::Result;
use crate::gltf_writer::accessors::{
    FLOAT, IndexType, add_indices, add_raw_attribute, float_bytes,
};
use crate::gltf_writer::{ALIGNMENT, GltfBuilder};
use crate::import::gltf::Document;
use crate::import::gltf::json::{index, items_mut, remove};
use crate::scene::{Mesh, PrimitiveIndex, Vertex};

/// `mesh` is the primitive as loaded, with its vertices in the file's order. `generated` is the
/// same mesh with MikkTSpace's tangents, for which vertices may have been split. Returns the
/// accessors that the primitive no longer uses.
pub(super) fn supply(
    gltf: &mut GltfBuilder<'_>,
    document: &Document,
    id: PrimitiveIndex,
    mesh: &Mesh,
    generated: &Mesh,
) -> Result<Vec<usize>> {
    let mut primitive = id.in_json(&gltf.json).clone();
    let positions = index(&primitive["attributes"]["POSITION"]);
    // New data is compressed with meshopt if the positions are.
    let compression = positions.and_then(|accessor| gltf.compression_of(accessor));
    let mut replaced = Vec::new();
    if generated.vertices.len() > mesh.vertices.len() {
        let sources = sources_of_vertices(mesh, generated);
        let mut split = |attributes: &mut Value| -> Result<()> {
            for (_, accessor) in attributes.as_object_mut().into_iter().flatten() {
                let Some(old) = index(accessor) else { continue };
                *accessor = add_reordered(gltf, document, old, &sources, compression)?.into();
                replaced.push(old);
            }
            Ok(())
        };
        split(&mut primitive["attributes"])?;
        for target in items_mut(&mut primitive, "targets") {
            split(target)?;
        }
        replaced.extend(index(&primitive["indices"]));
        // glTF reserves the type's largest value for primitive restart.
        let index_type = if sources.len() <= usize::from(u16::MAX) {
            IndexType::U16
        } else {
            IndexType::U32
        };
        let indices = add_indices(gltf, &generated.triangles, index_type, compression)?;
        primitive["indices"] = indices.into();
        // A strip or a fan has become a list of triangles, which is the default.
        remove(&mut primitive, "mode");
    }
    primitive["attributes"]["TANGENT"] = add_tangents(gltf, generated, compression).into();
    *id.in_json_mut(&mut gltf.json) = primitive;
    Ok(replaced)
}

/// For each vertex of `generated`, the index of the vertex of `mesh` that it copies.
fn sources_of_vertices(mesh: &Mesh, generated: &Mesh) -> Vec<usize> {
    let mut sources = Vec::from_iter(0..generated.vertices.len());
    let old_corners = mesh.triangles.as_flattened();
    for (&new, &old) in generated.triangles.as_flattened().iter().zip(old_corners) {
        sources[new as usize] = old as usize;
    }
    sources
}

/// Adds a copy of the accessor `old` that has one element for each of `sources`, and returns its
/// index. Every old element is among the `sources`, so the old `min` and `max` still hold.
fn add_reordered(
    gltf: &mut GltfBuilder<'_>,
    document: &Document,
    old: usize,
    sources: &[usize],
    compression: Option<&str>,
) -> Result<usize> {
    let data = document.accessor(old, &ANY_WIDTH)?;
    let stride = data.element_size().next_multiple_of(ALIGNMENT);
    // An attribute that the importer does not read may be too short, and is then padded with zeros.
    let element = |&vertex: &usize| {
        if vertex < data.count {
            data.raw(vertex)
        } else {
            &[]
        }
    };
    let bytes = packed(sources.iter().map(element), stride);
    let mut accessor = document.json["accessors"][old].clone();
    remove(&mut accessor, "byteOffset");
    remove(&mut accessor, "sparse");
    accessor["count"] = sources.len().into();
    Ok(add_raw_attribute(
        gltf,
        accessor,
        bytes,
        stride,
        compression,
    ))
}

/// Adds an accessor of the mesh's tangents, and returns its index.
fn add_tangents(gltf: &mut GltfBuilder<'_>, mesh: &Mesh, compression: Option<&str>) -> usize {
    let pairs = mesh.tangents.iter().zip(&mesh.vertices);
    let tangents = Vec::from_iter(pairs.map(|(&tangent, vertex)| unit_tangent(tangent, vertex)));
    let accessor = json!({ "componentType": FLOAT, "count": tangents.len(), "type": "VEC4" });
    let stride = size_of::<[f32; 4]>();
    add_raw_attribute(gltf, accessor, float_bytes(&tangents), stride, compression)
}

/// glTF requires a unit tangent even where the UVs define none.
fn unit_tangent([x, y, z, w]: [f32; 4], vertex: &Vertex) -> [f32; 4] {
    let normal = Vec3::from(vertex.normal).normalize_or(Vec3::Z);
    let direction = Vec3::new(x, y, z).try_normalize();
    let direction = direction.unwrap_or_else(|| normal.any_orthonormal_vector());
    direction.extend(1_f32.copysign(w)).to_array()
}
