//! An instance: one mesh with one material, placed in the world.

use glam::DMat4;

use super::handles::{InstanceId, MaterialId, MeshId};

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

    /// What [`Scene::set_transform`](super::Scene::set_transform) last set. For a loaded instance it starts as the identity.
    pub fn transform(&self) -> DMat4 {
        self.transform
    }

    /// Whether it is drawn.
    pub fn is_visible(&self) -> bool {
        self.visible
    }
}
