//! Which versions and extensions of glTF are read, which are ignored, and which are refused.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{draco, meshopt, textures};
use crate::import::resources::Resources;
use crate::{Error, ErrorKind, Result};

const SUPPORTED: [&str; 12] = [
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_texture_transform",
    "KHR_mesh_quantization",
    "KHR_materials_unlit",
    "KHR_materials_emissive_strength",
    textures::WEBP,
    textures::BASISU,
    textures::DDS,
    draco::NAME,
    meshopt::NAMES[0],
    meshopt::NAMES[1],
];

/// Extensions whose names start so hide no geometry or image, so the model draws without them.
const IGNORABLE_PREFIXES: [&str; 5] = [
    "KHR_materials_",
    "KHR_lights_",
    "EXT_lights_",
    "KHR_xmp",
    "KHR_animation_pointer",
];

/// Fails if the file cannot be drawn, and warns if it will be drawn differently.
pub(super) fn check_support(json: &Value, resources: &mut Resources<'_>) -> Result<()> {
    check_version(json)?;
    let mut of_materials = ignored_in_materials(json);
    for name in names_in(&json["extensionsRequired"]) {
        if SUPPORTED.contains(&name) {
            continue;
        }
        if !IGNORABLE_PREFIXES
            .iter()
            .any(|prefix| name.starts_with(prefix))
        {
            return Err(refusal(name));
        }
        if name.starts_with("KHR_materials_") {
            of_materials.insert(name);
            continue;
        }
        resources.warn(format!(
            "the required extension {name} is ignored, so shading may differ"
        ));
    }
    // `rebake` draws nothing, and passes them on as they are.
    if !of_materials.is_empty() && !resources.only_tangent_maps {
        let names = Vec::from_iter(of_materials).join(", ");
        resources.warn(format!(
            "these material extensions are ignored, so shading may differ: {names}"
        ));
    }
    // Files seldom require this one, although most of the scene is lost without it.
    if names_in(&json["extensionsUsed"]).any(|name| name == "EXT_mesh_gpu_instancing") {
        resources.warn("EXT_mesh_gpu_instancing is ignored, so each of its meshes is drawn once");
    }
    Ok(())
}

/// The extensions that the file's materials have and that nothing reads.
fn ignored_in_materials(json: &Value) -> BTreeSet<&str> {
    let materials = json["materials"].as_array().into_iter().flatten();
    materials
        .filter_map(|material| material["extensions"].as_object())
        .flat_map(|extensions| extensions.keys().map(String::as_str))
        // XMP is a record of authorship, and changes no picture.
        .filter(|name| !SUPPORTED.contains(name) && !name.starts_with("KHR_xmp"))
        .collect()
}

fn check_version(json: &Value) -> Result<()> {
    match json["asset"]["version"].as_str() {
        Some(version) if version.starts_with('2') => Ok(()),
        Some(version) => Err(Error::new(
            ErrorKind::Unsupported,
            format!("this is glTF {version}, and only glTF 2 is read"),
        )),
        None => Err(Error::invalid("this is not glTF: it has no asset version")),
    }
}

fn names_in(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
}

fn refusal(extension: &str) -> Error {
    Error::new(
        ErrorKind::Unsupported,
        format!(
            "the file needs {extension}, which is not supported: export the model again without it"
        ),
    )
}
