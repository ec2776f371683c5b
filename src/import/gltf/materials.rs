//! Materials: their factors, and which texture goes where.

use std::collections::BTreeSet;

use glam::{DAffine2, Vec3, Vec4};
use gltf::json::accessor::ComponentType;
use gltf::json::material::AlphaMode;
use serde_json::Value;

use super::document::Document;
use super::lobes;
use super::schema::{item, valid};
use super::specular_glossiness::{self, MapConverter, SourceMaps, SpecularGlossiness};
use super::textures::{Images, TextureInfo};
use crate::import::record;
use crate::import::resources::{OverridePlacement, Resources};
use crate::scene::slot::Slot;
use crate::scene::{Alpha, Instance, LayerKind, Material, NormalLayer, Texture};
use crate::{Error, Result};

/// glTF's default for `alphaCutoff`.
const DEFAULT_ALPHA_CUTOFF: f32 = 0.5;

/// Where a file's texture goes in a material.
#[derive(Clone, Copy)]
enum MapRole {
    Slot(Slot),
    NormalMap,
    CoatNormalMap,
    /// These two are converted to the base colour and metallic-roughness slots.
    Diffuse,
    SpecularGlossiness,
}

impl MapRole {
    /// The JSON pointer to the texture within a material.
    fn pointer(self) -> &'static str {
        match self {
            Self::Slot(slot) => slot.gltf_pointer(),
            Self::NormalMap => "/normalTexture",
            Self::CoatNormalMap => lobes::COAT_NORMAL_POINTER,
            Self::Diffuse => specular_glossiness::DIFFUSE_POINTER,
            Self::SpecularGlossiness => specular_glossiness::SPECULAR_POINTER,
        }
    }
}

/// The file's materials, then its default one. Only those that are drawn get their textures.
pub(super) fn read(
    document: &Document,
    instances: &[Instance],
    resources: &mut Resources<'_>,
) -> Result<Vec<Material>> {
    let drawn: BTreeSet<usize> = instances.iter().map(|instance| instance.material).collect();
    let mut references = Vec::new();
    for &index in &drawn {
        references.extend(wanted_textures(document, index, resources));
    }
    let images = Images::load(
        document,
        references.into_iter().map(|(_, info)| info),
        resources,
    )?;

    for index in materials_on_quantized_uvs(document, instances) {
        let placement = dequantizing_placement(&document.json["materials"][index]);
        resources.override_placements.insert(index, placement);
    }

    let mut converter = MapConverter::default();
    let mut materials = Vec::new();
    for index in 0..document.root.materials.len() {
        let mut material = read_factors(document, index, resources)
            .map_err(|error| within_material(error, index))?;
        if drawn.contains(&index) {
            add_textures(
                &mut material,
                document,
                index,
                &images,
                &mut converter,
                resources,
            )?;
        }
        materials.push(material);
    }
    materials.push(default_material());
    Ok(materials)
}

fn materials_on_quantized_uvs(document: &Document, instances: &[Instance]) -> BTreeSet<usize> {
    let mut used = document.root.extensions_used.iter();
    if !used.any(|name| name == "KHR_mesh_quantization") {
        return BTreeSet::new();
    }
    let quantized_material = |instance: &Instance| {
        let attributes = &instance.primitive?.in_json(&document.json)["attributes"];
        let uvs = &document.json["accessors"][attributes["TEXCOORD_0"].as_u64()? as usize];
        (uvs["componentType"] != ComponentType::F32.as_gl_enum()).then_some(instance.material)
    };
    instances.iter().filter_map(quantized_material).collect()
}

/// A quantiser folds the range of the UVs into every texture's transform. So an override map takes
/// the transform of the map that it replaces, or else that of another map on the first UV set.
fn dequantizing_placement(material: &Value) -> OverridePlacement {
    let transform_for = |replaced: &[MapRole]| -> DAffine2 {
        let others = [MapRole::NormalMap, MapRole::CoatNormalMap, MapRole::Diffuse];
        let slots = Slot::ALL.map(MapRole::Slot);
        let roles = replaced.iter().chain(&slots).chain(&others);
        let mut mappings =
            roles.filter_map(|role| Some(TextureInfo::at(material, role.pointer())?.mapping()));
        let mapping = mappings.find(|mapping| mapping.set == 0);
        mapping.unwrap_or_default().transform
    };
    OverridePlacement {
        normal_transform: transform_for(&[MapRole::NormalMap]),
        color_transform: transform_for(&[MapRole::Slot(Slot::BaseColor), MapRole::Diffuse]),
        has_color: false,
    }
}

/// What glTF gives a primitive that names no material: a white, fully rough metal.
fn default_material() -> Material {
    Material::default()
        .with_base_color([1.0; 4])
        .with_metal_rough(1.0, 1.0)
}

fn within_material(error: Error, index: usize) -> Error {
    error.within(format_args!("material {index}"))
}

/// The textures of a material that this import loads.
fn wanted_textures<'a>(
    document: &'a Document,
    material: usize,
    resources: &Resources<'_>,
) -> Vec<(MapRole, TextureInfo<'a>)> {
    let json = &document.json["materials"][material];
    let mut roles = Vec::new();
    if resources.only_tangent_maps {
        roles.push(MapRole::Slot(Slot::Anisotropy));
    } else {
        roles.extend(Slot::ALL.map(MapRole::Slot));
        if specular_glossiness::applies(&document.json, json) {
            // These two slots belong to the metallic-roughness fallback, which is not used.
            roles.retain(|role| !matches!(role, MapRole::Slot(Slot::BaseColor | Slot::MetalRough)));
            roles.extend([MapRole::Diffuse, MapRole::SpecularGlossiness]);
        }
    }
    roles.extend([MapRole::NormalMap, MapRole::CoatNormalMap]);

    let with_texture = |role: MapRole| Some((role, TextureInfo::at(json, role.pointer())?));
    roles.into_iter().filter_map(with_texture).collect()
}

