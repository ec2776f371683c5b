//! Draws a scene's only mesh with the user's fragment shader, in place of the renderer's.

use bytemuck::{Pod, Zeroable};

use super::diagnosis::TEXEL;
use crate::drawing::eye_scene::EyeScene;
use crate::drawing::surface::Surface;
use crate::gpu::Headless;
use crate::gpu::pipeline::{FixedFunction, shader_module};
use crate::gpu::simple_pipeline::SimplePipeline;
use crate::scene::Scene;
use crate::scene::texture::UvMapping;
use crate::{Error, Image, Result, Settings};

/// The user's shader returns floats, and GL may be unable to draw to 32-bit ones.
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba16Float;

/// What `probe_vertex` reads.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct ProbeVertex {
    clip: [f32; 4],
    position: [f32; 3],
    normal: [f32; 3],
    uv: [f32; 2],
    front_winding: f32,
}

const ATTRIBUTES: [wgpu::VertexAttribute; 5] = wgpu::vertex_attr_array![
    0 => Float32x4, 1 => Float32x3, 2 => Float32x3, 3 => Float32x2, 4 => Float32
];

pub(super) struct UserPipeline<'a> {
    gpu: &'a Headless,
    /// One pipeline for anticlockwise front faces, and one for clockwise.
    pipelines: [SimplePipeline; 2],
}

impl<'a> UserPipeline<'a> {
    pub fn new(gpu: &'a Headless, source: &str) -> Result<Self> {
        let (device, module) = (gpu.device(), compile(gpu, source)?);
        let map_format = wgpu::TextureFormat::Rgba8Unorm;
        let map = (
            gpu.checked
                .gpu()
                .texture("probe", [1, 1], map_format, &TEXEL),
            device.create_sampler(&Default::default()),
        );
        let pipelines = [false, true].map(|clockwise| {
            let state = FixedFunction {
                clockwise,
                ..FixedFunction::plain(FORMAT)
            };
            let entry = Some("probe_vertex");
            SimplePipeline::new(device, &module, entry, &ATTRIBUTES, state, map.clone())
        });
        gpu.check()?;
        Ok(Self { gpu, pipelines })
    }

    pub fn draw(&self, scene: &Scene, settings: &Settings) -> Result<Image> {
        let eye_scene = EyeScene::new(scene, settings)?;
        let clockwise = eye_scene.is_clockwise(&eye_scene.poses[0]);
        let pipeline = &self.pipelines[usize::from(clockwise)];
        pipeline.draw(&self.gpu.checked, settings.size, &vertices_of(&eye_scene))
    }
}

fn compile(gpu: &Headless, source: &str) -> Result<wgpu::ShaderModule> {
    // The user's text comes first, so that an error's line numbers are its own.
    let source = format!("{source}\n{}", include_str!("../../shaders/probe.wgsl"));
    let module = shader_module(gpu.device(), &source);
    let messages = pollster::block_on(module.get_compilation_info()).messages;
    let is_error = |message: &&wgpu::CompilationMessage| {
        message.message_type == wgpu::CompilationMessageType::Error
    };
    let Some(first) = messages.iter().find(is_error) else {
        return Ok(module);
    };
    // The device has stored the same error without the compiler's message, so take it from there
    // too.
    let error = Error::invalid(&first.message);
    Err(match gpu.check() {
        Err(cause) => error.caused_by(cause),
        Ok(()) => error,
    })
}

/// Three vertices for each triangle of the first pose.
fn vertices_of(eye_scene: &EyeScene<'_>) -> Vec<ProbeVertex> {
    let surface = Surface::new(&eye_scene.poses[0], None);
    let mut vertices = Vec::new();
    for triangle in 0..surface.mesh.triangles.len() {
        let facet = surface.facet(triangle, &UvMapping::default());
        for corner in 0..3 {
            let position = facet.positions[corner];
            let uv = facet.uvs[corner];
            vertices.push(ProbeVertex {
                clip: (eye_scene.projection * position.extend(1.0))
                    .as_vec4()
                    .into(),
                // The renderer normalises the scene's scale. That is undone here, so that the
                // user's shader meets very small and very large positions.
                position: (position * eye_scene.unit).as_vec3().into(),
                normal: facet.normals[corner].as_vec3().into(),
                uv: [uv.x as f32, (1.0 - uv.y) as f32],
                front_winding: eye_scene.front_winding(),
            });
        }
    }
    vertices
}
