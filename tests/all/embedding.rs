//! The renderer inside an application: a scene that changes, several views, and the caller's
//! lights.

use std::f64::consts::PI;

use tangentless::glam::{DMat4, DVec3, Vec4, dvec3};
use tangentless::gpu::Renderer;
use tangentless::scene::{Alpha, Camera, InstanceId, Material, Scene};
use tangentless::wgpu::{TextureFormat, TextureUsages};
use tangentless::{DirectionalLight, ErrorKind, Image, Settings, View};

use crate::helpers::*;
use crate::passes::{draw_pass, record_pass, texture};
use crate::shapes::Shape;

const RED: [f64; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f64; 4] = [0.0, 1.0, 0.0, 1.0];
const DEPTH: Option<TextureFormat> = Some(Renderer::DEPTH_FORMAT);

/// The transform that puts a strip in one of four columns of [`square_on`]'s image.
fn in_column(column: u32) -> DMat4 {
    DMat4::from_translation(DVec3::X * (0.5 * f64::from(column) - 0.75))
}

/// A scene with a red instance of one mesh in each of these columns.
fn columns(columns: &[u32]) -> (Scene, Vec<InstanceId>) {
    let mut scene = Scene::new();
    let strip = Shape::plane([1, 1]).map_positions(|p| p * dvec3(0.25, 1.0, 1.0));
    let mesh = scene.add_mesh(strip.mesh());
    let red = scene.add_material(Material::new("red").with_base_color(RED));
    let ids = columns
        .iter()
        .map(|&column| scene.add_instance(mesh, red, in_column(column)).unwrap());
    let ids = ids.collect();
    (scene, ids)
}

fn lit() -> Settings {
    square_on(32).with_view(View::Lit).with_background([0.0; 4])
}

/// A letter for the colour of each of the four columns.
fn letters(image: &Image) -> String {
    let letter = |column: u32| match image.pixel(8 * column + 4, 16).unwrap() {
        [.., 0.0] => '.',
        [red, green, ..] if red > green => 'R',
        _ => 'G',
    };
    (0..4).map(letter).collect()
}

#[track_caller]
fn assert_columns(scene: &Scene, expected: &str) {
    for (device, image) in everywhere(scene, &lit()) {
        assert_eq!(letters(&image), expected, "{device}");
    }
}

fn prepared(
    scene: &Scene,
    settings: &Settings,
    format: TextureFormat,
) -> tangentless::Result<Renderer> {
    let gpu = &gpus()[0];
    let mut renderer = Renderer::new(gpu.device(), format);
    renderer.prepare(gpu.device(), gpu.queue(), scene, settings)?;
    Ok(renderer)
}

fn draw_calls(scene: &Scene) -> usize {
    prepared(scene, &lit(), TextureFormat::Rgba16Float)
        .unwrap()
        .draw_call_count()
}

#[test]
fn instances_can_be_moved_hidden_changed_and_removed() {
    let (mut scene, ids) = columns(&[0, 1]);
    assert_columns(&scene, "RR..");
    scene.set_transform(ids[1], in_column(3)).unwrap();
    assert_columns(&scene, "R..R");
    scene.set_visible(ids[0], false).unwrap();
    assert_columns(&scene, "...R");
    assert_eq!(scene.triangle_count(), 2);

    scene.set_visible(ids[0], true).unwrap();
    let green = scene.add_material(Material::new("green").with_base_color(GREEN));
    scene.set_material(ids[1], green).unwrap();
    assert_columns(&scene, "R..G");
    let red = scene.instance(ids[0]).unwrap().material();
    let old = scene
        .replace_material(red, Material::default().with_base_color(GREEN))
        .unwrap();
    assert_eq!((old.name(), old.base_color()), ("red", RED));
    assert_columns(&scene, "G..G");

    scene.remove_instance(ids[0]).unwrap();
    assert_columns(&scene, "...G");
    let kept = scene.instance(ids[1]).unwrap();
    assert_eq!(
        (kept.transform(), kept.material(), kept.is_visible()),
        (in_column(3), green, true)
    );
}

#[test]
fn a_stale_or_foreign_handle_is_an_error() {
    let (mut scene, ids) = columns(&[0]);
    let instance = scene.instances()[0].clone();
    scene.remove_instance(ids[0]).unwrap();
    scene
        .add_instance(instance.mesh(), instance.material(), in_column(1))
        .unwrap();
    assert!(scene.instance(ids[0]).is_none());
    assert_says(scene.set_visible(ids[0], false).unwrap_err(), &["removed"]);
    assert_says(
        scene.remove_instance(columns(&[0]).1[0]).unwrap_err(),
        &["another scene"],
    );
    let in_empty = Scene::new().add_instance(instance.mesh(), instance.material(), DMat4::IDENTITY);
    assert_says(in_empty.unwrap_err(), &["no mesh 0"]);
    assert_columns(&scene, ".R..");
}

