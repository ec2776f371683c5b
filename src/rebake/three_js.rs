//! Warns of what stock three.js draws wrongly with no tangents, though its frame is `cotangent`.

use std::collections::BTreeSet;

use super::outcome::KeptTangents;
use super::plan::Plan;
use crate::Frame;
use crate::scene::Scene;

const CURE: &str = "Keep its tangents, or use the tangentless plugin";

pub(super) fn warnings(scene: &Scene, plan: &Plan<'_>) -> BTreeSet<String> {
    let mut warnings = BTreeSet::new();
    if plan.options.frame != Frame::Cotangent {
        return warnings;
    }
    let mut seen = BTreeSet::new();
    for instance in &scene.instances {
        let is_copy = instance.within_node.is_some();
        let has_tangents = plan.keeping.tangents_of(instance.mesh) != KeptTangents::None;
        if has_tangents || !seen.insert((instance.mesh, instance.material, is_copy)) {
            continue;
        }
        let material = &scene.materials[instance.material];
        let mesh = instance.describe_mesh();
        if is_copy && !(material.layers.is_empty() && material.coat_layers.is_empty()) {
            warnings.insert(format!(
                "stock three.js reverses the green of a normal map under \
                 EXT_mesh_gpu_instancing when there are no tangents, as on {mesh}. {CURE}"
            ));
        }
        if material.has_anisotropy() {
            warnings.insert(format!(
                "stock three.js mirrors the direction of anisotropy when there are no tangents, \
                 as on {mesh}. {CURE}"
            ));
        }
    }
    warnings
}
