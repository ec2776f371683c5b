//! Finds the parts of a file that may depend on tangents but are not represented in the loaded
//! scene, so that `audit` and `rebake` cannot measure them.
//!
//! It fails closed: the lists here name the extensions that are either measured, or known to depend
//! neither on tangents nor on how a map is placed. Anything else makes a primitive keep its
//! tangents and its maps.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::document::Document;
use super::extensions::{BASISU, DDS, GPU_INSTANCING, NODE_VISIBILITY, WEBP};
use super::json::{ANIMATED_POINTER, index, items, morphed_attributes, walk};
use super::lobes::{COAT_NORMAL_POINTER, needs_flat_normal_map};
use super::variants::material_holders;
use super::{draco, meshopt, specular_glossiness, variants};
use crate::scene::constraints::Constraints;
use crate::scene::slot::Slot;
use crate::scene::{Mesh, PrimitiveIndex, Scene};

const KNOWN_SAFE: [&str; 32] = [
    // `audit` and `rebake` measure the effect of these.
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_texture_transform",
    GPU_INSTANCING,
    variants::NAME,
    // Each animated pointer is checked separately, in `add_animated`.
    "KHR_animation_pointer",
    // These use at most the shading normal.
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    specular_glossiness::NAME,
    // Other encodings of the same data.
    "EXT_texture_avif",
    BASISU,
    DDS,
    WEBP,
    draco::NAME,
    meshopt::NAMES[0],
    meshopt::NAMES[1],
    // These do not affect shading.
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_structural_metadata",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_xmp",
    "KHR_xmp_json_ld",
    NODE_VISIBILITY,
];

/// Prefixes of extensions for lights, sound, physics and articulation, none of which appears on a
/// material or a primitive. On a node, `MSFT_lod` names other nodes, whose meshes are measured like
/// any other hidden mesh.
const KNOWN_SAFE_ON_NODES: [&str; 10] = [
    "AGI_",
    "EXT_lights_",
    "KHR_audio",
    "KHR_implicit_shapes",
    "KHR_lights_",
    "KHR_physics_",
    "MSFT_audio_",
    "MSFT_lod",
    "OMI_collider",
    "OMI_physics_",
];

/// The top-level lists that an animation pointer may target without affecting a tangent frame or a
/// map.
const INDEPENDENT_LISTS: [&str; 4] = ["cameras", "extensions", "meshes", "nodes"];
/// If a key in an unknown extension contains one of these words, the extension may affect shading.
const SURFACE_WORDS: [&str; 5] = ["image", "material", "mesh", "primitive", "texture"];

/// The constraints on each mesh that has any, by the mesh's index in the scene.
pub(super) fn read(document: &Document, scene: &Scene) -> BTreeMap<usize, Constraints> {
    let dependents = TangentDependents::of(document.stored_json());
    let places: BTreeMap<usize, PrimitiveIndex> = scene
        .instances
        .iter()
        .filter_map(|instance| Some((instance.mesh, instance.primitive?)))
        .collect();
    let constraints_of = |(mesh, place): (usize, PrimitiveIndex)| {
        let constraints = dependents.constraints(document, place, &scene.meshes[mesh]);
        (constraints != Constraints::default()).then_some((mesh, constraints))
    };
    places.into_iter().filter_map(constraints_of).collect()
}

/// Every whole number in an unknown extension on a material, a mesh or a node. Any of them may be
/// the index of a material, a texture or an image, which must then stay as it is.
pub(crate) fn possible_indices(json: &Value) -> BTreeSet<usize> {
    let mut indices = BTreeSet::new();
    let mut unknown = unknown_extensions(&json["materials"]);
    unknown.extend(unknown_extensions(&json["meshes"]));
    unknown.extend(unknown_on_nodes(&json["nodes"]));
    for (_, extension) in unknown {
        walk(extension, &mut |_, value| {
            indices.extend(items(value).iter().chain([value]).filter_map(index));
        });
    }
    indices
}

/// The name and value of each unknown extension, at any depth.
fn unknown_extensions(json: &Value) -> Vec<(&str, &Value)> {
    let mut unknown = Vec::new();
    walk(json, &mut |key, value| {
        if key == "extensions" {
            unknown.extend(unknown_in(value));
        }
    });
    unknown
}

