//! Detects, from a normal map's own texels, whether it is being read the wrong way.
//!
//! The doctor recognises a green channel that points down (DirectX), sRGB encoding, object-space
//! normals, x stored in alpha, and the other faults that [`Code`] lists. Each [`Finding`] gives its
//! evidence, and the command-line option that fixes it if there is one. Nothing here changes a map.
//!
//! [`examine_map`] looks at one map alone. [`examine_scene`] looks at every map of a scene, and only
//! at the texels that the meshes use. [`audit`](crate::audit) also checks the tangents and the UVs.
//!
//! Having no findings does not prove that a map is right. A map that is flat or noisy, or has only
//! straight grooves, does not show which way its green points.
//!
//! ```
//! use tangentless::doctor::{Code, examine_map};
//! use tangentless::scene::{LayerKind, NormalLayer, Texture};
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/relief_normal.png");
//! let opengl_map = Texture::new(tangentless::Image::open_data(path)?);
//! let layer = NormalLayer::new(LayerKind::TangentSpace, opengl_map);
//! assert!(examine_map(&layer).is_empty());
//!
//! // Now read the same map, wrongly, as a DirectX one.
//! let findings = examine_map(&layer.with_green_down(true));
//! assert_eq!(findings[0].code, Code::GreenDown);
//! println!("{}", findings[0]);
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

/// The texels sampled per map before a render, where speed matters most.
const QUICK_SAMPLE: usize = 1 << 14;
/// The texels sampled per map by `audit` and `rebake`, which is enough for maps with sparse detail.
pub(crate) const THOROUGH_SAMPLE: usize = 1 << 17;

/// Examines a tangent-space normal map on its own, as the layer's options would have it read. Any
/// other kind of layer gives no findings.
pub fn examine_map(layer: &NormalLayer) -> Vec<Finding> {
    if layer.kind != LayerKind::TangentSpace {
        return Vec::new();
    }
    let sample = TexelSample::of_whole_image(layer, THOROUGH_SAMPLE);
    findings(layer, &sample, None)
}

/// Examines each normal map of a scene, looking only at texels that its meshes' UVs cover.
///
/// The sample is small enough to take before every render. [`audit`](crate::audit::audit) takes a
/// larger one, and also checks the tangents and the UVs.
pub fn examine_scene(scene: &Scene) -> Vec<Finding> {
    examine_maps(scene, QUICK_SAMPLE, |material| !material.is_rebaked())
}

/// One use of a normal map: a layer of a material on a mesh.
type MapUse<'a> = (&'a Mesh, &'a Material, &'a NormalLayer);

/// Examines up to about `texel_count` texels of each normal map. `follows_tangents` says whether a
/// material is drawn with its meshes' own tangents.
pub(crate) fn examine_maps(
    scene: &Scene,
    texel_count: usize,
    follows_tangents: impl Fn(&Material) -> bool,
) -> Vec<Finding> {
    let mut all = Vec::new();
    for uses in uses_by_image(scene) {
        let mut sample = TexelSample::default();
        let texels_per_mesh = texel_count.div_ceil(uses.len());
        for &(mesh, material, layer) in &uses {
            // Where the tangents rotate or mirror the TBN, a rotated or mirrored map may be
            // correct, so those texels do not vote on its orientation.
            let runs_along_uvs = |triangle: usize| {
                !follows_tangents(material)
                    || TangentState::of(mesh, &layer.texture.mapping, triangle).runs_along_uvs()
            };
            sample.add_covered(mesh, layer, texels_per_mesh, runs_along_uvs);
        }
        // The findings name the first material that uses the image.
        let (_, material, layer) = uses[0];
        all.extend(findings(layer, &sample, Some(material)));
    }
    all
}

/// The uses of each normal map's image, in order of material. No list is empty.
fn uses_by_image(scene: &Scene) -> Vec<Vec<MapUse<'_>>> {
    let pairs: BTreeSet<(usize, usize)> = scene
        .instances
        .iter()
        .map(|instance| (instance.material, instance.mesh))
        .collect();
    let mut maps: Vec<Vec<MapUse<'_>>> = Vec::new();
    let mut index_by_image = BTreeMap::new();
    for (material, mesh) in pairs {
        let material = &scene.materials[material];
        for layer in tangent_space_layers(material) {
            let index = *index_by_image
                .entry(layer.texture.source.id)
                .or_insert(maps.len());
            if index == maps.len() {
                maps.push(Vec::new());
            }
            maps[index].push((&scene.meshes[mesh], material, layer));
        }
    }
    maps
}

/// The tangent-space layers of the base and of the coat, except triplanar ones and those with a
/// scale of zero.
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
    // These two faults distort the slopes but keep their order, so the orientation can still be
    // tested. After any other fault the slopes mean nothing.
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
