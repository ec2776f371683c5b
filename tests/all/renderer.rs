//! The middleware and the headless device.

use tangentless::glam::{DMat4, DVec3, dcamera};
use tangentless::gpu::{Headless, Renderer};
use tangentless::import::{self, Importer};
use tangentless::scene::{Camera, Material, Scene, Texture};
use tangentless::{ErrorKind, Frame, Image, Settings, View, wgpu};

use crate::gltf::Gltf;
use crate::helpers::*;
use crate::passes::{draw_pass, texture};
use crate::shapes::Shape;

fn vertex_bytes(scene: &Scene, frame: Frame) -> u64 {
    let gpu = &gpus()[0];
    let mut renderer = Renderer::new(gpu.device(), wgpu::TextureFormat::Rgba8Unorm);
    renderer
        .prepare(
            gpu.device(),
            gpu.queue(),
            scene,
            &Settings::new().with_frame(frame),
        )
        .unwrap();
    renderer.vertex_bytes()
}

fn limited(limits: wgpu::Limits) -> Headless {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends: wgpu::Backends::from_env().unwrap_or(wgpu::Backends::PRIMARY),
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    });
    Headless::with_adapter(&Headless::choose_adapter(&instance, None).unwrap(), limits).unwrap()
}

#[test]
fn the_default_path_uploads_32_bytes_per_vertex_even_if_the_mesh_has_tangents() {
    let scene = Importer::new()
        .with_tangents(true)
        .load(asset("keg.glb"))
        .unwrap();
    let vertices = scene.meshes()[0].vertices().len() as u64;
    assert_eq!(vertex_bytes(&scene, Frame::Derivative), 32 * vertices);
    assert_eq!(vertex_bytes(&scene, Frame::Supplied), 48 * vertices);
}

#[test]
fn the_default_path_splits_no_vertex_at_a_mirror_seam() {
    let scene = import::load(asset("tiles.obj")).unwrap();
    assert_eq!(vertex_bytes(&scene, Frame::Derivative), 32 * 9);
    assert_eq!(vertex_bytes(&scene, Frame::MikkTSpace), 48 * 16);
}

#[test]
fn the_default_path_does_not_read_a_files_tangents() {
    let mut gltf = Gltf::of(&Shape::plane([1, 1]), Some(&tilted_png()));
    gltf.first_primitive()["attributes"]["TANGENT"] = 99.into();
    let scene = Importer::new().load_bytes(gltf.glb(), "a.glb").unwrap();
    assert_vectors(&scene, &normals(), 0.5, |_, _| Some(TILT));
    assert_says(
        gpus()[0]
            .render(&scene, &normals().with_frame(Frame::Supplied))
            .unwrap_err(),
        &["with_tangents"],
    );
    assert_says(
        Importer::new()
            .with_tangents(true)
            .load_bytes(gltf.glb(), "a.glb")
            .unwrap_err(),
        &["accessor 99"],
    );
}

#[test]
fn rewritten_vertices_draw_in_the_next_frame() {
    let mut scene = scene_of(Shape::plane([1, 1]).mesh(), tilted_material());
    for expected in [
        TILT,
        DVec3::new(-TILT.y, TILT.x, TILT.z),
        DVec3::new(-TILT.x, -TILT.y, TILT.z),
    ] {
        for frame in [Frame::Derivative, Frame::MikkTSpace, Frame::Derivative] {
            assert_vectors(&scene, &normals().with_frame(frame), 0.05, |_, _| {
                Some(expected)
            });
        }
        scene
            .deform(0, |vertices| {
                vertices.iter_mut().for_each(|vertex| {
                    vertex.position = [-vertex.position[1], vertex.position[0], 0.0]
                })
            })
            .unwrap();
    }
    scene
        .deform(0, |vertices| vertices[1].position[0] = f32::NAN)
        .unwrap();
    assert_says(
        gpus()[0].render(&scene, &normals()).unwrap_err(),
        &["not finite"],
    );
    assert_says(scene.deform(1, |_| {}).unwrap_err(), &["no mesh 1"]);
}

#[test]
fn a_mesh_larger_than_one_buffer_draws_the_same() {
    let gpu = limited(wgpu::Limits {
        max_buffer_size: 16 << 10,
        ..wgpu::Limits::downlevel_webgl2_defaults()
    });
    let mut twist = Gltf::of(&Shape::torus([64, 32]), Some(&tilted_png()));
    twist.first_primitive()["targets"] = serde_json::json!([{ "POSITION": 1 }]);
    twist.json["meshes"][0]["weights"] = serde_json::json!([0.3]);
    let scene = Importer::new().load_bytes(twist.glb(), "a.glb").unwrap();
    assert!(size_of_val(scene.meshes()[0].vertices()) > 64 << 10);
    assert_eq!(
        gpu.render(&scene, &normals()).unwrap(),
        gpus()[0].render(&scene, &normals()).unwrap()
    );
}

