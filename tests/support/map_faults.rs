//! Faults to plant in a normal map.

use std::f64::consts::{PI, TAU};

use tangentless::Image;
use tangentless::doctor::{Code, examine_map};
use tangentless::glam::{DMat3, DVec2, DVec3, DVec4, Vec4};
use tangentless::scene::{LayerKind, NormalLayer, Texture};

use crate::rebaking::*;

/// A fault to plant in a good map, the code that should be reported, and the flag that the message
/// should name.
pub struct Fault {
    pub code: Code,
    pub flag: &'static str,
    pub spoil: Spoil,
}

/// Makes a faulty texel from a texel of the good map and its UV.
pub type Spoil = fn(DVec4, DVec2) -> DVec4;

pub const FAULTS: [Fault; 5] = [
    Fault {
        code: Code::GreenDown,
        flag: "--green-down",
        spoil: |texel, _| flipped(texel),
    },
    Fault {
        code: Code::SrgbEncoded,
        flag: "--srgb-encoded",
        spoil: |texel, _| texel.map(srgb_from_linear),
    },
    Fault {
        code: Code::XInAlpha,
        flag: "--x-in-alpha",
        spoil: |texel, _| DVec4::new(1.0, texel.y, 1.0, texel.x),
    },
    Fault {
        code: Code::ObjectSpace,
        flag: "--object-space",
        spoil: wrapped_round_a_sphere,
    },
    Fault {
        code: Code::NotANormalMap,
        flag: "--height-map",
        spoil: |texel, _| DVec3::splat(texel.x).extend(1.0),
    },
];

/// A fault that no single flag fixes, or that resembles another, and all the codes that should be
/// reported.
pub struct SubtleFault {
    pub name: &'static str,
    pub codes: &'static [Code],
    /// The flags that fix it, if any do.
    pub fix: Option<&'static str>,
    pub spoil: Spoil,
}

pub const SUBTLE_FAULTS: [SubtleFault; 5] = [
    SubtleFault {
        name: "turned",
        codes: &[Code::Turned],
        fix: None,
        // Rotating the vectors and not the image is the same fault, and leaves the UV islands in
        // place.
        spoil: |texel, _| DVec4::new(1.0 - texel.y, texel.x, texel.z, texel.w),
    },
    SubtleFault {
        name: "blue from 0 to 1",
        codes: &[Code::BlueRange],
        fix: Some("--two-channel"),
        spoil: |texel, _| texel.with_z(texel.z * 2.0 - 1.0),
    },
    SubtleFault {
        name: "half flipped",
        codes: &[Code::MixedGreen],
        fix: None,
        spoil: |texel, uv| if uv.x < 0.5 { texel } else { flipped(texel) },
    },
    SubtleFault {
        name: "flipped, then sRGB",
        codes: &[Code::SrgbEncoded, Code::GreenDown],
        fix: Some("--srgb-encoded --green-down"),
        spoil: |texel, _| flipped(texel).map(srgb_from_linear),
    },
    SubtleFault {
        name: "sRGB, then flipped",
        codes: &[Code::SrgbEncoded, Code::GreenDown],
        fix: Some("--srgb-encoded --green-down"),
        spoil: |texel, _| flipped(texel.map(srgb_from_linear)),
    },
];

pub fn flipped(texel: DVec4) -> DVec4 {
    texel.with_y(1.0 - texel.y)
}

fn srgb_from_linear(linear: f64) -> f64 {
    if linear <= 0.003_130_8 {
        12.92 * linear
    } else {
        1.055 * linear.powf(1.0 / 2.4) - 0.055
    }
}

fn wrapped_round_a_sphere(texel: DVec4, uv: DVec2) -> DVec4 {
    let frame = DMat3::from_rotation_y(uv.x * TAU) * DMat3::from_rotation_x((0.5 - uv.y) * PI);
    (frame * (texel.truncate() * 2.0 - 1.0) * 0.5 + 0.5).extend(1.0)
}

/// An 8-bit image whose texels are `texel(x, y, uv)`.
pub fn image_of(size: [u32; 2], texel: impl Fn(u32, u32, DVec2) -> DVec4) -> Image {
    let [width, height] = size;
    let mut bytes = Vec::new();
    for y in 0..height {
        for x in 0..width {
            let u = (f64::from(x) + 0.5) / f64::from(width);
            let v = 1.0 - (f64::from(y) + 0.5) / f64::from(height);
            let value = texel(x, y, DVec2::new(u, v)) * 255.0;
            bytes.extend(value.round().to_array().map(|byte| byte as u8));
        }
    }
    Image::from_rgba8(width, height, bytes).unwrap()
}

pub fn spoiled(sound: &Image, spoil: Spoil) -> Image {
    image_of([sound.width(), sound.height()], |x, y, uv| {
        spoil(Vec4::from(sound.pixel(x, y).unwrap()).as_dvec4(), uv)
    })
}

pub fn codes_alone(image: Image) -> Vec<Code> {
    let layer = NormalLayer::new(LayerKind::TangentSpace, Texture::new(image));
    codes(&examine_map(&layer))
}
