//! The cost of one frame, and of the vertices behind it.

use tangentless::glam::{DMat4, DVec3, dvec3};
use tangentless::gpu::{Headless, Renderer};
use tangentless::import::Importer;
use tangentless::scene::{Camera, Material, Scene, Texture};
use tangentless::{Frame, Image, Settings, wgpu};

use crate::race::{race, report, seconds};
use crate::shapes::Shape;
use crate::tangent_routes::ripples;
use crate::{Bench, HELMET, corpus};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

fn load(path: impl AsRef<std::path::Path>) -> Scene {
    Importer::new().with_tangents(true).load(path).unwrap()
}

fn prepared(gpu: &Headless, scene: &Scene, settings: Settings) -> Renderer {
    let mut renderer = Renderer::new(gpu.device(), FORMAT);
    renderer
        .prepare(gpu.device(), gpu.queue(), scene, &settings)
        .unwrap();
    renderer
}

fn attachment(gpu: &Headless, format: wgpu::TextureFormat) -> wgpu::TextureView {
    let usage = wgpu::TextureUsages::RENDER_ATTACHMENT;
    let descriptor = crate::common::texture_descriptor([1920, 1080], format, usage);
    gpu.device()
        .create_texture(&descriptor)
        .create_view(&Default::default())
}

/// Times one pass in seconds: by timestamp queries if the adapter has them, and otherwise by the
/// clock.
fn time_pass(gpu: &Headless, renderer: &Renderer, [color, depth]: &[wgpu::TextureView; 2]) -> f64 {
    let device = gpu.device();
    let has_queries = device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
    let queries = has_queries.then(|| {
        device.create_query_set(&wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Timestamp,
            count: 2,
        })
    });
    let buffer = |usage| {
        device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: 16,
            usage,
            mapped_at_creation: false,
        })
    };
    let resolved = buffer(wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC);
    let readable = buffer(wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);

    let mut encoder = device.create_command_encoder(&Default::default());
    renderer.render(
        &mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: color,
                depth_slice: None,
                resolve_target: None,
                ops: Default::default(),
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: depth,
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(1.0),
                    store: wgpu::StoreOp::Discard,
                }),
                stencil_ops: None,
            }),
            timestamp_writes: queries
                .as_ref()
                .map(|query_set| wgpu::RenderPassTimestampWrites {
                    query_set,
                    beginning_of_pass_write_index: Some(0),
                    end_of_pass_write_index: Some(1),
                }),
            ..Default::default()
        }),
    );
    if let Some(queries) = &queries {
        encoder.resolve_query_set(queries, 0..2, &resolved, 0);
        encoder.copy_buffer_to_buffer(&resolved, 0, &readable, 0, 16);
    }
    let by_clock = seconds(|| {
        gpu.queue().submit([encoder.finish()]);
        readable.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        device.poll(wgpu::PollType::wait_indefinitely()).unwrap()
    });
    gpu.check().unwrap();
    let [start, end]: [u64; 2] =
        bytemuck::pod_read_unaligned(&readable.get_mapped_range(..).unwrap());
    if has_queries {
        (end - start) as f64 * f64::from(gpu.queue().get_timestamp_period()) * 1e-9
    } else {
        by_clock
    }
}

fn quad(normal_map: &Texture, scale: DVec3) -> Scene {
    let mesh = Shape::plane([1, 1])
        .mesh()
        .with_tangents(vec![[1.0, 0.0, 0.0, 1.0]; 4])
        .unwrap();
    let material = Material::default().with_normal_map(normal_map.clone(), 1.0);
    let mut scene = Scene::new();
    scene.add(mesh, material, DMat4::from_scale(scale));
    scene
}

pub fn static_frame(bench: &Bench) {
    let gpu = &bench.gpu;
    println!(
        "  timed by {}",
        if gpu
            .device()
            .features()
            .contains(wgpu::Features::TIMESTAMP_QUERY)
        {
            "timestamp queries"
        } else {
            "the clock"
        }
    );
    let map = Texture::new(Image::open(bench.write("ripples.png", ripples(1024))).unwrap());
    let head_on = Camera::new().with_eye([0.0, 0.0, 1.0]).with_fov(90.0);
    // Each fills the screen. Under a stretch, the default frame is found in the mesh's space.
    let quads = [
        ("full-screen quad", DVec3::splat(16.0 / 9.0)),
        ("stretched quad", dvec3(16.0 / 9.0, 1.0, 1.0)),
    ]
    .map(|(name, scale)| (name, quad(&map, scale), head_on));

    let attachments = [FORMAT, Renderer::DEPTH_FORMAT].map(|format| attachment(gpu, format));
    for (name, scene, camera) in corpus(HELMET)
        .map(|path| ("FlightHelmet", load(path), Camera::new()))
        .into_iter()
        .chain(quads)
    {
        let settings = Settings::new().with_size(1920, 1080).with_camera(camera);
        let renderers = [Frame::Derivative, Frame::Projected, Frame::Supplied]
            .map(|frame| prepared(gpu, &scene, settings.clone().with_frame(frame)));
        let [derivative, projected, supplied] =
            race(61, |frame| time_pass(gpu, &renderers[frame], &attachments));
        report(
            &format!("{name}, derivative against vertex tangents"),
            &derivative,
            &supplied,
        );
        report(
            &format!("{name}, projected against vertex tangents"),
            &projected,
            &supplied,
        );
    }
}

pub fn vertex_memory(bench: &Bench) {
    let helmet = corpus(HELMET).map(|path| ("FlightHelmet", load(path)));
    let tiles = (
        "tiles.obj (mirrored)",
        load(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/tiles.obj")),
    );
    for (name, scene) in helmet.into_iter().chain([tiles]) {
        let [ours, theirs] = [Frame::Derivative, Frame::MikkTSpace].map(|frame| {
            prepared(&bench.gpu, &scene, Settings::new().with_frame(frame)).vertex_bytes()
        });
        let (label, ratio) = (
            format!("{name}, against MikkTSpace"),
            ours as f64 / theirs as f64,
        );
        println!(
            "  {label:52}{ratio:6.2}  {ours} bytes in {} vertices against {theirs} in {}",
            ours / 32,
            theirs / 48
        );
    }
}

pub fn reference(bench: &Bench) {
    let Some(scene) = corpus(HELMET).map(load) else {
        return;
    };
    let [cpu, gpu] = race(21, |device| match device {
        0 => seconds(|| tangentless::reference::render(&scene, &Settings::new()).unwrap()),
        _ => seconds(|| bench.gpu.render(&scene, &Settings::new()).unwrap()),
    });
    report("FlightHelmet at 1024², against the adapter", &cpu, &gpu);
}
