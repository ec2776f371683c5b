//! Measures an adapter's behaviour with small draws, where the graphics APIs do not define it or
//! wgpu reports it wrongly.

use wgpu::TextureFormat;

use super::checked_device::CheckedDevice;
use super::offscreen::precise_format;
use super::pipeline::{FixedFunction, shader_module};
use super::simple_pipeline::SimplePipeline;
use crate::{Error, ErrorKind, Image, Result, SubpixelGrid};

/// The image's width and height. A power of two keeps pixel coordinates exact in clip space.
const SIDE: u32 = 16;
/// An offset in pixels that every subpixel grid rounds away, but that an f32 can still hold.
const NUDGE: f32 = 1.0 / (4 << SubpixelGrid::MAX_BITS) as f32;

const WRITE_BITS: &str = "@fragment fn main(in: Varyings) -> @location(0) vec4u {
    return bitcast<vec4u>(measure(in));
}";
const WRITE_FLOATS: &str = "@fragment fn main(in: Varyings) -> @location(0) vec4f {
    return measure(in);
}";

/// A rectangle one row high, from `left` to `right` in pixels.
#[derive(Clone, Copy)]
struct Bar {
    row: u32,
    left: f32,
    right: f32,
}

impl Bar {
    /// Two triangles, as `shaders/calibration.wgsl` reads them.
    fn vertices(self) -> [[f32; 3]; 6] {
        let half = SIDE as f32 / 2.0;
        let vertex = |x: f32, y: u32| [x / half - 1.0, 1.0 - y as f32 / half, x];
        let [top_left, top_right] = [self.left, self.right].map(|x| vertex(x, self.row));
        let [bottom_left, bottom_right] = [self.left, self.right].map(|x| vertex(x, self.row + 1));
        [
            top_left,
            bottom_left,
            bottom_right,
            top_left,
            bottom_right,
            top_right,
        ]
    }
}

/// What the shader wrote in the first pixel of a row.
struct Reading {
    x: f32,
    middle_of_image: f32,
    coverage: f32,
}

fn reading(image: &Image, row: u32) -> Reading {
    let [x, middle_of_image, _, coverage] = image.pixel(0, row).unwrap_or_default();
    Reading {
        x,
        middle_of_image,
        coverage,
    }
}

pub(super) fn subpixel_grid(device: &CheckedDevice) -> Result<SubpixelGrid> {
    // The bar in row `bits` ends three quarters of a step past the pixel's centre, on a grid with
    // that many bits. Such a grid, or a finer one, keeps the end past the centre and covers the
    // pixel. A coarser one snaps the end onto the centre, which counts as outside.
    let rows = 1..=SubpixelGrid::MAX_BITS;
    let mut bars: Vec<Bar> = rows
        .clone()
        .map(|bits| Bar {
            row: bits,
            left: 0.0,
            right: 0.5 + 0.75 / (1 << bits) as f32,
        })
        .collect();
    // Every grid snaps this bar back by `NUDGE`. The value of its varying then shows whether the
    // rasteriser interpolates between the snapped vertices or the exact ones.
    bars.push(Bar {
        row: 0,
        left: NUDGE,
        right: 2.0 + NUDGE,
    });
    let image = draw(device, &bars, 1, TextureFormat::R8Unorm, &[0, 0])?;

    let bits = rows
        .take_while(|&row| reading(&image, row).coverage > 0.0)
        .count();
    let moves_varyings = reading(&image, 0).x > 0.5 + NUDGE / 2.0;
    SubpixelGrid::new(bits as u32, moves_varyings).map_err(|error| {
        let message = format!(
            "{} does not rasterise as the APIs require: {error}",
            device.adapter_name
        );
        Error::new(ErrorKind::Gpu, message)
    })
}

/// Whether 4× MSAA works. A driver without it leaves stale memory in the resolved image, which
/// could look right by chance, so every row is checked.
pub(super) fn has_msaa(device: &CheckedDevice) -> Result<bool> {
    // The even rows cover half of their first pixel, and the odd rows all of it.
    let bar = |row: u32| Bar {
        row,
        left: 0.0,
        right: if row.is_multiple_of(2) { 0.5 } else { 1.0 },
    };
    let bars: Vec<Bar> = (0..SIDE).map(bar).collect();
    let image = draw(device, &bars, 4, TextureFormat::R8Unorm, &[0, 0])?;
    let is_right = |bar: &Bar| (reading(&image, bar.row).coverage - bar.right).abs() < 0.01;
    Ok(bars.iter().all(is_right))
}

pub(super) fn filters_f32(device: &CheckedDevice) -> Result<bool> {
    let whole_pixel = Bar {
        row: 0,
        left: 0.0,
        right: 2.0,
    };
    let texels = bytemuck::bytes_of(&[1.0_f32, 3.0]);
    let image = draw(device, &[whole_pixel], 1, TextureFormat::R32Float, texels)?;
    // Filtering gives 2, halfway between the texels. Without filtering the sample is 1 or 3, and a
    // texture that the driver cannot read gives 0.
    Ok((reading(&image, 0).middle_of_image - 2.0).abs() < 0.5)
}

/// Draws the bars, with a linearly filtered texture of two texels bound.
fn draw(
    device: &CheckedDevice,
    bars: &[Bar],
    samples: u32,
    texel_format: TextureFormat,
    texels: &[u8],
) -> Result<Image> {
    let gpu = device.gpu();
    let entry_point = if samples == 1 {
        WRITE_BITS
    } else {
        WRITE_FLOATS
    };
    let source = [include_str!("../../shaders/calibration.wgsl"), entry_point].concat();
    let state = FixedFunction {
        samples,
        ..FixedFunction::plain(precise_format(samples))
    };
    let texture = gpu.texture("calibration", [2, 1], texel_format, texels);
    let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        ..Default::default()
    });
    let pipeline = SimplePipeline::new(
        gpu.device,
        &shader_module(gpu.device, &source),
        None,
        &wgpu::vertex_attr_array![0 => Float32x2, 1 => Float32],
        state,
        (texture, sampler),
    );
    let vertices: Vec<[f32; 3]> = bars.iter().flat_map(|bar| bar.vertices()).collect();
    pipeline.draw(device, [SIDE; 2], &vertices)
}
