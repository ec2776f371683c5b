//! The buffers that hold a view's camera, uniforms, instances and joints, reused between frames.
//!
//! A write to a buffer takes effect at the start of the next submission. It would therefore change
//! a pass that was recorded earlier and is not yet submitted. So each pass keeps its buffers busy
//! until it has run or has been dropped, and a new frame is written only to buffers that are free.

use std::sync::Arc;

use bytemuck::{bytes_of, cast_slice};
use wgpu::{BindGroup, Buffer, BufferUsages};

use super::bindings;
use super::data_texture::{self, DataTexture};
use super::resources::Gpu;
use super::streams::InstanceAttributes;
use super::uniforms::{DrawData, Globals, MAX_DRAW_SIZE};
use crate::{Error, Result};

/// More than the frames that an application has in flight. Past it, the oldest buffers are left to
/// the passes that use them.
const MAX_POOL_SIZE: usize = 8;

/// What a view's buffers hold in one frame.
#[derive(PartialEq)]
pub(super) struct ViewData {
    pub globals: Globals,
    pub draws: DrawData,
    pub instances: Vec<InstanceAttributes>,
}

impl ViewData {
    /// Every draw call is bound with room for the most maps, so the last one needs padding.
    fn draws_size(&self) -> usize {
        self.draws.uniforms.len() + MAX_DRAW_SIZE
    }

    fn instances_size(&self) -> usize {
        size_of_val(&self.instances[..])
    }
}

pub(super) struct ViewBuffers {
    globals: Buffer,
    draws: Buffer,
    pub uniforms: BindGroup,
    pub instances: Buffer,
    pub pose: Option<DataTexture>,
    /// Each pass that may still read these buffers holds a clone.
    readers: Arc<()>,
}

/// Rounds up, so that objects coming into view do not need larger buffers in every frame.
fn with_room_to_grow(needed: usize, limit: usize, what: &str) -> Result<usize> {
    if needed > limit {
        let message = format!("the view has more {what} than this device can hold");
        return Err(Error::limit(message));
    }
    Ok(needed
        .checked_next_power_of_two()
        .unwrap_or(limit)
        .min(limit))
}

impl ViewBuffers {
    fn new(gpu: Gpu<'_>, data: &ViewData) -> Result<Self> {
        let limits = gpu.device.limits();
        // Offsets into a buffer have 32 bits.
        let max_bytes = limits.max_buffer_size.min(u32::MAX.into()) as usize;
        let buffer = |what: &str, size: usize, usage: BufferUsages| {
            with_room_to_grow(size, max_bytes, what)
                .map(|size| gpu.empty_buffer(what, size as u64, usage))
        };
        let globals = buffer("globals", size_of::<Globals>(), BufferUsages::UNIFORM)?;
        let draws = buffer("draw calls", data.draws_size(), BufferUsages::UNIFORM)?;

        let items = data.draws.pose_items.len();
        let max_items = data_texture::capacity(&limits);
        let room = with_room_to_grow(items, max_items, "joints and morph weights")?;
        Ok(Self {
            uniforms: bindings::uniform_group(gpu.device, &globals, &draws, MAX_DRAW_SIZE),
            globals,
            draws,
            instances: buffer("instances", data.instances_size(), BufferUsages::VERTEX)?,
            pose: (items > 0).then(|| DataTexture::new(gpu, "pose", room)),
            readers: Arc::default(),
        })
    }

    fn can_hold(&self, data: &ViewData) -> bool {
        data.draws_size() as u64 <= self.draws.size()
            && data.instances_size() as u64 <= self.instances.size()
            && data.draws.pose_items.len() <= self.pose.as_ref().map_or(0, DataTexture::item_count)
    }

    fn write(&self, gpu: Gpu<'_>, data: &ViewData) {
        let write = |buffer: &Buffer, bytes: &[u8]| gpu.queue.write_buffer(buffer, 0, bytes);
        write(&self.globals, bytes_of(&data.globals));
        write(&self.draws, &data.draws.uniforms);
        write(&self.instances, cast_slice(&data.instances));
        if let Some(pose) = &self.pose {
            pose.write(gpu, data.draws.pose_items.clone());
        }
    }

    /// Keeps the buffers from being overwritten while `pass` may read them.
    pub fn lend_to(&self, pass: &wgpu::RenderPass<'_>) {
        // If the pass is never submitted, wgpu drops the callback, and the clone with it.
        let reader = self.readers.clone();
        pass.on_submitted_work_done(move || drop(reader));
    }

    fn is_free(&self) -> bool {
        Arc::strong_count(&self.readers) == 1
    }
}

#[derive(Default)]
pub(super) struct BufferPool {
    /// From the oldest to the current.
    buffers: Vec<ViewBuffers>,
    /// What the current buffers hold.
    data: Option<ViewData>,
}

impl BufferPool {
    pub fn current(&self) -> Option<&ViewBuffers> {
        self.buffers.last()
    }

    /// Makes the current buffers hold `data`. It creates new ones only if the free ones are too
    /// small, or there are none.
    pub fn upload(&mut self, gpu: Gpu<'_>, data: ViewData) -> Result<()> {
        if self.data.as_ref() == Some(&data) {
            return Ok(());
        }
        self.data = None;
        let free = self.buffers.iter().position(ViewBuffers::is_free);
        let buffers = match free.map(|index| self.buffers.remove(index)) {
            Some(buffers) if buffers.can_hold(&data) => buffers,
            _ => ViewBuffers::new(gpu, &data)?,
        };
        buffers.write(gpu, &data);
        if self.buffers.len() == MAX_POOL_SIZE {
            self.buffers.remove(0);
        }
        self.buffers.push(buffers);
        self.data = Some(data);
        Ok(())
    }
}
