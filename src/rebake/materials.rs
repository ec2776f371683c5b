//! Writes a plan into a glTF's materials.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde_json::{Value, json};

use super::images::{encode, flat_normal_png};
use super::json::{ANIMATED_POINTER, items, items_mut, object_at, remove};
use super::package::Package;
use super::plan::{MaterialEdit, Plan};
use super::tangents::{borrowed_frame_info, needs_flat_normal_map};
use super::textures::{Sampler, TextureEditor, TextureReference};
use crate::import::gltf::{RECORD_KEYS, material_holders};
use crate::import::resources::Resources;
use crate::scene::record::FrameVersion;
use crate::scene::{Material, PrimitiveIndex, Scene};
use crate::survey::vector_map::TangentUse;
use crate::{Frame, Result};

const ANISOTROPY: &str = "/extensions/KHR_materials_anisotropy";

/// One of the output's materials: one of the input's, and what is done to it.
struct Version {
    original: usize,
    index: usize,
    /// `None` for primitives that stay as they are.
    edit: Option<MaterialEdit>,
}

/// `kept` are the primitives that keep their tangents, and `frame` is the target.
pub(super) fn apply(
    package: &mut Package<'_>,
    scene: &Scene,
    plan: &Plan<'_>,
    kept: &BTreeSet<PrimitiveIndex>,
    frame: Frame,
    resources: &mut Resources<'_>,
) -> Result<()> {
    let versions = split_by_edit(package, &edits_by_primitive(scene, plan), kept);
    let mut editor = TextureEditor::new(package);
    let mut users_of_images: BTreeMap<usize, Vec<TextureReference>> = BTreeMap::new();
    let mut users_of_flat_map = Vec::new();
    for version in &versions {
        let Some(edit) = &version.edit else { continue };
        let material = &scene.materials[version.original];
        let json = &mut package.json["materials"][version.index];
        let reference = |usage: TangentUse| TextureReference {
            material: version.index,
            pointer: usage.gltf_pointer(),
        };

        record(json, material, edit, frame, resources);
        if needs_flat_normal_map(json) {
            add_flat_normal_info(json);
            users_of_flat_map.push(reference(TangentUse::NormalMap));
        }
        edit_anisotropy(json, material, edit);
        for (&usage, &image) in &edit.new_images {
            let users = users_of_images.entry(image).or_default();
            users.push(reference(usage));
        }
    }

    for (png, users) in encode_all(plan, users_of_images)? {
        editor.replace(package, &users, png, Sampler::Keep)?;
    }
    if !users_of_flat_map.is_empty() {
        let png = flat_normal_png()?;
        editor.replace(package, &users_of_flat_map, png, Sampler::Keep)?;
    }
    editor.finish(package);
    Ok(())
}

/// By the file's own primitives and materials.
fn edits_by_primitive(
    scene: &Scene,
    plan: &Plan<'_>,
) -> BTreeMap<(PrimitiveIndex, usize), MaterialEdit> {
    let mut by_mesh = plan.edits();
    let mut edits = BTreeMap::new();
    for instance in &scene.instances {
        if let Some(primitive) = instance.primitive
            && let Some(edit) = by_mesh.remove(&(instance.mesh, instance.material))
        {
            edits.insert((primitive, instance.material), edit);
        }
    }
    edits
}

/// Copies each material whose primitives need different edits of it, and points them at the copies.
fn split_by_edit(
    package: &mut Package<'_>,
    edits: &BTreeMap<(PrimitiveIndex, usize), MaterialEdit>,
    kept: &BTreeSet<PrimitiveIndex>,
) -> Vec<Version> {
    let material_count = items(&package.json["materials"]).len();
    let mut versions: BTreeMap<usize, Vec<Version>> = BTreeMap::new();
    for place in PrimitiveIndex::all_in(&package.json) {
        let primitive = place.in_json(&package.json).clone();
        for (pointer, original) in material_holders(&primitive) {
            if original >= material_count {
                continue;
            }
            let mut edit = edits.get(&(place, original)).cloned();
            // Anisotropy of no strength was not measured, but glTF still wants a frame for it.
            if !kept.contains(&place) && needs_flat_normal_map(&package.json["materials"][original])
            {
                edit.get_or_insert_default();
            }
            let index = version_for(
                package,
                versions.entry(original).or_default(),
                original,
                edit,
            );
            if let Some(holder) = place.in_json_mut(&mut package.json).pointer_mut(&pointer) {
                holder["material"] = index.into();
            }
        }
    }
    versions.into_values().flatten().collect()
}

