//! One view that is ready to record: its draw calls, and the buffers that they share.

use wgpu::{BindGroup, Buffer};

use super::bindings::{MESH_GROUP, POSE_GROUP, TEXTURE_GROUP, UNIFORM_GROUP};
use super::streams::InstanceAttributes;
use super::view_buffers::BufferPool;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct DrawCall {
    pub pipeline: wgpu::RenderPipeline,
    pub uniform_offset: usize,
    pub textures: BindGroup,
    pub mesh_data: Option<BindGroup>,
    pub vertices: Vec<Buffer>,
    pub indices: Buffer,
    pub index_count: u32,
    /// Its range of the view's instance buffer.
    pub instances: std::ops::Range<usize>,
}

#[derive(Default)]
pub(super) struct PreparedView {
    pub reversed_depth: bool,
    pub calls: Vec<DrawCall>,
    pub buffers: BufferPool,
}

impl PreparedView {
    pub fn record(&self, pass: &mut wgpu::RenderPass<'_>) {
        let Some(buffers) = self.buffers.current() else {
            return;
        };
        buffers.lend_to(pass);
        for call in &self.calls {
            pass.set_pipeline(&call.pipeline);
            let offsets = [call.uniform_offset as u32];
            pass.set_bind_group(UNIFORM_GROUP, &buffers.uniforms, &offsets);
            pass.set_bind_group(TEXTURE_GROUP, &call.textures, &[]);
            if let Some(pose) = &buffers.pose {
                pass.set_bind_group(POSE_GROUP, &pose.group, &[]);
            }
            if let Some(mesh_data) = &call.mesh_data {
                pass.set_bind_group(MESH_GROUP, mesh_data, &[]);
            }
            for (slot, buffer) in (0..).zip(&call.vertices) {
                pass.set_vertex_buffer(slot, buffer.slice(..));
            }
            // An offset into the buffer, since GL 3.3 cannot start a draw at a later instance.
            let first_byte = (call.instances.start * size_of::<InstanceAttributes>()) as u64;
            pass.set_vertex_buffer(
                call.vertices.len() as u32,
                buffers.instances.slice(first_byte..),
            );
            pass.set_index_buffer(call.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..call.index_count, 0, 0..call.instances.len() as u32);
        }
    }
}
