//! Applies a plan to a glTF's materials.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::mirror::Mirror;
use super::outcome::KeptTangents;
use super::plan::{MaterialEdit, Need, Plan};
use super::records::{mark_for, record_for, restore_records, write_record};
use super::size_budget::{NewImages, Replacement};
use super::tangents::primitives_to_strip;
use super::textures::{Sampler, TextureEditor, TextureReference, texture_pointer};
use crate::gltf_writer::{GltfBuilder, ImageFile};
use crate::import::gltf::json::{ANIMATED_POINTER, items, items_mut, object_at, remove};
use crate::import::gltf::{constraints, material_holders, needs_flat_normal_map};
use crate::import::record::record_json;
use crate::import::resources::Resources;
use crate::scene::{Material, PrimitiveIndex, Scene};
use crate::survey::vector_map::TangentUse;
use crate::{Frame, Result};

const ANISOTROPY: &str = "/extensions/KHR_materials_anisotropy";

/// One material of the output: which input material it comes from, and what is done to it.
struct MaterialVersion {
    original: usize,
    index: usize,
    need: Need,
}

/// Returns a copy of `original` with the plan's materials and the new `images`, and how each new
/// image changed the size.
pub(super) fn apply<'a>(
    original: &GltfBuilder<'a>,
    scene: &Scene,
    plan: &Plan<'_>,
    images: &NewImages,
    mirror: Option<&Mirror>,
    resources: &mut Resources<'_>,
) -> Result<(GltfBuilder<'a>, Vec<Replacement>)> {
    let mut gltf = original.clone();
    let frame = plan.options.frame;
    let mut protected = BTreeSet::new();
    if !plan.options.force {
        protected = constraints::possible_indices(&gltf.json);
    }
    restore_records(&mut gltf, scene, resources);
    let needs = needs_by_primitive(&gltf.json, scene, plan);
    let versions = split_by_need(&mut gltf, &needs, &protected);

    let mut editor = TextureEditor::new(&gltf, &protected);
    let mut users_of_groups: BTreeMap<usize, Vec<TextureReference>> = BTreeMap::new();
    let mut users_of_flat_map = Vec::new();
    let mut mark_of_flat_map = None;
    for version in &versions {
        let material = &scene.materials[version.original];
        let json = &mut gltf.json["materials"][version.index];
        let reference = |usage| TextureReference::new(version.index, usage);
        if let Some((record, version)) = record_for(&version.need, material, frame) {
            write_record(
                json,
                record_json(record, version, material),
                material,
                resources,
            );
        }
        let Need::Conversion(edit) = &version.need else {
            continue;
        };
        if needs_flat_normal_map(json) {
            add_flat_normal_info(json);
            users_of_flat_map.push(reference(TangentUse::NormalMap));
            mark_of_flat_map = Some(mark_for(material, frame));
        }
        edit_anisotropy(json, material, edit);
        for (&usage, &group) in &edit.new_images {
            let users = users_of_groups.entry(group).or_default();
            users.push(reference(usage));
        }
    }

    let mut replacements = Vec::new();
    for groups in groups_by_file(images) {
        let users = groups.iter().filter_map(|it| users_of_groups.remove(it));
        let users = Vec::from_iter(users.flatten());
        let file = images[&groups[0]].clone();
        let bytes = file.bytes.len();
        let replaced = editor.replace(&mut gltf, &users, file, Sampler::Keep)?;
        replacements.push(Replacement::new(groups, bytes, &replaced, original, mirror));
    }
    if !users_of_flat_map.is_empty() {
        let file = ImageFile::flat_normal(mark_of_flat_map)?;
        editor.replace(&mut gltf, &users_of_flat_map, file, Sampler::Keep)?;
    }
    editor.finish(&mut gltf);
    Ok((gltf, replacements))
}

/// Collects the groups whose converted files are identical, so that each file is written once. This
/// happens for materials that differ only in their anisotropy strength.
fn groups_by_file(images: &NewImages) -> Vec<Vec<usize>> {
    let mut by_bytes: BTreeMap<&[u8], Vec<usize>> = BTreeMap::new();
    for (&group, file) in images {
        by_bytes.entry(&file.bytes).or_default().push(group);
    }
    by_bytes.into_values().collect()
}

