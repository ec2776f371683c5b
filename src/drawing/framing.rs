//! From a [`Camera`] and a scene's bounds to view and projection matrices.

use glam::dcamera::rh::proj::directx::{orthographic, perspective};
use glam::dcamera::rh::view::look_to_mat4;
use glam::{DMat4, DVec3};

use crate::scene::Camera;
use crate::scene::bounds::Bounds;
use crate::scene::camera::Lens;
use crate::{Error, Result};

/// The image is this many times as large as a scene that is framed automatically.
const FRAMING_MARGIN: f64 = 1.08;
/// A scene counts as flat, and is viewed face on, if its thickness along x or y is under this
/// fraction of its other two sides.
const FLAT_FRACTION: f64 = 0.05;

// The near and far planes are moved a little away from the scene, so that rounding clips nothing.
const FAR_CLEARANCE: f64 = 1.01;
const PERSPECTIVE_NEAR_CLEARANCE: f64 = 0.9;
const ORTHOGRAPHIC_NEAR_CLEARANCE: f64 = 0.99;
/// The least distance to the far plane, as a fraction of the distance to the target. It matters
/// when the whole scene is behind the camera.
const MIN_FAR_FRACTION: f64 = 1e-3;
/// When the camera is inside a bounding box, the surface may be arbitrarily close. The near plane
/// is then put at this fraction of the far distance, which the depth buffer can resolve...
const NEAR_FRACTION_OF_FAR: f64 = 1e-4;
/// ...or at this fraction of the distance to the target, if that is nearer.
const NEAR_FRACTION_OF_FOCUS: f64 = 0.05;

/// The camera's position and the point that it looks at. Whichever the camera leaves unset is
/// chosen so that `scene_bounds` fits the image. Those are computed only if they are needed.
pub(super) fn eye_and_target(
    camera: &Camera,
    aspect: f64,
    scene_bounds: impl FnOnce() -> Result<Bounds>,
) -> Result<(DVec3, DVec3)> {
    if let Lens::Matrices { view, .. } = camera.lens {
        let world_from_eye = view.inverse();
        let eye = world_from_eye.transform_point3(DVec3::ZERO);
        return Ok((eye, world_from_eye.transform_point3(DVec3::NEG_Z)));
    }
    let slope = tan_half_fov(camera.lens)?;
    let (eye, target) = match (camera.eye(), camera.target()) {
        (Some(eye), Some(target)) => (eye, target),
        (eye, target) => {
            let mut bounds = scene_bounds()?;
            if bounds.is_empty() {
                // An empty scene looks the same in any direction, but the target must not be the
                // eye.
                bounds = Bounds::EMPTY.with(eye.map_or(DVec3::ZERO, |eye| eye - DVec3::Z));
            }
            let target = target.unwrap_or(bounds.center());
            let eye = eye.unwrap_or_else(|| framing_eye(bounds, target, slope, aspect));
            (eye, target)
        }
    };
    check_aim(eye, target)?;
    Ok((eye, target))
}

/// The tangent of half the field of view. An orthographic camera is placed as a 90° one would be.
fn tan_half_fov(lens: Lens) -> Result<f64> {
    match lens {
        Lens::Perspective { degrees } if degrees > 0.0 && degrees < 180.0 => {
            Ok((degrees / 2.0).to_radians().tan())
        }
        Lens::Perspective { degrees } => Err(Error::invalid(format!(
            "the field of view must lie between 0 and 180 degrees, not {degrees}"
        ))),
        Lens::Orthographic { height } if !(height > 0.0 && height.is_finite()) => {
            Err(Error::invalid(format!(
                "the orthographic height must be positive, not {height}"
            )))
        }
        _ => Ok(1.0),
    }
}

fn check_aim(eye: DVec3, target: DVec3) -> Result<()> {
    if !eye.distance(target).is_finite() {
        return Err(Error::invalid("the camera's eye and target must be finite"));
    }
    if (eye - target).try_normalize().is_none() {
        return Err(Error::invalid(
            "the camera's eye is at its target, so it has no view direction: move one of them",
        ));
    }
    Ok(())
}

