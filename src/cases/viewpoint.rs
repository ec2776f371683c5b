//! A case's camera, in the forms that the reference, the manifest and glTF each need.

use glam::dcamera::rh::view::look_to_mat4;
use glam::{DQuat, DVec3};
use serde_json::{Value, json};

use crate::scene::Camera;

// The clipping planes, as multiples of the distance to the target. Every case lies well between
// them.
const NEAR_FACTOR: f64 = 0.1;
const FAR_FACTOR: f64 = 4.0;

/// A camera that looks at the origin, with +y up, and makes a square image.
#[derive(Clone, Copy)]
pub(super) struct Viewpoint {
    pub eye: DVec3,
    pub projection: Projection,
}

#[derive(Clone, Copy)]
pub(super) enum Projection {
    Perspective { degrees: f64 },
    Orthographic { height: f64 },
}

impl Viewpoint {
    fn near(self) -> f64 {
        self.eye.length() * NEAR_FACTOR
    }

    fn far(self) -> f64 {
        self.eye.length() * FAR_FACTOR
    }

    pub fn camera(self) -> Camera {
        let camera = Camera::new().with_eye(self.eye).with_target(DVec3::ZERO);
        match self.projection {
            Projection::Perspective { degrees } => camera.with_fov(degrees),
            Projection::Orthographic { height } => camera.with_orthographic(height),
        }
    }

    pub fn for_manifest(self) -> Value {
        let mut camera = json!({
            "eye": self.eye.to_array(),
            "target": DVec3::ZERO.to_array(),
            "up": DVec3::Y.to_array(),
            "near": self.near(),
            "far": self.far(),
        });
        match self.projection {
            Projection::Perspective { degrees } => camera["fov"] = degrees.into(),
            Projection::Orthographic { height } => camera["ortho_height"] = height.into(),
        }
        camera
    }

    pub fn gltf_camera(self) -> Value {
        let (kind, mut projection) = match self.projection {
            Projection::Perspective { degrees } => (
                "perspective",
                json!({ "yfov": degrees.to_radians(), "aspectRatio": 1.0 }),
            ),
            Projection::Orthographic { height } => (
                "orthographic",
                json!({ "xmag": height / 2.0, "ymag": height / 2.0 }),
            ),
        };
        projection["znear"] = self.near().into();
        projection["zfar"] = self.far().into();
        json!({ "type": kind, kind: projection })
    }

    /// The node that carries camera 0.
    pub fn gltf_node(self) -> Value {
        let view = look_to_mat4(DVec3::ZERO, -self.eye.normalize(), DVec3::Y);
        json!({
            "name": "camera",
            "camera": 0,
            "translation": self.eye.to_array(),
            "rotation": DQuat::from_mat4(&view).inverse().to_array(),
        })
    }
}