/// The unknown members of one `extensions` object.
fn unknown_in(extensions: &Value) -> impl Iterator<Item = (&str, &Value)> {
    let members = extensions.as_object().into_iter().flatten();
    members
        .map(|(name, extension)| (name.as_str(), extension))
        .filter(|(name, _)| !KNOWN_SAFE.contains(name))
}

/// Like [`unknown_extensions`], for nodes, scenes and the file itself, where more extensions are
/// known to be safe.
fn unknown_on_nodes(json: &Value) -> Vec<(&str, &Value)> {
    let mut unknown = unknown_extensions(json);
    unknown.retain(|(name, _)| !KNOWN_SAFE_ON_NODES.iter().any(|it| name.starts_with(it)));
    unknown
}

fn describe_first(unknown: Vec<(&str, &Value)>, holder: &str) -> Option<String> {
    let (name, _) = unknown.first()?;
    Some(format!(
        "{holder} has {name}, which is not known to be independent of tangents"
    ))
}

fn may_affect_shading(extension: &Value) -> bool {
    let mut reaches = false;
    walk(extension, &mut |key, value| {
        let key = key.to_lowercase();
        let is_reference = !value.is_string() && !value.is_boolean();
        reaches |= is_reference && SURFACE_WORDS.iter().any(|word| key.contains(word));
        let mut pointers = items(value).iter().chain([value]).filter_map(Value::as_str);
        reaches |= pointers.any(|pointer| pointer.starts_with("/materials/"));
    });
    reaches
}

/// The references to the material's textures that hold tangent-space directions.
fn tangent_maps(material: &Value) -> impl Iterator<Item = &Value> {
    let pointers = [
        "/normalTexture",
        COAT_NORMAL_POINTER,
        Slot::Anisotropy.gltf_pointer(),
    ];
    pointers.into_iter().filter_map(|it| material.pointer(it))
}

/// Reasons to keep tangents, grouped by what they apply to.
#[derive(Default)]
struct TangentDependents {
    everywhere: Option<String>,
    by_mesh: BTreeMap<usize, String>,
    by_material: BTreeMap<usize, String>,
}

impl TangentDependents {
    fn of(json: &Value) -> Self {
        let mut dependents = Self::default();
        dependents.add_materials(json);
        dependents.add_nodes(json);
        for animation in items(&json["animations"]) {
            let pointers = items(&animation["channels"])
                .iter()
                .filter_map(|channel| channel.pointer(ANIMATED_POINTER)?.as_str());
            pointers.for_each(|pointer| dependents.add_animated(pointer));
        }
        dependents
    }

    fn add_materials(&mut self, json: &Value) {
        let item = |list: &str, at: &Value| index(at).map_or(&Value::Null, |at| &json[list][at]);
        for (number, material) in items(&json["materials"]).iter().enumerate() {
            let mut unknown = unknown_extensions(material);
            for info in tangent_maps(material) {
                let texture = item("textures", &info["index"]);
                let sampler = item("samplers", &texture["sampler"]);
                let image = item("images", &texture["source"]);
                unknown.extend(
                    [texture, sampler, image]
                        .into_iter()
                        .flat_map(unknown_extensions),
                );
            }
            let reason = describe_first(unknown, &format!("material {number}"));
            self.by_material
                .extend(reason.map(|reason| (number, reason)));
        }
    }

    fn add_nodes(&mut self, json: &Value) {
        let of_the_file = Value::from_iter([("extensions", json["extensions"].clone())]);
        let mut elsewhere = unknown_on_nodes(&of_the_file);
        elsewhere.extend(unknown_on_nodes(&json["scenes"]));
        elsewhere.extend(unknown_on_nodes(&json["animations"]));
        for (number, node) in items(&json["nodes"]).iter().enumerate() {
            if node.get("extensions").is_none() {
                continue;
            }
            let unknown = unknown_on_nodes(node);
            match index(&node["mesh"]) {
                Some(mesh) => {
                    let reason = describe_first(unknown, &format!("node {number}"));
                    self.by_mesh.extend(reason.map(|reason| (mesh, reason)));
                }
                None => elsewhere.extend(unknown),
            }
        }
        if let Some((name, _)) = elsewhere.iter().find(|(_, it)| may_affect_shading(it)) {
            self.everywhere = Some(format!(
                "the file has {name}, an unknown extension that refers to a mesh, a material or a \
                 texture"
            ));
        }
    }

