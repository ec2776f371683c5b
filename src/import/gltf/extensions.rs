//! Which versions and extensions of glTF are read, which are ignored, and which are refused.

use std::collections::BTreeSet;

use serde_json::Value;

use super::json::items;
use super::{draco, meshopt, specular_glossiness, variants};
use crate::import::resources::Resources;
use crate::{Error, ErrorKind, Result};

pub(super) const GPU_INSTANCING: &str = "EXT_mesh_gpu_instancing";
pub(super) const NODE_VISIBILITY: &str = "KHR_node_visibility";

// These give a texture an image in a format other than PNG or JPEG.
pub(super) const WEBP: &str = "EXT_texture_webp";
pub(crate) const BASISU: &str = "KHR_texture_basisu";
pub(crate) const DDS: &str = "MSFT_texture_dds";

const SUPPORTED: [&str; 16] = [
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_texture_transform",
    "KHR_mesh_quantization",
    "KHR_materials_unlit",
    "KHR_materials_emissive_strength",
    GPU_INSTANCING,
    NODE_VISIBILITY,
    specular_glossiness::NAME,
    variants::NAME,
    WEBP,
    BASISU,
    DDS,
    draco::NAME,
    meshopt::NAMES[0],
    meshopt::NAMES[1],
];

/// An extension with one of these prefixes encodes no geometry or image, so the model can be drawn
/// without it even if the file requires it.
const IGNORABLE_PREFIXES: [&str; 5] = [
    "KHR_materials_",
    "KHR_lights_",
    "EXT_lights_",
    "KHR_xmp",
    "KHR_animation_pointer",
];

/// An extension with one of these prefixes does not change a still image, so ignoring it needs no
/// warning. They hold metadata, sound, physics, coarser levels of detail, or images that have a
/// fallback.
const NO_VISUAL_EFFECT_PREFIXES: [&str; 15] = [
    "KHR_xmp",
    "KHR_audio",
    "KHR_physics_",
    "KHR_implicit_shapes",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "EXT_mesh_features",
    "EXT_instance_features",
    "EXT_structural_metadata",
    "EXT_mesh_manifold",
    "EXT_texture_avif",
    "MSFT_audio_",
    "MSFT_lod",
    "AGI_",
    "OMI_",
];

/// Fails if the file cannot be drawn, and warns if it will be drawn differently.
pub(super) fn check_support(json: &Value, resources: &mut Resources<'_>) -> Result<()> {
    check_version(json)?;
    for name in names_in(&json["extensionsRequired"]) {
        if !SUPPORTED.contains(&name) && !starts_with_any(name, &IGNORABLE_PREFIXES) {
            let message = format!(
                "the file needs {name}, which is not supported: export the model again without it"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
    }
    let ignored = ignored_with_effect(json);
    // `rebake` draws nothing, and copies these extensions to its output unchanged.
    if !ignored.is_empty() && !resources.only_tangent_maps {
        let names = Vec::from_iter(ignored).join(", ");
        resources.warn(format!(
            "these extensions are ignored, so the image may differ: {names}"
        ));
    }
    Ok(())
}

/// The file's extensions that are not supported and may change the rendered image.
fn ignored_with_effect(json: &Value) -> BTreeSet<&str> {
    let mut names = BTreeSet::from_iter(names_in(&json["extensionsRequired"]));
    // Exporters declare material extensions that no material has, and the reverse.
    let used = names_in(&json["extensionsUsed"]);
    names.extend(used.filter(|name| !name.starts_with("KHR_materials_")));

    let mut draws_a_fallback = false;
    for material in items(&json["materials"]) {
        let Some(extensions) = material["extensions"].as_object() else {
            continue;
        };
        names.extend(extensions.keys().map(String::as_str));
        draws_a_fallback |= extensions.contains_key(specular_glossiness::NAME)
            && !specular_glossiness::applies(json, material);
    }

    names.retain(|name| {
        !SUPPORTED.contains(name) && !starts_with_any(name, &NO_VISUAL_EFFECT_PREFIXES)
    });
    if draws_a_fallback {
        names.insert(specular_glossiness::NAME);
    }
    // `animations::read` has its own warning for the channels that use this extension.
    names.remove("KHR_animation_pointer");
    names
}

fn starts_with_any(name: &str, prefixes: &[&str]) -> bool {
    prefixes.iter().any(|prefix| name.starts_with(prefix))
}

fn check_version(json: &Value) -> Result<()> {
    match json["asset"]["version"].as_str() {
        Some(version) if version.starts_with('2') => Ok(()),
        Some(version) => Err(Error::new(
            ErrorKind::Unsupported,
            format!("this is glTF {version}, and only glTF 2 is supported"),
        )),
        None => Err(Error::invalid("this is not glTF: it has no asset version")),
    }
}

fn names_in(list: &Value) -> impl Iterator<Item = &str> {
    items(list).iter().filter_map(Value::as_str)
}
