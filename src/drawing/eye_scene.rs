//! A scene posed in one camera's eye space. The GPU renderer and the CPU reference both start from
//! it.

use glam::{DMat4, DVec3};

use super::{DirectionalLight, Settings, framing};
use crate::Result;
use crate::scene::Scene;
use crate::scene::bounds::{Bounds, finite_union};
use crate::scene::pose::Pose;

/// Everything here is in eye space. That space is rescaled to the size of the scene, so that f32
/// has the same precision whatever units the scene uses.
pub(crate) struct EyeScene<'a> {
    /// In drawing order: opaque first, then blended from far to near.
    pub poses: Vec<Pose<'a>>,
    /// The bounding box of each pose.
    pub boxes: Vec<Bounds>,
    pub projection: DMat4,
    /// The lights, with their directions normalised.
    pub lights: Vec<DirectionalLight>,
    /// The world's +y.
    pub up: DVec3,
    /// The length, in the scene's units, of one unit of eye space.
    pub unit: f64,
}

impl<'a> EyeScene<'a> {
    pub fn new(scene: &'a Scene, settings: &Settings) -> Result<Self> {
        let (eye, target) = settings.eye_and_target(scene)?;
        let view = framing::view_matrix(&settings.camera, eye, target);
        let mut poses = scene.poses(settings.animation_time(scene));
        for pose in &mut poses {
            pose.transform_by(view);
        }
        sort_for_blending(&mut poses, settings);

        let boxes: Vec<Bounds> = poses.iter().map(Pose::bounds).collect();
        let all = finite_union(boxes.iter().copied())?;
        let focus = eye.distance(target);
        let projection = framing::projection(&settings.camera, &boxes, focus, settings.aspect())?;

        let to_eye_space = |world: DVec3| view.transform_vector3(world).normalize_or_zero();
        let lights = settings.lights.iter().map(|light| DirectionalLight {
            to_light: to_eye_space(light.to_light),
            ..*light
        });
        let unscaled = Self {
            poses,
            boxes,
            projection: shifted(projection, settings),
            lights: lights.collect(),
            up: to_eye_space(DVec3::Y),
            unit: 1.0,
        };
        Ok(unscaled.rescaled_to(power_of_two_near(all)))
    }

    fn rescaled_to(mut self, unit: f64) -> Self {
        let shrink = DMat4::from_scale(DVec3::splat(unit.recip()));
        for pose in &mut self.poses {
            pose.transform_by(shrink);
        }
        for bounds in &mut self.boxes {
            bounds.min /= unit;
            bounds.max /= unit;
        }
        self.projection *= DMat4::from_scale(DVec3::splat(unit));
        // Clip space is homogeneous, so its scale is free: keep w near 1.
        self.projection /= self.projection.row(3).abs().max_element();
        self.unit = unit;
        self
    }

    pub fn is_perspective(&self) -> bool {
        self.projection.z_axis.w != 0.0
    }

    /// Whether nearer things have greater depth.
    pub fn reverses_depth(&self) -> bool {
        // This has the sign of the derivative of depth (clip z over clip w) with respect to eye z.
        let DMat4 { z_axis, w_axis, .. } = self.projection;
        z_axis.z * w_axis.w - w_axis.z * z_axis.w > 0.0
    }

    /// Whether the projection mirrors the image, as it does if it flips y.
    fn projection_mirrors(&self) -> bool {
        let DMat4 { x_axis, y_axis, .. } = self.projection;
        x_axis.x * y_axis.y < x_axis.y * y_axis.x
    }

    /// The value of the shader library's `winding` on a front face. wgpu's window y runs down.
    pub fn front_winding(&self) -> f32 {
        if self.projection_mirrors() { 1.0 } else { -1.0 }
    }

    /// Whether the instance's front faces run clockwise in the image.
    pub fn is_clockwise(&self, pose: &Pose<'_>) -> bool {
        pose.mirrored() != self.projection_mirrors()
    }
}

/// The projection with `settings.shift` applied.
fn shifted(projection: DMat4, settings: &Settings) -> DMat4 {
    let in_ndc = 2.0 * settings.shift / settings.size_in_pixels();
    DMat4::from_translation(DVec3::new(in_ndc.x, -in_ndc.y, 0.0)) * projection
}

/// Puts blended instances last, from far to near. The others keep their order.
fn sort_for_blending<'a>(poses: &mut Vec<Pose<'a>>, settings: &Settings) {
    let mut blended: Vec<(f64, Pose<'a>)> = poses
        .extract_if(.., |pose| settings.blends(pose.material))
        .map(|pose| (pose.bounds().center().z, pose))
        .collect();
    blended.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    poses.extend(blended.into_iter().map(|(_, pose)| pose));
}

/// The power of two nearest to the box's largest coordinate. Dividing by it causes no rounding.
fn power_of_two_near(bounds: Bounds) -> f64 {
    if bounds.is_empty() {
        return 1.0;
    }
    let farthest = bounds.min.abs().max(bounds.max.abs()).max_element();
    farthest.max(f64::MIN_POSITIVE).log2().round().exp2()
}
