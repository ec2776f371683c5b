//! Turns the nodes that have meshes into scene instances, one per primitive. Instances share meshes
//! and skins.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use glam::DMat4;
use gltf::json::mesh::{Primitive, Semantic};
use serde_json::Value;

use super::document::Document;
use super::extensions::{GPU_INSTANCING, NODE_VISIBILITY};
use super::instancing::GpuInstances;
use super::json::morphed_attributes;
use super::meshes;
use super::nodes::Hierarchy;
use super::schema::item;
use super::variants::{self, find_variant, material_holders};
use super::vertices::accessor_of;
use crate::import::limits::check_triangle_count;
use crate::import::record::keeps_tangents;
use crate::import::resources::Resources;
use crate::scene::{Instance, PrimitiveIndex, Scene};
use crate::{Error, Result};

/// The limit on nodes × GPU instances × primitives, a product which a small file can make enormous.
const MAX_INSTANCES: usize = 1_000_000;

/// The limit on GPU instances × (joints + morph targets). Drawing holds a matrix or a weight for
/// each.
const MAX_INSTANCED_DEFORMERS: usize = 10_000_000;

/// Past this many triangles, `audit` and `rebake` get only one GPU instance of each mesh. They keep
/// an f64 copy of every instance that is scaled differently, at about 50 bytes per triangle.
const MAX_SURVEYED_TRIANGLES: usize = 10_000_000;

/// A node that draws a mesh. The indices are those of the file.
#[derive(Clone, Copy)]
struct MeshNode<'a> {
    /// `None` for a mesh that no node draws.
    node: Option<usize>,
    mesh: usize,
    is_shown: bool,
    /// `None` for a node that draws its mesh once.
    gpu_instances: Option<GpuInstances<'a>>,
}

/// Builds a scene that has only meshes, skins and instances. The instances keep the file's material
/// indices, and the index after the file's last material means the default material.
pub(super) fn read(
    document: &Document,
    hierarchy: &Hierarchy,
    resources: &mut Resources<'_>,
) -> Result<Scene> {
    let find = |name| find_variant(&variants::names(&document.json), name);
    let variant = resources.options.variant().map(find).transpose()?;
    let mesh_nodes = mesh_nodes_within_limits(document, hierarchy, resources)?;

    let mut builder = SceneBuilder {
        document,
        hierarchy,
        resources,
        variant,
        scene: Scene::new(),
        meshes: BTreeMap::new(),
        skins: HashMap::new(),
    };
    for mesh_node in mesh_nodes {
        builder.add_node(mesh_node)?;
    }
    Ok(builder.scene)
}

fn mesh_nodes_within_limits<'a>(
    document: &'a Document,
    hierarchy: &Hierarchy,
    resources: &mut Resources<'_>,
) -> Result<Vec<MeshNode<'a>>> {
    let mut mesh_nodes = nodes_with_meshes(document, hierarchy.shown.iter().copied(), |node| {
        hierarchy.is_visible[node]
    })?;
    let is_surveying = resources.options.hidden_parts();
    if is_surveying {
        mesh_nodes.extend(hidden_mesh_nodes(document, hierarchy)?);
    } else if !mesh_nodes.is_empty() && !mesh_nodes.iter().any(|node| node.is_shown) {
        resources.warn(format!(
            "{NODE_VISIBILITY} hides every mesh, so nothing is drawn"
        ));
    }

    // A scene with too many GPU instances to draw can still be audited and rebaked, from one
    // instance of each mesh.
    let is_too_large = |mesh_nodes: &[MeshNode<'_>]| {
        let triangle_count = check_declared_totals(document, mesh_nodes);
        !triangle_count.is_ok_and(|count| count <= MAX_SURVEYED_TRIANGLES)
    };
    if is_surveying && is_too_large(&mesh_nodes) {
        for mesh_node in &mut mesh_nodes {
            if mesh_node.gpu_instances.take().is_some() {
                resources.warn(format!(
                    "{} makes too many instances to measure, so each of its meshes counts once",
                    GPU_INSTANCING
                ));
            }
        }
    }
    check_declared_totals(document, &mesh_nodes)?;
    Ok(mesh_nodes)
}

fn nodes_with_meshes(
    document: &Document,
    nodes: impl Iterator<Item = usize>,
    is_shown: impl Fn(usize) -> bool,
) -> Result<Vec<MeshNode<'_>>> {
    let mut mesh_nodes = Vec::new();
    for node in nodes {
        if let Some(mesh) = document.root.nodes[node].mesh {
            mesh_nodes.push(MeshNode {
                node: Some(node),
                mesh: mesh.value(),
                is_shown: is_shown(node),
                gpu_instances: GpuInstances::of_node(document, node)?,
            });
        }
    }
    Ok(mesh_nodes)
}

