//! An image in memory.

use std::fmt;

use rayon::prelude::*;

use super::color;
use crate::{Error, Result};

/// An RGBA image, top row first, with straight (not premultiplied) alpha.
///
/// The samples are 8-bit integers, 16-bit integers or floats. Integers are encoded as in a PNG.
/// Floats are linear light or raw vectors, and the image's [`Content`] says how they convert to
/// integers.
///
/// ```
/// use tangentless::Image;
///
/// let image = Image::from_rgba8(2, 1, vec![255, 0, 0, 255, 0, 0, 255, 255])?;
/// assert_eq!(image.pixel(1, 0), Some([0.0, 0.0, 1.0, 1.0]));
///
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("red-and-blue.png");
/// image.save(&path)?;
/// assert_eq!(Image::open(&path)?, image);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Image {
    width: u32,
    height: u32,
    pub(crate) samples: Samples,
    content: Content,
    /// Whether the colour is still premultiplied by alpha. Only the importer holds such an image,
    /// until it knows whether the samples are colour or data.
    pub(crate) is_premultiplied: bool,
    /// Whether the premultiplication was done in linear light, before sRGB encoding.
    pub(crate) is_premultiplied_in_linear: bool,
    /// Whether the file had at most 8 bits per channel, although the samples here are wider.
    pub(crate) is_widened: bool,
    /// The name of the adapter that rendered the image, for failure messages.
    pub(crate) adapter: Option<String>,
}

/// Red, green, blue and alpha for each pixel, row by row.
#[derive(Clone, PartialEq)]
pub(crate) enum Samples {
    U8(Vec<u8>),
    U16(Vec<u16>),
    F32(Vec<f32>),
}

impl Samples {
    fn count(&self) -> usize {
        match self {
            Self::U8(samples) => samples.len(),
            Self::U16(samples) => samples.len(),
            Self::F32(samples) => samples.len(),
        }
    }
}

/// What an [`Image`] shows, which decides how its floats convert to integers.
///
/// ```
/// use tangentless::{Content, Image};
///
/// let image = Image::from_rgba_f32(1, 1, vec![0.0, 0.0, 1.0, 1.0])?;
/// assert_eq!(image.to_rgba8(), [0, 0, 255, 255]);
/// assert_eq!(image.with_content(Content::Vectors).to_rgba8(), [128, 128, 255, 255]);
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// Colour. Integers follow the sRGB curve.
    #[default]
    Color,
    /// Unit vectors, zero where nothing was drawn. Integers hold `v * 0.5 + 0.5`.
    Vectors,
    /// Texture coordinates. Integers hold their fractional part.
    Coordinates,
}

impl Image {
    /// Creates an image from four bytes per pixel. Fails if the length does not match the size.
    pub fn from_rgba8(width: u32, height: u32, samples: Vec<u8>) -> Result<Self> {
        Self::checked(width, height, Samples::U8(samples))
    }

    /// Creates an image from four 16-bit samples per pixel. Fails if the length does not match the
    /// size.
    pub fn from_rgba16(width: u32, height: u32, samples: Vec<u16>) -> Result<Self> {
        Self::checked(width, height, Samples::U16(samples))
    }

    /// Creates an image from four floats per pixel. Fails if the length does not match the size.
    pub fn from_rgba_f32(width: u32, height: u32, samples: Vec<f32>) -> Result<Self> {
        Self::checked(width, height, Samples::F32(samples))
    }

    fn checked(width: u32, height: u32, samples: Samples) -> Result<Self> {
        let length = samples.count();
        // The product can overflow 64 bits.
        let needed = u128::from(width) * u128::from(height) * 4;
        if length == 0 || length as u128 != needed {
            return Err(Error::invalid(format!(
                "{length} samples do not make a {width}x{height} RGBA image"
            )));
        }
        Ok(Self::from_samples(width, height, samples))
    }

    /// The caller makes sure that `samples` fit the size.
    pub(crate) fn from_samples(width: u32, height: u32, samples: Samples) -> Self {
        Self {
            width,
            height,
            samples,
            content: Content::Color,
            is_premultiplied: false,
            is_premultiplied_in_linear: false,
            is_widened: false,
            adapter: None,
        }
    }

    /// Sets what the image shows. The default is colour.
    #[must_use]
    pub fn with_content(mut self, content: Content) -> Self {
        self.content = content;
        self
    }

    /// Names the adapter or renderer that made the image, for a failed snapshot to report. This
    /// crate's renderers and read-back functions set it themselves.
    #[must_use]
    pub fn with_adapter(mut self, adapter: impl Into<String>) -> Self {
        self.adapter = Some(adapter.into());
        self
    }

    /// What the image shows.
    pub fn content(&self) -> Content {
        self.content
    }

    /// The name of the adapter or renderer that made the image, if it was set.
    pub fn adapter(&self) -> Option<&str> {
        self.adapter.as_deref()
    }

