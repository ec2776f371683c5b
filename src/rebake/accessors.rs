//! Frees the bytes of accessors that are no longer used, including those in interleaved views.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::Result;
use crate::gltf_writer::accessors::FLOAT;
use crate::gltf_writer::meshopt::{self, Compressed};
use crate::gltf_writer::{ALIGNMENT, GltfBuilder};
use crate::import::gltf::Document;
use crate::import::gltf::json::{index, items, remove, walk};
use crate::import::gltf::meshopt::Compression;
use crate::scene::PrimitiveIndex;

/// Every number of components that an accessor's element can have.
pub(super) const ANY_WIDTH: [usize; 6] = [1, 2, 3, 4, 9, 16];
/// Roughly how many bytes of JSON a compressed view adds.
const COMPRESSED_VIEW_JSON_BYTES: usize = 220;

/// Concatenates the elements, padding each to `stride`.
pub(super) fn packed<'a>(elements: impl Iterator<Item = &'a [u8]>, stride: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for element in elements {
        let end = bytes.len() + stride;
        bytes.extend_from_slice(element);
        bytes.resize(end, 0);
    }
    bytes
}

/// Frees the bytes of the `candidates` that no primitive uses any more, and returns those.
pub(super) fn free_unused(
    gltf: &mut GltfBuilder<'_>,
    document: &Document,
    candidates: &BTreeSet<usize>,
) -> Result<Vec<usize>> {
    let still_used = accessors_of_primitives(&gltf.json);
    let count = items(&gltf.json["accessors"]).len();
    let unused = candidates.difference(&still_used).copied();
    let freed = Vec::from_iter(unused.filter(|&accessor| accessor < count));

    let mut remaining_users: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for &accessor in &freed {
        let views = replace_with_stub(gltf, accessor).into_iter();
        remaining_users.extend(views.map(|view| (view, Vec::new())));
    }
    for (accessor, json) in items(&gltf.json["accessors"]).iter().enumerate() {
        if let Some(list) = index(&json["bufferView"]).and_then(|it| remaining_users.get_mut(&it)) {
            list.push(accessor);
        }
    }
    for (view, accessors) in remaining_users.into_iter().filter(|(_, it)| !it.is_empty()) {
        if gltf.meshopt_name(view).is_some() {
            recompress(gltf, document, view, &accessors)?;
            continue;
        }
        for accessor in accessors {
            move_to_own_view(gltf, document, accessor, view)?;
        }
    }
    // This comes last, because a new view may reuse the index of one that was freed above.
    for &accessor in &freed {
        give_stub_a_view(gltf, accessor);
    }
    Ok(freed)
}

fn accessors_of_primitives(json: &Value) -> BTreeSet<usize> {
    let mut accessors = BTreeSet::new();
    for id in PrimitiveIndex::all_in(json) {
        let primitive = id.in_json(json);
        accessors.extend(index(&primitive["indices"]));
        for attributes in [&primitive["attributes"], &primitive["targets"]] {
            walk(attributes, &mut |_, value| accessors.extend(index(value)));
        }
    }
    accessors
}

/// Replaces the accessor with a one-element placeholder, so that later accessors keep their
/// indices. Returns the views that the accessor used.
fn replace_with_stub(gltf: &mut GltfBuilder<'_>, accessor: usize) -> Vec<usize> {
    let stub = json!({ "componentType": FLOAT, "count": 1, "type": "VEC4" });
    let old = std::mem::replace(&mut gltf.json["accessors"][accessor], stub);
    let holders = [&old, &old["sparse"]["indices"], &old["sparse"]["values"]];
    let views: Vec<usize> = holders
        .into_iter()
        .filter_map(|holder| index(&holder["bufferView"]))
        .collect();
    for &view in &views {
        gltf.release_view(view);
    }
    views
}

/// glTF allows an accessor with no view, but the `gltf` crate, which Bevy uses, rejects one.
fn give_stub_a_view(gltf: &mut GltfBuilder<'_>, accessor: usize) {
    let view = gltf.add_view(vec![0; size_of::<[f32; 4]>()], json!({}));
    gltf.json["accessors"][accessor]["bufferView"] = view.into();
}

