//! The last step of an offscreen render: from pixels to an [`Image`].

use glam::Vec4;
use rayon::prelude::*;

use super::Settings;
use crate::image::Samples;
use crate::{Content, Image};

/// Pixels are batched, because one is too little work for a parallel task.
const PIXELS_PER_TASK: usize = 1 << 14;

/// Makes an image from resolved, premultiplied pixels. Colours are divided by their alpha, and
/// vectors that MSAA averaged are renormalised.
pub(crate) fn finish_image(mut samples: Vec<f32>, settings: &Settings) -> Image {
    let content = settings.view.content();
    let averages_vectors = content == Content::Vectors && settings.samples > 1;
    let (pixels, _) = samples.as_chunks_mut::<4>();
    pixels
        .par_iter_mut()
        .with_min_len(PIXELS_PER_TASK)
        .for_each(|pixel| {
            let value = Vec4::from(*pixel);
            let alpha = value.w;
            // A NaN is left as it is, for `verify` to find.
            if averages_vectors && value.is_finite() {
                *pixel = value.truncate().normalize_or_zero().extend(alpha).into();
            } else if alpha > 0.0 && alpha < 1.0 {
                *pixel = (value.truncate() / alpha).extend(alpha).into();
            }
        });
    let [width, height] = settings.size;
    Image::from_samples(width, height, Samples::F32(samples)).with_content(content)
}
