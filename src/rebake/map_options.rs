//! Applies the importer's map options, such as `--green-down`, to a glTF's own materials and
//! images, so that the output loads correctly without them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::DAffine2;
use serde_json::json;

use super::inputs::user_supplied_maps;
use super::standard_map::StandardMaps;
use super::textures::{Sampler, TextureEditor, TextureReference, write_transform};
use crate::Result;
use crate::gltf_writer::{GltfBuilder, ImageFile};
use crate::import::gltf::json::{items, object_at, remove};
use crate::import::gltf::{Document, constraints, specular_glossiness};
use crate::import::record;
use crate::import::resources::Resources;
use crate::scene::slot::Slot;
use crate::scene::texture::TextureImage;
use crate::scene::{Material, NormalLayer, Scene, Texture};
use crate::survey::vector_map::TangentUse;

/// An image to write, and the texture references that will use it.
struct Replacement {
    image: Arc<TextureImage>,
    sampler: Sampler,
    references: Vec<TextureReference>,
}

struct Rewriter<'a, 'document, 'options> {
    gltf: GltfBuilder<'document>,
    standard_maps: StandardMaps,
    /// The images to write, in the order that they were first needed.
    replacements: Vec<Replacement>,
    /// The index in `replacements` for each image's id.
    indices: BTreeMap<u64, usize>,
    resources: &'a mut Resources<'options>,
}

/// Returns `gltf` with standard maps. `scene` is the document as loaded with the options in
/// `resources`.
pub(super) fn apply<'a>(
    mut gltf: GltfBuilder<'a>,
    document: &Document,
    scene: &Scene,
    resources: &mut Resources<'_>,
) -> Result<GltfBuilder<'a>> {
    if user_supplied_maps(resources.options).next().is_some() {
        write_default_material(&mut gltf, scene);
    }
    let mut editor = TextureEditor::new(&gltf, &constraints::possible_indices(&gltf.json));
    let mut rewriter = Rewriter {
        gltf,
        standard_maps: StandardMaps::default(),
        replacements: Vec::new(),
        indices: BTreeMap::new(),
        resources,
    };
    for index in rewriter.materials_to_rewrite(document, scene) {
        rewriter.rewrite(index, &scene.materials[index]);
    }

    let mut gltf = rewriter.gltf;
    for one in rewriter.replacements {
        let file = ImageFile::of_texture(&one.image, rewriter.resources)?;
        editor.replace(&mut gltf, &one.references, file, one.sampler)?;
    }
    editor.finish(&mut gltf);
    Ok(gltf)
}

/// Gives a material to the primitives that have none, so that they can take a map. Its index
/// follows the file's last material, which is where the scene has the default one.
fn write_default_material(gltf: &mut GltfBuilder<'_>, scene: &Scene) {
    let index = items(&gltf.json["materials"]).len();
    let users: BTreeSet<_> = scene
        .instances
        .iter()
        .filter(|instance| instance.material == index)
        .filter_map(|instance| instance.primitive)
        .collect();
    if !users.is_empty() {
        gltf.push("materials", json!({ "name": "default" }));
    }
    for id in users {
        id.in_json_mut(&mut gltf.json)["material"] = index.into();
    }
}

impl Rewriter<'_, '_, '_> {
    /// The materials in use, except those on a primitive with no UVs, where glTF forbids textures.
    fn materials_to_rewrite(&mut self, document: &Document, scene: &Scene) -> BTreeSet<usize> {
        let material_count = items(&self.gltf.json["materials"]).len();
        let in_use = scene.instances.iter().map(|instance| instance.material);
        let mut materials: BTreeSet<usize> = in_use.filter(|&one| one < material_count).collect();
        for instance in &scene.instances {
            let Some(id) = instance.primitive else {
                continue;
            };
            let attributes = &id.in_json(&document.json)["attributes"];
            if attributes.get("TEXCOORD_0").is_none() && materials.remove(&instance.material) {
                self.resources.warn(format!(
                    "the map options are not applied to material {}, since {} has no UVs",
                    scene.materials[instance.material].name,
                    instance.describe_mesh()
                ));
            }
        }
        materials
    }

    fn rewrite(&mut self, index: usize, material: &Material) {
        let options = self.resources.options;
        if options.normal_map().is_some()
            && let Some(extras) = self.gltf.json["materials"][index].get_mut("extras")
        {
            // The record of an earlier rebake describes the normal map that is being replaced.
            remove(extras, record::KEY);
        }

        let is_user_supplied = options.normal_map().is_some();
        let base = TextureReference::new(index, TangentUse::NormalMap);
        self.rewrite_normal_map(base, material, &material.layers, is_user_supplied);
        let coat = TextureReference::new(index, TangentUse::ClearcoatNormalMap);
        self.rewrite_normal_map(coat, material, &material.coat_layers, false);

        if options.color_map().is_some()
            && let Some(texture) = material.color_map()
        {
            self.rewrite_color(index, material, texture);
        }
    }

    /// Sets the colour map. A specular-glossiness material gets it as its diffuse map, which is
    /// what an engine with that extension draws, and also in its metallic-roughness fallback if it
    /// has one.
    fn rewrite_color(&mut self, index: usize, material: &Material, texture: &Texture) {
        let json = &self.gltf.json["materials"][index];
        let mut targets = Vec::new();
        if !specular_glossiness::applies(&self.gltf.json, json) {
            targets.push((Slot::BaseColor.gltf_pointer(), "baseColorFactor"));
        }
        if json["extensions"][specular_glossiness::NAME].is_object() {
            targets.push((specular_glossiness::DIFFUSE_POINTER, "diffuseFactor"));
        }
        for (pointer, factor) in targets {
            let (holder, _) = pointer.rsplit_once('/').unwrap_or_default();
            let json = &mut self.gltf.json["materials"][index];
            object_at(json, holder)[factor] = json!(material.base_color());
            let reference = TextureReference {
                material: index,
                pointer,
            };
            self.replace(reference, texture, true);
        }
    }

    fn rewrite_normal_map(
        &mut self,
        reference: TextureReference,
        material: &Material,
        layers: &[NormalLayer],
        is_user_supplied: bool,
    ) {
        let Some(map) = self
            .standard_maps
            .of(layers, &material.name, self.resources)
        else {
            return;
        };
        if !map.is_rewritten && !is_user_supplied {
            return;
        }
        self.replace(reference, &map.texture, is_user_supplied);
        let info = reference.info(&mut self.gltf);
        if map.scale == 1.0 {
            remove(info, "scale");
        }
    }

    /// A map that the user supplied takes the importer's UV mapping, and not that of the old map.
    fn replace(&mut self, reference: TextureReference, texture: &Texture, is_user_supplied: bool) {
        let image = &texture.source;
        if is_user_supplied || reference.info(&mut self.gltf).get("index").is_none() {
            self.use_first_uv_set(reference, texture.mapping.transform);
        }
        let next = self.replacements.len();
        let index = *self.indices.entry(image.id).or_insert(next);
        if index == next {
            self.replacements.push(Replacement {
                image: image.clone(),
                sampler: if is_user_supplied {
                    Sampler::Reset
                } else {
                    Sampler::Keep
                },
                references: Vec::new(),
            });
        }
        self.replacements[index].references.push(reference);
    }

    fn use_first_uv_set(&mut self, reference: TextureReference, transform: DAffine2) {
        let mut info = reference.info(&mut self.gltf).take();
        remove(&mut info, "texCoord");
        remove(&mut info, "extensions");
        write_transform(&mut self.gltf, &mut info, transform);
        *reference.info(&mut self.gltf) = info;
    }
}
