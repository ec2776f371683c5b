//! The probe's test cases, from the simplest to the hardest.

use glam::{DAffine2, DMat2, DMat4, DVec2, DVec3};

use super::diagnosis::{Cause, TEXEL};
use crate::scene::{Camera, Material, Mesh, Scene, Texture, Vertex};
use crate::{Image, Result, Settings, View};

const IMAGE_SIDE: u32 = 96;
/// The cells along each side of a quad whose normals vary. There are so many that the `derivative`
/// and `projected` frames agree, as they do in every other case.
const DOMED_CELLS: u32 = 16;

/// A quad from -1 to 1 that faces +z, and how it is mapped, placed and seen.
#[derive(Clone, Copy)]
pub(super) struct Case {
    pub name: &'static str,
    /// The likely cause if this case fails and the simpler ones pass.
    pub suspect: Cause,
    uv: DAffine2,
    /// The number of cells along each side.
    cells: u32,
    /// The direction of the vertex normal at each x and y.
    normal: fn(DVec2) -> DVec3,
    node: DMat4,
    eye: DVec3,
    camera: Camera,
    scale: f64,
}

pub(super) fn all() -> Vec<Case> {
    let plain = Case {
        name: "plain",
        suspect: Cause::Unknown,
        uv: DAffine2::IDENTITY,
        cells: 1,
        normal: |_| DVec3::Z,
        node: DMat4::IDENTITY,
        eye: DVec3::new(0.8, 0.6, 3.0),
        camera: Camera::new(),
        scale: 1.0,
    };
    let with_uv = |name, suspect, columns: [f64; 4]| Case {
        name,
        suspect,
        uv: DAffine2::from_mat2_translation(DMat2::from_cols_array(&columns), DVec2::splat(0.3)),
        ..plain
    };
    let mirrored = with_uv(
        "mirrored in u",
        Cause::LostHandedness,
        [-1.0, 0.0, 0.0, 1.0],
    );
    let behind = DVec3::new(0.8, 0.6, -3.0);
    let foliage = Case {
        name: "foliage, domed normals",
        suspect: Cause::HandednessFromNormal,
        cells: DOMED_CELLS,
        normal: |at| DVec3::new(0.4 * at.x, 1.0, 0.2 * at.y - 0.6 * at.x),
        ..plain
    };
    vec![
        plain,
        with_uv("rotated", Cause::Unknown, [0.6, 0.8, -0.8, 0.6]),
        mirrored,
        with_uv(
            "mirrored in v",
            Cause::LostHandedness,
            [1.0, 0.0, 0.0, -1.0],
        ),
        with_uv(
            "mirrored in both",
            Cause::LostHandedness,
            [-1.0, 0.0, 0.0, -1.0],
        ),
        Case {
            name: "negative scale",
            suspect: Cause::LostHandedness,
            node: DMat4::from_scale(DVec3::new(-1.0, 1.0, 1.0)),
            ..plain
        },
        Case {
            name: "y-flipped projection",
            suspect: Cause::FlippedY,
            camera: Camera::new().with_flipped_y(true),
            ..plain
        },
        Case {
            name: "from behind",
            suspect: Cause::BackFace,
            eye: behind,
            ..plain
        },
        Case {
            name: "mirrored, from behind",
            suspect: Cause::BackFace,
            eye: behind,
            ..mirrored
        },
        with_uv("stretched", Cause::DifferentFrame, [4.0, 0.0, 0.0, 1.0]),
        with_uv("sheared", Cause::DifferentFrame, [1.0, 0.0, 0.7, 1.0]),
        Case {
            name: "non-uniform scale",
            suspect: Cause::DifferentFrame,
            node: DMat4::from_scale(DVec3::new(1.5, 0.5, 1.0)) * DMat4::from_rotation_y(0.5),
            ..plain
        },
        Case {
            name: "orthographic",
            camera: Camera::new().with_orthographic(3.0),
            ..plain
        },
        Case {
            name: "grazing",
            eye: DVec3::new(0.0, -3.0, 0.3),
            ..plain
        },
        with_uv("constant UV", Cause::DegenerateUvs, [0.0; 4]),
        with_uv("UVs on a line", Cause::DegenerateUvs, [0.7, 0.4, 0.35, 0.2]),
        Case {
            name: "scale 1e-9",
            suspect: Cause::Range,
            scale: 1e-9,
            ..plain
        },
        Case {
            name: "scale 1e9",
            suspect: Cause::Range,
            scale: 1e9,
            ..plain
        },
        Case {
            name: "foliage, normals in the plane",
            cells: 1,
            normal: |_| DVec3::Y,
            ..foliage
        },
        Case {
            name: "foliage, normals behind the plane",
            cells: 1,
            normal: |_| DVec3::new(0.0, 1.0, -0.3),
            ..foliage
        },
        foliage,
        Case {
            name: "foliage, mirrored",
            uv: mirrored.uv,
            ..foliage
        },
        Case {
            name: "foliage, from behind",
            eye: behind,
            ..foliage
        },
    ]
}

impl Case {
    pub fn scene(&self) -> Result<Scene> {
        let side = self.cells + 1;
        let vertex = |index: u32| {
            let place = DVec2::new((index % side).into(), (index / side).into());
            let st = place / f64::from(self.cells);
            let xy = st * 2.0 - 1.0;
            Vertex {
                position: xy.extend(0.0).as_vec3().into(),
                normal: (self.normal)(xy).normalize().as_vec3().into(),
                uv: self.uv.transform_point2(st).as_vec2().into(),
            }
        };
        let mut triangles = Vec::new();
        for row in 0..self.cells {
            for below in row * side..row * side + self.cells {
                let above = below + side;
                triangles.extend([[below, below + 1, above + 1], [below, above + 1, above]]);
            }
        }
        let quad = Mesh::new((0..side * side).map(vertex).collect(), triangles)?;
        let material = Material::default()
            .with_double_sided(true)
            .with_normal_map(Texture::new(Image::from_rgba8(1, 1, TEXEL.to_vec())?), 1.0);
        let mut scene = Scene::new();
        scene.add(
            quad,
            material,
            DMat4::from_scale(DVec3::splat(self.scale)) * self.node,
        );
        Ok(scene)
    }

    /// Whether the shader library's `winding` is +1 on the side in view.
    pub fn has_positive_winding(&self) -> bool {
        let shows_front = self.eye.z > 0.0;
        shows_front == self.camera.flips_y()
    }

    pub fn settings(&self) -> Settings {
        Settings::new()
            .with_size(IMAGE_SIDE, IMAGE_SIDE)
            .with_view(View::Normal)
            .with_camera(self.camera.with_eye(self.eye * self.scale))
    }
}
