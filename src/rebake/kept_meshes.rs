//! Tracks the meshes that keep their original maps, and which tangents each of them gets.

use std::collections::{BTreeMap, BTreeSet};

use super::outcome::{KeptPrimitive, KeptTangents};
use crate::scene::constraints::Constraints;
use crate::scene::record::RecordedFrame;
use crate::scene::{Instance, Scene};
use crate::survey::primitive::Primitive;

/// The tangents that a mesh would get if its maps were not converted, or why it can have none.
type Fallback = Result<KeptTangents, &'static str>;

/// Every key is the index of a mesh in the scene.
pub(super) struct KeptMeshes {
    kept: BTreeMap<usize, KeptPrimitive>,
    /// The meshes in `kept`, and any that must not change but have no tangents or maps to report.
    untouched: BTreeSet<usize>,
    fallbacks: BTreeMap<usize, Fallback>,
    /// A warning for each primitive that is forced to lose tangents which it may need.
    pub warnings: Vec<String>,
}

impl KeptMeshes {
    /// Starts with the meshes that must be kept because of what the file holds, whatever their
    /// error.
    pub fn new(scene: &Scene, primitives: &[Primitive<'_>], force: bool) -> Self {
        let mut by_mesh: BTreeMap<usize, Vec<&Primitive<'_>>> = BTreeMap::new();
        for primitive in primitives {
            let of_mesh = by_mesh.entry(primitive.instance.mesh).or_default();
            of_mesh.push(primitive);
        }
        let fallback_of = |(mesh, primitives): (usize, Vec<&Primitive<'_>>)| {
            (mesh, fallback(&primitives, scene.constraints.get(&mesh)))
        };
        let mut kept_meshes = Self {
            kept: BTreeMap::new(),
            untouched: BTreeSet::new(),
            fallbacks: by_mesh.into_iter().map(fallback_of).collect(),
            warnings: Vec::new(),
        };
        let mut seen = BTreeSet::new();
        for instance in &scene.instances {
            if seen.insert((instance.mesh, instance.material)) {
                kept_meshes.apply_constraints(scene, instance, force);
            }
        }
        kept_meshes
    }

    fn apply_constraints(&mut self, scene: &Scene, instance: &Instance, force: bool) {
        let constraints = scene.constraints.get(&instance.mesh);
        let required = constraints.and_then(|it| it.required);
        let record = scene.materials[instance.material].rebaked;
        let of_record = record
            .filter(|record| record.frame == RecordedFrame::Unknown)
            .map(|_| "its material was rebaked for a frame that this release does not know");
        let unmeasured = constraints.and_then(|it| it.unmeasured.as_deref());
        let Some(reason) = required.or(unmeasured).or(of_record) else {
            return;
        };

        let has_tangents = !scene.meshes[instance.mesh].tangents.is_empty();
        let has_something_to_keep = has_tangents || self.fallbacks.contains_key(&instance.mesh);
        if force && required.is_none() {
            self.warnings.extend(has_something_to_keep.then(|| {
                let mesh = instance.describe_mesh();
                format!("{mesh} may look different in a way that was not measured: {reason}")
            }));
            return;
        }
        self.untouched.insert(instance.mesh);
        if has_something_to_keep {
            let tangents = if has_tangents {
                KeptTangents::Own
            } else {
                KeptTangents::None
            };
            let kept = KeptPrimitive::new(instance, reason.to_owned(), tangents, false);
            self.kept.entry(instance.mesh).or_insert(kept);
        }
    }

    /// Keeps a mesh because its measured error is too large, if it has a
    /// [fallback](Self::fallback).
    pub fn keep(&mut self, instance: &Instance, reason: String) {
        if let Ok(tangents) = self.fallback(instance.mesh) {
            let kept = KeptPrimitive::new(instance, reason, tangents, true);
            self.kept.insert(instance.mesh, kept);
            self.untouched.insert(instance.mesh);
        }
    }

    /// Marks a kept mesh that has no tangents to get MikkTSpace's, if they can be added to it.
    pub fn supply_if_possible(&mut self, mesh: usize) {
        if self.fallback(mesh) == Ok(KeptTangents::MikkTSpace)
            && let Some(kept) = self.kept.get_mut(&mesh)
            && kept.tangents == KeptTangents::None
        {
            kept.tangents = KeptTangents::MikkTSpace;
        }
    }

    /// `mesh` must belong to one of the primitives that were passed to [`new`](Self::new).
    pub fn fallback(&self, mesh: usize) -> Fallback {
        self.fallbacks[&mesh]
    }

    /// The meshes whose maps stay as they are.
    pub fn untouched(&self) -> &BTreeSet<usize> {
        &self.untouched
    }

    pub fn tangents_of(&self, mesh: usize) -> KeptTangents {
        let kept = self.kept.get(&mesh);
        kept.map_or(KeptTangents::None, |kept| kept.tangents)
    }

    pub fn list(&self) -> Vec<KeptPrimitive> {
        self.kept.values().cloned().collect()
    }
}

/// `primitives` all have the same mesh, and differ in their materials.
fn fallback(primitives: &[&Primitive<'_>], constraints: Option<&Constraints>) -> Fallback {
    let maps = || primitives.iter().flat_map(|primitive| primitive.maps);
    let first = primitives[0];
    if !maps().all(|map| map.needs_tangents()) {
        return Err("an object-space map does not use them");
    }
    if first.tangents.uses_supplied() {
        return Ok(KeptTangents::Own);
    }
    if maps().any(|map| map.recorded_frame.is_some()) {
        // An earlier rebake made the maps for a per-pixel frame, so they need no tangents.
        return Ok(KeptTangents::None);
    }

    let mesh = first.pose.mesh;
    let axes = first.material.tbn_mapping();
    let generated = first.mikktspace_mesh().filter(|_| !mesh.flat);
    let generated = generated.ok_or("glTF ignores tangents on a mesh with no normals")?;
    if first.tangents.collapsed_share().is_some() {
        return Err("MikkTSpace cannot compute them from collapsed UVs");
    }
    if !maps().all(|map| map.tbn_mapping.has_same_uv_axes(&axes)) {
        return Err("its maps have different UV directions, so no tangents suit them all");
    }
    let needs_splitting = generated.vertices.len() > mesh.vertices.len();
    match constraints {
        Some(Constraints {
            required: Some(reason),
            ..
        }) => Err(reason),
        Some(it) if it.shares_vertices => Err("it uses only some of the vertices in its accessors"),
        Some(Constraints {
            unsplittable: Some(reason),
            ..
        }) if needs_splitting => Err(reason),
        _ => Ok(KeptTangents::MikkTSpace),
    }
}
