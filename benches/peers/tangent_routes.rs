//! Drawing with no tangents, against generating them and drawing with an ordinary vertex-tangent
//! shader.

use tangentless::glam::{DMat4, Vec3};
use tangentless::scene::{Camera, Material, Mesh, Scene, Texture, Vertex};
use tangentless::{Frame, Image, Settings, import};

use crate::Bench;
use crate::gltf::{Gltf, normal_png};
use crate::race::{race, report, seconds};
use crate::shapes::Shape;

pub fn ripples(size: u32) -> Vec<u8> {
    normal_png(size, |uv| {
        0.01 * (uv.x * std::f64::consts::TAU * 4.0).sin()
            * (uv.y * std::f64::consts::TAU * 4.0).sin()
    })
}

fn rippled(bench: &Bench) -> Material {
    Material::default().with_normal_map(
        Texture::new(Image::open(bench.write("ripples.png", ripples(256))).unwrap()),
        1.0,
    )
}

fn settings(frame: Frame) -> Settings {
    Settings::new().with_frame(frame).with_camera(
        Camera::new()
            .with_eye([0.0, 2.4, 3.0])
            .with_target([0.0; 3]),
    )
}

/// Generates tangents with meshoptimizer's default options, which are its fastest, reading the
/// vertices in place.
#[expect(
    unsafe_code,
    reason = "the safe wrapper would charge the peer for copying each attribute out"
)]
fn meshoptimizer(shape: &Shape) -> Vec<[f32; 4]> {
    let (indices, stride) = (shape.triangles.as_flattened(), size_of::<Vertex>());
    let (floats, mut corners): (&[f32], _) = (
        bytemuck::cast_slice(&shape.vertices),
        vec![[0.0; 4]; indices.len()],
    );
    let [positions, normals, uvs] = [0, 3, 6].map(|offset| floats[offset..].as_ptr());
    // SAFETY: each attribute has an item every `stride` bytes for every vertex, the indices are in
    // range, and `corners` has room for one tangent per index.
    unsafe {
        let output = corners.as_mut_ptr().cast();
        meshopt::ffi::meshopt_generateTangents(
            output,
            indices.as_ptr(),
            indices.len(),
            positions,
            shape.vertices.len(),
            stride,
            normals,
            stride,
            uvs,
            stride,
            0,
        );
    }
    corners
}

fn scene_with_tangents(
    shape: Shape,
    generate: fn(&Shape) -> Vec<[f32; 4]>,
    material: &Material,
) -> Scene {
    let corners = generate(&shape);
    let (shape, tangents) = shape.with_corner_tangents(&corners);
    scene_of(shape.mesh().with_tangents(tangents).unwrap(), material)
}

fn scene_of(mesh: Mesh, material: &Material) -> Scene {
    let mut scene = Scene::new();
    scene.add(mesh, material.clone(), DMat4::IDENTITY);
    scene
}

/// The time from a file to its first image. For all three contenders, the device is already open
/// and the pipelines are built.
pub fn first_image(bench: &Bench) {
    let torus = Shape::torus([1000, 500]).map_uvs(|st| st * 4.0);
    let (path, material) = (
        bench.write("torus.glb", Gltf::of(&torus, Some(&ripples(256))).glb()),
        rippled(bench),
    );
    let [ours, meshopt, mikktspace] = race(7, |route| {
        // A tangent generator would take over the loaded vertices. A copy stands in for them here,
        // and making it is not timed.
        let shape = torus.clone();
        seconds(|| {
            let loaded = import::load(&path).unwrap();
            match route {
                0 => bench.gpu.render(&loaded, &settings(Frame::Derivative)),
                1 => bench.gpu.render(
                    &scene_with_tangents(shape, meshoptimizer, &material),
                    &settings(Frame::Supplied),
                ),
                _ => bench.gpu.render(
                    &scene_with_tangents(shape, Shape::mikktspace, &material),
                    &settings(Frame::Supplied),
                ),
            }
            .unwrap()
        })
    });
    report("1M triangles, against bevy_mikktspace", &ours, &mikktspace);
    report("1M triangles, against meshoptimizer", &ours, &meshopt);
}

/// Both routes hand the renderer a whole new mesh each frame, so ours gains nothing from
/// `Scene::deform`.
pub fn deform(bench: &Bench) {
    let (rest, material, mut time) = (
        Shape::torus([500, 250]).map_uvs(|st| st * 4.0),
        rippled(bench),
        0.0_f32,
    );
    let [ours, meshopt] = race(25, |route| {
        time += 0.05;
        let mut shape = rest.clone();
        seconds(|| {
            for vertex in &mut shape.vertices {
                let (lift, slope) = (3.0 * vertex.position[0] + time).sin_cos();
                vertex.position[1] += 0.1 * lift;
                vertex.normal = (Vec3::from(vertex.normal)
                    - Vec3::X * 0.3 * slope * vertex.normal[1])
                    .normalize()
                    .into();
            }
            match route {
                0 => bench.gpu.render(
                    &scene_of(shape.mesh(), &material),
                    &settings(Frame::Derivative),
                ),
                _ => bench.gpu.render(
                    &scene_with_tangents(shape, meshoptimizer, &material),
                    &settings(Frame::Supplied),
                ),
            }
            .unwrap()
        })
    });
    report(
        "250k triangles per frame, against meshoptimizer",
        &ours,
        &meshopt,
    );
}
