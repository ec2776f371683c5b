//! Meshes, materials, textures, cameras and animation, as plain data.

pub(crate) mod animation;
pub(crate) mod bounds;
pub(crate) mod camera;
pub(crate) mod color_space;
pub(crate) mod constraints;
mod editing;
pub(crate) mod extents;
mod handles;
pub(crate) mod layer;
pub(crate) mod lobes;
pub(crate) mod material;
pub(crate) mod mesh;
mod mipmaps;
pub(crate) mod node;
pub(crate) mod record;
pub(crate) mod slot;
pub(crate) mod texture;

use std::collections::BTreeMap;
use std::path::PathBuf;

use glam::DMat4;

pub use camera::Camera;
pub use handles::{InstanceId, MaterialId, MeshId};
pub use layer::{LayerKind, NormalLayer};
pub use material::{Alpha, Material};
pub use mesh::{Mesh, Vertex};
pub use texture::{Texture, Wrap};

use animation::Animation;
use constraints::Constraints;
use node::{Node, Skin};

/// Everything that can be drawn. Load one from a file, or build one.
///
/// ```
/// use tangentless::glam::{DMat4, DVec3};
/// use tangentless::scene::{Material, Mesh, Scene};
///
/// # let mesh = Mesh::new(Vec::new(), Vec::new())?;
/// let mut scene = Scene::new();
/// let mesh = scene.add_mesh(mesh);
/// let stone = scene.add_material(Material::new("stone"));
/// let left = scene.add_instance(mesh, stone, DMat4::from_translation(DVec3::NEG_X))?;
/// let right = scene.add_instance(mesh, stone, DMat4::from_translation(DVec3::X))?;
///
/// scene.set_transform(left, DMat4::IDENTITY)?;
/// scene.set_visible(right, false)?;
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub(crate) meshes: Vec<Mesh>,
    pub(crate) materials: Vec<Material>,
    /// Parents come before their children.
    pub(crate) nodes: Vec<Node>,
    /// In the order that they were made, which is the order of their ids.
    pub(crate) instances: Vec<Instance>,
    pub(crate) skins: Vec<Skin>,
    pub(crate) animations: Vec<Animation>,
    pub(crate) variants: Vec<String>,
    /// By the index of the mesh, for those that have any.
    pub(crate) constraints: BTreeMap<usize, Constraints>,
    /// The file has tangents that were not read.
    pub(crate) skipped_tangents: bool,
    pub(crate) warnings: Vec<String>,
    pub(crate) missing_textures: Vec<String>,
    pub(crate) sources: Vec<PathBuf>,
}

/// One mesh, drawn once with one material.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(crate) id: InstanceId,
    pub(crate) mesh: usize,
    pub(crate) material: usize,
    /// The node of a loaded file that carries it.
    pub(crate) node: Option<usize>,
    /// Its place in that node, if it is one of the node's copies. Boxed, since few are.
    pub(crate) within_node: Option<Box<DMat4>>,
    pub(crate) skin: Option<usize>,
    /// Where a glTF has its mesh.
    pub(crate) primitive: Option<PrimitiveIndex>,
    /// Applied after the node or the skin.
    pub(crate) transform: DMat4,
    pub(crate) visible: bool,
}

/// A primitive of a glTF file, by the file's own indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PrimitiveIndex {
    pub mesh: usize,
    pub primitive: usize,
}

impl Instance {
    pub(crate) fn new(mesh: usize, material: usize) -> Self {
        Self {
            id: InstanceId::fresh(),
            mesh,
            material,
            node: None,
            within_node: None,
            skin: None,
            primitive: None,
            transform: DMat4::IDENTITY,
            visible: true,
        }
    }

    /// What messages call its mesh.
    pub(crate) fn describe_mesh(&self) -> String {
        match self.primitive {
            Some(place) => format!("mesh {}, primitive {}", place.mesh, place.primitive),
            None => format!("mesh {}", self.mesh),
        }
    }

    /// Its handle.
    pub fn id(&self) -> InstanceId {
        self.id
    }

    /// What it draws.
    pub fn mesh(&self) -> MeshId {
        MeshId(self.mesh)
    }

    /// How it looks.
    pub fn material(&self) -> MaterialId {
        MaterialId(self.material)
    }

    /// What [`Scene::set_transform`] last set. For a loaded instance it starts as the identity.
    pub fn transform(&self) -> DMat4 {
        self.transform
    }

    /// Whether it is drawn.
    pub fn is_visible(&self) -> bool {
        self.visible
    }
}

impl Scene {
    /// An empty scene, which draws as the background.
    pub fn new() -> Self {
        Self::default()
    }

    /// The meshes, each once however often it is drawn.
    pub fn meshes(&self) -> &[Mesh] {
        &self.meshes
    }

    /// The mesh, if the scene has it.
    pub fn mesh(&self, id: MeshId) -> Option<&Mesh> {
        self.meshes.get(id.0)
    }

    /// The materials, each with its handle.
    pub fn materials(&self) -> impl ExactSizeIterator<Item = (MaterialId, &Material)> {
        self.materials
            .iter()
            .enumerate()
            .map(|(index, material)| (MaterialId(index), material))
    }

    /// The material, if the scene has it.
    pub fn material(&self, id: MaterialId) -> Option<&Material> {
        self.materials.get(id.0)
    }

    /// The instances, hidden ones too, in the order that they were added.
    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// The instance, if the scene still has it.
    pub fn instance(&self, id: InstanceId) -> Option<&Instance> {
        Some(&self.instances[self.index_of(id)?])
    }

    fn index_of(&self, id: InstanceId) -> Option<usize> {
        self.instances.binary_search_by_key(&id, Instance::id).ok()
    }

    /// The number of triangles drawn, counting every visible instance.
    pub fn triangle_count(&self) -> usize {
        self.instances
            .iter()
            .filter(|instance| instance.visible)
            .map(|instance| self.meshes[instance.mesh].triangles.len())
            .sum()
    }

    /// The name and length in seconds of each animation.
    pub fn animations(&self) -> impl ExactSizeIterator<Item = (&str, f64)> {
        self.animations
            .iter()
            .map(|animation| (animation.name.as_str(), animation.duration()))
    }

    /// The names of a glTF's material variants, of which the importer can choose one.
    pub fn variants(&self) -> &[String] {
        &self.variants
    }

    /// What the importer skipped, mended or could not find.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Those of the warnings that tell of a texture, or a material library, that is not drawn
    /// because it was not found or cannot be read.
    pub fn missing_textures(&self) -> &[String] {
        &self.missing_textures
    }

    /// The files that the importer read or looked for. A change to one calls for a reload.
    pub fn sources(&self) -> &[PathBuf] {
        &self.sources
    }
}
