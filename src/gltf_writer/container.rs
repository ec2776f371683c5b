//! Packs a glTF's buffer views into one buffer, and wraps that and the JSON as a GLB.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::ALIGNMENT;
use super::builder::GltfBuilder;
use crate::import::gltf::glb::{
    BINARY_CHUNK, CHUNK_HEADER_BYTES, HEADER_BYTES, JSON_CHUNK, MAGIC, VERSION,
};
use crate::import::gltf::json::{index, items, remove, remove_extensions};
use crate::import::gltf::meshopt;
use crate::{Error, Result, files};

/// The file's header, and those of its two chunks.
const GLB_HEADER_BYTES: usize = HEADER_BYTES + 2 * CHUNK_HEADER_BYTES;

/// Returns a GLB file, with every unplaced image embedded.
pub(crate) fn to_glb(mut gltf: GltfBuilder<'_>) -> Result<Vec<u8>> {
    for image in Vec::from_iter(gltf.unplaced_images.keys().copied()) {
        gltf.embed_image(image);
    }
    let buffer = lay_out_buffer(&mut gltf)?;
    let mut text = gltf.json.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(ALIGNMENT), b' ');
    let total = GLB_HEADER_BYTES + text.len() + buffer.len() + gltf.other_chunks.len();
    let total = u32::try_from(total).map_err(|error| {
        Error::limit("the output is past the limit of 4 GiB for a GLB file").caused_by(error)
    })?;

    let mut glb = files::try_vec(total as usize)?;
    glb.extend(MAGIC);
    glb.extend(VERSION.to_le_bytes());
    glb.extend(total.to_le_bytes());
    for (kind, contents) in [(JSON_CHUNK, text), (BINARY_CHUNK, buffer)] {
        glb.extend((contents.len() as u32).to_le_bytes());
        glb.extend(kind);
        glb.extend(contents);
    }
    glb.extend(gltf.other_chunks);
    Ok(glb)
}

/// Packs every view into buffer 0 and returns its bytes. The buffer keeps its name and extras, and
/// has no URI.
///
/// A meshopt view must also give the position of its decompressed bytes. Unless the file has those
/// as a fallback, they are placed in buffer 1, which has no data.
pub(crate) fn lay_out_buffer(gltf: &mut GltfBuilder<'_>) -> Result<Vec<u8>> {
    gltf.trim_unused_views();
    let lengths = gltf
        .views
        .iter()
        .map(|view| view.bytes.len() + view.fallback.map_or(0, <[u8]>::len) + 2 * ALIGNMENT);
    let mut buffer = files::try_vec(lengths.sum())?;
    let mut decoded_length = 0;
    let mut offered = BTreeSet::new();
    let mut required = BTreeSet::new();
    for view_index in 0..gltf.views.len() {
        let meshopt_name = gltf.meshopt_name(view_index);
        let view = &gltf.views[view_index];
        let json = &mut gltf.json["bufferViews"][view_index];
        let Some(name) = meshopt_name else {
            append(&mut buffer, &view.bytes, json);
            continue;
        };
        offered.insert(name);
        let extension = &mut json["extensions"][name];
        append(&mut buffer, &view.bytes, extension);
        let [count, stride] = ["count", "byteStride"].map(|key| index(&extension[key]));
        let length = count.unwrap_or(0) * stride.unwrap_or(0);
        if let Some(fallback) = view.fallback {
            append(&mut buffer, fallback, json);
        } else {
            required.insert(name);
            set_position(json, 1, decoded_length, length);
            decoded_length += length.next_multiple_of(ALIGNMENT);
        }
    }

    let first = items(&gltf.json["buffers"]).first();
    let mut first = first
        .filter(|it| it.is_object())
        .cloned()
        .unwrap_or(json!({}));
    remove(&mut first, "uri");
    remove_extensions(&mut first, |name, _| meshopt::NAMES.contains(&name));
    first["byteLength"] = buffer.len().into();
    gltf.json["buffers"] = json!([first]);
    for name in meshopt::NAMES {
        if required.contains(name) {
            gltf.require_extension(name);
        } else if !offered.contains(name) {
            gltf.undeclare_extension(name);
        }
    }
    if let Some(&name) = required.first() {
        let extensions = json!({ name: { "fallback": true } });
        let decoded = json!({ "byteLength": decoded_length, "extensions": extensions });
        gltf.push("buffers", decoded);
    }
    Ok(buffer)
}

/// Appends the bytes to buffer 0, and writes their position into `view`.
fn append(buffer: &mut Vec<u8>, bytes: &[u8], view: &mut Value) {
    set_position(view, 0, buffer.len(), bytes.len());
    buffer.extend_from_slice(bytes);
    buffer.resize(buffer.len().next_multiple_of(ALIGNMENT), 0);
}

fn set_position(view: &mut Value, buffer: usize, offset: usize, length: usize) {
    view["buffer"] = buffer.into();
    view["byteOffset"] = offset.into();
    view["byteLength"] = length.into();
}