#[test]
fn a_texture_past_the_adapters_limit_is_scaled_down_with_a_warning() {
    let gpu = limited(wgpu::Limits {
        max_texture_dimension_2d: 128,
        ..wgpu::Limits::downlevel_webgl2_defaults()
    });
    let wide = Image::from_rgba8(512, 2, [173, 189, 230, 255].repeat(1024)).unwrap();
    let scene = scene_of(
        Shape::plane([1, 1]).mesh(),
        Material::default().with_normal_map(Texture::new(wide), 1.0),
    );
    assert!(degrees(center(&gpu.render(&scene, &normals()).unwrap()), TILT) < 0.5);
    assert_says(gpu.take_warnings().concat(), &["scaled down to 128x1"]);
    assert_eq!(
        gpu.render(&scene, &normals().with_size(129, 1))
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
}

#[test]
fn a_triangle_too_long_for_some_rasterisers_gets_a_warning() {
    let gpu = limited(wgpu::Limits::downlevel_webgl2_defaults());
    let scene = scene_of(Shape::plane([1, 1]).mesh(), tilted_material());
    for (distance, warnings) in [(1e-4, 0), (1e-6, 1)] {
        gpu.render(
            &scene,
            &normals().with_camera(looking_from(DVec3::Z * distance)),
        )
        .unwrap();
        let taken = gpu.take_warnings();
        assert_eq!(taken.len(), warnings);
        assert!(
            taken
                .iter()
                .all(|warning| warning.contains("million pixels long"))
        );
    }
}

#[test]
fn a_lost_device_is_an_error() {
    let (gpu, scene) = (
        limited(wgpu::Limits::downlevel_webgl2_defaults()),
        Importer::new().load_sample().unwrap(),
    );
    gpu.device().destroy();
    assert_eq!(
        gpu.render(&scene, &normals()).unwrap_err().kind(),
        ErrorKind::Gpu
    );
}

#[test]
fn your_own_matrices_may_reverse_depth() {
    let mut scene = placed(
        Shape::plane([1, 1]).mesh(),
        tilted_material(),
        DMat4::from_translation(DVec3::Z * 0.1),
    );
    scene.add(
        Shape::plane([1, 1]).map_positions(|p| p / 2.0).mesh(),
        Material::default(),
        DMat4::IDENTITY,
    );
    let projection = dcamera::rh::proj::directx::perspective_infinite_reverse(1.0, 1.0, 0.1);
    let camera = Camera::from_matrices(DMat4::from_translation(DVec3::Z * -3.0), projection);
    assert_vectors(&scene, &normals().with_camera(camera), 0.05, |_, _| {
        Some(TILT)
    });
}

#[test]
fn an_8_bit_target_gets_the_image_that_a_png_would_hold() {
    let (gpu, scene) = (&gpus()[0], import::load(asset("tiles.obj")).unwrap());
    for format in [
        wgpu::TextureFormat::Rgba8Unorm,
        wgpu::TextureFormat::Bgra8UnormSrgb,
    ] {
        let mut renderer =
            Renderer::new(gpu.device(), format).with_depth_format(wgpu::TextureFormat::Depth24Plus);
        for view in [View::Lit, View::Normal, View::Uv] {
            let settings = square_on(64).with_view(view);
            renderer
                .prepare(gpu.device(), gpu.queue(), &scene, &settings)
                .unwrap();
            let color = texture(
                gpu,
                [64, 64],
                format,
                wgpu::TextureUsages::RENDER_ATTACHMENT,
            );
            let depth = Some(renderer.depth_format());
            let shown = draw_pass(gpu, &color, depth, |pass| renderer.render(pass)).to_rgba8();
            let saved = gpu.render(&scene, &settings).unwrap().to_rgba8();
            assert!(
                shown.iter().zip(saved).all(|(a, b)| a.abs_diff(b) <= 1),
                "{format:?}, {view}"
            );
        }
    }
}

#[test]
fn axes_are_drawn_along_t_and_b() {
    let scene = scene_of(
        Shape::plane([1, 1])
            .map_uvs(|st| st * tangentless::glam::dvec2(-1.0, 1.0))
            .mesh(),
        Material::default(),
    );
    for (_, image) in everywhere(&scene, &square_on(96).with_view(View::Lit).with_axes(true)) {
        // One cross starts at (18, 18). T points left here, B up, and N at the viewer.
        assert_eq!(
            [(15, 18), (18, 15), (18, 18)].map(|(x, y)| vector_at(&image, x, y)),
            DVec3::AXES
        );
    }
}
