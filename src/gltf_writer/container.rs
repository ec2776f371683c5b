//! Lays a package's views out in one buffer, and wraps that and the JSON as a GLB.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::ALIGNMENT;
use super::builder::GltfBuilder;
use crate::import::gltf::json::{index, items, remove, remove_extensions};
use crate::import::gltf::meshopt;
use crate::{Error, Result, files};

const GLB_VERSION: u32 = 2;
/// The file's header of three words, and two chunks' headers of two.
const GLB_HEADER_BYTES: usize = 28;

/// With every image embedded.
pub(crate) fn to_glb(mut gltf: GltfBuilder<'_>) -> Result<Vec<u8>> {
    for image in Vec::from_iter(gltf.unplaced_images.keys().copied()) {
        gltf.embed_image(image);
    }
    let buffer = lay_out_buffer(&mut gltf)?;
    let mut text = gltf.json.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(ALIGNMENT), b' ');
    let total = GLB_HEADER_BYTES + text.len() + buffer.len() + gltf.other_chunks.len();
    let total = u32::try_from(total).map_err(|error| {
        Error::limit("the result is past a GLB's limit of 4 GiB").caused_by(error)
    })?;

    let mut glb = files::try_vec(total as usize)?;
    glb.extend(b"glTF");
    glb.extend(GLB_VERSION.to_le_bytes());
    glb.extend(total.to_le_bytes());
    for (kind, contents) in [(b"JSON", text), (b"BIN\0", buffer)] {
        glb.extend((contents.len() as u32).to_le_bytes());
        glb.extend(kind);
        glb.extend(contents);
    }
    glb.extend(gltf.other_chunks);
    Ok(glb)
}

/// Returns the bytes of buffer 0, which keeps its name and extras and is left with no URI.
///
/// A meshopt view must also say where its bytes would lie once decoded. That is in buffer 1,
/// which has no data.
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
    for number in 0..gltf.views.len() {
        let meshopt_name = gltf.meshopt_name(number);
        let view = &gltf.views[number];
        let json = &mut gltf.json["bufferViews"][number];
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
            set_place(json, 1, decoded_length, length);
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

/// Adds the bytes to buffer 0, and has `holder` say where they are.
fn append(buffer: &mut Vec<u8>, bytes: &[u8], holder: &mut Value) {
    set_place(holder, 0, buffer.len(), bytes.len());
    buffer.extend_from_slice(bytes);
    buffer.resize(buffer.len().next_multiple_of(ALIGNMENT), 0);
}

fn set_place(holder: &mut Value, buffer: usize, offset: usize, length: usize) {
    holder["buffer"] = buffer.into();
    holder["byteOffset"] = offset.into();
    holder["byteLength"] = length.into();
}
