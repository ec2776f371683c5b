//! Where each instance stands at one moment.

use std::borrow::Cow;

use glam::{DMat3, DMat4, DVec3};

use super::Settings;
use crate::scene::bounds::Bounds;
use crate::scene::node::Node;
use crate::scene::record::FrameVersion;
use crate::scene::{Instance, Material, Mesh, Scene};
use crate::{Error, Result};

/// How many steps of an animation are looked at to find its bounds.
const ANIMATION_STEPS: u32 = 16;

/// A transform whose axes' squared lengths and dot products are uneven by less than this share is
/// a uniform scale with rounded numbers. It would turn a frame by under 0.03°.
const LEAST_STRETCH: f64 = 1e-3;

/// A moment in one of the scene's animations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub animation: usize,
    pub time: f64,
}

/// One instance, placed in some space.
#[derive(Clone)]
pub(crate) struct Pose<'a> {
    pub mesh: &'a Mesh,
    pub material: &'a Material,
    pub instance: &'a Instance,
    /// From the mesh's space. Unused when there are joints.
    pub transform: DMat4,
    pub joints: Vec<DMat4>,
    /// One for each of the mesh's morph targets.
    pub weights: Vec<f64>,
}

impl Pose<'_> {
    /// Whether no skin or morph target moves its vertices.
    pub fn is_rigid(&self) -> bool {
        self.joints.is_empty() && self.weights.is_empty()
    }

    /// Whether the transform reverses winding.
    ///
    /// A draw has one winding, so a skin's joints vote, each with its weight over the mesh.
    pub fn mirrored(&self) -> bool {
        let determinant = |transform: &DMat4| DMat3::from_mat4(*transform).determinant();
        if self.joints.is_empty() {
            return determinant(&self.transform) < 0.0;
        }
        let mut lead_of_mirrored = 0.0;
        for (joint, weight) in self.joints.iter().zip(&self.mesh.extents().joint_weights) {
            // A joint that is scaled to nothing has no vote.
            match determinant(joint) {
                ..0.0 => lead_of_mirrored += weight,
                0.0 => {}
                _ => lead_of_mirrored -= weight,
            }
        }
        lead_of_mirrored > 0.0
    }

    /// Whether the default frame must be found in the mesh's own space, and then transformed.
    ///
    /// That is the same as finding it in eye space unless the transform stretches. A skin has no
    /// one transform, and a flat-shaded triangle has the same frame in both spaces.
    pub fn needs_mesh_space_frame(&self) -> bool {
        self.material.frame_version >= FrameVersion::MeshSpace
            && self.joints.is_empty()
            && !self.mesh.flat
            && stretches(DMat3::from_mat4(self.transform))
    }

    /// Moves the instance to another space.
    pub fn transform_by(&mut self, matrix: DMat4) {
        for transform in self.joints.iter_mut().chain([&mut self.transform]) {
            *transform = matrix * *transform;
        }
    }

    /// A box that holds the deformed mesh, found without visiting its vertices.
    pub fn bounds(&self) -> Bounds {
        let extents = self.mesh.extents();
        let morph = self.morph_reach();
        let place = |bounds: &Bounds, transform: DMat4| {
            let morphed = Bounds {
                min: bounds.min + morph.min,
                max: bounds.max + morph.max,
            };
            morphed.transformed(transform)
        };
        if self.joints.is_empty() {
            return place(&extents.positions, self.transform);
        }
        // A skinned vertex is a blend of the places where its joints would each put it.
        let boxes = extents.joints.iter().zip(&self.joints);
        boxes.fold(Bounds::EMPTY, |all, (bounds, &joint)| {
            all.union(place(bounds, joint))
        })
    }

    /// A box that holds what the morph targets add to any vertex.
    fn morph_reach(&self) -> Bounds {
        let mut min = DVec3::ZERO;
        let mut max = DVec3::ZERO;
        for (offsets, &weight) in self.mesh.extents().morphs.iter().zip(&self.weights) {
            // A negative weight swaps the ends.
            min += (offsets.min * weight).min(offsets.max * weight);
            max += (offsets.min * weight).max(offsets.max * weight);
        }
        Bounds { min, max }
    }
}

