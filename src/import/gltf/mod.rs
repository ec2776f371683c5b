//! glTF 2.0. The `gltf` crate supplies the schema. Its readers are not used, since they assume
//! f32 attributes and trust offsets.

mod accessor;
mod animations;
pub(crate) mod buffers;
mod document;
pub(crate) mod draco;
mod extensions;
mod glb;
mod instances;
mod instancing;
mod integers;
mod lobes;
mod materials;
mod meshes;
mod meshopt;
mod nodes;
mod record;
mod schema;
mod specular_glossiness;
pub(crate) mod textures;
mod uri;
mod variants;
mod vertices;

pub(crate) use self::meshopt::NAMES as MESHOPT_NAMES;
pub(crate) use document::Document;
pub(super) use glb::is_glb;
pub(crate) use lobes::COAT_NORMAL_POINTER;
pub(crate) use record::RECORD_KEYS;
pub(crate) use uri::Data;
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
    Ok(scene)
}
