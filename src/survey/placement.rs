//! Groups the instances of a mesh by the shape that their transforms give it.
//!
//! Translating, rotating, mirroring or uniformly scaling a mesh changes no angle on it. Instances
//! that differ only in those ways have the same error, so only one of them is measured.

use std::collections::BTreeMap;

use glam::{DMat3, DMat4};

use crate::scene::pose::Pose;

/// Stretches that agree to one part in this many count as the same.
const STRETCH_RESOLUTION: f64 = 500.0;
/// A transform whose determinant is below this, once its overall scale is removed, has flattened
/// the mesh. Animations do that to hide one.
const MIN_VOLUME: f64 = 1e-9;

/// One shape of a mesh.
#[derive(Clone)]
pub(crate) struct Placement<'a> {
    pub pose: Pose<'a>,
    /// The total area of the instances with this shape, divided by the area of `pose`.
    pub copies: f64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    Skinned(Option<usize>),
    /// The rounded dot products of the transform's axes.
    Rigid([i64; 9]),
}

impl<'a> Placement<'a> {
    /// One placement for each distinct shape among `poses`, which share a mesh and a material.
    pub(super) fn for_each_shape(poses: &[Pose<'a>]) -> Vec<Self> {
        let mut by_shape: BTreeMap<Shape, Self> = BTreeMap::new();
        for pose in poses {
            let placement = Self::of(pose);
            by_shape
                .entry(placement.shape())
                .and_modify(|same| same.copies += placement.copies)
                .or_insert(placement);
        }
        by_shape.into_values().collect()
    }

    /// A single placement that represents all of a mesh's shapes: the only shape if there is one,
    /// and otherwise the untransformed mesh.
    pub(super) fn for_all(shapes: &[Self]) -> Self {
        let first = shapes[0].clone();
        if shapes.len() == 1 {
            return first;
        }
        let copies = shapes.iter().map(|shape| shape.copies).sum();
        Self { copies, ..first }.in_mesh_space()
    }

    /// The same placement with no transform, skin or morph.
    pub(super) fn in_mesh_space(mut self) -> Self {
        self.pose.transform = DMat4::IDENTITY;
        self.pose.joints.clear();
        self.pose.weights.fill(0.0);
        self
    }

    /// Keeps only the stretch of the pose's transform, and accounts for its overall scale in
    /// `copies`.
    fn of(pose: &Pose<'a>) -> Self {
        let mut pose = pose.clone();
        if !pose.joints.is_empty() {
            return Self { pose, copies: 1.0 };
        }
        let linear = DMat3::from_mat4(pose.transform);
        let squared_scale = linear.to_cols_array().iter().map(|x| x * x).sum::<f64>() / 3.0;
        // An instance that is scaled to zero at rest is weighted as if its scale were 1.
        let copies = if squared_scale.is_normal() {
            squared_scale
        } else {
            1.0
        };
        let stretch = linear / copies.sqrt();
        let has_volume = stretch.determinant().abs() > MIN_VOLUME;
        let is_stretched = rigid_shape(stretch) != rigid_shape(DMat3::IDENTITY);
        pose.transform = if has_volume && is_stretched {
            DMat4::from_mat3(stretch)
        } else {
            DMat4::IDENTITY
        };
        Self { pose, copies }
    }

    fn shape(&self) -> Shape {
        if self.pose.joints.is_empty() {
            rigid_shape(DMat3::from_mat4(self.pose.transform))
        } else {
            Shape::Skinned(self.pose.instance.skin)
        }
    }
}

fn rigid_shape(linear: DMat3) -> Shape {
    let dot_products = (linear.transpose() * linear).to_cols_array();
    Shape::Rigid(dot_products.map(|product| (product * STRETCH_RESOLUTION).round() as i64))
}
