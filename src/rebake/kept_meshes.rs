//! The primitives that keep their maps, and the tangents that each is left with.

use std::collections::{BTreeMap, BTreeSet};

use super::outcome::{KeptPrimitive, KeptTangents};
use crate::scene::constraints::Constraints;
use crate::scene::record::RecordedFrame;
use crate::scene::{Instance, Scene};
use crate::survey::primitive::Primitive;

/// The tangents that would serve a mesh whose maps are not converted, or why none would.
type Fallback = Result<KeptTangents, &'static str>;

/// Everything here goes by the index of the scene's mesh.
pub(super) struct Keeping {
    kept: BTreeMap<usize, KeptPrimitive>,
    /// Those in `kept`, and any that must not change but have neither tangents nor maps to keep.
    untouched: BTreeSet<usize>,
    fallbacks: BTreeMap<usize, Fallback>,
    /// One for each primitive that is forced to lose tangents which it may need.
    pub warnings: Vec<String>,
}

impl Keeping {
    /// Begins with the primitives that the file itself holds back, whatever is measured.
    pub fn new(scene: &Scene, primitives: &[Primitive<'_>], force: bool) -> Self {
        let mut by_mesh: BTreeMap<usize, Vec<&Primitive<'_>>> = BTreeMap::new();
        for primitive in primitives {
            let of_mesh = by_mesh.entry(primitive.instance.mesh).or_default();
            of_mesh.push(primitive);
        }
        let fallback_of = |(mesh, primitives): (usize, Vec<&Primitive<'_>>)| {
            (mesh, fallback(&primitives, scene.constraints.get(&mesh)))
        };
        let mut keeping = Self {
            kept: BTreeMap::new(),
            untouched: BTreeSet::new(),
            fallbacks: by_mesh.into_iter().map(fallback_of).collect(),
            warnings: Vec::new(),
        };
        let mut seen = BTreeSet::new();
        for instance in &scene.instances {
            if seen.insert((instance.mesh, instance.material)) {
                keeping.apply_constraints(scene, instance, force);
            }
        }
        keeping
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

    /// Keeps a mesh for its measured error. It must have a [fallback](Self::fallback).
    pub fn keep(&mut self, instance: &Instance, reason: String) {
        if let Ok(tangents) = self.fallback(instance.mesh) {
            let kept = KeptPrimitive::new(instance, reason, tangents, true);
            self.kept.insert(instance.mesh, kept);
            self.untouched.insert(instance.mesh);
        }
    }

    /// Gives MikkTSpace's tangents to a kept mesh that has none, if it can take them.
    pub fn supply_if_possible(&mut self, mesh: usize) {
        if self.fallback(mesh) == Ok(KeptTangents::MikkTSpace)
            && let Some(kept) = self.kept.get_mut(&mesh)
            && kept.tangents == KeptTangents::None
        {
            kept.tangents = KeptTangents::MikkTSpace;
        }
    }

    /// The mesh must be that of one of the primitives that this was made with.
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

/// `primitives` are one mesh under each of its materials.
fn fallback(primitives: &[&Primitive<'_>], constraints: Option<&Constraints>) -> Fallback {
    let maps = || primitives.iter().flat_map(|primitive| primitive.maps);
    let first = primitives[0];
    if !maps().all(|map| map.needs_tangents()) {
        return Err("they are of no use to an object-space map");
    }
    if first.tangents.uses_supplied() {
        return Ok(KeptTangents::Own);
    }
    if maps().any(|map| map.recorded_frame.is_some()) {
        // It is right as it is, in the frame that it was rebaked for.
        return Ok(KeptTangents::None);
    }

    let mesh = first.pose.mesh;
    let axes = first.material.frame_mapping();
    let generated = first.mikktspace_mesh().filter(|_| !mesh.flat);
    let generated = generated.ok_or("glTF ignores them on a mesh with no normals")?;
    if first.tangents.collapsed_share().is_some() {
        return Err("MikkTSpace can make none from collapsed UVs");
    }
    if !maps().all(|map| map.frame_mapping.has_axes_of(&axes)) {
        return Err("its maps run different ways, and one set cannot serve them all");
    }
    let needs_splitting = generated.vertices.len() > mesh.vertices.len();
    match constraints {
        Some(Constraints {
            required: Some(reason),
            ..
        }) => Err(reason),
        Some(it) if it.shares_vertices => Err("it draws only a part of its accessors"),
        Some(Constraints {
            unsplittable: Some(reason),
            ..
        }) if needs_splitting => Err(reason),
        _ => Ok(KeptTangents::MikkTSpace),
    }
}