    /// Width in pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Height in pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The pixel as stored, with integers scaled to 0..=1, or `None` outside the image.
    pub fn pixel(&self, x: u32, y: u32) -> Option<[f32; 4]> {
        let is_inside = x < self.width && y < self.height;
        is_inside.then(|| self.stored(self.index_of(x, y)))
    }

    /// Every pixel as [`pixel`](Self::pixel) gives it, row by row.
    pub fn pixels(&self) -> impl ExactSizeIterator<Item = [f32; 4]> + '_ {
        (0..self.pixel_count()).map(|index| self.stored(index))
    }

    /// Converts to four bytes per pixel, as an 8-bit PNG of the image would hold them.
    pub fn to_rgba8(&self) -> Vec<u8> {
        if let Samples::U8(samples) = &self.samples {
            return samples.clone();
        }
        let pixels: Vec<[u8; 4]> = (0..self.pixel_count())
            .into_par_iter()
            .map(|index| self.encoded_bytes(index))
            .collect();
        pixels.into_flattened()
    }

    /// The [`encoded`](Self::encoded) pixel, rounded to bytes.
    #[inline]
    fn encoded_bytes(&self, index: usize) -> [u8; 4] {
        if self.is_float() && self.content == Content::Color {
            // Every lit rendering takes this path, so the sRGB curve comes from a table for speed.
            let [r, g, b, a] = self.stored(index);
            [
                color::srgb_byte(r),
                color::srgb_byte(g),
                color::srgb_byte(b),
                color::byte(a),
            ]
        } else {
            self.encoded(index).map(color::byte)
        }
    }

    /// The part of this size at the top left, which must lie within the image.
    pub(crate) fn cropped(&self, width: u32, height: u32) -> Self {
        fn crop<T: Copy>(samples: &[T], old_width: u32, width: u32, height: u32) -> Vec<T> {
            let rows = samples.chunks(4 * old_width as usize).take(height as usize);
            let starts = rows.flat_map(|row| &row[..4 * width as usize]);
            starts.copied().collect()
        }
        let samples = match &self.samples {
            Samples::U8(samples) => Samples::U8(crop(samples, self.width, width, height)),
            Samples::U16(samples) => Samples::U16(crop(samples, self.width, width, height)),
            Samples::F32(samples) => Samples::F32(crop(samples, self.width, width, height)),
        };
        Self::from_samples(width, height, samples).with_content(self.content)
    }

    /// A pixel's index, counting row by row.
    #[inline]
    pub(super) fn index_of(&self, x: u32, y: u32) -> usize {
        y as usize * self.width as usize + x as usize
    }

    pub(crate) fn pixel_count(&self) -> usize {
        self.width as usize * self.height as usize
    }

    /// Whether the samples are floats, which a PNG would round and clamp.
    pub fn is_float(&self) -> bool {
        matches!(self.samples, Samples::F32(_))
    }

    /// Whether the image's source had more than 8 bits per channel.
    pub(crate) fn has_over_8_bits(&self) -> bool {
        !self.is_widened && !matches!(self.samples, Samples::U8(_))
    }

    /// The pixel as it is stored, with integers scaled to 0..=1.
    #[inline]
    pub(crate) fn stored(&self, index: usize) -> [f32; 4] {
        match &self.samples {
            Samples::U8(samples) => rgba_at(samples, index).map(|v| f32::from(v) / 255.0),
            Samples::U16(samples) => rgba_at(samples, index).map(|v| f32::from(v) / 65535.0),
            Samples::F32(samples) => rgba_at(samples, index),
        }
    }

    /// The pixel as an integer image would hold it, before rounding.
    pub(crate) fn encoded(&self, index: usize) -> [f32; 4] {
        let pixel = self.stored(index);
        if !self.is_float() {
            return pixel;
        }
        match self.content {
            Content::Color => color::map_rgb(pixel, color::srgb_from_linear),
            Content::Vectors => color::map_rgb(pixel, color::unorm_from_snorm),
            // `fract` would be negative below zero.
            Content::Coordinates => color::map_rgb(pixel, |v| v - v.floor()),
        }
    }

    /// The pixel as a float image would hold it.
    pub(crate) fn decoded(&self, index: usize) -> [f32; 4] {
        let pixel = self.stored(index);
        if self.is_float() {
            return pixel;
        }
        match self.content {
            Content::Color => color::map_rgb(pixel, color::linear_from_srgb),
            Content::Vectors => color::map_rgb(pixel, color::snorm_from_unorm),
            Content::Coordinates => pixel,
        }
    }
}

#[inline]
fn rgba_at<T: Copy>(samples: &[T], index: usize) -> [T; 4] {
    let (pixels, _) = samples.as_chunks::<4>();
    pixels[index]
}

// The adapter's name is not compared. The height follows from the width and the samples.
impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.width == other.width && self.content == other.content && self.samples == other.samples
    }
}

// The samples are left out, because they would swamp a failed assertion's message.
impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Image({}x{}, {:?})",
            self.width, self.height, self.content
        )
    }
}
