//! Applies a plan to a glTF's TANGENT attributes, removing some and adding others.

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
        .filter(|instance| !plan.kept_meshes.untouched().contains(&instance.mesh))
        .filter_map(|instance| instance.primitive)
        .collect()
}

/// Returns the size in bytes of the tangents that were dropped.
pub(super) fn apply(
    gltf: &mut GltfBuilder<'_>,
    document: &Document,
    scene: &Scene,
    plan: &Plan<'_>,
) -> Result<usize> {
    let mut dropped = BTreeSet::new();
    for id in primitives_to_strip(scene, plan) {
        dropped.extend(remove_from(id.in_json_mut(&mut gltf.json)));
    }

    let jobs = plan.groups.iter().flat_map(|group| &group.jobs);
    let need_tangents: BTreeMap<_, _> = jobs
        .filter(|job| plan.kept_meshes.tangents_of(job.mesh()) == KeptTangents::MikkTSpace)
        .filter_map(|job| Some((job.primitive.instance.primitive?, job.primitive)))
        .collect();
    let mut unused = dropped.clone();
    for (id, primitive) in need_tangents {
        if let Some(generated) = primitive.mikktspace_mesh() {
            unused.extend(remove_from(id.in_json_mut(&mut gltf.json)));
            let mesh = primitive.pose.mesh;
            unused.extend(mikktspace::supply(gltf, document, id, mesh, generated)?);
        }
    }

    let mut bytes = 0;
    for accessor in accessors::free_unused(gltf, document, &unused)? {
        if dropped.contains(&accessor) {
            // A morph target's tangents have no w.
            let data = document.accessor(accessor, &[4, 3])?;
            bytes += data.count * data.element_size();
        }
    }
    Ok(bytes)
}

/// Removes the primitive's tangents, and returns the accessors that held them.
fn remove_from(primitive: &mut Value) -> Vec<usize> {
    let mut removed = Vec::new();
    if let Some(attributes) = primitive.get_mut("attributes") {
        removed.extend(remove(attributes, TANGENT));
    }
    for target in items_mut(primitive, "targets") {
        removed.extend(remove(target, TANGENT));
    }
    // The Draco extension may list only attributes that the primitive has. The compressed data
    // itself is not changed.
    if let Some(attributes) = primitive.pointer_mut(DRACO_ATTRIBUTES) {
        remove(attributes, TANGENT);
    }
    removed.iter().filter_map(index).collect()
}
