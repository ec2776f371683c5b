//! The camera.

use glam::{DMat4, DVec3};

/// A world-space camera with +y up.
///
/// If you do not set its position or its target, they are chosen so that the whole scene is in
/// view. The near and far planes are fitted to the scene, unless you
/// [supply the matrices](Self::from_matrices).
///
/// ```
/// use tangentless::glam::{DMat4, DVec3};
/// use tangentless::scene::{Camera, Material, Scene};
/// use tangentless::Settings;
///
/// # use tangentless::scene::{Mesh, Vertex};
/// # let vertex = |x, y| Vertex { position: [x, y, 0.0], normal: [0.0, 0.0, 1.0], uv: [x, y] };
/// # let vertices = vec![vertex(0.0, 0.0), vertex(1.0, 0.0), vertex(1.0, 1.0), vertex(0.0, 1.0)];
/// # let square = Mesh::new(vertices, vec![[0, 1, 2], [0, 2, 3]])?;
/// let mut scene = Scene::new();
/// scene.add(square, Material::default(), DMat4::IDENTITY); // From (0, 0) to (1, 1).
///
/// // With no target set, the camera looks at the centre of the scene.
/// let camera = Camera::new().with_eye([2.0, 1.0, 3.0]).with_fov(30.0);
/// let (_, target) = Settings::new().with_camera(camera).eye_and_target(&scene)?;
/// assert_eq!(target, DVec3::new(0.5, 0.5, 0.0));
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    eye: Option<DVec3>,
    target: Option<DVec3>,
    pub(crate) lens: Lens,
    flip_y: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(
    clippy::large_enum_variant,
    reason = "a box would cost `Camera` its `Copy`"
)]
pub(crate) enum Lens {
    Perspective { degrees: f64 },
    Orthographic { height: f64 },
    Matrices { view: DMat4, projection: DMat4 },
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            eye: None,
            target: None,
            lens: Lens::Perspective {
                degrees: Self::DEFAULT_FOV,
            },
            flip_y: false,
        }
    }
}

impl Camera {
    /// The vertical field of view, in degrees, unless [`with_fov`](Self::with_fov) sets another.
    pub const DEFAULT_FOV: f64 = 45.0;

    /// A camera that frames the scene from +z, or face on if the scene is flat along x or y.
    pub fn new() -> Self {
        Self::default()
    }

    /// A camera with your own view and projection matrices, for drawing into a render pass that you
    /// also draw into.
    ///
    /// Eye space looks down -z and clip depth runs from 0 to 1. The projection may flip y or
    /// reverse depth.
    pub fn from_matrices(view: DMat4, projection: DMat4) -> Self {
        Self {
            lens: Lens::Matrices { view, projection },
            ..Self::default()
        }
    }

    /// Sets the camera's position. By default it is placed so that the whole scene is in view.
    #[must_use]
    pub fn with_eye(self, eye: impl Into<DVec3>) -> Self {
        Self {
            eye: Some(eye.into()),
            ..self
        }
    }

    /// Sets the point that the camera looks at. The default is the centre of the scene.
    #[must_use]
    pub fn with_target(self, target: impl Into<DVec3>) -> Self {
        Self {
            target: Some(target.into()),
            ..self
        }
    }

    /// Uses a perspective projection with this vertical field of view.
    #[must_use]
    pub fn with_fov(self, degrees: f64) -> Self {
        Self {
            lens: Lens::Perspective { degrees },
            ..self
        }
    }

    /// Uses an orthographic projection that spans this many world units from top to bottom.
    #[must_use]
    pub fn with_orthographic(self, height: f64) -> Self {
        Self {
            lens: Lens::Orthographic { height },
            ..self
        }
    }

    /// Whether the projection flips y, which turns the image upside down.
    #[must_use]
    pub fn with_flipped_y(self, flip_y: bool) -> Self {
        Self { flip_y, ..self }
    }

    /// The camera's position, or `None` if it is chosen to frame the scene.
    pub fn eye(&self) -> Option<DVec3> {
        self.eye
    }

    /// The point that the camera looks at, or `None` if that is the centre of the scene.
    pub fn target(&self) -> Option<DVec3> {
        self.target
    }

    /// The vertical field of view in degrees, if the projection is perspective.
    pub fn fov(&self) -> Option<f64> {
        match self.lens {
            Lens::Perspective { degrees } => Some(degrees),
            _ => None,
        }
    }

    /// The height of the view in world units, if the projection is orthographic.
    pub fn orthographic_height(&self) -> Option<f64> {
        match self.lens {
            Lens::Orthographic { height } => Some(height),
            _ => None,
        }
    }

    /// The view and projection matrices, if the camera was made [from
    /// matrices](Self::from_matrices).
    pub fn matrices(&self) -> Option<(DMat4, DMat4)> {
        match self.lens {
            Lens::Matrices { view, projection } => Some((view, projection)),
            _ => None,
        }
    }

    /// Whether the projection flips y.
    pub fn flips_y(&self) -> bool {
        self.flip_y
    }
}
