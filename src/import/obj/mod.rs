//! OBJ and MTL: a sanitiser validates and cleans up the text as it streams to tobj, and meshes are
//! built from what tobj returns.

mod attributes;
mod blocks;
mod faces;
mod fast_path;
mod libraries;
mod lines;
mod map_options;
mod materials;
mod merged_maps;
mod meshes;
mod mtl;
mod polygons;
mod sanitizer;
mod stream;
mod udim;
mod values;

use std::io::Read;

use glam::DMat4;

use super::resources::Resources;
use crate::Result;
use crate::scene::Scene;
use libraries::Libraries;
use materials::MaterialUse;

/// Loads an OBJ as one mesh for each material that has faces, or for each UDIM tile of such a
/// material.
pub(super) fn load(file: &mut dyn Read, resources: &mut Resources<'_>) -> Result<Scene> {
    let (mut obj, values) = stream::parse(file, resources)?;
    let libraries = Libraries::read(&obj.libraries, resources)?;
    let names: Vec<Option<String>> = obj
        .groups
        .iter_mut()
        .map(|group| group.material.take())
        .collect();
    let (whole_meshes, origin) = meshes::build(obj.groups, values, resources)?;

    let mut meshes = Vec::new();
    let mut uses = Vec::new();
    for (mesh, name) in whole_meshes.into_iter().zip(&names) {
        let material = MaterialUse::find(name.as_deref(), &libraries, resources);
        if !material.has_udim_maps() {
            meshes.push(mesh);
            uses.push(material);
            continue;
        }
        for (tile, part) in udim::split(mesh)? {
            meshes.push(part);
            uses.push(material.on_tile(tile));
        }
    }

    let mut scene = Scene::new();
    for (mesh, material) in meshes.into_iter().zip(materials::load(&uses, resources)?) {
        scene.add(mesh, material, DMat4::from_translation(origin));
    }
    Ok(scene)
}