/// The index of the material's version with this edit. The first to be asked for keeps its place.
fn version_for(
    package: &mut Package<'_>,
    versions: &mut Vec<Version>,
    original: usize,
    edit: Option<MaterialEdit>,
) -> usize {
    if let Some(same) = versions.iter().find(|version| version.edit == edit) {
        return same.index;
    }
    let mut index = original;
    if !versions.is_empty() {
        index = package.push("materials", package.json["materials"][original].clone());
        animate_copy_too(&mut package.json, original, index);
    }
    versions.push(Version {
        original,
        index,
        edit,
    });
    index
}

fn animate_copy_too(json: &mut Value, original: usize, copy: usize) {
    let prefix = format!("/materials/{original}/");
    let for_the_copy = |channel: &Value| {
        let animated = channel.pointer(ANIMATED_POINTER)?.as_str()?;
        let property = animated.strip_prefix(&prefix)?;
        let mut channel = channel.clone();
        *channel.pointer_mut(ANIMATED_POINTER)? = format!("/materials/{copy}/{property}").into();
        Some(channel)
    };
    for animation in items_mut(json, "animations") {
        if let Some(channels) = animation.get_mut("channels").and_then(Value::as_array_mut) {
            let copies: Vec<Value> = channels.iter().filter_map(for_the_copy).collect();
            channels.extend(copies);
        }
    }
}

/// Notes in the material's extras which frame it is for, and which of its maps were converted.
fn record(
    json: &mut Value,
    material: &Material,
    edit: &MaterialEdit,
    frame: Frame,
    resources: &mut Resources<'_>,
) {
    let earlier = material.rebaked.unwrap_or_default();
    let was_converted = earlier.normal_map || earlier.clearcoat || earlier.anisotropy;
    // Maps that are still those of an earlier rebake must still be drawn in its frame.
    if was_converted && *edit == MaterialEdit::default() {
        return;
    }
    let is_new = |usage: TangentUse| edit.new_images.contains_key(&usage);
    let [normal_key, clearcoat_key, anisotropy_key] = RECORD_KEYS;
    // A material that an earlier release rebaked was converted with that release's handedness.
    let version = material.frame_version.max(FrameVersion::MeshSpace);
    let mut record = json!({ "frame": frame.name(), "version": version.number() });
    record[normal_key] = (earlier.normal_map || is_new(TangentUse::NormalMap)).into();
    if !material.coat_layers.is_empty() {
        let is_converted = earlier.clearcoat || is_new(TangentUse::ClearcoatNormalMap);
        record[clearcoat_key] = is_converted.into();
    }
    if material.has_anisotropy() {
        let is_changed = edit.new_rotation.is_some() || is_new(TangentUse::Anisotropy);
        record[anisotropy_key] = (earlier.anisotropy || is_changed).into();
    }

    let extras = &mut object_at(json, "")["extras"];
    if !extras.is_object() && !extras.is_null() {
        resources.warn(format!(
            "the extras of material {} are not an object, so they move to `extras.original`",
            material.name
        ));
        *extras = json!({ "original": extras.take() });
    }
    extras["tangentless"] = record;
}

/// A reference with no texture yet. It reads the UVs that gave the frame so far, since a normal
/// map's take over from them.
fn add_flat_normal_info(material: &mut Value) {
    let mut info = borrowed_frame_info(material).cloned().unwrap_or(json!({}));
    remove(&mut info, "index");
    remove(&mut info, "extras");
    // Eight bits cannot store a zero, so the scale makes the map exactly flat.
    object_at(&mut info, "")["scale"] = 0.into();
    material["normalTexture"] = info;
}

fn edit_anisotropy(json: &mut Value, material: &Material, edit: &MaterialEdit) {
    if let Some(rotation) = edit.new_rotation {
        object_at(json, ANISOTROPY)["anisotropyRotation"] = rotation.into();
    }
    let gains_a_texture = edit.new_images.contains_key(&TangentUse::Anisotropy)
        && material.anisotropy_map().is_none();
    let uv_set = material.frame_mapping().set;
    if gains_a_texture && uv_set != 0 {
        object_at(json, TangentUse::Anisotropy.gltf_pointer())["texCoord"] = uv_set.into();
    }
}

/// Each distinct PNG and its users. Materials that differ only in strength get the same texture
/// of directions, and so come to share it.
fn encode_all(
    plan: &Plan<'_>,
    users_of_images: BTreeMap<usize, Vec<TextureReference>>,
) -> Result<BTreeMap<Vec<u8>, Vec<TextureReference>>> {
    let encoded: Vec<_> = users_of_images
        .into_par_iter()
        .filter_map(|(image, users)| Some((plan.image(image)?, users)))
        .map(|(image, users)| Ok((encode(&image.image)?, users)))
        .collect::<Result<_>>()?;
    let mut distinct: BTreeMap<Vec<u8>, Vec<TextureReference>> = BTreeMap::new();
    for (png, users) in encoded {
        distinct.entry(png).or_default().extend(users);
    }
    Ok(distinct)
}
