//! Whether a map's texels are tangent-space normals at all, and if not, what they are.

use glam::{DVec2, DVec3, DVec4, Vec4};

use super::finding::{Code, Diagnosis};
use super::texels::{Texel, TexelSample};
use crate::import::maps::SrgbCurve;
use crate::scene::NormalLayer;
use crate::scene::layer::stored_vector;

/// The share of texels that must show a trait for it to be the image's.
const MOST: f64 = 0.8;
/// How far rounding, compression and resampling move a unit vector's length.
const UNIT_TOLERANCE: f64 = 0.06;
/// Lengths that a tangent-space map may have. Averaging shortens vectors, and some tools leave
/// blue at 1 whatever x and y are.
const PLAUSIBLE_LENGTHS: std::ops::Range<f64> = 0.7..1.45;
/// How far from 0 or 1 a channel may be and still count as unused, since JPEG adds noise.
const CHANNEL_NOISE: f64 = 0.1;
/// A tangent-space normal further below the surface than this is no rounding of one along it.
const BELOW_SURFACE: f64 = -0.1;
/// With fewer varying texels than this, they cannot be judged apart from the rest.
const MIN_VARYING_TEXELS: usize = 64;

pub(super) fn diagnose(layer: &NormalLayer, sample: &TexelSample) -> Option<Diagnosis> {
    let all = Texels {
        layer,
        texels: sample.texels.iter().collect(),
    };
    if all.texels.is_empty() {
        return None;
    }
    // With no mesh, most of a sound map may be a background of any colour. So where there is
    // enough detail, that alone is judged.
    let is_detail = |texel: &&Texel| texel.surface_normal.is_none() && varies(texel);
    let detail = Texels {
        layer,
        texels: sample.texels.iter().filter(is_detail).collect(),
    };
    if detail.texels.len() >= MIN_VARYING_TEXELS {
        return detail.diagnose();
    }
    all.diagnose()
}

/// Whether it differs from both neighbours along an axis, which one beside a border does not.
fn varies(texel: &Texel) -> bool {
    let differs = |first: DVec4, second: DVec4| texel.value != first && texel.value != second;
    differs(texel.left, texel.right) || differs(texel.below, texel.above)
}

fn is_unit(vector: DVec3) -> bool {
    (vector.length() - 1.0).abs() < UNIT_TOLERANCE
}

/// Some texels of one map. There is at least one.
struct Texels<'a> {
    layer: &'a NormalLayer,
    texels: Vec<&'a Texel>,
}

