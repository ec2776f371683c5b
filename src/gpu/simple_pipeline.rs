//! A pipeline with one vertex buffer and one texture, for drawing without the renderer's shader.

use wgpu::{Device, Sampler, TextureView, VertexAttribute, VertexStepMode};

use super::bindings;
use super::checked_device::CheckedDevice;
use super::offscreen::Attachments;
use super::pipeline::{self, FixedFunction, Program};
use super::streams::packed_layout;
use crate::{Image, Result};

pub(crate) struct SimplePipeline {
    pipeline: wgpu::RenderPipeline,
    state: FixedFunction,
    texture: wgpu::BindGroup,
}

impl SimplePipeline {
    pub fn new(
        device: &Device,
        module: &wgpu::ShaderModule,
        vertex_entry: Option<&str>,
        attributes: &[VertexAttribute],
        state: FixedFunction,
        texture: (TextureView, Sampler),
    ) -> Self {
        let program = Program {
            module,
            vertex_entry,
            buffers: &[Some(packed_layout(VertexStepMode::Vertex, attributes))],
            groups: &[Some(bindings::texture_entries(1))],
        };
        Self {
            pipeline: pipeline::create(device, &program, &state),
            state,
            texture: bindings::texture_group(device, &[texture]),
        }
    }

    /// Draws a triangle list into a new image, which is first cleared to zero.
    pub fn draw(
        &self,
        device: &CheckedDevice,
        size: [u32; 2],
        vertices: &[impl bytemuck::Pod],
    ) -> Result<Image> {
        let (bytes, usage) = (bytemuck::cast_slice(vertices), wgpu::BufferUsages::VERTEX);
        let buffer = device.gpu().buffer("vertices", bytes, usage);
        Attachments::new(size, self.state.samples, self.state.format).draw(device, |pass| {
            pass.set_pipeline(&self.pipeline);
            pass.set_bind_group(0, &self.texture, &[]);
            pass.set_vertex_buffer(0, buffer.slice(..));
            pass.draw(0..vertices.len() as u32, 0..1);
        })
    }
}
