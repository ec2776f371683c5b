//! Writes a plan into a glTF's TANGENT attributes.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::outcome::KeptTangents;
use super::plan::Plan;
use super::{accessors, mikktspace};
use crate::Result;
use crate::gltf_writer::GltfBuilder;
use crate::import::gltf::Document;
use crate::import::gltf::json::{index, items_mut, remove};
use crate::scene::{PrimitiveIndex, Scene};

const TANGENT: &str = "TANGENT";
const DRACO_ATTRIBUTES: &str = "/extensions/KHR_draco_mesh_compression/attributes";

/// The file's primitives that lose their tangents. Points and lines are not among them, since they
/// are not measured.
pub(super) fn primitives_to_strip(scene: &Scene, plan: &Plan<'_>) -> BTreeSet<PrimitiveIndex> {
    let instances = scene.instances.iter();
    instances
        .filter(|instance| !plan.keeping.untouched().contains(&instance.mesh))
        .filter_map(|instance| instance.primitive)
        .collect()
}

/// Returns the bytes of the tangents that were dropped.
pub(super) fn apply(
    gltf: &mut GltfBuilder<'_>,
    document: &Document,
    scene: &Scene,
    plan: &Plan<'_>,
) -> Result<usize> {
    let mut dropped = BTreeSet::new();
    for place in primitives_to_strip(scene, plan) {
        dropped.extend(remove_from(place.in_json_mut(&mut gltf.json)));
    }

    let jobs = plan.groups.iter().flat_map(|group| &group.jobs);
    let gainers: BTreeMap<_, _> = jobs
        .filter(|job| plan.keeping.tangents_of(job.mesh()) == KeptTangents::MikkTSpace)
        .filter_map(|job| Some((job.primitive.instance.primitive?, job.primitive)))
        .collect();
    let mut unused = dropped.clone();
    for (place, primitive) in gainers {
        if let Some(generated) = primitive.mikktspace_mesh() {
            unused.extend(remove_from(place.in_json_mut(&mut gltf.json)));
            let mesh = primitive.pose.mesh;
            unused.extend(mikktspace::supply(gltf, document, place, mesh, generated)?);
        }
    }

    let mut bytes = 0;
    for accessor in accessors::retire(gltf, document, &unused)? {
        if dropped.contains(&accessor) {
            // A morph target's tangents have no w.
            let data = document.accessor(accessor, &[4, 3])?;
            bytes += data.count * data.element_size();
        }
    }
    Ok(bytes)
}

/// Returns the accessors that held the primitive's tangents.
fn remove_from(primitive: &mut Value) -> Vec<usize> {
    let mut removed = Vec::new();
    if let Some(attributes) = primitive.get_mut("attributes") {
        removed.extend(remove(attributes, TANGENT));
    }
    for target in items_mut(primitive, "targets") {
        removed.extend(remove(target, TANGENT));
    }
    // Draco may list only attributes that the primitive has. Its stream is left as it is.
    if let Some(attributes) = primitive.pointer_mut(DRACO_ATTRIBUTES) {
        remove(attributes, TANGENT);
    }
    removed.iter().filter_map(index).collect()
}
