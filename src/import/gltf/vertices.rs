//! A primitive's vertex attributes.

use gltf::json::mesh::{MorphTarget, Primitive, Semantic};
use gltf::json::validation::Checked;

use super::accessor::Accessor;
use super::document::Document;
use crate::import::normals::unit_or_zero;
use crate::import::resources::Resources;
use crate::scene::Vertex;
use crate::scene::mesh::{Influence, MAX_UV_SETS, MorphOffset};
use crate::{Error, Result, files};

/// The limit on vertices × morph targets in one primitive. Targets may share accessors, so the
/// file's size does not bound this.
const MAX_MORPH_OFFSETS: usize = 200_000_000;

/// The number of joints in an [`Influence`], and in one `JOINTS_n` attribute.
const JOINTS_PER_VERTEX: usize = 4;

/// Small enough that the sum of a vertex's weights cannot overflow f32.
const MAX_WEIGHT: f32 = 1e30;

/// The index of the accessor that holds an attribute.
pub(super) fn accessor_of(primitive: &Primitive, semantic: Semantic) -> Option<usize> {
    let accessor = primitive.attributes.get(&Checked::Valid(semantic))?;
    Some(accessor.value())
}

/// Reads the vertices that a primitive keeps. An attribute that it lacks gives an empty list.
pub(super) struct VertexReader<'a> {
    pub document: &'a Document,
    pub primitive: &'a Primitive,
    /// Its count is the one that the other attributes must reach.
    pub positions: Accessor<'a>,
    /// The indices of the vertices to keep, if not all.
    pub kept: Option<Vec<u32>>,
}

impl VertexReader<'_> {
    /// A normal or a UV that is missing or unusable is zero.
    pub fn vertices(&self) -> Result<Vec<Vertex>> {
        let normals = self.attribute(Semantic::Normals, &[3])?;
        let uvs = self.attribute(Semantic::TexCoords(0), &[2])?;
        self.map_vertices(|vertex| Vertex {
            position: self.positions.get(vertex),
            normal: unit_or_zero(element_or_zero(normals.as_ref(), vertex)),
            uv: uvs
                .as_ref()
                .map_or([0.0; 2], |uvs| with_v_up(uvs.get(vertex))),
        })
    }

    /// The UV sets after the first.
    pub fn further_uv_sets(&self) -> Result<Vec<Vec<[f32; 2]>>> {
        let mut sets = Vec::new();
        for set in 1..MAX_UV_SETS as u32 {
            let Some(uvs) = self.attribute(Semantic::TexCoords(set), &[2])? else {
                break;
            };
            sets.push(self.map_vertices(|vertex| with_v_up(uvs.get(vertex)))?);
        }
        Ok(sets)
    }

    pub fn colors(&self) -> Result<Vec<[f32; 4]>> {
        self.vec4s(Semantic::Colors(0), &[4, 3])
    }

    pub fn tangents(&self) -> Result<Vec<[f32; 4]>> {
        self.vec4s(Semantic::Tangents, &[4])
    }

    /// Keeps each vertex's four heaviest joints.
    pub fn influences(&self, resources: &mut Resources<'_>) -> Result<Vec<Influence>> {
        let sets = self.joint_sets()?;
        if sets.is_empty() {
            return Ok(Vec::new());
        }
        let mut dropped_a_joint = false;
        // One list serves every vertex, to save an allocation for each.
        let mut joints = Vec::new();
        let influences = self.map_vertices(|vertex| {
            joints.clear();
            for set in &sets {
                joints.extend(set.joints_of(vertex));
            }
            joints.sort_by(|a, b| b.weight.total_cmp(&a.weight));
            let (heaviest, dropped) = joints.split_at(JOINTS_PER_VERTEX);
            dropped_a_joint |= dropped.iter().any(|joint| joint.weight > 0.0);
            normalized_influence(heaviest)
        })?;
        if dropped_a_joint {
            resources.warn(
                "a vertex is skinned to more than four joints, so only the four with the largest \
                 weights are kept",
            );
        }
        Ok(influences)
    }

    fn joint_sets(&self) -> Result<Vec<JointSet<'_>>> {
        let mut sets = Vec::new();
        loop {
            let set = sets.len() as u32;
            let joints = self.attribute(Semantic::Joints(set), &[JOINTS_PER_VERTEX])?;
            let weights = self.attribute(Semantic::Weights(set), &[JOINTS_PER_VERTEX])?;
            match (joints, weights) {
                (Some(joints), Some(weights)) => sets.push(JointSet { joints, weights }),
                _ => return Ok(sets),
            }
        }
    }

    pub fn morph_targets(&self) -> Result<Vec<Vec<MorphOffset>>> {
        let targets = self.primitive.targets.as_deref().unwrap_or_default();
        if targets.len().saturating_mul(self.kept_count()) > MAX_MORPH_OFFSETS {
            return Err(Error::limit(format!(
                "its number of vertices multiplied by its number of morph targets is past the \
                 limit of {MAX_MORPH_OFFSETS}"
            )));
        }
        targets
            .iter()
            .map(|target| self.morph_target(target))
            .collect()
    }

    fn morph_target(&self, target: &MorphTarget) -> Result<Vec<MorphOffset>> {
        let positions = self.open(target.positions.map(|accessor| accessor.value()), &[3])?;
        let normals = self.open(target.normals.map(|accessor| accessor.value()), &[3])?;
        self.map_vertices(|vertex| MorphOffset {
            position: element_or_zero(positions.as_ref(), vertex),
            normal: finite_or_zero(element_or_zero(normals.as_ref(), vertex)),
        })
    }

    /// What each morph target adds to the tangents, or nothing if none does.
    ///
    /// [`morph_targets`](Self::morph_targets) must be called first, since it enforces the size
    /// limit.
    pub fn tangent_morphs(&self) -> Result<Vec<Vec<[f32; 3]>>> {
        let targets = self.primitive.targets.as_deref().unwrap_or_default();
        let has_tangents = accessor_of(self.primitive, Semantic::Tangents).is_some();
        if !has_tangents || targets.iter().all(|target| target.tangents.is_none()) {
            return Ok(Vec::new());
        }
        let mut morphs = Vec::new();
        for target in targets {
            // Some exporters keep a tangent's fourth component, which a target cannot change.
            let tangents = self.open(target.tangents.map(|accessor| accessor.value()), &[3, 4])?;
            let offset_of = |vertex| finite_or_zero(element_or_zero(tangents.as_ref(), vertex));
            morphs.push(self.map_vertices(offset_of)?);
        }
        Ok(morphs)
    }

    fn vec4s(&self, semantic: Semantic, widths: &[usize]) -> Result<Vec<[f32; 4]>> {
        match self.attribute(semantic, widths)? {
            Some(accessor) => self.map_vertices(|vertex| finite_or_zero(accessor.get(vertex))),
            None => Ok(Vec::new()),
        }
    }

    fn attribute(&self, semantic: Semantic, widths: &[usize]) -> Result<Option<Accessor<'_>>> {
        self.open(accessor_of(self.primitive, semantic), widths)
    }

    /// Fails unless the accessor has an element for every position.
    fn open(&self, index: Option<usize>, widths: &[usize]) -> Result<Option<Accessor<'_>>> {
        let Some(index) = index else {
            return Ok(None);
        };
        let accessor = self.document.accessor(index, widths)?;
        if accessor.count < self.positions.count {
            return Err(Error::invalid(format!(
                "accessor {index} has {} elements for {} vertices",
                accessor.count, self.positions.count
            )));
        }
        Ok(Some(accessor))
    }

    fn kept_count(&self) -> usize {
        self.kept.as_ref().map_or(self.positions.count, Vec::len)
    }

    /// Calls `read` with each kept vertex's index in the accessors.
    fn map_vertices<T>(&self, read: impl FnMut(usize) -> T) -> Result<Vec<T>> {
        let mut items = files::try_vec(self.kept_count())?;
        match &self.kept {
            Some(kept) => items.extend(kept.iter().map(|&vertex| vertex as usize).map(read)),
            None => items.extend((0..self.positions.count).map(read)),
        }
        Ok(items)
    }
}