    fn add_animated(&mut self, pointer: &str) {
        let reason =
            || format!("an animation changes {pointer}, and only its unanimated value is measured");
        let parts = Vec::from_iter(pointer.split('/').skip(1));
        match parts.as_slice() {
            ["materials", material, property @ ..] => {
                let uses_tangent_space = |part: &&str| {
                    matches!(
                        *part,
                        "normalTexture" | "clearcoatNormalTexture" | "KHR_materials_anisotropy"
                    )
                };
                if let Ok(material) = material.parse()
                    && property.iter().any(uses_tangent_space)
                {
                    self.by_material.entry(material).or_insert_with(reason);
                }
            }
            [list, ..] if INDEPENDENT_LISTS.contains(list) => {}
            _ => {
                self.everywhere.get_or_insert_with(reason);
            }
        }
    }

    fn constraints(&self, document: &Document, place: PrimitiveIndex, mesh: &Mesh) -> Constraints {
        let json = document.stored_json();
        let primitive = place.in_json(json);
        let materials = Vec::from_iter(material_holders(primitive).into_iter().map(|it| it.1));
        let of_primitive = describe_first(unknown_on_primitive(json, place), "it");

        let unsplittable = if !primitive["extensions"][draco::NAME].is_null() {
            Some("its Draco data cannot hold the extra vertices that MikkTSpace's tangents need")
        } else if of_primitive.is_some() {
            Some(
                "MikkTSpace's tangents need extra vertices, which its unknown extension may not \
                 allow",
            )
        } else {
            None
        };
        let of_material = |material: &usize| self.by_material.get(material).cloned();
        let has_map = |&material: &usize| tangent_maps(&json["materials"][material]).count() > 0;
        let unmeasured = of_primitive
            .or_else(|| materials.iter().find_map(of_material))
            .or_else(|| self.by_mesh.get(&place.mesh).cloned())
            .or_else(|| self.everywhere.clone())
            .or_else(|| {
                let morphs_uvs =
                    morphed_attributes(primitive).any(|it| it.starts_with("TEXCOORD_"));
                (morphs_uvs && materials.iter().any(has_map))
                    .then(|| "a morph target moves its UVs, and so its maps".to_owned())
            });

        let positions = index(&place.in_json(&document.json)["attributes"]["POSITION"]);
        let stored_vertices =
            positions.and_then(|it| index(&document.json["accessors"][it]["count"]));
        Constraints {
            required: requirement(primitive, &materials, json),
            unmeasured,
            unsplittable,
            shares_vertices: stored_vertices != Some(mesh.vertices.len()),
        }
    }
}

/// The unknown extensions on the primitive, its mesh and its attributes' accessors.
fn unknown_on_primitive(json: &Value, place: PrimitiveIndex) -> Vec<(&str, &Value)> {
    let primitive = place.in_json(json);
    let mut unknown = unknown_extensions(primitive);
    unknown.extend(unknown_in(&json["meshes"][place.mesh]["extensions"]));
    let attributes = primitive["attributes"].as_object().into_iter().flatten();
    for accessor in attributes.filter_map(|(_, accessor)| index(accessor)) {
        unknown.extend(unknown_extensions(&json["accessors"][accessor]));
    }
    unknown
}

/// Why glTF does not allow the primitive to lose its tangents.
fn requirement(primitive: &Value, materials: &[usize], json: &Value) -> Option<&'static str> {
    let needs_tbn = |&material: &usize| needs_flat_normal_map(&json["materials"][material]);
    let has_uvs = primitive["attributes"].get("TEXCOORD_0").is_some();
    let mut targets = items(&primitive["targets"])
        .iter()
        .filter_map(Value::as_object);
    if !has_uvs && materials.iter().any(needs_tbn) {
        Some("glTF requires a tangent space for its anisotropy or clearcoat, and it has no UVs")
    } else if targets.any(|target| target.keys().eq(["TANGENT"])) {
        Some("a morph target changes only its tangents, and glTF allows no empty target")
    } else {
        None
    }
}
