//! The scene itself: what it holds, how it is edited, and how it is posed for drawing.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;

use glam::DMat4;

use super::animation::{Animation, AnimationTime};
use super::bounds::{Bounds, finite_union};
use super::constraints::Constraints;
use super::node::{Node, Skin, world_transforms};
use super::pose::Pose;
use super::{Instance, InstanceId, Material, MaterialId, Mesh, MeshId, Vertex};
use crate::{Error, Result};

/// An animation's bounding box is found by posing the scene at this many intervals.
const ANIMATION_STEPS: u32 = 16;

/// Meshes, materials, and the instances that draw them. Load a scene from a file, or build one.
///
/// A scene can be edited between frames. Adding a part returns a handle that identifies it from
/// then on.
///
/// ```
/// use tangentless::glam::{DMat4, DVec3};
/// use tangentless::scene::{Material, Scene};
///
/// # use tangentless::scene::{Mesh, Vertex};
/// # let vertex = |x, y| Vertex { position: [x, y, 0.0], normal: [0.0, 0.0, 1.0], uv: [x, y] };
/// # let vertices = vec![vertex(0.0, 0.0), vertex(1.0, 0.0), vertex(1.0, 1.0), vertex(0.0, 1.0)];
/// # let square = Mesh::new(vertices, vec![[0, 1, 2], [0, 2, 3]])?;
/// let mut scene = Scene::new();
/// let mesh = scene.add_mesh(square);
/// let stone = scene.add_material(Material::new("stone"));
/// let left = scene.add_instance(mesh, stone, DMat4::from_translation(DVec3::NEG_X))?;
/// let right = scene.add_instance(mesh, stone, DMat4::from_translation(DVec3::X))?;
/// assert_eq!(scene.triangle_count(), 4);
///
/// scene.set_transform(left, DMat4::IDENTITY)?;
/// scene.set_visible(right, false)?;
/// assert_eq!(scene.triangle_count(), 2);
///
/// // There are no tangents to recompute after moving vertices.
/// scene.deform(mesh.index(), |vertices| vertices[0].position[2] += 0.5)?;
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub(crate) meshes: Vec<Mesh>,
    pub(crate) materials: Vec<Material>,
    /// The loaded file's node hierarchy. Parents come before their children.
    pub(crate) nodes: Vec<Node>,
    /// In order of creation, and so sorted by id.
    pub(crate) instances: Vec<Instance>,
    pub(crate) skins: Vec<Skin>,
    pub(crate) animations: Vec<Animation>,
    pub(crate) variants: Vec<String>,
    /// Keyed by mesh index. A mesh with no constraints has no entry.
    pub(crate) constraints: BTreeMap<usize, Constraints>,
    /// The file has tangents, but the importer was not asked to read them.
    pub(crate) skipped_tangents: bool,
    pub(crate) warnings: Vec<String>,
    pub(crate) missing_textures: Vec<String>,
    pub(crate) sources: Vec<PathBuf>,
}

impl Scene {
    /// An empty scene, which draws as the background.
    pub fn new() -> Self {
        Self::default()
    }

    /// The meshes. Each is listed once, however many instances it has.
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

    /// The instances, including hidden ones, in the order that they were added.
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

    /// The importer's warnings about what it skipped, repaired or could not find.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The [warnings](Self::warnings) about textures and material libraries that were left out
    /// because they were missing or unreadable.
    pub fn missing_textures(&self) -> &[String] {
        &self.missing_textures
    }

    /// The files that the importer read or looked for. Watch them to know when to reload.
    pub fn sources(&self) -> &[PathBuf] {
        &self.sources
    }
}

/// Editing.
impl Scene {
    /// Adds a mesh, a material and one instance of them. Returns the mesh's index in
    /// [`meshes`](Self::meshes).
    pub fn add(&mut self, mesh: Mesh, material: Material, transform: DMat4) -> usize {
        let mesh = self.add_mesh(mesh);
        let material = self.add_material(material);
        self.push_instance(mesh.0, material.0, transform);
        mesh.index()
    }

    /// Adds a mesh, which is drawn once it has an [instance](Self::add_instance).
    pub fn add_mesh(&mut self, mesh: Mesh) -> MeshId {
        self.meshes.push(mesh);
        MeshId(self.meshes.len() - 1)
    }

    /// Adds a material for instances to share.
    pub fn add_material(&mut self, material: Material) -> MaterialId {
        self.materials.push(material);
        MaterialId(self.materials.len() - 1)
    }

    /// Places a mesh in the world. Instances of one mesh and one material are drawn together.
    ///
    /// Fails if the scene has no such mesh or material.
    pub fn add_instance(
        &mut self,
        mesh: MeshId,
        material: MaterialId,
        transform: DMat4,
    ) -> Result<InstanceId> {
        self.mesh(mesh).ok_or_else(|| no_mesh(mesh.index()))?;
        self.material(material)
            .ok_or_else(|| no_material(material))?;
        Ok(self.push_instance(mesh.0, material.0, transform))
    }

    fn push_instance(&mut self, mesh: usize, material: usize, transform: DMat4) -> InstanceId {
        let mut instance = Instance::new(mesh, material);
        instance.transform = transform;
        self.instances.push_mut(instance).id
    }

