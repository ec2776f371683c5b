//! A cloth whose positions and normals are rewritten every frame, with no tangents to update.
//! `cargo run --example cloth [FOLDER]` writes the frames.

use std::path::PathBuf;

use tangentless::glam::{DAffine2, DMat4, DVec2, Vec3};
use tangentless::gpu::Headless;
use tangentless::scene::{Camera, Material, Mesh, Scene, Texture, Vertex};
use tangentless::verify::Verifier;
use tangentless::{Filter, Image, Settings};

const CELLS: u32 = 48;

fn wave(vertices: &mut [Vertex], time: f32) {
    let point = |u: f32, v: f32| {
        Vec3::new(
            3.0 * u - 1.5,
            2.0 * v - 1.0,
            0.3 * u * (9.0 * u + 3.0 * v - 4.0 * time).sin(),
        )
    };
    for Vertex {
        position,
        normal,
        uv: [u, v],
    } in vertices
    {
        let here = point(*u, *v);
        *position = here.into();
        *normal = (point(*u + 1e-3, *v) - here)
            .cross(point(*u, *v + 1e-3) - here)
            .normalize()
            .into();
    }
}

fn main() -> tangentless::Result<()> {
    let side = CELLS + 1;
    let vertices = (0..side * side).map(|i| Vertex {
        uv: [i % side, i / side].map(|step| step as f32 / CELLS as f32),
        ..Vertex::default()
    });
    let cells = (0..CELLS * side).filter(|i| i % side < CELLS);
    let mesh = Mesh::new(
        vertices.collect(),
        cells
            .flat_map(|i| [[i, i + 1, i + side + 1], [i, i + side + 1, i + side]])
            .collect(),
    )?;
    let relief = Texture::new(Image::open(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/assets/relief_normal.png"
    ))?);
    let material = Material::new("cloth")
        .with_base_color([0.1, 0.2, 0.6, 1.0])
        .with_double_sided(true)
        .with_normal_map(
            relief.with_transform(DAffine2::from_scale(DVec2::new(6.0, 4.0))),
            1.0,
        );
    let mut scene = Scene::new();
    let cloth = scene.add(mesh, material, DMat4::IDENTITY);

    let gpu = Headless::new()?;
    let settings = Settings::new().with_size(480, 360).with_camera(
        Camera::new()
            .with_eye([0.8, 0.6, 3.6])
            .with_target([0.0; 3]),
    );
    for frame in 0..12_u8 {
        scene.deform(cloth, |vertices| wave(vertices, f32::from(frame) / 8.0))?;
        let image = gpu.render(&scene, &settings)?;
        if let Some(folder) = std::env::args_os().nth(1).map(PathBuf::from) {
            image.save(folder.join(format!("cloth-{frame:02}.png")))?;
        }
    }
    let verification =
        Verifier::new().verify(&gpu, &scene, &settings.with_filter(Filter::Bilinear))?;
    assert!(verification.passed, "{verification}");
    Ok(())
}
