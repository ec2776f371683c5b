//! Helpers that create buffers and textures and upload their contents.

use wgpu::{Buffer, BufferUsages, Device, Queue, TextureFormat, TextureUsages};

/// The debug label of GPU objects that have no more specific one.
pub(super) const LABEL: Option<&str> = Some("tangentless");

/// A device and its queue, which uploading needs together.
#[derive(Clone, Copy)]
pub(crate) struct Gpu<'a> {
    pub device: &'a Device,
    pub queue: &'a Queue,
}

impl Gpu<'_> {
    pub fn empty_buffer(self, label: &str, size: u64, usage: BufferUsages) -> Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage: usage | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        })
    }

    pub fn buffer(self, label: &str, bytes: &[u8], usage: BufferUsages) -> Buffer {
        let buffer = self.empty_buffer(label, bytes.len() as u64, usage);
        self.queue.write_buffer(&buffer, 0, bytes);
        buffer
    }

    /// A 2D texture for shaders to read, which [`write_level`](Self::write_level) can fill.
    pub fn empty_texture(
        self,
        label: &str,
        size: [u32; 2],
        format: TextureFormat,
        mip_level_count: u32,
    ) -> wgpu::Texture {
        let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
        self.device.create_texture(&wgpu::TextureDescriptor {
            mip_level_count,
            ..texture_descriptor(label, size, format, usage)
        })
    }

    /// A 2D texture with one mip level, which holds `bytes`.
    pub fn texture(
        self,
        label: &str,
        size: [u32; 2],
        format: TextureFormat,
        bytes: &[u8],
    ) -> wgpu::TextureView {
        let texture = self.empty_texture(label, size, format, 1);
        self.write_level(&texture, 0, bytes);
        texture.create_view(&Default::default())
    }

    pub fn write_level(self, texture: &wgpu::Texture, mip_level: u32, bytes: &[u8]) {
        let size = texture
            .size()
            .mip_level_size(mip_level, texture.dimension());
        let level = wgpu::TexelCopyTextureInfo {
            mip_level,
            ..texture.as_image_copy()
        };
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some((bytes.len() / size.height as usize) as u32),
            rows_per_image: None,
        };
        self.queue.write_texture(level, bytes, layout, size);
    }
}

/// Describes a 2D texture with one mip level and no MSAA.
pub(super) fn texture_descriptor(
    label: &str,
    [width, height]: [u32; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'_> {
    wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d {
            width,
            height,
            depth_or_array_layers: 1,
        },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}
