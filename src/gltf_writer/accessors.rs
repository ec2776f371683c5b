//! Adds accessors, each with a buffer view of its own. Every function returns the accessor's index.

use serde_json::{Value, json};

use super::builder::GltfBuilder;
use super::meshopt;
use crate::Result;

// glTF numbers component types and buffer targets as OpenGL does.
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
pub(crate) const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// The type of a primitive's indices.
#[derive(Clone, Copy)]
pub(crate) enum IndexType {
    U16,
    U32,
}

/// Adds a vertex attribute of `N` floats per vertex.
pub(crate) fn add_attribute<const N: usize>(
    gltf: &mut GltfBuilder<'_>,
    values: &[[f32; N]],
) -> usize {
    let view = gltf.add_view(float_bytes(values), json!({ "target": ARRAY_BUFFER }));
    add_accessor(gltf, view, FLOAT, &format!("VEC{N}"), values.len())
}

/// Like [`add_attribute`], with the `min` and `max` that glTF requires of positions.
pub(crate) fn add_bounded_attribute<const N: usize>(
    gltf: &mut GltfBuilder<'_>,
    values: &[[f32; N]],
) -> usize {
    let index = add_attribute(gltf, values);
    let column = |axis: usize| values.iter().map(move |value| value[axis]);
    let accessor = &mut gltf.json["accessors"][index];
    accessor["min"] = (0..N).map(|axis| column(axis).reduce(f32::min)).collect();
    accessor["max"] = (0..N).map(|axis| column(axis).reduce(f32::max)).collect();
    index
}

/// Adds a vertex attribute of any type. `accessor` is complete except for its buffer view.
/// `compression` names the meshopt extension to compress it with, if any.
pub(crate) fn add_raw_attribute(
    gltf: &mut GltfBuilder<'_>,
    mut accessor: Value,
    bytes: Vec<u8>,
    stride: usize,
    compression: Option<&str>,
) -> usize {
    let view = json!({ "target": ARRAY_BUFFER, "byteStride": stride });
    let compress = |name| Some((name, meshopt::compress_attribute(&bytes, stride)?));
    let view = match compression.and_then(compress) {
        Some((name, data)) => gltf.add_compressed_view(name, data, view),
        None => gltf.add_view(bytes, view),
    };
    accessor["bufferView"] = view.into();
    gltf.push("accessors", accessor)
}

/// Adds a `JOINTS_n` attribute.
pub(crate) fn add_joints(gltf: &mut GltfBuilder<'_>, joints: &[[u16; 4]]) -> usize {
    let bytes = joints.iter().flatten().flat_map(|it| it.to_le_bytes());
    let view = gltf.add_view(bytes.collect(), json!({ "target": ARRAY_BUFFER }));
    add_accessor(gltf, view, UNSIGNED_SHORT, "VEC4", joints.len())
}

/// Adds column-major matrices, such as a skin's inverse bind matrices.
pub(crate) fn add_matrices(gltf: &mut GltfBuilder<'_>, matrices: &[[f32; 16]]) -> usize {
    let view = gltf.add_view(float_bytes(matrices), json!({}));
    add_accessor(gltf, view, FLOAT, "MAT4", matrices.len())
}

/// Adds a triangle list's indices, which must fit `index_type`. `compression` names the meshopt
/// extension to compress them with, if any.
pub(crate) fn add_indices(
    gltf: &mut GltfBuilder<'_>,
    triangles: &[[u32; 3]],
    index_type: IndexType,
    compression: Option<&str>,
) -> Result<usize> {
    let indices = triangles.as_flattened();
    let (component, size) = match index_type {
        IndexType::U16 => (UNSIGNED_SHORT, size_of::<u16>()),
        IndexType::U32 => (UNSIGNED_INT, size_of::<u32>()),
    };
    let view = json!({ "target": ELEMENT_ARRAY_BUFFER });
    let view = if let Some(name) = compression {
        gltf.add_compressed_view(name, meshopt::compress_indices(indices, size)?, view)
    } else {
        let low_bytes = |index: &u32| index.to_le_bytes().into_iter().take(size);
        gltf.add_view(indices.iter().flat_map(low_bytes).collect(), view)
    };
    Ok(add_accessor(gltf, view, component, "SCALAR", indices.len()))
}

fn add_accessor(
    gltf: &mut GltfBuilder<'_>,
    view: usize,
    component: u32,
    kind: &str,
    count: usize,
) -> usize {
    let json =
        json!({ "bufferView": view, "componentType": component, "count": count, "type": kind });
    gltf.push("accessors", json)
}

pub(crate) fn float_bytes<const N: usize>(values: &[[f32; N]]) -> Vec<u8> {
    let floats = values.as_flattened().iter();
    floats.flat_map(|value| value.to_le_bytes()).collect()
}
