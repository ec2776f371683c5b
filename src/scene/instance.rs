//! An instance: one mesh with one material, placed in the world.

use glam::DMat4;
use serde_json::Value;

use super::handles::{InstanceId, MaterialId, MeshId};

/// One mesh, drawn with one material and one transform.
/// [`Scene::add_instance`](super::Scene::add_instance) makes one.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(crate) id: InstanceId,
    pub(crate) mesh: usize,
    pub(crate) material: usize,
    /// The node that it is attached to, if it was loaded from a file.
    pub(crate) node: Option<usize>,
    /// Its transform within that node, from `EXT_mesh_gpu_instancing`. Boxed, since few instances
    /// have one.
    pub(crate) within_node: Option<Box<DMat4>>,
    pub(crate) skin: Option<usize>,
    /// The glTF primitive that its mesh was loaded from.
    pub(crate) primitive: Option<PrimitiveIndex>,
    /// The user's transform, which is applied after that of the node or the skin.
    pub(crate) transform: DMat4,
    pub(crate) visible: bool,
}

/// A primitive of a glTF file, by the file's own indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PrimitiveIndex {
    pub mesh: usize,
    pub primitive: usize,
}

impl PrimitiveIndex {
    pub(crate) fn all_in(json: &Value) -> Vec<Self> {
        let mut all = Vec::new();
        for (mesh, json) in json["meshes"].as_array().into_iter().flatten().enumerate() {
            let primitives = 0..json["primitives"].as_array().map_or(0, Vec::len);
            all.extend(primitives.map(|primitive| Self { mesh, primitive }));
        }
        all
    }

    pub(crate) fn in_json(self, json: &Value) -> &Value {
        &json["meshes"][self.mesh]["primitives"][self.primitive]
    }

    /// The index must be one of [`all_in`](Self::all_in).
    pub(crate) fn in_json_mut(self, json: &mut Value) -> &mut Value {
        &mut json["meshes"][self.mesh]["primitives"][self.primitive]
    }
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

    /// Names its mesh in a message, by the glTF's own indices if it came from one.
    pub(crate) fn describe_mesh(&self) -> String {
        match self.primitive {
            Some(place) => format!("mesh {}, primitive {}", place.mesh, place.primitive),
            None => format!("mesh {}", self.mesh),
        }
    }

    /// The instance's handle.
    pub fn id(&self) -> InstanceId {
        self.id
    }

    /// The mesh that it draws.
    pub fn mesh(&self) -> MeshId {
        MeshId(self.mesh)
    }

    /// The material that it is drawn with.
    pub fn material(&self) -> MaterialId {
        MaterialId(self.material)
    }

    /// The transform that [`Scene::set_transform`](super::Scene::set_transform) last set. For a
    /// loaded instance it starts as the identity.
    pub fn transform(&self) -> DMat4 {
        self.transform
    }

    /// Whether it is drawn.
    pub fn is_visible(&self) -> bool {
        self.visible
    }
}