#[test]
fn a_loaded_skin_moves_with_its_instance() {
    let scene = tangentless::import::load(asset("twist.glb")).unwrap();
    let (eye, shift) = (dvec3(1.0, 1.0, 6.0), dvec3(5.0, -3.0, 2.0));
    let seen_from = |shift: DVec3| {
        normals()
            .with_time(0.6)
            .with_camera(Camera::new().with_eye(eye + shift).with_target(shift))
    };
    let moved = crate::frame_checks::transformed(scene.clone(), DMat4::from_translation(shift));
    crate::frame_checks::assert_same_vectors(
        (&scene, &seen_from(DVec3::ZERO)),
        (&moved, &seen_from(shift)),
    );
}

#[test]
fn an_empty_scene_draws_the_background() {
    let background = [0.25, 0.5, 0.75, 1.0];
    let (mut hidden, ids) = columns(&[0]);
    hidden.set_visible(ids[0], false).unwrap();
    for scene in [Scene::new(), hidden] {
        for camera in [
            Camera::new(),
            Camera::new().with_eye(DVec3::ZERO),
            looking_from(DVec3::Z),
        ] {
            let settings = lit().with_camera(camera).with_background(background);
            for (device, image) in everywhere(&scene, &settings) {
                assert!(
                    image
                        .pixels()
                        .all(|pixel| pixel.map(f64::from) == background),
                    "{device}"
                );
            }
        }
    }
}

#[test]
fn instances_of_a_mesh_share_a_draw_and_those_out_of_view_have_none() {
    let (mut scene, ids) = columns(&[0, 1, 2, 3]);
    assert_eq!(draw_calls(&scene), 1);
    // A mirrored one winds the other way.
    scene
        .set_transform(
            ids[1],
            in_column(1) * DMat4::from_scale(dvec3(-1.0, 1.0, 1.0)),
        )
        .unwrap();
    assert_eq!(draw_calls(&scene), 2);
    assert_columns(&scene, "RRRR");
    for outside in [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y, DVec3::Z] {
        for &id in &ids {
            scene
                .set_transform(id, DMat4::from_translation(outside * 3.5))
                .unwrap();
        }
        assert_eq!(draw_calls(&scene), 0, "{outside}");
    }
}

#[test]
fn blended_instances_keep_their_order() {
    let mut scene = Scene::new();
    let mesh = scene.add_mesh(Shape::plane([1, 1]).mesh());
    let [red, green] = [RED, GREEN].map(|[r, g, b, _]| {
        scene.add_material(
            Material::default()
                .with_base_color([r, g, b, 0.6])
                .with_alpha(Alpha::Blend),
        )
    });
    for (z, material) in [(0.3, red), (0.0, red), (0.2, green), (0.1, red)] {
        scene
            .add_instance(mesh, material, DMat4::from_translation(DVec3::Z * z))
            .unwrap();
    }
    assert_eq!(draw_calls(&scene), 3);
    let expected = center(&cpu(&scene, &lit()));
    for (_, image) in everywhere(&scene, &lit()) {
        assert_near(center(&image), expected, 0.005);
    }
}

#[test]
fn two_views_draw_in_one_pass() {
    let (scene, _) = columns(&[0]);
    let mirrored = lit().with_camera(
        looking_from(DVec3::Z * 3.0)
            .with_orthographic(2.0)
            .with_flipped_y(true),
    );
    let shifted = Camera::new()
        .with_eye([-1.0, 0.0, 3.0])
        .with_target([-1.0, 0.0, 0.0]);
    let views = [mirrored, lit().with_camera(shifted.with_orthographic(2.0))];
    for gpu in gpus() {
        let mut renderer = Renderer::new(gpu.device(), TextureFormat::Rgba16Float);
        renderer
            .prepare_views(gpu.device(), gpu.queue(), &scene, &views)
            .unwrap();
        let target = texture(
            gpu,
            [64, 32],
            renderer.format(),
            TextureUsages::RENDER_ATTACHMENT,
        );
        let image = draw_pass(gpu, &target, DEPTH, |pass| {
            for view in 0..2 {
                pass.set_viewport(32.0 * view as f32, 0.0, 32.0, 32.0, 0.0, 1.0);
                renderer.render_view(pass, view).unwrap();
            }
            assert_says(renderer.render_view(pass, 2).unwrap_err(), &["no view 2"]);
        });
        let covered: Vec<u32> = (0..8)
            .filter(|column| image.pixel(8 * column + 4, 16).unwrap()[3] > 0.0)
            .collect();
        assert_eq!(covered, [0, 6], "{}", gpu.adapter_name());
    }
}

