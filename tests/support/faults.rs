//! Faults planted in a finished picture of a model, whose top left pixel shows the background.

use tangentless::Image;

const SHIFT_PIXELS: usize = 2;
const HOLE_SIDE: usize = 4;
const SEAM_LENGTH: usize = 24;
const SEAM_STEPS: u8 = 24;
const DIMMED_LIGHT: f32 = 0.9;
/// Where the lit view's tone curve starts to bend, as in `lighting.wesl`.
const TONE_KNEE: f32 = 0.75;

/// The whole picture, moved two pixels to the right.
pub fn shifted(image: &Image) -> Image {
    let mut picture = Picture::of(image);
    for row in picture.pixels.chunks_mut(picture.width) {
        row.copy_within(..row.len() - SHIFT_PIXELS, SHIFT_PIXELS);
    }
    picture.into_image()
}

/// The model with every light 10% dimmer. The background stays.
pub fn dimmed(image: &Image) -> Image {
    let mut picture = Picture::of(image);
    for pixel in &mut picture.pixels {
        if *pixel != picture.background {
            *pixel = dimmed_pixel(*pixel);
        }
    }
    picture.into_image()
}

/// The background shows through 4×4 pixels of the model.
pub fn holed(image: &Image) -> Image {
    let mut picture = Picture::of(image);
    for index in picture.most_central_patch(HOLE_SIDE, HOLE_SIDE) {
        picture.pixels[index] = picture.background;
    }
    picture.into_image()
}

/// A vertical line on the model, one pixel wide and 24 long, is off by 24 of 255.
pub fn seamed(image: &Image) -> Image {
    let mut picture = Picture::of(image);
    for index in picture.most_central_patch(1, SEAM_LENGTH) {
        for channel in &mut picture.pixels[index][..3] {
            *channel = channel
                .checked_sub(SEAM_STEPS)
                .unwrap_or_else(|| *channel + SEAM_STEPS);
        }
    }
    picture.into_image()
}

struct Picture {
    width: usize,
    height: usize,
    pixels: Vec<[u8; 4]>,
    background: [u8; 4],
}

impl Picture {
    fn of(image: &Image) -> Self {
        let pixels = image.to_rgba8().as_chunks().0.to_vec();
        Self {
            width: image.width() as usize,
            height: image.height() as usize,
            background: pixels[0],
            pixels,
        }
    }

    fn into_image(self) -> Image {
        let samples = self.pixels.into_flattened();
        Image::from_rgba8(self.width as u32, self.height as u32, samples).unwrap()
    }

    /// The pixels of the patch that lies wholly on the model, nearest the picture's centre.
    fn most_central_patch(&self, width: usize, height: usize) -> Vec<usize> {
        let last_x = self.width - width;
        let last_y = self.height - height;
        let mut nearest = Vec::new();
        let mut least_distance = usize::MAX;
        for top in 0..=last_y {
            for left in 0..=last_x {
                let distance = left.abs_diff(last_x / 2).pow(2) + top.abs_diff(last_y / 2).pow(2);
                let patch = (top..top + height)
                    .flat_map(|y| (left..left + width).map(move |x| y * self.width + x));
                let is_on_model = |index: usize| self.pixels[index] != self.background;
                if distance < least_distance && patch.clone().all(is_on_model) {
                    least_distance = distance;
                    nearest = patch.collect();
                }
            }
        }
        assert!(!nearest.is_empty(), "the model has no room for the fault");
        nearest
    }
}

/// Light is dimmed before the tone curve, which hides part of the change in highlights.
fn dimmed_pixel([red, green, blue, alpha]: [u8; 4]) -> [u8; 4] {
    let shown = [red, green, blue].map(linear_from_byte);
    let peak = shown.into_iter().fold(f32::MIN_POSITIVE, f32::max);
    let scale = tone_curve(DIMMED_LIGHT * inverse_tone_curve(peak)) / peak;
    let [red, green, blue] = shown.map(|channel| byte_from_linear(channel * scale));
    [red, green, blue, alpha]
}

fn tone_curve(light: f32) -> f32 {
    if light <= TONE_KNEE {
        return light;
    }
    let headroom = 1.0 - TONE_KNEE;
    1.0 - headroom * headroom / (light - TONE_KNEE + headroom)
}

fn inverse_tone_curve(shown: f32) -> f32 {
    if shown <= TONE_KNEE {
        return shown;
    }
    let headroom = 1.0 - TONE_KNEE;
    headroom * headroom / (1.0 - shown) + TONE_KNEE - headroom
}

/// The sRGB curve of IEC 61966-2-1.
fn linear_from_byte(byte: u8) -> f32 {
    let srgb = f32::from(byte) / 255.0;
    if srgb <= 0.04045 {
        srgb / 12.92
    } else {
        ((srgb + 0.055) / 1.055).powf(2.4)
    }
}

fn byte_from_linear(linear: f32) -> u8 {
    let srgb = if linear <= 0.003_130_8 {
        linear * 12.92
    } else {
        1.055 * linear.powf(1.0 / 2.4) - 0.055
    };
    (srgb * 255.0).round() as u8
}
