//! An instance's transform, joint matrices and morph weights at one point in time.

use glam::{DMat3, DMat4, DVec3};

use super::bounds::Bounds;
use super::record::FrameVersion;
use super::{Instance, Material, Mesh};

/// A transform counts as a uniform scale, with rounded numbers, if its axes' squared lengths and
/// dot products deviate by less than this fraction. So small a stretch turns a TBN by under 0.03°.
const MIN_STRETCH: f64 = 1e-3;

/// One posed instance. It starts in world space, and `transform_by` moves it to another space.
#[derive(Clone)]
pub(crate) struct Pose<'a> {
    pub mesh: &'a Mesh,
    pub material: &'a Material,
    pub instance: &'a Instance,
    /// The transform from the mesh's space. Unused when there are joints.
    pub transform: DMat4,
    /// The skinning matrices, or none if the instance has no skin.
    pub joints: Vec<DMat4>,
    /// One weight for each of the mesh's morph targets.
    pub weights: Vec<f64>,
}

impl Pose<'_> {
    /// Whether no skin or morph target moves its vertices.
    pub fn is_rigid(&self) -> bool {
        self.joints.is_empty() && self.weights.is_empty()
    }

    /// Whether the transform reverses winding.
    ///
    /// A draw call has only one winding order. So if a skin's joints disagree, those with the
    /// greater total weight over the mesh decide.
    pub fn mirrored(&self) -> bool {
        let determinant = |transform: &DMat4| DMat3::from_mat4(*transform).determinant();
        if self.joints.is_empty() {
            return determinant(&self.transform) < 0.0;
        }
        let mut mirrored_weight = 0.0;
        for (joint, weight) in self.joints.iter().zip(&self.mesh.extents().joint_weights) {
            // A joint that is scaled to zero counts for neither side.
            match determinant(joint) {
                ..0.0 => mirrored_weight += weight,
                0.0 => {}
                _ => mirrored_weight -= weight,
            }
        }
        mirrored_weight > 0.0
    }

    /// Whether the default frame's TBN must be computed in the mesh's own space and then
    /// transformed.
    ///
    /// That differs from computing it in eye space only under a non-uniform scale or a shear. A
    /// skinned mesh has no single transform, and a flat-shaded triangle gets the same TBN either
    /// way.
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

    /// A conservative bounding box of the deformed mesh, found without visiting its vertices.
    pub fn bounds(&self) -> Bounds {
        let extents = self.mesh.extents();
        let morph = self.morph_bounds();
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
        // A skinned vertex is a weighted mean of where each of its joints would put it, so it lies
        // within the union of the joints' boxes.
        let boxes = extents.joints.iter().zip(&self.joints);
        boxes.fold(Bounds::EMPTY, |all, (bounds, &joint)| {
            all.union(place(bounds, joint))
        })
    }

    /// A bounding box of the total offset that the morph targets add to any vertex.
    fn morph_bounds(&self) -> Bounds {
        let mut min = DVec3::ZERO;
        let mut max = DVec3::ZERO;
        for (offsets, &weight) in self.mesh.extents().morphs.iter().zip(&self.weights) {
            // A negative weight swaps the minimum and the maximum.
            min += (offsets.min * weight).min(offsets.max * weight);
            max += (offsets.min * weight).max(offsets.max * weight);
        }
        Bounds { min, max }
    }
}

/// Whether the matrix has a non-uniform scale or a shear.
fn stretches(matrix: DMat3) -> bool {
    let DMat3 {
        x_axis: x,
        y_axis: y,
        z_axis: z,
    } = matrix;
    let squares = DVec3::new(x.dot(x), y.dot(y), z.dot(z));
    let shears = DVec3::new(x.dot(y), y.dot(z), z.dot(x)).abs();
    let unevenness = (squares.max_element() - squares.min_element()).max(shears.max_element());
    unevenness > MIN_STRETCH * squares.max_element()
}