#[test]
fn a_recorded_pass_is_not_changed_by_the_next_prepare() {
    let gpu = &gpus()[0];
    let (mut scene, ids) = columns(&[0]);
    let mut renderer = Renderer::new(gpu.device(), TextureFormat::Rgba16Float);
    let targets = [0, 1].map(|_| {
        texture(
            gpu,
            [32, 32],
            renderer.format(),
            TextureUsages::RENDER_ATTACHMENT,
        )
    });
    let passes = [0, 1].map(|column| {
        scene.set_transform(ids[0], in_column(column)).unwrap();
        renderer
            .prepare(gpu.device(), gpu.queue(), &scene, &lit())
            .unwrap();
        record_pass(gpu, &targets[column as usize], DEPTH, |pass| {
            renderer.render(pass)
        })
    });
    gpu.queue().submit(passes);
    assert_eq!(
        targets.map(|target| letters(&gpu.read(&target).unwrap())),
        ["R...", ".R.."]
    );
}

#[test]
fn many_cameras_in_one_submission_each_keep_their_view() {
    let (scene, _) = columns(&[0]);
    for gpu in gpus() {
        let mut renderer = Renderer::new(gpu.device(), TextureFormat::Rgba16Float);
        let usage = TextureUsages::RENDER_ATTACHMENT;
        // There are more passes than the renderer pools buffers for. Later rounds reuse the pool.
        let targets = [(); 12].map(|()| texture(gpu, [32, 32], renderer.format(), usage));
        for round in 0..3 {
            let column_of = |pass: usize| (pass + round) % 4;
            let passes = targets.iter().enumerate().map(|(pass, target)| {
                let target_point = DVec3::NEG_X * 0.5 * column_of(pass) as f64;
                let camera = Camera::new()
                    .with_eye(target_point + DVec3::Z * 3.0)
                    .with_target(target_point)
                    .with_orthographic(2.0);
                renderer
                    .prepare(
                        gpu.device(),
                        gpu.queue(),
                        &scene,
                        &lit().with_camera(camera),
                    )
                    .unwrap();
                record_pass(gpu, target, DEPTH, |pass| renderer.render(pass))
            });
            gpu.queue().submit(passes.collect::<Vec<_>>());
            for (pass, target) in targets.iter().enumerate() {
                let expected = ["R...", ".R..", "..R.", "...R"][column_of(pass)];
                let shown = letters(&gpu.read(target).unwrap());
                assert_eq!(shown, expected, "{}, round {round}", gpu.adapter_name());
            }
        }
    }
}

#[test]
fn your_own_lights_add_in_linear_hdr() {
    let white = Material::default()
        .with_base_color([1.0; 4])
        .with_metal_rough(0.0, 1.0);
    let scene = scene_of(Shape::plane([1, 1]).mesh(), white);
    let dark = lit()
        .with_tone_mapping(false)
        .with_ambient([0.0; 3])
        .with_lights([]);
    // Lit and seen head on at roughness 1: the diffuse 0.96 / π, and 0.04 of a lobe of 1 / 4π.
    let reflected = 0.97 / PI;
    let head_on = |color| DirectionalLight::new(DVec3::Z, color);
    let behind = DirectionalLight::new(DVec3::NEG_Z, [9.0; 3]);
    let cases = [
        (dark.clone(), DVec3::ZERO),
        (
            dark.clone().with_lights([head_on([40.0, 0.0, 0.0])]),
            DVec3::X * 40.0 * reflected,
        ),
        (
            dark.clone()
                .with_lights([head_on([4.0, 0.0, 0.0]), behind, head_on([4.0, 20.0, 0.0])]),
            dvec3(8.0, 20.0, 0.0) * reflected,
        ),
        (
            dark.clone().with_lights([head_on([1e9, 0.0, 0.0])]),
            DVec3::X * 65504.0,
        ),
        // All the ambient light is diffused, and Karis's approximation adds 1.57% of specular
        // reflection.
        (
            dark.clone().with_ambient([0.5, 2.0, 3.0]),
            dvec3(0.5, 2.0, 3.0) * 1.0157,
        ),
    ];
    for (settings, expected) in cases {
        for (_, image) in everywhere(&scene, &settings) {
            assert_near(center(&image), expected, 2e-3 * expected.length());
        }
    }
    let tone_mapped = dark
        .with_lights([head_on([40.0; 3])])
        .with_tone_mapping(true);
    for (device, image) in everywhere(&scene, &tone_mapped) {
        assert!((0.99..1.0).contains(&center(&image).x), "{device}");
    }
}