/// The nearest camera position from which the whole box is in view, with a margin.
fn framing_eye(scene: Bounds, target: DVec3, slope: f64, aspect: f64) -> DVec3 {
    let size = scene.size();
    let toward_eye = if size.y < FLAT_FRACTION * size.x.min(size.z) {
        DVec3::Y
    } else if size.x < FLAT_FRACTION * size.y.min(size.z) {
        DVec3::X
    } else {
        DVec3::Z
    };
    let view = look_at(DVec3::ZERO, -toward_eye);
    let distance_to_see = |corner: DVec3| {
        let corner = view.transform_vector3(corner - target);
        let half_height = (corner.x.abs() / aspect).max(corner.y.abs());
        corner.z + FRAMING_MARGIN * half_height / slope
    };
    let distance = scene.corners().map(distance_to_see).fold(0.0, f64::max);
    target + toward_eye * if distance > 0.0 { distance } else { 1.0 }
}

fn look_at(eye: DVec3, target: DVec3) -> DMat4 {
    const VERTICAL: f64 = 1e-9;
    let forward = (target - eye).normalize();
    // Looking straight down or up, +y cannot be the up vector. Use the limit of a camera that
    // orbits there from +z.
    let up = if forward.x.hypot(forward.z) < VERTICAL {
        DVec3::Z * forward.y.signum()
    } else {
        DVec3::Y
    };
    look_to_mat4(eye, forward, up)
}

pub(super) fn view_matrix(camera: &Camera, eye: DVec3, target: DVec3) -> DMat4 {
    match camera.lens {
        Lens::Matrices { view, .. } => view,
        _ => look_at(eye, target),
    }
}

/// The projection matrix, with its near and far planes fitted to `boxes`, the instances' bounding
/// boxes in eye space. `focus` is the distance to the target.
pub(super) fn projection(
    camera: &Camera,
    boxes: &[Bounds],
    focus: f64,
    aspect: f64,
) -> Result<DMat4> {
    let farthest = boxes
        .iter()
        .map(|bounds| -bounds.min.z)
        .fold(focus * MIN_FAR_FRACTION, f64::max);
    let far = farthest * FAR_CLEARANCE;
    let projection = match camera.lens {
        Lens::Perspective { degrees } => {
            let nearest = nearest_visible_depth(boxes, degrees, aspect).min(farthest);
            let min_near = (far * NEAR_FRACTION_OF_FAR).min(focus * NEAR_FRACTION_OF_FOCUS);
            let near = (nearest * PERSPECTIVE_NEAR_CLEARANCE).max(min_near);
            perspective(degrees.to_radians(), aspect, near, far)
        }
        Lens::Orthographic { height } => {
            let nearest = boxes
                .iter()
                .map(|bounds| -bounds.max.z)
                .fold(farthest, f64::min);
            let near = nearest.max(0.0) * ORTHOGRAPHIC_NEAR_CLEARANCE;
            let top = height / 2.0;
            let right = height * aspect / 2.0;
            orthographic(-right, right, -top, top, near, far)
        }
        Lens::Matrices { projection, .. } => projection,
    };
    if !projection.is_finite() || projection.z_axis.w > 0.0 || projection.determinant() == 0.0 {
        return Err(Error::invalid(
            "the projection matrix must be finite and invertible, and look down -z",
        ));
    }
    let y_sign = if camera.flips_y() { -1.0 } else { 1.0 };
    Ok(DMat4::from_scale(DVec3::new(1.0, y_sign, 1.0)) * projection)
}

/// A lower bound on the depth of any point of the boxes that is in view.
fn nearest_visible_depth(boxes: &[Bounds], fov_degrees: f64, aspect: f64) -> f64 {
    // Of all visible points at one distance, those at the image's corners have the least depth.
    let corner_slope = (fov_degrees / 2.0).to_radians().tan() * aspect.hypot(1.0);
    let depth_per_distance = corner_slope.hypot(1.0).recip();
    boxes
        .iter()
        .map(|bounds| (bounds.distance_from_origin() * depth_per_distance).max(-bounds.max.z))
        .fold(f64::INFINITY, f64::min)
}