/// Whether the matrix is more than a rotation, a reflection and a uniform scale.
fn stretches(matrix: DMat3) -> bool {
    let DMat3 {
        x_axis: x,
        y_axis: y,
        z_axis: z,
    } = matrix;
    let squares = DVec3::new(x.dot(x), y.dot(y), z.dot(z));
    let shears = DVec3::new(x.dot(y), y.dot(z), z.dot(x)).abs();
    let unevenness = (squares.max_element() - squares.min_element()).max(shears.max_element());
    unevenness > LEAST_STRETCH * squares.max_element()
}

impl Settings {
    /// `None` for the rest pose.
    pub(crate) fn moment(&self, scene: &Scene) -> Option<Moment> {
        let animation = self.animation();
        let time = self.time()?;
        (animation < scene.animations.len()).then_some(Moment { animation, time })
    }
}

impl Scene {
    /// Every visible instance that has triangles, in world space. With no `moment` the nodes stand
    /// as the file left them.
    pub(crate) fn poses(&self, moment: Option<Moment>) -> Vec<Pose<'_>> {
        let mut nodes = Cow::from(&self.nodes);
        if let Some(moment) = moment {
            self.animations[moment.animation].apply(moment.time, nodes.to_mut());
        }
        let world_transforms = world_transforms(&nodes);
        let mut poses = Vec::with_capacity(self.instances.len());
        for instance in &self.instances {
            if instance.visible && !self.meshes[instance.mesh].triangles.is_empty() {
                poses.push(self.pose(instance, &nodes, &world_transforms));
            }
        }
        poses
    }

    /// Every instance that has triangles, visible or not, in world space and at rest.
    pub(crate) fn rest_poses_with_hidden(&self) -> Vec<Pose<'_>> {
        let world_transforms = world_transforms(&self.nodes);
        self.instances
            .iter()
            .filter(|instance| !self.meshes[instance.mesh].triangles.is_empty())
            .map(|instance| self.pose(instance, &self.nodes, &world_transforms))
            .collect()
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
            // A skin ignores its node's transform, but its copies must still stand apart.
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

    /// The world-space box of the scene at rest, or over the whole of an animation.
    pub(crate) fn bounds(&self, animation: Option<usize>) -> Result<Bounds> {
        let Some(animation) = animation else {
            return finite_union(self.poses(None).iter().map(Pose::bounds));
        };
        let step = self.animations[animation].duration() / f64::from(ANIMATION_STEPS);
        let poses = (0..=ANIMATION_STEPS).flat_map(|index| {
            let time = step * f64::from(index);
            self.poses(Some(Moment { animation, time }))
        });
        finite_union(poses.map(|pose| pose.bounds()))
    }
}

fn world_transforms(nodes: &[Node]) -> Vec<DMat4> {
    let mut world: Vec<DMat4> = Vec::with_capacity(nodes.len());
    for node in nodes {
        let local = node.local_transform();
        world.push(node.parent.map_or(local, |parent| world[parent] * local));
    }
    world
}

/// The box around all the boxes, which is empty if there are none. Fails if it is not finite.
pub(crate) fn finite_union(boxes: impl Iterator<Item = Bounds>) -> Result<Bounds> {
    let all = boxes.fold(Bounds::EMPTY, Bounds::union);
    // Distances are taken between these, so their squares must be finite too.
    let is_finite = all.min.length_squared().is_finite() && all.max.length_squared().is_finite();
    if all.is_empty() || is_finite {
        Ok(all)
    } else {
        Err(Error::invalid(
            "a position or a transform in the scene is not finite",
        ))
    }
}
