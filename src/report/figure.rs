//! Images as they are embedded in the HTML page.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde::{Deserialize, Serialize};

use crate::compare::heat::HeatMap;
use crate::image::{Samples, codec};
use crate::{Image, Result};

/// An image for the HTML page. It is compressed at once, since a report may hold thousands.
#[derive(Clone, Debug)]
pub(super) struct Figure {
    pub label: &'static str,
    pub width: u32,
    pub base64_png: String,
    pub values: Values,
}

/// Where the page's pixel inspector finds a figure's values.
#[derive(Clone, Debug)]
pub(super) enum Values {
    /// In its PNG, which has the image's own 8 or 16 bits.
    Integers,
    /// In this second PNG, in base 64: see [`byte_planes`].
    Floats(String),
    /// In its PNG, to which floats were rounded.
    Rounded,
    /// Nowhere, since it is a heat map.
    None,
}

/// What a heat map's colours mean.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Legend {
    /// The error at the bright end.
    pub scale: f64,
    pub unit: String,
}

impl Legend {
    pub fn of(heat: HeatMap<'_>) -> Self {
        Self {
            scale: heat.scale,
            unit: heat.unit.to_owned(),
        }
    }
}

impl Figure {
    pub fn new(label: &'static str, image: &Image, values: Values) -> Result<Self> {
        Ok(Self {
            label,
            width: image.width(),
            base64_png: base64_png(image)?,
            values,
        })
    }

    /// How many bytes its exact floats add to the page.
    pub fn float_bytes(&self) -> usize {
        match &self.values {
            Values::Floats(png) => png.len(),
            _ => 0,
        }
    }
}

impl Values {
    pub fn of(image: &Image, keep_floats: bool) -> Result<Self> {
        Ok(match &image.samples {
            Samples::F32(floats) if keep_floats => {
                Self::Floats(base64_png(&byte_planes(image, floats))?)
            }
            Samples::F32(_) => Self::Rounded,
            _ => Self::Integers,
        })
    }
}

/// Packs floats into four 8-bit images, one above another. The Nth holds the Nth byte of each
/// float, most significant first. That groups similar bytes, which PNG compresses well.
fn byte_planes(image: &Image, floats: &[f32]) -> Image {
    const PLANES: usize = size_of::<f32>();
    let mut bytes = Vec::with_capacity(floats.len() * PLANES);
    for plane in 0..PLANES {
        bytes.extend(floats.iter().map(|float| float.to_be_bytes()[plane]));
    }
    let height = image.height() * PLANES as u32;
    Image::from_samples(image.width(), height, Samples::U8(bytes))
}

fn base64_png(image: &Image) -> Result<String> {
    Ok(BASE64.encode(codec::encode(image, "png")?))
}
