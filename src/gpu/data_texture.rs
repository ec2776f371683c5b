//! Arrays of `vec4f` for the vertex shader, which `shaders/renderer/data.wesl` reads.

use super::bindings;
use super::resources::Gpu;

/// Items per row of the texture. A power of two makes the shader's division a shift.
pub(super) const DATA_WIDTH: u32 = 1024;

pub(super) type Item = [f32; 4];

/// How many items one texture can hold.
pub(super) fn capacity(limits: &wgpu::Limits) -> usize {
    let side = limits.max_texture_dimension_2d as usize;
    if side >= DATA_WIDTH as usize {
        DATA_WIDTH as usize * side
    } else {
        side
    }
}

pub(super) struct DataTexture {
    texture: wgpu::Texture,
    pub group: wgpu::BindGroup,
}

impl DataTexture {
    /// A texture with room for `count` items, which must be from 1 to [`capacity`].
    pub fn new(gpu: Gpu<'_>, label: &str, count: usize) -> Self {
        let width = count.min(DATA_WIDTH as usize);
        let size = [width as u32, count.div_ceil(width) as u32];
        // Floats are stored as bits, because GL ES may read an unfilterable float texture as black.
        let texture = gpu.empty_texture(label, size, wgpu::TextureFormat::Rgba32Uint, 1);
        let group = bindings::data_group(gpu.device, &texture.create_view(&Default::default()));
        Self { texture, group }
    }

    pub fn item_count(&self) -> usize {
        self.texture.width() as usize * self.texture.height() as usize
    }

    pub fn write(&self, gpu: Gpu<'_>, mut items: Vec<Item>) {
        items.resize(self.item_count(), [0.0; 4]);
        gpu.write_level(&self.texture, 0, bytemuck::cast_slice(&items));
    }
}
