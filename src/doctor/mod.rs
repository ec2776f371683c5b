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
pub(crate) mod green;
mod orientation;
pub(crate) mod tangents;
pub(crate) mod texels;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::Serialize;

use crate::scene::{LayerKind, Material, Mesh, NormalLayer, Scene};
use tangents::TangentState;
use texels::TexelSample;

/// Texels looked at in each map while someone waits for a picture.
const QUICK_SAMPLE: usize = 1 << 14;
/// Texels looked at in each map by `audit` and `rebake`, which finds sparser relief.
pub(crate) const THOROUGH_SAMPLE: usize = 1 << 17;

/// Something wrong with a map, or with the tangents or UVs under it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What is wrong.
    pub code: Code,
    /// The name of the material, unless the map was examined alone.
    pub material: Option<String>,
    /// The evidence, and what to do.
    pub message: String,
}

/// The kinds of [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
#[non_exhaustive]
pub enum Code {
    /// Green points the other way from how it is read.
    GreenDown,
    /// The vectors are in the mesh's own axes.
    ObjectSpace,
    /// An sRGB curve was applied to the vectors.
    SrgbEncoded,
    /// x is in alpha, as in DXT5nm.
    XInAlpha,
    /// The image holds something else, such as heights or colours.
    NotANormalMap,
    /// The tangents' handedness contradicts the UVs, and the map does not bear them out.
    InvertedHandedness,
    /// Tangents are zero, not finite, or parallel to the normal.
    UnusableTangents,
    /// Triangles' UVs lie on a point or a line, and define no frame.
    CollapsedUvs,
    /// The picture was turned a quarter, and its vectors were not.
    Turned,
    /// Blue holds z from 0 to 1, and not from -1 to 1.
    BlueRange,
    /// Parts of the map disagree on which way green points.
    MixedGreen,
}

impl Code {
    /// The name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::GreenDown => "green-down",
            Self::ObjectSpace => "object-space",
            Self::SrgbEncoded => "srgb-encoded",
            Self::XInAlpha => "x-in-alpha",
            Self::NotANormalMap => "not-a-normal-map",
            Self::InvertedHandedness => "inverted-handedness",
            Self::UnusableTangents => "unusable-tangents",
            Self::CollapsedUvs => "collapsed-uvs",
            Self::Turned => "turned",
            Self::BlueRange => "blue-range",
            Self::MixedGreen => "mixed-green",
        }
    }
}

impl From<Code> for &'static str {
    fn from(code: Code) -> Self {
        code.name()
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.code.name())?;
        if let Some(material) = &self.material {
            write!(f, " in \"{material}\"")?;
        }
        write!(f, ": {}", self.message)
    }
}

/// A finding that does not yet name its map.
struct Diagnosis {
    code: Code,
    /// The rest of a sentence that begins with the map's name.
    predicate: String,
}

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

/// One image, and the meshes that show it.
struct MapUses<'a> {
    /// The first material to use it, which findings name.
    material: &'a Material,
    layer: &'a NormalLayer,
    uses: Vec<(&'a Mesh, &'a Material, &'a NormalLayer)>,
}

/// `follows_tangents` says whether a material's maps are read along its meshes' own tangents.
pub(crate) fn examine_maps(
    scene: &Scene,
    texel_count: usize,
    follows_tangents: impl Fn(&Material) -> bool,
) -> Vec<Finding> {
    let mut all = Vec::new();
    for map in uses_by_image(scene) {
        let mut sample = TexelSample::default();
        let texels_a_mesh = texel_count.div_ceil(map.uses.len());
        for &(mesh, material, layer) in &map.uses {
            // Tangents that turn or mirror the frame account for a map that is turned or mirrored.
            let runs_along_uvs = |triangle: usize| {
                !follows_tangents(material)
                    || TangentState::of(mesh, &layer.texture.mapping, triangle).runs_along_uvs()
            };
            sample.add_covered(mesh, layer, texels_a_mesh, runs_along_uvs);
        }
        all.extend(findings(map.layer, &sample, Some(map.material)));
    }
    all
}

/// In the order of the materials.
fn uses_by_image(scene: &Scene) -> Vec<MapUses<'_>> {
    let pairs: BTreeSet<(usize, usize)> = scene
        .instances
        .iter()
        .map(|instance| (instance.material, instance.mesh))
        .collect();
    let mut maps = Vec::new();
    let mut places = BTreeMap::new();
    for (material, mesh) in pairs {
        let material = &scene.materials[material];
        for layer in tangent_space_layers(material) {
            let place = *places.entry(layer.texture.source.id).or_insert(maps.len());
            if place == maps.len() {
                let uses = Vec::new();
                maps.push(MapUses {
                    material,
                    layer,
                    uses,
                });
            }
            let mesh = &scene.meshes[mesh];
            maps[place].uses.push((mesh, material, layer));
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