/// A `JOINTS_n` and its `WEIGHTS_n`.
struct JointSet<'a> {
    joints: Accessor<'a>,
    weights: Accessor<'a>,
}

struct WeightedJoint {
    joint: u16,
    weight: f32,
}

impl JointSet<'_> {
    fn joints_of(&self, vertex: usize) -> [WeightedJoint; JOINTS_PER_VERTEX] {
        let joints = self.joints.get::<JOINTS_PER_VERTEX>(vertex);
        let weights = finite_or_zero(self.weights.get::<JOINTS_PER_VERTEX>(vertex));
        std::array::from_fn(|i| WeightedJoint {
            joint: joints[i] as u16,
            weight: weights[i].clamp(0.0, MAX_WEIGHT),
        })
    }
}

/// Scales the weights to sum to 1. A vertex with no weight at all follows its first joint.
fn normalized_influence(joints: &[WeightedJoint]) -> Influence {
    let total: f32 = joints.iter().map(|joint| joint.weight).sum();
    let weights = if total > 0.0 {
        std::array::from_fn(|i| joints[i].weight / total)
    } else {
        [1.0, 0.0, 0.0, 0.0]
    };
    // A joint with zero weight may have any index, which must not fail the check against the skin.
    let joints = std::array::from_fn(|i| if weights[i] > 0.0 { joints[i].joint } else { 0 });
    Influence { joints, weights }
}

#[inline]
fn element_or_zero(accessor: Option<&Accessor<'_>>, vertex: usize) -> [f32; 3] {
    accessor.map_or([0.0; 3], |accessor| accessor.get(vertex))
}

#[inline]
fn finite_or_zero<const N: usize>(values: [f32; N]) -> [f32; N] {
    values.map(|value| if value.is_finite() { value } else { 0.0 })
}

/// glTF's v runs down the image, and a scene's runs up.
#[inline]
fn with_v_up([u, v]: [f32; 2]) -> [f32; 2] {
    finite_or_zero([u, 1.0 - v])
}
