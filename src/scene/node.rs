//! The node hierarchy of a loaded file.

use glam::{DMat4, DQuat, DVec3};

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub parent: Option<usize>,
    /// Applied before the scale, rotation and translation. A glTF node has either this or those.
    pub matrix: DMat4,
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
    /// The weights of its mesh's morph targets.
    pub weights: Vec<f64>,
}

impl Node {
    /// A root node with this transform.
    pub fn fixed(matrix: DMat4) -> Self {
        Self {
            parent: None,
            matrix,
            translation: DVec3::ZERO,
            rotation: DQuat::IDENTITY,
            scale: DVec3::ONE,
            weights: Vec::new(),
        }
    }

    /// From the node's space to its parent's.
    fn local_transform(&self) -> DMat4 {
        DMat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
            * self.matrix
    }
}

/// Each node's transform to world space. Parents must come before their children.
pub(super) fn world_transforms(nodes: &[Node]) -> Vec<DMat4> {
    let mut world: Vec<DMat4> = Vec::with_capacity(nodes.len());
    for node in nodes {
        let local = node.local_transform();
        world.push(node.parent.map_or(local, |parent| world[parent] * local));
    }
    world
}

/// Each joint's node and inverse bind matrix.
pub(crate) type Skin = Vec<(usize, DMat4)>;