    /// Removes an instance. Its mesh and material stay. Fails if the scene has no such instance.
    pub fn remove_instance(&mut self, id: InstanceId) -> Result<()> {
        let index = self.index_of(id).ok_or_else(no_instance)?;
        self.instances.remove(index);
        Ok(())
    }

    /// Moves an instance. For one that was loaded, the transform applies after the file's own
    /// nodes, skin and animation.
    ///
    /// Fails if the scene has no such instance. If the transform is not finite, the next render
    /// fails.
    pub fn set_transform(&mut self, id: InstanceId, transform: DMat4) -> Result<()> {
        self.instance_mut(id)?.transform = transform;
        Ok(())
    }

    /// Hides or shows an instance. Fails if the scene has no such instance.
    pub fn set_visible(&mut self, id: InstanceId, visible: bool) -> Result<()> {
        self.instance_mut(id)?.visible = visible;
        Ok(())
    }

    /// Gives one instance another material. Fails if the scene has no such instance or material.
    pub fn set_material(&mut self, id: InstanceId, material: MaterialId) -> Result<()> {
        self.material(material)
            .ok_or_else(|| no_material(material))?;
        self.instance_mut(id)?.material = material.0;
        Ok(())
    }

    /// Replaces a material for all its instances, and returns the old one. Fails if the scene has
    /// no such material.
    pub fn replace_material(&mut self, id: MaterialId, material: Material) -> Result<Material> {
        let stored = self
            .materials
            .get_mut(id.0)
            .ok_or_else(|| no_material(id))?;
        Ok(std::mem::replace(stored, material))
    }

    /// Edits the vertices of the mesh at this index. The next frame draws them, and no tangents
    /// need to be recomputed.
    ///
    /// Fails if there is no such mesh. If a position is not finite, the next render fails.
    pub fn deform(&mut self, mesh: usize, edit: impl FnOnce(&mut [Vertex])) -> Result<()> {
        let found = self.meshes.get_mut(mesh).ok_or_else(|| no_mesh(mesh))?;
        found.edit(edit);
        Ok(())
    }

    fn instance_mut(&mut self, id: InstanceId) -> Result<&mut Instance> {
        let index = self.index_of(id).ok_or_else(no_instance)?;
        Ok(&mut self.instances[index])
    }
}

impl Scene {
    /// Poses every visible instance that has triangles, in world space. `None` gives the rest pose.
    pub(crate) fn poses(&self, at: Option<AnimationTime>) -> Vec<Pose<'_>> {
        let mut nodes = Cow::from(&self.nodes);
        if let Some(at) = at {
            self.animations[at.animation].apply(at.time, nodes.to_mut());
        }
        self.poses_where(&nodes, |instance| instance.visible)
    }

    /// The rest pose of every instance that has triangles, visible or not, in world space.
    pub(crate) fn rest_poses_with_hidden(&self) -> Vec<Pose<'_>> {
        self.poses_where(&self.nodes, |_| true)
    }

    fn poses_where(&self, nodes: &[Node], is_wanted: impl Fn(&Instance) -> bool) -> Vec<Pose<'_>> {
        let world = world_transforms(nodes);
        let mut poses = Vec::with_capacity(self.instances.len());
        for instance in &self.instances {
            if is_wanted(instance) && !self.meshes[instance.mesh].triangles.is_empty() {
                poses.push(self.pose(instance, nodes, &world));
            }
        }
        poses
    }

    fn pose<'a>(&'a self, instance: &'a Instance, nodes: &[Node], world: &[DMat4]) -> Pose<'a> {
        let mesh = &self.meshes[instance.mesh];
        let mut pose = Pose {
            mesh,
            material: &self.materials[instance.material],
            instance,
            transform: instance.transform,
            joints: Vec::new(),
            weights: Vec::new(),
        };
        if let Some(node) = instance.node {
            pose.transform *= world[node];
            pose.weights.clone_from(&nodes[node].weights);
        }
        if let Some(place) = &instance.within_node {
            pose.transform *= **place;
        }
        pose.weights.resize(mesh.morphs.len(), 0.0);
        if let Some(skin) = instance.skin {
            // A skin ignores its node's transform, but GPU instancing still places each copy.
            let after_skin = match &instance.within_node {
                Some(place) => instance.transform * **place,
                None => instance.transform,
            };
            let joint =
                |&(node, inverse_bind): &(usize, DMat4)| after_skin * world[node] * inverse_bind;
            pose.joints = self.skins[skin].iter().map(joint).collect();
        }
        pose
    }

    /// The scene's world-space bounding box: in the rest pose, or over the whole of an animation.
    pub(crate) fn bounds(&self, animation: Option<usize>) -> Result<Bounds> {
        let Some(animation) = animation else {
            return finite_union(self.poses(None).iter().map(Pose::bounds));
        };
        let step = self.animations[animation].duration() / f64::from(ANIMATION_STEPS);
        let poses = (0..=ANIMATION_STEPS).flat_map(|index| {
            let time = step * f64::from(index);
            self.poses(Some(AnimationTime { animation, time }))
        });
        finite_union(poses.map(|pose| pose.bounds()))
    }
}

fn no_mesh(index: usize) -> Error {
    Error::invalid(format!("the scene has no mesh {index}"))
}

fn no_material(id: MaterialId) -> Error {
    Error::invalid(format!("the scene has no material {}", id.0))
}

fn no_instance() -> Error {
    Error::invalid("the scene has no such instance: it was removed, or belongs to another scene")
}
