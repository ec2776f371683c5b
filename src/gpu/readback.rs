//! Copies a texture to the CPU.

use half::f16;
use half::slice::HalfFloatSliceExt;
use wgpu::TextureFormat as Format;

use super::adapters;
use super::resources::Gpu;
use crate::image::Samples;
use crate::{Error, ErrorKind, Image, Result, files};

/// Rows are copied in strips of at most this size, so a large image needs no large buffer.
const STRIP_BYTES: u64 = 64 << 20;

/// Reads mip level 0 of a 2D texture that has `COPY_SRC` usage. It blocks until the queue's work is
/// done.
///
/// | Formats | Become |
/// |---|---|
/// | `R8`, `Rg8`, `Rgba8`, `Bgra8`, unorm or sRGB | 8-bit RGBA, the bytes as stored |
/// | `R16`, `Rg16`, `Rgba16` and `Rgb10a2`, unorm | 16-bit RGBA |
/// | `R`, `Rg` and `Rgba`, 16- or 32-bit float; `Depth32Float` | float RGBA |
/// | `R`, `Rg` and `Rgba`, 32-bit unsigned | float RGBA, by `bitcast` |
///
/// One channel becomes grey. A missing blue is 0 and a missing alpha is 1.
/// [`Renderer`](super::Renderer) has an example.
pub fn read_texture(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    texture: &wgpu::Texture,
) -> Result<Image> {
    if !texture.usage().contains(wgpu::TextureUsages::COPY_SRC) {
        return Err(Error::invalid(
            "a texture needs `TextureUsages::COPY_SRC` to be read back",
        ));
    }
    if texture.sample_count() > 1 {
        return Err(Error::invalid(
            "a multisampled texture cannot be read back: read its resolve target",
        ));
    }
    let reader = Reader {
        gpu: Gpu { device, queue },
        texture,
    };
    let image = Image::from_samples(texture.width(), texture.height(), reader.samples()?);
    Ok(image.with_adapter(adapters::name_of(&device.adapter_info())))
}

// Each of these appends the channels of one row.

fn append_bytes(row: &[u8], samples: &mut Vec<u8>) {
    samples.extend_from_slice(row);
}

fn append_bgra(row: &[u8], samples: &mut Vec<u8>) {
    let (pixels, _) = row.as_chunks();
    samples.extend(pixels.iter().flat_map(|&[b, g, r, a]| [r, g, b, a]));
}

fn append_words(row: &[u8], samples: &mut Vec<u16>) {
    let (words, _) = row.as_chunks();
    samples.extend(words.iter().copied().map(u16::from_le_bytes));
}

fn append_rgb10a2(row: &[u8], samples: &mut Vec<u16>) {
    let (pixels, _) = row.as_chunks();
    for bits in pixels.iter().copied().map(u32::from_le_bytes) {
        let widen = |shift: u32, width: u32| {
            let max = (1 << width) - 1;
            (((bits >> shift & max) * u32::from(u16::MAX) + max / 2) / max) as u16
        };
        samples.extend([widen(0, 10), widen(10, 10), widen(20, 10), widen(30, 2)]);
    }
}

fn append_halves(row: &[u8], samples: &mut Vec<f32>) {
    let (words, _) = row.as_chunks();
    // A slice converts with SIMD, where single values would not.
    let halves: Vec<f16> = words.iter().copied().map(f16::from_le_bytes).collect();
    samples.extend(halves.to_f32_vec());
}

fn append_floats(row: &[u8], samples: &mut Vec<f32>) {
    let (floats, _) = row.as_chunks();
    samples.extend(floats.iter().copied().map(f32::from_le_bytes));
}

fn gpu_error(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::wrapping(ErrorKind::Gpu, cause)
}

struct Reader<'a> {
    gpu: Gpu<'a>,
    texture: &'a wgpu::Texture,
}