impl Texels<'_> {
    /// Each test may take for granted that those before it found nothing.
    fn diagnose(&self) -> Option<Diagnosis> {
        self.x_in_alpha()
            .or_else(|| self.grey())
            .or_else(|| self.srgb_encoded())
            .or_else(|| self.blue_range())
            .or_else(|| self.object_space())
            .or_else(|| self.empty_blue())
            .or_else(|| self.implausible())
    }

    /// The value as a vector, before the layer's scale and its direction of green.
    fn vector(&self, value: DVec4) -> DVec3 {
        stored_vector(value, self.layer.encoding.two_channel)
    }

    fn share(&self, holds: impl Fn(&Texel) -> bool) -> f64 {
        let count = self.texels.iter().filter(|texel| holds(texel)).count();
        count as f64 / self.texels.len() as f64
    }

    fn median(&self, measure: impl Fn(&Texel) -> f64) -> f64 {
        let mut values: Vec<f64> = self.texels.iter().map(|texel| measure(texel)).collect();
        let middle = values.len() / 2;
        *values.select_nth_unstable_by(middle, f64::total_cmp).1
    }

    /// DXT5nm fills red with 0 or 1, which as x would lay every normal flat on the surface.
    fn x_in_alpha(&self) -> Option<Diagnosis> {
        let has_the_layout = |texel: &Texel| {
            let red_is_filler = texel.value.x.min(1.0 - texel.value.x) < CHANNEL_NOISE;
            let xy = DVec2::new(texel.value.w, texel.value.y) * 2.0 - 1.0;
            // An opaque image has x = 1 by this reading.
            red_is_filler && xy.length() < 1.0 - UNIT_TOLERANCE
        };
        let share = self.share(has_the_layout);
        (share > MOST).then(|| Diagnosis {
            code: Code::XInAlpha,
            predicate: format!(
                "seems to hold x in alpha (DXT5nm): at {:.0}% of its texels red is unused, and \
                 alpha and green make a normal. Use --x-in-alpha",
                100.0 * share
            ),
        })
    }

    fn grey(&self) -> Option<Diagnosis> {
        let is_grey = |texel: &Texel| {
            let rgb = texel.value.truncate();
            rgb.max_element() - rgb.min_element() < CHANNEL_NOISE
        };
        let share = self.share(is_grey);
        // With blue ignored, a flat normal may be any grey.
        (share > MOST && !self.layer.encoding.two_channel).then(|| Diagnosis {
            code: Code::NotANormalMap,
            predicate: format!(
                "is not a normal map: {:.0}% of its texels are grey. If it holds heights, use \
                 --height-map",
                100.0 * share
            ),
        })
    }

    fn srgb_encoded(&self) -> Option<Diagnosis> {
        let evidence = if self.layer.encoding.two_channel {
            self.flat_is_shifted_by_srgb()
        } else {
            // Blue that stays near 1 beside such x and y is no unit vector's.
            let has_full_blue = self.median(|texel| texel.value.z) > 1.0 - CHANNEL_NOISE / 2.0;
            self.lengths_are_stretched_by_srgb()
                .or_else(|| self.flat_is_shifted_by_srgb().filter(|_| has_full_blue))
        }?;
        Some(Diagnosis {
            code: Code::SrgbEncoded,
            predicate: format!("seems to be sRGB-encoded: {evidence}. Use --srgb-encoded"),
        })
    }

    fn lengths_are_stretched_by_srgb(&self) -> Option<String> {
        let curve = SrgbCurve::of(self.layer.texture.image());
        let undone =
            |texel: &Texel| Vec4::from(curve.undo(texel.value.as_vec4().into())).as_dvec4();
        let length = self.median(|texel| self.vector(texel.value).length());
        if length <= 1.0 + UNIT_TOLERANCE {
            return None;
        }
        // Under the curve, blue may hold z from -1 to 1 or from 0 to 1.
        let readings: [fn(f64) -> f64; 2] = [|blue| 2.0 * blue - 1.0, |blue| blue];
        readings.into_iter().find_map(|z_of| {
            let linear = |texel: &Texel| {
                let value = undone(texel);
                self.vector(value).with_z(z_of(value.z))
            };
            let is_sound = |vector: DVec3| is_unit(vector) && vector.z > 0.0;
            (self.share(|texel| is_sound(linear(texel))) > MOST).then(|| {
                let mended = self.median(|texel| linear(texel).length());
                format!(
                    "its vectors' median length is {length:.2}, and {mended:.2} without the curve"
                )
            })
        })
    }

    /// Where lengths say nothing, as with a rebuilt z, this asks where the typical normal lies.
    fn flat_is_shifted_by_srgb(&self) -> Option<String> {
        /// What the curve makes of x = 0.
        const SHIFTED_ZERO: f64 = 0.47;
        const TOLERANCE: f64 = 0.03;
        let x = self.median(|texel| self.vector(texel.value).x);
        let y = self.median(|texel| self.vector(texel.value).y);
        // Green may have been flipped after the curve was applied.
        DVec2::new(x, y.abs())
            .abs_diff_eq(DVec2::splat(SHIFTED_ZERO), TOLERANCE)
            .then(|| format!("its median x and y are {x:.2} and {y:.2}, as the curve makes of 0"))
    }

    /// Some tools store z itself in blue. Only a tilted normal shows that.
    fn blue_range(&self) -> Option<Diagnosis> {
        /// The cosine of 20°, where the two ways to store z are 0.03 apart in blue.
        const MAX_Z: f64 = 0.94;
        const TOLERANCE: f64 = 0.02;
        let rebuilt_z = |texel: &Texel| stored_vector(texel.value, true).z;
        let is_tilted = |texel: &&Texel| (CHANNEL_NOISE..MAX_Z).contains(&rebuilt_z(texel));
        let tilted = Texels {
            layer: self.layer,
            texels: self.texels.iter().copied().filter(is_tilted).collect(),
        };
        if self.layer.encoding.two_channel || tilted.texels.len() < MIN_VARYING_TEXELS {
            return None;
        }
        // A map of one tilted colour may fit by chance.
        let share = tilted.share(|texel| (texel.value.z - rebuilt_z(texel)).abs() < TOLERANCE);
        (share > MOST && tilted.texels.iter().any(|texel| varies(texel))).then(|| Diagnosis {
            code: Code::BlueRange,
            predicate: format!(
                "seems to hold z from 0 to 1 in blue, and not from -1 to 1: only then are {:.0}% \
                 of its tilted vectors unit. Use --two-channel",
                100.0 * share
            ),
        })
    }

    fn object_space(&self) -> Option<Diagnosis> {
        if self.share(|texel| is_unit(self.vector(texel.value))) <= MOST {
            return None;
        }
        let evidence = self
            .many_point_inward()
            .or_else(|| self.follow_the_mesh())?;
        Some(Diagnosis {
            code: Code::ObjectSpace,
            predicate: format!("seems to be in object space: {evidence}. Use --object-space"),
        })
    }

    fn many_point_inward(&self) -> Option<String> {
        /// A closed object has about 45% there, and a careless bake a few.
        const MAX_SHARE: f64 = 0.25;
        let share = self.share(|texel| self.vector(texel.value).z < BELOW_SURFACE);
        (share > MAX_SHARE).then(|| {
            let percent = 100.0 * share;
            format!("its vectors are unit, but {percent:.0}% of them point into the surface")
        })
    }

    /// An open surface, such as a floor, may have no vector with a negative z.
    fn follow_the_mesh(&self) -> Option<String> {
        /// The cosine of 30°.
        const NEAR: f64 = 0.866;
        /// The cosine of 45°. A tangent-space map's typical normal is far nearer to +z.
        const FAR: f64 = 0.707;
        let follows = |texel: &Texel| {
            let vector = self.vector(texel.value);
            texel
                .surface_normal
                .is_some_and(|normal| normal.dot(vector) > NEAR)
        };
        let share = self.share(follows);
        let median_z = self.median(|texel| self.vector(texel.value).z);
        (share > MOST && median_z < FAR).then(|| {
            let percent = 100.0 * share;
            format!("{percent:.0}% of its vectors follow the mesh's normals rather than +z")
        })
    }

    fn empty_blue(&self) -> Option<Diagnosis> {
        let holds_only_xy = |texel: &Texel| {
            texel.value.z < CHANNEL_NOISE && self.vector(texel.value).truncate().length() < 1.0
        };
        let share = self.share(holds_only_xy);
        (share > MOST && !self.layer.encoding.two_channel).then(|| Diagnosis {
            code: Code::NotANormalMap,
            predicate: format!(
                "is not a whole normal map: blue is empty at {:.0}% of its texels. If it holds \
                 only x and y, use --two-channel",
                100.0 * share
            ),
        })
    }

    fn implausible(&self) -> Option<Diagnosis> {
        let is_plausible = |texel: &Texel| {
            let vector = self.vector(texel.value);
            vector.z > 0.0 && PLAUSIBLE_LENGTHS.contains(&vector.length())
        };
        let share = self.share(is_plausible);
        (share < 0.5).then(|| Diagnosis {
            code: Code::NotANormalMap,
            predicate: format!(
                "is not a normal map: only {:.0}% of its texels are near a unit vector that points \
                 out of the surface. If it holds colours, use --color-map",
                100.0 * share
            ),
        })
    }
}
