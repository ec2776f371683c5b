//! Finds what in a file may depend on tangents without the scene showing it.
//!
//! It fails closed: the lists here name what is known to be independent of tangents and of where a
//! map lies, or to be measured. Anything else makes a primitive keep its tangents and its maps.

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

const UNDERSTOOD: [&str; 32] = [
    // These are measured.
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_texture_transform",
    GPU_INSTANCING,
    variants::NAME,
    // Each pointer is judged by where it leads.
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
    // These shade nothing.
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_structural_metadata",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_xmp",
    "KHR_xmp_json_ld",
    NODE_VISIBILITY,
];

/// Lights, sound, physics and articulation, none of which stands on a material or a primitive.
/// On a node, `MSFT_lod` names other nodes, whose meshes are measured as any hidden one is.
const UNDERSTOOD_ON_NODES: [&str; 10] = [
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

/// The lists that an animation may point into without reaching a frame or a map.
const INDEPENDENT_LISTS: [&str; 4] = ["cameras", "extensions", "meshes", "nodes"];
/// Words in a key of an unknown extension which show that it reaches a surface.
const SURFACE_WORDS: [&str; 5] = ["image", "material", "mesh", "primitive", "texture"];

/// By the index of the scene's mesh.
pub(super) fn read(document: &Document, scene: &Scene) -> BTreeMap<usize, Constraints> {
    let dependents = Dependents::of(document.stored_json());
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

/// The name and the value of each, at any depth.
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
        .filter(|(name, _)| !UNDERSTOOD.contains(name))
}

/// The same for nodes, scenes and the file itself.
fn unknown_on_nodes(json: &Value) -> Vec<(&str, &Value)> {
    let mut unknown = unknown_extensions(json);
    unknown.retain(|(name, _)| !UNDERSTOOD_ON_NODES.iter().any(|it| name.starts_with(it)));
    unknown
}

fn describe_first(unknown: Vec<(&str, &Value)>, holder: &str) -> Option<String> {
    let (name, _) = unknown.first()?;
    Some(format!(
        "{holder} has {name}, which is not known to be independent of tangents"
    ))
}

fn reaches_a_surface(extension: &Value) -> bool {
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

/// The references to the textures that are laid out along tangents.
fn tangent_maps(material: &Value) -> impl Iterator<Item = &Value> {
    let pointers = [
        "/normalTexture",
        COAT_NORMAL_POINTER,
        Slot::Anisotropy.gltf_pointer(),
    ];
    pointers.into_iter().filter_map(|it| material.pointer(it))
}

/// Reasons to keep tangents, by what they are found on.
#[derive(Default)]
struct Dependents {
    everywhere: Option<String>,
    by_mesh: BTreeMap<usize, String>,
    by_material: BTreeMap<usize, String>,
}

impl Dependents {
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
        if let Some((name, _)) = elsewhere.iter().find(|(_, it)| reaches_a_surface(it)) {
            self.everywhere = Some(format!(
                "the file has {name}, which is not known, and names a mesh, a material or a texture"
            ));
        }
    }

    fn add_animated(&mut self, pointer: &str) {
        let reason = || format!("an animation changes {pointer}, which is measured only at rest");
        let parts = Vec::from_iter(pointer.split('/').skip(1));
        match parts.as_slice() {
            ["materials", material, property @ ..] => {
                let is_laid_along_tangents = |part: &&str| {
                    matches!(
                        *part,
                        "normalTexture" | "clearcoatNormalTexture" | "KHR_materials_anisotropy"
                    )
                };
                if let Ok(material) = material.parse()
                    && property.iter().any(is_laid_along_tangents)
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
            Some("its Draco data cannot take the further vertices that MikkTSpace's need")
        } else if of_primitive.is_some() {
            Some("MikkTSpace's need further vertices, which its extension may not allow")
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

/// On the primitive, its mesh and its attributes' accessors.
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
    let needs_frame = |&material: &usize| needs_flat_normal_map(&json["materials"][material]);
    let has_uvs = primitive["attributes"].get("TEXCOORD_0").is_some();
    let mut targets = items(&primitive["targets"])
        .iter()
        .filter_map(Value::as_object);
    if !has_uvs && materials.iter().any(needs_frame) {
        Some("glTF requires a frame for its anisotropy or clearcoat, and it has no UVs")
    } else if targets.any(|target| target.keys().eq(["TANGENT"])) {
        Some("a morph target moves only them, and glTF allows no empty target")
    } else {
        None
    }
}