impl Reader<'_> {
    fn samples(&self) -> Result<Samples> {
        Ok(match self.texture.format() {
            Format::R8Unorm | Format::Rg8Unorm | Format::Rgba8Unorm | Format::Rgba8UnormSrgb => {
                Samples::U8(self.read(u8::MAX, append_bytes)?)
            }
            Format::Bgra8Unorm | Format::Bgra8UnormSrgb => {
                Samples::U8(self.read(u8::MAX, append_bgra)?)
            }
            Format::R16Unorm | Format::Rg16Unorm | Format::Rgba16Unorm => {
                Samples::U16(self.read(u16::MAX, append_words)?)
            }
            Format::Rgb10a2Unorm => Samples::U16(self.read(u16::MAX, append_rgb10a2)?),
            Format::R16Float | Format::Rg16Float | Format::Rgba16Float => {
                Samples::F32(self.read(1.0, append_halves)?)
            }
            Format::R32Float | Format::Rg32Float | Format::Rgba32Float | Format::Depth32Float => {
                Samples::F32(self.read(1.0, append_floats)?)
            }
            Format::R32Uint | Format::Rg32Uint | Format::Rgba32Uint => {
                Samples::F32(self.read(1.0, append_floats)?)
            }
            format => {
                let message = format!("a {format:?} texture cannot be read back");
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
        })
    }

    /// Returns four channels per pixel. `opaque` is the alpha for a format that has none.
    fn read<T: Copy + Default>(&self, opaque: T, append: fn(&[u8], &mut Vec<T>)) -> Result<Vec<T>> {
        let (width, height) = (self.texture.width(), self.texture.height());
        let format = self.texture.format();
        // Only depth formats report no block size, and `Depth32Float`, the one that can be read,
        // has four bytes.
        let row_bytes = width * format.block_copy_size(None).unwrap_or(4);
        let stride = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let strip_rows = self.rows_per_strip(stride);

        let mut samples = files::try_vec(width as usize * height as usize * 4)?;
        for top in (0..height).step_by(strip_rows as usize) {
            let strip = self.copy_rows(top, strip_rows.min(height - top), stride)?;
            let bytes = strip.get_mapped_range(..).map_err(gpu_error)?;
            for row in bytes.chunks_exact(stride as usize) {
                append(&row[..row_bytes as usize], &mut samples);
            }
        }
        Ok(match format.components() {
            1 => samples
                .iter()
                .flat_map(|&grey| [grey, grey, grey, opaque])
                .collect(),
            2 => {
                let (pairs, _) = samples.as_chunks();
                pairs
                    .iter()
                    .flat_map(|&[r, g]| [r, g, T::default(), opaque])
                    .collect()
            }
            _ => samples,
        })
    }

    fn rows_per_strip(&self, stride: u32) -> u32 {
        let height = self.texture.height();
        // A depth texture can be copied only whole.
        if self.texture.format().has_depth_aspect() {
            return height;
        }
        let bytes = STRIP_BYTES.min(self.gpu.device.limits().max_buffer_size);
        (bytes / u64::from(stride)).clamp(1, height.into()) as u32
    }

    /// Copies rows of the texture into a new buffer, and returns it mapped.
    fn copy_rows(&self, top: u32, rows: u32, stride: u32) -> Result<wgpu::Buffer> {
        let size = u64::from(stride) * u64::from(rows);
        let buffer = self
            .gpu
            .empty_buffer("read-back", size, wgpu::BufferUsages::MAP_READ);
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x: 0, y: top, z: 0 },
                ..self.texture.as_image_copy()
            },
            wgpu::TexelCopyBufferInfo {
                buffer: &buffer,
                layout: wgpu::TexelCopyBufferLayout {
                    offset: 0,
                    bytes_per_row: Some(stride),
                    rows_per_image: None,
                },
            },
            wgpu::Extent3d {
                width: self.texture.width(),
                height: rows,
                depth_or_array_layers: 1,
            },
        );
        self.gpu.queue.submit([encoder.finish()]);
        self.map(&buffer)?;
        Ok(buffer)
    }

    fn map(&self, buffer: &wgpu::Buffer) -> Result<()> {
        let (sender, receiver) = std::sync::mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| {
            // The receiver is gone only if polling has already failed.
            let _ = sender.send(result);
        });
        self.gpu
            .device
            .poll(wgpu::PollType::wait_indefinitely())
            .map_err(gpu_error)?;
        receiver.recv().map_err(gpu_error)?.map_err(gpu_error)
    }
}
