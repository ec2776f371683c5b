//! Warns of the features that unmodified three.js draws wrongly without tangents, even in a model
//! that is rebaked for its frame, `cotangent`.

use std::collections::BTreeSet;

use super::outcome::KeptTangents;
use super::plan::Plan;
use crate::Frame;
use crate::scene::Scene;

const ADVICE: &str = "Keep its tangents, or use the tangentless plugin";

pub(super) fn warnings(scene: &Scene, plan: &Plan<'_>) -> BTreeSet<String> {
    let mut warnings = BTreeSet::new();
    if plan.options.frame != Frame::Cotangent {
        return warnings;
    }
    let mut seen = BTreeSet::new();
    for instance in &scene.instances {
        let is_copy = instance.within_node.is_some();
        let has_tangents = plan.kept_meshes.tangents_of(instance.mesh) != KeptTangents::None;
        if has_tangents || !seen.insert((instance.mesh, instance.material, is_copy)) {
            continue;
        }
        let material = &scene.materials[instance.material];
        let mesh = instance.describe_mesh();
        if is_copy && !(material.layers.is_empty() && material.coat_layers.is_empty()) {
            warnings.insert(format!(
                "unmodified three.js reverses the green channel of a normal map under \
                 EXT_mesh_gpu_instancing when there are no tangents, as on {mesh}. {ADVICE}"
            ));
        }
        if material.has_anisotropy() {
            warnings.insert(format!(
                "unmodified three.js mirrors the direction of anisotropy when there are no \
                 tangents, as on {mesh}. {ADVICE}"
            ));
        }
    }
    warnings
}
