//! Devices, scenes, files and measurements that the tests share.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use tangentless::glam::{DMat3, DMat4, DVec3, Vec4};
use tangentless::gpu::Headless;
use tangentless::scene::{Camera, Material, Mesh, Scene, Texture};
use tangentless::wgpu::Backends;
use tangentless::{DirectionalLight, Filter, Image, Settings, View, reference};

pub use crate::folder::*;
use crate::shapes::Shape;

/// The back end that `WGPU_BACKEND` names. Otherwise Vulkan and GL on Linux, and the platform's own
/// elsewhere. A missing one fails with advice.
pub fn gpus() -> &'static [Headless] {
    static GPUS: LazyLock<tangentless::Result<Vec<Headless>>> = LazyLock::new(|| {
        let backends = match Backends::from_env() {
            Some(chosen) => vec![chosen],
            None if cfg!(target_os = "linux") => vec![Backends::VULKAN, Backends::GL],
            None => vec![Backends::PRIMARY],
        };
        backends
            .iter()
            .map(|&backend| Headless::with_backends(backend))
            .collect()
    });
    GPUS.as_ref().unwrap()
}

pub fn cpu(scene: &Scene, settings: &Settings) -> Image {
    reference::render(scene, settings).unwrap()
}

/// The reference's image, then each back end's.
pub fn everywhere(scene: &Scene, settings: &Settings) -> Vec<(&'static str, Image)> {
    let on_gpus = gpus()
        .iter()
        .map(|gpu| (gpu.adapter_name(), gpu.render(scene, settings).unwrap()));
    [("the reference", cpu(scene, settings))]
        .into_iter()
        .chain(on_gpus)
        .collect()
}

pub fn asset(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("assets")
        .join(name)
}

/// What [`tilted_map`] holds.
pub const TILT: DVec3 = DVec3::new(0.36, 0.48, 0.8);

pub fn constant_image(rgb: DVec3) -> Image {
    Image::from_rgba_f32(1, 1, rgb.as_vec3().extend(1.0).to_array().to_vec()).unwrap()
}

pub fn tilted_map() -> Texture {
    Texture::new(constant_image(TILT * 0.5 + 0.5))
}

pub fn tilted_material() -> Material {
    Material::default()
        .with_double_sided(true)
        .with_normal_map(tilted_map(), 1.0)
}

pub fn tilted_png() -> Vec<u8> {
    crate::gltf::png(2, |_| TILT * 0.5 + 0.5)
}

pub fn scene_of(mesh: Mesh, material: Material) -> Scene {
    placed(mesh, material, DMat4::IDENTITY)
}

pub fn placed(mesh: Mesh, material: Material, transform: DMat4) -> Scene {
    let mut scene = Scene::new();
    scene.add(mesh, material, transform);
    scene
}

/// A small, framed picture of the shading normals.
pub fn normals() -> Settings {
    Settings::new()
        .with_size(96, 96)
        .with_view(View::Normal)
        .with_filter(Filter::Bilinear)
}

/// Looks straight at the square from -1 to 1, which fills the image.
pub fn square_on(size: u32) -> Settings {
    normals()
        .with_size(size, size)
        .with_camera(looking_from(DVec3::Z * 3.0).with_orthographic(2.0))
}

pub fn looking_from(eye: DVec3) -> Camera {
    Camera::new().with_eye(eye).with_target(DVec3::ZERO)
}

/// World to eye directions for a camera at `eye` that looks at the origin.
pub fn eye_rotation(eye: DVec3) -> DMat3 {
    let right = DVec3::Y.cross(eye).normalize();
    DMat3::from_cols(right, eye.normalize().cross(right), eye.normalize()).transpose()
}

pub fn vector_at(image: &Image, x: u32, y: u32) -> DVec3 {
    Vec4::from(image.pixel(x, y).unwrap()).truncate().as_dvec3()
}

pub fn center(image: &Image) -> DVec3 {
    vector_at(image, image.width() / 2, image.height() / 2)
}

/// The pixels that something covers.
pub fn drawn(image: &Image) -> impl Iterator<Item = (u32, u32, DVec3)> {
    let all = (0..image.height()).flat_map(|y| (0..image.width()).map(move |x| (x, y)));
    all.filter(|&(x, y)| image.pixel(x, y).unwrap()[3] != 0.0)
        .map(|(x, y)| (x, y, vector_at(image, x, y)))
}