/// The nodes outside the scene that is shown, and then the meshes that no node draws.
fn hidden_mesh_nodes<'a>(
    document: &'a Document,
    hierarchy: &Hierarchy,
) -> Result<Vec<MeshNode<'a>>> {
    let root = &document.root;
    let shown = BTreeSet::from_iter(hierarchy.shown.iter().copied());
    let others = (0..root.nodes.len()).filter(|node| !shown.contains(node));
    let mut hidden = nodes_with_meshes(document, others, |_| false)?;

    let meshes_of_nodes = root.nodes.iter().filter_map(|node| node.mesh);
    let drawn: BTreeSet<usize> = meshes_of_nodes.map(|mesh| mesh.value()).collect();
    for mesh in (0..root.meshes.len()).filter(|mesh| !drawn.contains(mesh)) {
        hidden.push(MeshNode {
            node: None,
            mesh,
            is_shown: false,
            gpu_instances: None,
        });
    }
    Ok(hidden)
}

/// Checks the mesh indices, and applies the limits before anything is allocated. Returns the number
/// of triangles.
fn check_declared_totals(document: &Document, mesh_nodes: &[MeshNode<'_>]) -> Result<usize> {
    let mut triangle_count: usize = 0;
    let mut instance_count: usize = 0;
    let mut deformer_count: usize = 0;
    for mesh_node in mesh_nodes {
        let gpu_instance_count = mesh_node
            .gpu_instances
            .map_or(1, |gpu_instances| gpu_instances.count);
        for primitive in &item(&document.root.meshes, mesh_node.mesh, "mesh")?.primitives {
            let add_per_instance = |total: usize, each: usize| {
                total.saturating_add(each.saturating_mul(gpu_instance_count))
            };
            let declared = meshes::declared_triangle_count(document, primitive);
            triangle_count = add_per_instance(triangle_count, declared);
            instance_count = add_per_instance(instance_count, 1);
            if mesh_node.gpu_instances.is_some() {
                let each = declared_deformer_count(document, mesh_node, primitive);
                deformer_count = add_per_instance(deformer_count, each);
            }
        }
        check_triangle_count(triangle_count)?;
        check_instance_count(instance_count)?;
    }
    if deformer_count > MAX_INSTANCED_DEFORMERS {
        return Err(Error::limit(format!(
            "the number of instances that {} makes, multiplied by their joints and morph targets, \
             is past the limit of {MAX_INSTANCED_DEFORMERS}",
            GPU_INSTANCING
        )));
    }
    Ok(triangle_count)
}

/// The number of joints and morph targets. An invalid skin index counts as no joints here, and is
/// reported when the skin is read.
fn declared_deformer_count(
    document: &Document,
    mesh_node: &MeshNode<'_>,
    primitive: &Primitive,
) -> usize {
    let root = &document.root;
    let skin = mesh_node
        .node
        .and_then(|node| root.skins.get(root.nodes[node].skin?.value()));
    skin.map_or(0, |skin| skin.joints.len()) + primitive.targets.as_ref().map_or(0, Vec::len)
}

fn check_instance_count(count: usize) -> Result<()> {
    if count > MAX_INSTANCES {
        return Err(Error::limit(format!(
            "the scene draws more than the limit of {MAX_INSTANCES} primitives"
        )));
    }
    Ok(())
}

struct SceneBuilder<'a, 'options> {
    document: &'a Document,
    hierarchy: &'a Hierarchy,
    resources: &'a mut Resources<'options>,
    /// The index of the material variant that is shown.
    variant: Option<usize>,
    scene: Scene,
    /// The scene's index for each mesh and primitive of the file. None if it was skipped.
    meshes: BTreeMap<PrimitiveIndex, Option<usize>>,
    /// The scene's index for each skin of the file.
    skins: HashMap<usize, usize>,
}

impl SceneBuilder<'_, '_> {
    fn add_node(&mut self, mesh_node: MeshNode<'_>) -> Result<()> {
        let primitive_count = self.document.root.meshes[mesh_node.mesh].primitives.len();
        // The limits count primitives, so they do not bound the GPU instances of a mesh that has
        // none.
        if primitive_count == 0 {
            return Ok(());
        }
        let mut places = vec![None];
        if let Some(gpu_instances) = mesh_node.gpu_instances {
            let transforms = gpu_instances.transforms(self.document, self.resources)?;
            places = transforms.into_iter().map(Some).collect();
        }
        for primitive in 0..primitive_count {
            self.add_primitive(mesh_node, primitive, &places)?;
        }
        Ok(())
    }

    /// Adds an instance for each of `places`, which are transforms relative to the node.
    fn add_primitive(
        &mut self,
        mesh_node: MeshNode<'_>,
        index: usize,
        places: &[Option<DMat4>],
    ) -> Result<()> {
        let root = &self.document.root;
        let primitive = &root.meshes[mesh_node.mesh].primitives[index];
        let key = PrimitiveIndex {
            mesh: mesh_node.mesh,
            primitive: index,
        };
        let json = key.in_json(&self.document.json);
        let in_primitive =
            |error: Error| error.within(format_args!("mesh {}, primitive {index}", mesh_node.mesh));

        let Some(mesh) = self.load_mesh_once(key, primitive).map_err(in_primitive)? else {
            return Ok(());
        };
        let material = self.material_index(primitive, json).map_err(in_primitive)?;
        self.warn_of_ignored_morphs(json);

        // A primitive that has no joints is drawn rigid, whatever its node says.
        let joints_used = self.scene.meshes[mesh].extents().joints.len();
        let mut skin = None;
        if let Some(source) = mesh_node.node.and_then(|node| root.nodes[node].skin)
            && let Some(last_joint) = joints_used.checked_sub(1)
        {
            let loaded = self.load_skin_once(source.value())?;
            item(&self.scene.skins[loaded], last_joint, "joint").map_err(in_primitive)?;
            skin = Some(loaded);
        }

        let instance = |material: usize, visible: bool, place: Option<DMat4>| Instance {
            node: mesh_node
                .node
                .map(|node| self.hierarchy.scene_indices[node]),
            within_node: place.map(Box::new),
            skin,
            primitive: Some(key),
            visible,
            ..Instance::new(mesh, material)
        };
        for &place in places {
            let shown = instance(material, mesh_node.is_shown, place);
            self.scene.instances.push(shown);
        }
        if self.resources.options.hidden_parts() {
            let variants = BTreeSet::from_iter(material_holders(json).into_iter().map(|one| one.1));
            for variant in variants.into_iter().filter(|&variant| variant != material) {
                item(&root.materials, variant, "material").map_err(in_primitive)?;
                // A variant is added once and not per GPU instance, which could exceed the limits.
                self.scene.instances.push(instance(variant, false, None));
            }
        }
        check_instance_count(self.scene.instances.len())
    }

    fn warn_of_ignored_morphs(&mut self, primitive: &Value) {
        let is_ignored = |name: &String| name.starts_with("TEXCOORD_") || name == "COLOR_0";
        if !self.resources.only_tangent_maps && morphed_attributes(primitive).any(is_ignored) {
            self.resources
                .warn("the changes that morph targets make to UVs and vertex colours are ignored");
        }
    }

    fn load_mesh_once(
        &mut self,
        key: PrimitiveIndex,
        primitive: &Primitive,
    ) -> Result<Option<usize>> {
        if let Some(&index) = self.meshes.get(&key) {
            return Ok(index);
        }
        let json = &self.document.json;
        let materials = material_holders(key.in_json(json));
        let is_kept =
            |(_, material): &(String, usize)| keeps_tangents(&json["materials"][material]);
        let with_tangents = self.resources.options.tangents() || materials.iter().any(is_kept);

        let mut index = None;
        if let Some(mesh) = meshes::read(self.document, primitive, with_tangents, self.resources)? {
            index = Some(self.scene.meshes.len());
            self.scene.meshes.push(mesh);
        }
        if accessor_of(primitive, Semantic::Tangents).is_some() && !with_tangents {
            self.scene.skipped_tangents = true;
        }
        self.meshes.insert(key, index);
        Ok(index)
    }

    fn load_skin_once(&mut self, source: usize) -> Result<usize> {
        if let Some(&index) = self.skins.get(&source) {
            return Ok(index);
        }
        let skin = self
            .hierarchy
            .read_skin(self.document, source)
            .map_err(|error| error.within(format_args!("skin {source}")))?;
        let index = self.scene.skins.len();
        self.scene.skins.push(skin);
        self.skins.insert(source, index);
        Ok(index)
    }

    /// The chosen variant's material, or else the primitive's own.
    fn material_index(&self, primitive: &Primitive, json: &Value) -> Result<usize> {
        let materials = &self.document.root.materials;
        let of_variant = match self.variant {
            Some(variant) => variants::material_in(json, variant)?,
            None => None,
        };
        let Some(index) = of_variant.or(primitive.material.map(|own| own.value())) else {
            return Ok(materials.len());
        };
        item(materials, index, "material")?;
        Ok(index)
    }
}