/// The JSON and the stride of a new view that holds one accessor's elements from the view `old`.
fn view_for(old: &Value, element_size: usize) -> (Value, usize) {
    let mut properties: Value = ["name", "target", "extras"]
        .into_iter()
        .filter_map(|key| Some((key, old.get(key)?.clone())))
        .collect();
    let is_vertex_attribute = old.get("byteStride").is_some();
    let mut stride = element_size;
    if is_vertex_attribute && !element_size.is_multiple_of(ALIGNMENT) {
        stride = element_size.next_multiple_of(ALIGNMENT);
        properties["byteStride"] = stride.into();
    }
    (properties, stride)
}

fn point_at(gltf: &mut GltfBuilder<'_>, accessor: usize, view: usize) {
    gltf.json["accessors"][accessor]["bufferView"] = view.into();
    remove(&mut gltf.json["accessors"][accessor], "byteOffset");
}

/// Copies an accessor's elements out of a view that it shared with a freed accessor.
fn move_to_own_view(
    gltf: &mut GltfBuilder<'_>,
    document: &Document,
    accessor: usize,
    view: usize,
) -> Result<()> {
    let data = document.accessor(accessor, &ANY_WIDTH)?;
    let (properties, stride) = view_for(&document.json["bufferViews"][view], data.element_size());
    let bytes = packed((0..data.count).map(|element| data.raw(element)), stride);
    gltf.release_view(view);
    let new_view = gltf.add_view(bytes, properties);
    point_at(gltf, accessor, new_view);
    Ok(())
}

/// Gives each of the `accessors` that remain in a meshopt view a compressed view of its own, if
/// that makes the file smaller. The meshopt filter is not decoded, so nothing is quantised twice.
fn recompress(
    gltf: &mut GltfBuilder<'_>,
    document: &Document,
    view: usize,
    accessors: &[usize],
) -> Result<()> {
    let old_view = &document.json["bufferViews"][view];
    let (Some(name), Some(mut compression), Some(source)) = (
        gltf.compression_of(accessors[0]),
        Compression::of(old_view)?,
        document.views.compressed(view),
    ) else {
        return Ok(());
    };
    let old_stride = compression.byte_stride;
    let declared_stride = index(&old_view["byteStride"]);
    if compression.mode != "ATTRIBUTES" || gltf.views[view].uses != accessors.len() {
        return Ok(());
    }
    let filter = compression.filter.take().filter(|name| name != "NONE");
    let unfiltered = compression.decode(source)?;

    let mut parts = Vec::new();
    for &accessor in accessors {
        let data = document.accessor(accessor, &ANY_WIDTH)?;
        let offset = index(&document.json["accessors"][accessor]["byteOffset"]).unwrap_or(0);
        let (properties, stride) = view_for(old_view, data.element_size());
        let step = declared_stride
            .filter(|&it| it > 0)
            .unwrap_or(data.element_size());
        let suits_filter = match filter.as_deref() {
            None => true,
            // This filter works on each 32-bit word separately. The others need whole elements.
            Some("EXPONENTIAL") => offset.is_multiple_of(ALIGNMENT),
            Some(_) => stride == old_stride && offset.is_multiple_of(old_stride),
        };
        let rest = unfiltered.get(offset..).unwrap_or_default();
        let elements = rest.chunks(step).take(data.count);
        let bytes = packed(elements.map(|it| &it[..it.len().min(stride)]), stride);
        let Some(mut part) = meshopt::compress_attribute(&bytes, stride).filter(|_| suits_filter)
        else {
            return Ok(());
        };
        if let Some(filter) = &filter {
            part.extension["filter"] = json!(filter);
        }
        parts.push((accessor, part, properties));
    }
    let cost =
        |(_, part, _): &(usize, Compressed, Value)| part.bytes.len() + COMPRESSED_VIEW_JSON_BYTES;
    if parts.iter().map(cost).sum::<usize>() >= source.len() + COMPRESSED_VIEW_JSON_BYTES {
        return Ok(());
    }
    for (accessor, part, properties) in parts {
        gltf.release_view(view);
        let new_view = gltf.add_compressed_view(name, part, properties);
        point_at(gltf, accessor, new_view);
    }
    Ok(())
}
