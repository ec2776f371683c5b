//! The node hierarchy and skins.

use glam::{DMat4, DVec3, Mat4};
use gltf::json::Root;

use super::accessor::MAT4_WIDTH;
use super::document::Document;
use super::extensions::NODE_VISIBILITY;
use super::schema::{item, numbers};
use crate::scene::animation::unit_rotation;
use crate::scene::node::{Node, Skin};
use crate::{Error, Result};

/// Far deeper than any rig.
const MAX_DEPTH: usize = 10_000;

/// A file's nodes, sorted so that parents come before their children, as a scene needs.
pub(super) struct Hierarchy {
    /// Every node of the file, parents first.
    pub nodes: Vec<Node>,
    /// For each node of the file, its index in `nodes`.
    pub scene_indices: Vec<usize>,
    /// The file's indices of the nodes in the scene that is shown.
    pub shown: Vec<usize>,
    /// For each node of the file, whether neither it nor an ancestor is marked invisible.
    pub is_visible: Vec<bool>,
}

impl Hierarchy {
    /// Nodes that are not shown are kept too, since a skin's joints may be among them.
    pub fn read(document: &Document) -> Result<Self> {
        let root = &document.root;
        let parents = find_parents(root)?;
        let mut is_shown = listed_in_shown_scene(root)?;
        let order = parents_first(root, &parents)?;

        let mut hierarchy = Self {
            nodes: Vec::with_capacity(order.len()),
            scene_indices: vec![0; order.len()],
            shown: Vec::new(),
            is_visible: vec![true; order.len()],
        };
        for index in order {
            let mut node = read_node(document, index);
            let extensions = &document.json["nodes"][index]["extensions"];
            hierarchy.is_visible[index] = extensions[NODE_VISIBILITY]["visible"] != false;
            if let Some(parent) = parents[index] {
                hierarchy.is_visible[index] &= hierarchy.is_visible[parent];
                node.parent = Some(hierarchy.scene_indices[parent]);
                is_shown[index] |= is_shown[parent];
            }
            if is_shown[index] {
                hierarchy.shown.push(index);
            }
            hierarchy.scene_indices[index] = hierarchy.nodes.len();
            hierarchy.nodes.push(node);
        }
        Ok(hierarchy)
    }

    /// The index in `nodes` for an index in the file that has not been checked.
    pub fn scene_index(&self, node: usize) -> Result<usize> {
        item(&self.scene_indices, node, "node").copied()
    }

    pub fn read_skin(&self, document: &Document, index: usize) -> Result<Skin> {
        let source = item(&document.root.skins, index, "skin")?;
        let inverse_binds = match source.inverse_bind_matrices {
            Some(accessor) => read_matrices(document, accessor.value())?,
            None => vec![DMat4::IDENTITY; source.joints.len()],
        };
        let mut skin = Skin::new();
        for (joint, node) in source.joints.iter().enumerate() {
            let node = self.scene_index(node.value())?;
            let inverse_bind = *item(&inverse_binds, joint, "inverse bind matrix")?;
            skin.push((node, inverse_bind));
        }
        Ok(skin)
    }
}

fn children(node: &gltf::json::Node) -> impl DoubleEndedIterator<Item = usize> {
    node.children.iter().flatten().map(|child| child.value())
}

/// Fails unless every child exists and has one parent.
fn find_parents(root: &Root) -> Result<Vec<Option<usize>>> {
    let mut parents = vec![None; root.nodes.len()];
    for (parent, node) in root.nodes.iter().enumerate() {
        for child in children(node) {
            if item(&parents, child, "node")?.is_some() {
                return Err(Error::invalid(format!(
                    "node {child} has two parents, or is part of a cycle"
                )));
            }
            parents[child] = Some(parent);
        }
    }
    Ok(parents)
}

/// For each node, whether the default scene lists it. A file with no scenes shows every node.
fn listed_in_shown_scene(root: &Root) -> Result<Vec<bool>> {
    if root.scenes.is_empty() {
        return Ok(vec![true; root.nodes.len()]);
    }
    let default_scene = root.scene.map_or(0, |scene| scene.value());
    let mut is_listed = vec![false; root.nodes.len()];
    for node in &item(&root.scenes, default_scene, "scene")?.nodes {
        item(&root.nodes, node.value(), "node")?;
        is_listed[node.value()] = true;
    }
    Ok(is_listed)
}

/// Every node's index, depth first. The walk has its own stack, since recursion could overflow.
fn parents_first(root: &Root, parents: &[Option<usize>]) -> Result<Vec<usize>> {
    let mut order = Vec::with_capacity(parents.len());
    let mut is_reached = vec![false; parents.len()];
    // Nodes are pushed in reverse, so that they come off in the file's order.
    let roots = (0..parents.len()).filter(|&node| parents[node].is_none());
    let mut stack: Vec<(usize, usize)> = roots.rev().map(|node| (node, 1)).collect();
    while let Some((node, depth)) = stack.pop() {
        if depth > MAX_DEPTH {
            return Err(Error::limit(format!(
                "nodes are nested past the limit of {MAX_DEPTH} deep"
            )));
        }
        order.push(node);
        is_reached[node] = true;
        for child in children(&root.nodes[node]).rev() {
            stack.push((child, depth + 1));
        }
    }
    // With one parent each, only a cycle can keep a node from being under a root.
    match is_reached.iter().position(|&reached| !reached) {
        Some(node) => Err(Error::invalid(format!("node {node} is part of a cycle"))),
        None => Ok(order),
    }
}

/// The node without its parent.
fn read_node(document: &Document, index: usize) -> Node {
    // This reads the raw JSON, since the `gltf` crate's types round transforms to f32.
    let json = &document.json["nodes"][index];
    let matrix = numbers(&json["matrix"]).map_or(DMat4::IDENTITY, |it| DMat4::from_cols_array(&it));
    let mut node = Node::fixed(matrix);
    if let Some(translation) = numbers(&json["translation"]) {
        node.translation = DVec3::from(translation);
    }
    if let Some(xyzw) = numbers::<4>(&json["rotation"]) {
        node.rotation = unit_rotation(&xyzw);
    }
    if let Some(scale) = numbers(&json["scale"]) {
        node.scale = DVec3::from(scale);
    }
    if let Some(weights) = morph_weights(&document.root, index) {
        node.weights = weights.iter().copied().map(f64::from).collect();
    }
    node
}

/// The node's own, or else its mesh's.
fn morph_weights(root: &Root, node: usize) -> Option<&[f32]> {
    let node = &root.nodes[node];
    if let Some(weights) = &node.weights {
        return Some(weights);
    }
    root.meshes.get(node.mesh?.value())?.weights.as_deref()
}

fn read_matrices(document: &Document, accessor: usize) -> Result<Vec<DMat4>> {
    let floats = document
        .accessor(accessor, &[MAT4_WIDTH])?
        .finite_floats()?;
    let matrices = floats.as_chunks::<MAT4_WIDTH>().0;
    Ok(matrices
        .iter()
        .map(|columns| Mat4::from_cols_array(columns).as_dmat4())
        .collect())
}
