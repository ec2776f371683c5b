//! Where each instance stands at one moment.

use glam::{DMat3, DMat4, DVec3};

use super::bounds::Bounds;
use super::record::FrameVersion;
use super::{Instance, Material, Mesh};

/// A transform whose axes' squared lengths and dot products are uneven by less than this share is
/// a uniform scale with rounded numbers. It would turn a frame by under 0.03°.
const LEAST_STRETCH: f64 = 1e-3;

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
