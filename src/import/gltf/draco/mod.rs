//! Primitives compressed with Draco.
//!
//! Each is decoded as the file opens, and the JSON is edited to describe uncompressed accessors. So
//! nothing that reads a document needs to know of Draco.

mod attribute;
mod primitive;
mod repair;

use std::collections::HashMap;

use gltf::json::Root;
use rayon::prelude::*;
use serde_json::{Value, json};

use self::attribute::DecodedAccessor;
use self::primitive::{CompressedPrimitive, DecodedPrimitive};
use super::buffers::BufferViews;
use super::json::{items, remove_extensions, requires};
use super::schema;
use crate::Result;
use crate::import::limits::check_triangle_count;
use crate::scene::PrimitiveIndex;

pub(crate) const NAME: &str = "KHR_draco_mesh_compression";

/// glTF's number for the primitive mode.
const TRIANGLES: u32 = 4;

/// A compressed primitive, and every primitive in the file that shares its data. Those may differ
/// in material.
struct Job {
    primitive: CompressedPrimitive,
    places: Vec<PrimitiveIndex>,
}

/// Decodes every Draco primitive, and edits the document to match. Returns the original JSON if
/// anything was changed.
pub(super) fn decompress(
    root: &mut Root,
    json: &mut Value,
    views: &mut BufferViews,
) -> Result<Option<Value>> {
    let jobs = find_jobs(root, json)?;
    if jobs.is_empty() {
        return Ok(None);
    }
    let mut triangle_count: usize = 0;
    for job in &jobs {
        triangle_count = triangle_count.saturating_add(job.primitive.declared_triangle_count());
        check_triangle_count(triangle_count)?;
    }
    let decode = |job: &Job| {
        let decoded = job.primitive.decode(views);
        decoded.map_err(|error| error.within(describe(job.places[0])))
    };
    let decoded: Vec<DecodedPrimitive> = jobs.par_iter().map(decode).collect::<Result<_>>()?;

    let stored = json.clone();
    let mut editor = Editor { json, views };
    for (job, decoded) in jobs.iter().zip(decoded) {
        editor.replace(&job.places, decoded);
    }
    *root = schema::parse_root(json, "")?;
    Ok(Some(stored))
}

fn describe(place: PrimitiveIndex) -> String {
    format!("mesh {}, primitive {}", place.mesh, place.primitive)
}

fn find_jobs(root: &Root, json: &Value) -> Result<Vec<Job>> {
    let is_required = requires(json, NAME);
    let mut jobs: Vec<Job> = Vec::new();
    let mut job_by_data = HashMap::new();
    for (mesh, source) in root.meshes.iter().enumerate() {
        for (primitive, source) in source.primitives.iter().enumerate() {
            let place = PrimitiveIndex { mesh, primitive };
            let json = place.in_json(json);
            let Some(extension) = json["extensions"].get(NAME) else {
                continue;
            };
            let found = CompressedPrimitive::of(source, json, extension, root, is_required);
            let Some(primitive) = found.map_err(|error| error.within(describe(place)))? else {
                continue;
            };
            let data = json!([extension, json["attributes"], json["indices"]]);
            let index = *job_by_data.entry(data.to_string()).or_insert(jobs.len());
            if index == jobs.len() {
                let places = Vec::new();
                jobs.push(Job { primitive, places });
            }
            jobs[index].places.push(place);
        }
    }
    Ok(jobs)
}

struct Editor<'a> {
    json: &'a mut Value,
    views: &'a mut BufferViews,
}

impl Editor<'_> {
    fn replace(&mut self, places: &[PrimitiveIndex], decoded: DecodedPrimitive) {
        let indices = self.write_accessor(decoded.indices);
        let mut attributes = Vec::new();
        for (name, accessor) in decoded.attributes {
            attributes.push((name, self.write_accessor(accessor)));
        }
        for place in places {
            let primitive = place.in_json_mut(self.json);
            primitive["indices"] = indices.into();
            for (name, accessor) in &attributes {
                primitive["attributes"][name] = (*accessor).into();
            }
            // Draco gives whole triangles, even where the primitive was a strip.
            primitive["mode"] = TRIANGLES.into();
            remove_extensions(primitive, |name, _| name == NAME);
        }
    }

    /// Replaces the accessor that described the data, and returns its index. If that accessor has
    /// data already, as when two primitives share it, a new one is added instead.
    fn write_accessor(&mut self, decoded: DecodedAccessor) -> usize {
        let mut accessor = decoded.json;
        accessor["bufferView"] = self.write_view(decoded.bytes, decoded.view_json).into();
        let accessors = &mut self.json["accessors"];
        let is_empty = |&index: &usize| accessors[index]["bufferView"].is_null();
        let Some(index) = decoded.described_by.filter(is_empty) else {
            return push(accessors, accessor);
        };
        for key in ["name", "extras", "extensions"] {
            if let Some(value) = accessors[index].get(key) {
                accessor[key] = value.clone();
            }
        }
        accessors[index] = accessor;
        index
    }

    fn write_view(&mut self, bytes: Vec<u8>, mut view: Value) -> usize {
        // The schema demands a buffer, though these bytes lie in none.
        view["buffer"] = 0.into();
        view["byteLength"] = bytes.len().into();
        self.views.push(bytes);
        push(&mut self.json["bufferViews"], view)
    }
}

/// Appends the item to a list that may be absent, and returns its index.
fn push(list: &mut Value, item: Value) -> usize {
    let index = items(list).len();
    match list {
        Value::Array(items) => items.push(item),
        _ => *list = json!([item]),
    }
    index
}
