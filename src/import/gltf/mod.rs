//! glTF 2.0. The `gltf` crate supplies the schema. Its readers are not used, since they assume
//! f32 attributes and trust offsets.

mod accessor;
mod animations;
mod buffers;
pub(crate) mod constraints;
mod document;
pub(crate) mod draco;
pub(crate) mod extensions;
pub(crate) mod glb;
mod instances;
mod instancing;
mod integers;
pub(crate) mod json;
mod lobes;
mod materials;
mod meshes;
pub(crate) mod meshopt;
mod nodes;
mod schema;
pub(crate) mod specular_glossiness;
pub(crate) mod textures;
mod uri;
mod variants;
mod vertices;

pub(crate) use document::Document;
pub(super) use glb::is_glb;
pub(crate) use lobes::{COAT_NORMAL_POINTER, needs_flat_normal_map};
pub(crate) use uri::{DATA_SCHEME, Data};
pub(super) use variants::find_variant;
pub(crate) use variants::material_holders;

use super::resources::Resources;
use crate::Result;
use crate::scene::Scene;

pub(crate) fn load(document: &Document, resources: &mut Resources<'_>) -> Result<Scene> {
    let hierarchy = nodes::Hierarchy::read(document)?;
    let mut scene = instances::read(document, &hierarchy, resources)?;
    // Materials come after instances, so that only those that are drawn load their images.
    scene.materials = materials::read(document, &scene.instances, resources)?;
    scene.animations = animations::read(document, &hierarchy, resources)?;
    scene.nodes = hierarchy.nodes;
    scene.variants = variants::names(&document.json);
    scene.constraints = constraints::read(document, &scene);
    Ok(scene)
}