/// What each of the file's primitives needs of each of its materials. No entry means nothing.
fn needs_by_primitive(
    json: &Value,
    scene: &Scene,
    plan: &Plan<'_>,
) -> BTreeMap<(PrimitiveIndex, usize), Need> {
    let stripped = primitives_to_strip(scene, plan);
    let edits = plan.edits();
    let mut needs = BTreeMap::new();
    for instance in &scene.instances {
        let Some(id) = instance.primitive else {
            continue;
        };
        let need = || {
            if let Some(edit) = edits.get(&(instance.mesh, instance.material)) {
                return Need::Conversion(edit.clone());
            }
            // Anisotropy of zero strength is not measured, but glTF still requires tangents or a
            // normal map with it.
            let needs_tbn = needs_flat_normal_map(&json["materials"][instance.material]);
            let was_kept =
                Frame::default_for(&scene.materials[instance.material]) == Frame::Supplied;
            match plan.kept_meshes.tangents_of(instance.mesh) {
                KeptTangents::Own | KeptTangents::MikkTSpace => Need::Tangents,
                _ if stripped.contains(&id) && (needs_tbn || was_kept) => {
                    Need::Conversion(MaterialEdit::default())
                }
                _ => Need::Nothing,
            }
        };
        needs.entry((id, instance.material)).or_insert_with(need);
    }
    needs
}

/// Duplicates each material whose primitives need different changes, and points them at the right
/// copies. A `protected` material is never converted in place.
fn split_by_need(
    gltf: &mut GltfBuilder<'_>,
    needs: &BTreeMap<(PrimitiveIndex, usize), Need>,
    protected: &BTreeSet<usize>,
) -> Vec<MaterialVersion> {
    let material_count = items(&gltf.json["materials"]).len();
    let mut versions: BTreeMap<usize, Vec<MaterialVersion>> = BTreeMap::new();
    for id in PrimitiveIndex::all_in(&gltf.json) {
        for (pointer, original) in material_holders(id.in_json(&gltf.json)) {
            if original >= material_count {
                continue;
            }
            let need = needs.get(&(id, original)).unwrap_or(&Need::Nothing);
            let versions = versions.entry(original).or_default();
            let may_edit = !matches!(need, Need::Conversion(_)) || !protected.contains(&original);
            let index = version_for(gltf, versions, original, need, may_edit);
            if let Some(holder) = id.in_json_mut(&mut gltf.json).pointer_mut(&pointer) {
                holder["material"] = index.into();
            }
        }
    }
    versions.into_values().flatten().collect()
}

/// The index of the material's version for this need, which is made if there is none. The first
/// version that `may_edit` the original reuses its index.
fn version_for(
    gltf: &mut GltfBuilder<'_>,
    versions: &mut Vec<MaterialVersion>,
    original: usize,
    need: &Need,
    may_edit: bool,
) -> usize {
    if let Some(same) = versions.iter().find(|version| version.need == *need) {
        return same.index;
    }
    let mut index = original;
    if !may_edit || versions.iter().any(|version| version.index == original) {
        index = gltf.push("materials", gltf.json["materials"][original].clone());
        animate_copy_too(&mut gltf.json, original, index);
    }
    versions.push(MaterialVersion {
        original,
        index,
        need: need.clone(),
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

/// Adds a `normalTexture` whose texture is filled in later. A normal map's UVs define the tangent
/// frame, so it takes the UV set and transform that defined the frame until now.
fn add_flat_normal_info(material: &mut Value) {
    let mut others = [TangentUse::Anisotropy, TangentUse::ClearcoatNormalMap].into_iter();
    let borrowed = others.find_map(|usage| material.pointer(texture_pointer(usage)));
    let mut info = borrowed.cloned().unwrap_or(json!({}));
    remove(&mut info, "index");
    remove(&mut info, "extras");
    // An 8-bit normal map cannot store exactly zero, so a scale of zero makes it exactly flat.
    object_at(&mut info, "")["scale"] = 0.into();
    material["normalTexture"] = info;
}

fn edit_anisotropy(json: &mut Value, material: &Material, edit: &MaterialEdit) {
    if let Some(rotation) = edit.new_rotation {
        object_at(json, ANISOTROPY)["anisotropyRotation"] = rotation.into();
    }
    let gains_a_texture = edit.new_images.contains_key(&TangentUse::Anisotropy)
        && material.anisotropy_map().is_none();
    let uv_set = material.tbn_mapping().set;
    if gains_a_texture && uv_set != 0 {
        object_at(json, texture_pointer(TangentUse::Anisotropy))["texCoord"] = uv_set.into();
    }
}