fn add_textures(
    material: &mut Material,
    document: &Document,
    index: usize,
    images: &Images,
    converter: &mut MapConverter,
    resources: &mut Resources<'_>,
) -> Result<()> {
    let in_material = |error| within_material(error, index);
    let json = &document.json["materials"][index];
    let mut to_convert = SourceMaps::default();
    for (role, info) in wanted_textures(document, index, resources) {
        // An index out of range is an error in the file, and must not pass as a missing image.
        item(&document.root.textures, info.texture, "texture").map_err(in_material)?;
        let image = images.get(document, &info);
        let source = match role {
            MapRole::Slot(Slot::Anisotropy) if resources.options.tangents() => {
                resources.required_or_warn(&image, "anisotropy texture")?
            }
            MapRole::Slot(_) | MapRole::Diffuse | MapRole::SpecularGlossiness => {
                resources.image_or_warn(&image)
            }
            MapRole::NormalMap | MapRole::CoatNormalMap => resources.normal_map_or_warn(&image)?,
        };
        let Some(source) = source else { continue };
        let texture = info.to_texture(document, source).map_err(in_material)?;
        match role {
            MapRole::Slot(slot) => material.set_texture(slot, Some(texture)),
            MapRole::NormalMap => {
                material.set_normal_map(texture, normal_scale(&document.root.materials[index]));
            }
            MapRole::CoatNormalMap => {
                let scale = lobes::coat_normal_scale(json).map_err(in_material)?;
                let layer = NormalLayer::new(LayerKind::TangentSpace, texture).with_scale(scale);
                material.coat_layers.push(layer);
            }
            MapRole::Diffuse => to_convert.diffuse = Some(texture),
            MapRole::SpecularGlossiness => to_convert.specular = Some(texture),
        }
    }
    if specular_glossiness::applies(&document.json, json) {
        let mut factors = SpecularGlossiness::read(json).map_err(in_material)?;
        // `rebake` writes the override map unchanged, and so has no use for a converted one.
        let color_map = resources.options.color_map();
        if let Some(path) = color_map.filter(|_| !resources.only_tangent_maps) {
            let texture = Texture::of(resources.read_override_image(path)?);
            let placement = resources.override_placements.entry(index).or_default();
            placement.has_color = true;
            to_convert.diffuse = Some(texture.with_transform(placement.color_transform));
            factors = factors.with_white_diffuse();
            factors.apply_to(material);
        }
        converter.add_maps(material, factors, to_convert, resources)?;
    }
    Ok(())
}

/// The material without its textures.
fn read_factors(
    document: &Document,
    index: usize,
    resources: &mut Resources<'_>,
) -> Result<Material> {
    let source = &document.root.materials[index];
    let json = &document.json["materials"][index];
    let mut material = match &source.name {
        Some(name) => Material::new(name),
        None => Material::new(format!("material {index}")),
    };
    if let Some(warning) = record::apply(&mut material, json) {
        resources.warn(warning);
    }

    let pbr = &source.pbr_metallic_roughness;
    material.base_color = Vec4::from(pbr.base_color_factor.0).as_dvec4();
    material.metallic = pbr.metallic_factor.0.clamp(0.0, 1.0).into();
    material.roughness = pbr.roughness_factor.0.clamp(0.0, 1.0).into();
    if specular_glossiness::applies(&document.json, json) {
        SpecularGlossiness::read(json)?.apply_to(&mut material);
    }
    material.emissive = Vec3::from(source.emissive_factor.0).as_dvec3() * emissive_strength(json);
    if let Some(occlusion) = &source.occlusion_texture {
        material.occlusion_strength = occlusion.strength.0.into();
    }
    material.anisotropy = lobes::anisotropy(json)?;
    material.clearcoat = lobes::clearcoat(json)?;
    material.alpha = read_alpha(source)?;
    material.double_sided = source.double_sided;
    material.unlit = json["extensions"].get("KHR_materials_unlit").is_some();

    // JSON has no infinity, but a large number becomes one in f32.
    let is_finite = material.base_color.is_finite()
        && material.emissive.as_vec3().is_finite()
        && material.occlusion_strength.is_finite()
        && normal_scale(source).is_finite();
    if !is_finite {
        return Err(Error::invalid("a factor is not finite"));
    }
    Ok(material)
}

fn normal_scale(material: &gltf::json::Material) -> f64 {
    let texture = material.normal_texture.as_ref();
    texture.map_or(1.0, |texture| texture.scale.into())
}

fn emissive_strength(material: &Value) -> f64 {
    let extension = &material["extensions"]["KHR_materials_emissive_strength"];
    extension["emissiveStrength"].as_f64().unwrap_or(1.0)
}

fn read_alpha(material: &gltf::json::Material) -> Result<Alpha> {
    let cutoff = material
        .alpha_cutoff
        .map_or(DEFAULT_ALPHA_CUTOFF, |cutoff| cutoff.0);
    Ok(match valid(&material.alpha_mode, "alpha mode")? {
        AlphaMode::Opaque => Alpha::Opaque,
        AlphaMode::Mask => Alpha::Mask(cutoff),
        AlphaMode::Blend => Alpha::Blend,
    })
}
