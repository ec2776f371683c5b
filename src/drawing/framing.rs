//! From a [`Camera`] and a scene's bounds to view and projection matrices.

use glam::dcamera::rh::proj::directx::{orthographic, perspective};
use glam::dcamera::rh::view::look_to_mat4;
use glam::{DMat4, DVec3};

use crate::scene::Camera;
use crate::scene::bounds::Bounds;
use crate::scene::camera::Lens;
use crate::{Error, Result};

/// A framed scene fills the image divided by this.
const FRAMING_MARGIN: f64 = 1.08;
/// A scene this thin along an axis, against its other sides, is looked at along that axis.
const FLAT_SHARE: f64 = 0.05;

// The planes stand a little clear of the scene, so that rounding clips nothing.
const FAR_CLEARANCE: f64 = 1.01;
const PERSPECTIVE_NEAR_CLEARANCE: f64 = 0.9;
const ORTHOGRAPHIC_NEAR_CLEARANCE: f64 = 0.99;
/// The far plane is at least this share of the way to the target, for a scene behind the camera.
const LEAST_FAR_SHARE: f64 = 1e-3;
/// Inside a box nothing says how close the surface is. The near plane then stands at this share of
/// the far one, which depth precision allows...
const NEAR_SHARE_OF_FAR: f64 = 1e-4;
/// ...or at this share of the way to the target, if that is nearer.
const NEAR_SHARE_OF_FOCUS: f64 = 0.05;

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
                // An empty scene looks the same in any direction, but the target must not be the eye.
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

/// The tangent of half the field of view. An orthographic camera stands as a 90° one would.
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
            "the camera's eye is at its target, so it looks in no direction",
        ));
    }
    Ok(())
}

/// The nearest eye that sees the whole box with a margin.
fn framing_eye(scene: Bounds, target: DVec3, slope: f64, aspect: f64) -> DVec3 {
    let size = scene.size();
    let toward_eye = if size.y < FLAT_SHARE * size.x.min(size.z) {
        DVec3::Y
    } else if size.x < FLAT_SHARE * size.y.min(size.z) {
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
    // Straight down or up, take the limit of a camera that came from +z.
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

/// The near and far planes hug `boxes`, the instances in eye space. `focus` is the distance to
/// the target.
pub(super) fn projection(
    camera: &Camera,
    boxes: &[Bounds],
    focus: f64,
    aspect: f64,
) -> Result<DMat4> {
    let farthest = boxes
        .iter()
        .map(|bounds| -bounds.min.z)
        .fold(focus * LEAST_FAR_SHARE, f64::max);
    let far = farthest * FAR_CLEARANCE;
    let projection = match camera.lens {
        Lens::Perspective { degrees } => {
            let nearest = nearest_visible_depth(boxes, degrees, aspect).min(farthest);
            let least = (far * NEAR_SHARE_OF_FAR).min(focus * NEAR_SHARE_OF_FOCUS);
            let near = (nearest * PERSPECTIVE_NEAR_CLEARANCE).max(least);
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
            "the projection must be finite and invertible, and look down -z",
        ));
    }
    let y_sign = if camera.flips_y() { -1.0 } else { 1.0 };
    Ok(DMat4::from_scale(DVec3::new(1.0, y_sign, 1.0)) * projection)
}

/// No point of the boxes that is in the image has less depth than this.
fn nearest_visible_depth(boxes: &[Bounds], fov_degrees: f64, aspect: f64) -> f64 {
    // A point's depth is least, for its distance, at the image's corner.
    let corner_slope = (fov_degrees / 2.0).to_radians().tan() * aspect.hypot(1.0);
    let depth_a_unit_of_distance = corner_slope.hypot(1.0).recip();
    boxes
        .iter()
        .map(|bounds| (bounds.distance_from_origin() * depth_a_unit_of_distance).max(-bounds.max.z))
        .fold(f64::INFINITY, f64::min)
}