#[test]
fn bad_lights_get_an_error_that_names_the_cause() {
    let light = DirectionalLight::new(DVec3::Z, [1.0; 3]);
    for (settings, cause) in [
        (lit().with_lights([light; 9]), "9 lights"),
        (
            lit().with_lights([DirectionalLight::new(DVec3::ZERO, [1.0; 3])]),
            "direction",
        ),
        (
            lit().with_lights([DirectionalLight::new(DVec3::Z, [f64::NAN; 3])]),
            "colour",
        ),
        (lit().with_ambient([-1.0; 3]), "colour"),
    ] {
        assert_says(
            gpus()[0].render(&columns(&[0]).0, &settings).unwrap_err(),
            &[cause],
        );
    }
}

#[test]
fn an_unusable_target_gets_an_error_that_names_its_format() {
    let glass = scene_of(
        Shape::plane([1, 1]).mesh(),
        Material::new("glass").with_alpha(Alpha::Blend),
    );
    for (format, settings, cause) in [
        (TextureFormat::Rgba32Uint, lit(), "cannot blend"),
        (TextureFormat::Rgba32Float, lit(), "cannot blend"),
        (
            TextureFormat::Rgba32Uint,
            square_on(8).with_msaa(4),
            "4 samples",
        ),
        (TextureFormat::Rgba8Uint, square_on(8), "cannot draw"),
        (TextureFormat::Depth32Float, square_on(8), "cannot draw"),
        (TextureFormat::Rgba8Snorm, square_on(8), "cannot draw"),
    ] {
        let error = prepared(&glass, &settings, format).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert_says(error, &[&format!("{format:?}"), cause]);
    }
    gpus()[0].check().unwrap();
}

#[test]
fn targets_of_one_and_two_channels_get_raw_values_too() {
    let gpu = &gpus()[0];
    let mirrored = Shape::plane([1, 1]).map_uvs(|st| -st);
    let scene = scene_of(mirrored.mesh(), tilted_material());
    use TextureFormat::{R16Float, R32Float, R32Uint, Rg16Float, Rg32Float};
    for format in [R16Float, Rg16Float, R32Float, Rg32Float, R32Uint] {
        let renderer = match prepared(&scene, &square_on(8), format) {
            // An old GL cannot draw to 32-bit floats, and must say so.
            Err(error) if gpu.adapter_name().ends_with("(Gl)") && format != R16Float => {
                assert_says(error, &[&format!("{format:?} is not renderable")]);
                continue;
            }
            result => result.unwrap(),
        };
        let target = texture(gpu, [8, 8], format, TextureUsages::RENDER_ATTACHMENT);
        let pixel = Vec4::from(
            draw_pass(gpu, &target, DEPTH, |pass| renderer.render(pass))
                .pixel(4, 4)
                .unwrap(),
        );
        for channel in 0..usize::from(format.components()) {
            assert!(
                (f64::from(pixel[channel]) + TILT[channel]).abs() < 2e-3,
                "{format:?}: {pixel}"
            );
        }
    }
}

#[test]
fn whatever_can_be_set_can_be_read() {
    let light = DirectionalLight::new(DVec3::X, [1.0, 2.0, 3.0]);
    let camera = Camera::new()
        .with_eye(DVec3::Y)
        .with_fov(30.0)
        .with_flipped_y(true);
    let settings = Settings::new()
        .with_size(3, 2)
        .with_camera(camera)
        .with_lights([light])
        .with_time(1.5);
    assert_eq!(
        (settings.size(), settings.time(), settings.lights()),
        ((3, 2), Some(1.5), &[light][..])
    );
    assert_eq!(
        (settings.ambient(), settings.has_tone_mapping()),
        (None, true)
    );
    let camera = settings.camera();
    assert_eq!(
        (camera.eye(), camera.target(), camera.fov()),
        (Some(DVec3::Y), None, Some(30.0))
    );
    assert!(camera.flips_y() && camera.orthographic_height().is_none());

    // The builders may come in any order.
    let material = Material::default()
        .with_green_down(true)
        .with_normal_map(tilted_map().with_uv_set(1), 0.5);
    let layer = material.normal_map().unwrap();
    assert_eq!(
        (
            layer.scale(),
            layer.is_green_down(),
            layer.texture().uv_set()
        ),
        (0.5, true, 1)
    );
    assert!(material.height_map().is_none() && material.color_map().is_none());
}
