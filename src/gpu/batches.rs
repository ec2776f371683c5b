//! Culls a view's instances, and groups those that one draw call can draw.

use std::collections::HashMap;

use glam::{DMat4, DVec4};

use super::precision::{Planner, Precision, position_origin, rows_of};
use super::streams::InstanceAttributes;
use crate::Settings;
use crate::drawing::eye_scene::EyeScene;
use crate::scene::bounds::Bounds;
use crate::scene::pose::Pose;

pub(super) struct Batch<'a> {
    /// The pose of the first instance. The others differ from it only in their instance attributes.
    pub pose: &'a Pose<'a>,
    pub precision: Precision,
    pub instances: Vec<InstanceAttributes>,
}

/// What the instances of a batch have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    mesh: usize,
    material: usize,
    mirrored: bool,
    stretched: bool,
}

impl Key {
    /// `None` for an instance that needs uniforms of its own.
    fn of(pose: &Pose<'_>, precision: &Precision) -> Option<Self> {
        (pose.is_rigid() && precision.is_ordinary()).then(|| Self {
            mesh: pose.instance.mesh,
            material: pose.instance.material,
            mirrored: pose.mirrored(),
            stretched: pose.needs_mesh_space_frame(),
        })
    }
}

/// Groups the visible instances into batches, in drawing order.
pub(super) fn batches<'a>(eye_scene: &'a EyeScene<'a>, settings: &'a Settings) -> Vec<Batch<'a>> {
    let frustum = Frustum::of(eye_scene.projection);
    let mut planner = Planner::new(eye_scene, settings);
    let mut batches: Vec<Batch<'a>> = Vec::new();
    let mut batch_indices: HashMap<Key, usize> = HashMap::new();
    for (pose, bounds) in eye_scene.poses.iter().zip(&eye_scene.boxes) {
        if frustum.excludes(bounds) {
            continue;
        }
        let precision = planner.plan(pose, bounds);
        let mut index = batches.len();
        if let Some(key) = Key::of(pose, &precision) {
            let known = batch_indices.entry(key).or_insert(index);
            // Blended instances must keep their order, so they can join only the last batch.
            if settings.blends(pose.material) && *known + 1 < index {
                *known = index;
            }
            index = *known;
        }
        if index == batches.len() {
            batches.push(Batch {
                pose,
                precision,
                instances: Vec::new(),
            });
        }
        batches[index].instances.push(InstanceAttributes {
            rows: rows_of(pose.transform, position_origin(pose)),
            depth_origin: precision.depth_origin as f32,
        });
    }
    batches
}

/// The planes of the view volume in eye space, facing inward (Gribb and Hartmann, 2001).
struct Frustum([DVec4; 6]);

impl Frustum {
    fn of(projection: DMat4) -> Self {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| projection.row(row));
        Self([w + x, w - x, w + y, w - y, z, w - z])
    }

    /// Whether the whole bounding box is outside one of the planes.
    fn excludes(&self, bounds: &Bounds) -> bool {
        let center = bounds.center().extend(1.0);
        let half_size = bounds.size() / 2.0;
        self.0
            .iter()
            .any(|plane| plane.dot(center) + plane.truncate().abs().dot(half_size) < 0.0)
    }
}