pub fn degrees(a: DVec3, b: DVec3) -> f64 {
    assert!(a.length() > 0.0 && b.length() > 0.0, "{a} against {b}");
    a.cross(b).length().atan2(a.dot(b)).to_degrees()
}

pub fn p99(mut errors: Vec<f64>) -> f64 {
    assert!(
        errors.len() >= 50,
        "only {} pixels were measured",
        errors.len()
    );
    errors.sort_by(f64::total_cmp);
    errors[errors.len() * 99 / 100]
}

/// On every device each drawn pixel is a unit vector, and 99% are within `limit` degrees of
/// `expected`.
#[track_caller]
pub fn assert_vectors(
    scene: &Scene,
    settings: &Settings,
    limit: f64,
    expected: impl Fn(u32, u32) -> Option<DVec3>,
) {
    for (device, image) in everywhere(scene, settings) {
        assert!(
            drawn(&image).all(|(.., vector)| (vector.length() - 1.0).abs() < 1e-3),
            "{device} drew NaN or black"
        );
        let error = p99(drawn(&image)
            .filter_map(|(x, y, vector)| Some(degrees(vector, expected(x, y)?)))
            .collect());
        assert!(
            error <= limit,
            "{device}: p99 is {error}°, with {} at the centre",
            center(&image)
        );
    }
}

/// A quad that faces +z, seen from one side, with its UVs mirrored in u or not.
#[derive(Clone, Copy, Debug)]
pub struct QuadCase {
    /// 1, or -1 from behind.
    pub side: f64,
    /// 1, or -1 where u runs against x.
    pub mirror: f64,
}

impl QuadCase {
    pub fn all() -> [Self; 4] {
        [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
            .map(|(side, mirror)| Self { side, mirror })
    }

    pub fn shape(self) -> Shape {
        Shape::plane([1, 1]).map_uvs(|st| st.with_x(0.5 + (st.x - 0.5) * self.mirror))
    }

    pub fn eye(self) -> DVec3 {
        DVec3::new(0.9, 0.7, 3.0 * self.side)
    }

    pub fn settings(self, view: View) -> Settings {
        normals()
            .with_view(view)
            .with_camera(looking_from(self.eye()))
    }

    /// How a vector of the front's appears in a picture.
    pub fn seen(self, world: DVec3) -> DVec3 {
        eye_rotation(self.eye()) * world * self.side
    }

    /// The same for a vector in tangent space.
    pub fn seen_mapped(self, mapped: DVec3) -> DVec3 {
        self.seen(mapped.with_x(mapped.x * self.mirror))
    }
}

/// Linear light from one white lamp of unit strength, on an orthographic view from `eye`.
pub fn under_one_lamp(eye: DVec3, to_light: DVec3) -> Settings {
    square_on(8)
        .with_view(View::Lit)
        .with_camera(looking_from(eye * 3.0).with_orthographic(0.5))
        .with_tone_mapping(false)
        .with_ambient([0.0; 3])
        .with_lights([DirectionalLight::new(to_light, [1.0; 3])])
}

/// On every device the centre has this colour, to within what 16-bit floats hold.
#[track_caller]
pub fn assert_radiance(scene: &Scene, settings: &Settings, expected: DVec3) {
    for (device, image) in everywhere(scene, settings) {
        let actual = center(&image);
        let is_near = actual.abs_diff_eq(expected, 4e-3 * expected.max_element());
        assert!(is_near, "{device}: {actual} is not {expected}");
    }
}

#[track_caller]
pub fn assert_near(actual: DVec3, expected: impl Into<DVec3>, tolerance: f64) {
    let expected = expected.into();
    assert!(
        actual.abs_diff_eq(expected, tolerance),
        "{actual} is not {expected}"
    );
}

/// The binary, run inside the folder.
impl Folder {
    pub fn with_assets(self) -> Self {
        for entry in std::fs::read_dir(asset("")).unwrap().flatten() {
            std::fs::copy(entry.path(), self.path("").join(entry.file_name())).unwrap();
        }
        self
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tangentless"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.path(""));
        forget_ci(&mut command);
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }
}
