//! Tells from a normal map's own texels whether it is being read the right way.
//!
//! Nothing here changes a map. A finding gives its evidence, and the option that would mend it.
//!
//! ```no_run
//! let scene = tangentless::import::load("model.glb")?;
//! for finding in tangentless::doctor::examine_scene(&scene) {
//!     eprintln!("{finding}");
//! }
//! # Ok::<(), tangentless::Error>(())
//! ```

mod encoding;
mod finding;
pub(crate) mod green;
mod orientation;
pub(crate) mod tangents;
pub(crate) mod texels;

use std::collections::{BTreeMap, BTreeSet};

pub use finding::{Code, Finding};

use crate::scene::{LayerKind, Material, Mesh, NormalLayer, Scene};
use finding::Diagnosis;
use tangents::TangentState;
use texels::TexelSample;

/// Texels looked at in each map while someone waits for a picture.
const QUICK_SAMPLE: usize = 1 << 14;
/// Texels looked at in each map by `audit` and `rebake`, which finds sparser relief.
pub(crate) const THOROUGH_SAMPLE: usize = 1 << 17;

/// Examines a tangent-space map with no mesh, as it would be read. Other layers give nothing.
pub fn examine_map(layer: &NormalLayer) -> Vec<Finding> {
    if layer.kind != LayerKind::TangentSpace {
        return Vec::new();
    }
    let sample = TexelSample::of_whole_image(layer, THOROUGH_SAMPLE);
    findings(layer, &sample, None)
}

/// Examines the texels that the UVs cover in each normal map, from a sample that is cheap enough
/// to take before every rendering. [`audit`](crate::audit::audit) looks harder.
pub fn examine_scene(scene: &Scene) -> Vec<Finding> {
    examine_maps(scene, QUICK_SAMPLE, |material| !material.is_rebaked())
}

/// One use of a normal map: a layer of a material on a mesh.
type MapUse<'a> = (&'a Mesh, &'a Material, &'a NormalLayer);

/// `follows_tangents` says whether a material's maps are read along its meshes' own tangents.
pub(crate) fn examine_maps(
    scene: &Scene,
    texel_count: usize,
    follows_tangents: impl Fn(&Material) -> bool,
) -> Vec<Finding> {
    let mut all = Vec::new();
    for uses in uses_by_image(scene) {
        let mut sample = TexelSample::default();
        let texels_a_mesh = texel_count.div_ceil(uses.len());
        for &(mesh, material, layer) in &uses {
            // Tangents that turn or mirror the frame account for a map that is turned or mirrored.
            let runs_along_uvs = |triangle: usize| {
                !follows_tangents(material)
                    || TangentState::of(mesh, &layer.texture.mapping, triangle).runs_along_uvs()
            };
            sample.add_covered(mesh, layer, texels_a_mesh, runs_along_uvs);
        }
        // The findings name the first material that uses the image.
        let (_, material, layer) = uses[0];
        all.extend(findings(layer, &sample, Some(material)));
    }
    all
}

/// In the order of the materials.
fn uses_by_image(scene: &Scene) -> Vec<Vec<MapUse<'_>>> {
    let pairs: BTreeSet<(usize, usize)> = scene
        .instances
        .iter()
        .map(|instance| (instance.material, instance.mesh))
        .collect();
    let mut maps: Vec<Vec<MapUse<'_>>> = Vec::new();
    let mut places = BTreeMap::new();
    for (material, mesh) in pairs {
        let material = &scene.materials[material];
        for layer in tangent_space_layers(material) {
            let place = *places.entry(layer.texture.source.id).or_insert(maps.len());
            if place == maps.len() {
                maps.push(Vec::new());
            }
            maps[place].push((&scene.meshes[mesh], material, layer));
        }
    }
    maps
}

/// Those of the base and of the coat that follow UVs and have any effect.
pub(crate) fn tangent_space_layers(material: &Material) -> impl Iterator<Item = &NormalLayer> {
    let layers = material.layers.iter().chain(&material.coat_layers);
    layers
        .filter(|layer| layer.kind == LayerKind::TangentSpace && layer.scale != 0.0)
        .filter(|layer| layer.texture.triplanar.is_none())
}

fn findings(
    layer: &NormalLayer,
    sample: &TexelSample,
    material: Option<&Material>,
) -> Vec<Finding> {
    let mut diagnoses = Vec::from_iter(encoding::diagnose(layer, sample));
    // These two bend slopes but keep their order. The other faults leave no slopes to read.
    let keeps_slopes =
        |found: &Diagnosis| matches!(found.code, Code::SrgbEncoded | Code::BlueRange);
    if diagnoses.iter().all(keeps_slopes) {
        diagnoses.extend(orientation::diagnose(layer, sample));
    }
    let name = &layer.texture.source.name;
    let finding = |diagnosis: Diagnosis| Finding {
        code: diagnosis.code,
        material: material.map(|material| material.name.clone()),
        message: format!("{name} {}", diagnosis.predicate),
    };
    diagnoses.into_iter().map(finding).collect()
}
