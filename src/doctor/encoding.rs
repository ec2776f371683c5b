//! Tests whether a map holds tangent-space normals in the usual encoding, and if not, what it
//! holds.

use glam::{DVec2, DVec3, DVec4, Vec4};

use super::finding::{Code, Diagnosis};
use super::texels::{Texel, TexelSample};
use crate::import::maps::SrgbCurve;
use crate::scene::NormalLayer;
use crate::scene::layer::stored_vector;

/// A fault is reported if more than this fraction of the texels show it.
const MOST: f64 = 0.8;
/// How much rounding, compression and resampling may change a unit vector's length.
const UNIT_TOLERANCE: f64 = 0.06;
/// Lengths that a tangent-space map may have. Averaging shortens vectors, and some tools leave
/// blue at 1 whatever x and y are.
const PLAUSIBLE_LENGTHS: std::ops::Range<f64> = 0.7..1.45;
/// How far a channel may be from 0 or 1 and still count as unused, since JPEG adds noise.
const CHANNEL_NOISE: f64 = 0.1;
/// A z below this really points into the surface, and is not just a rounded zero.
const BELOW_SURFACE: f64 = -0.1;
/// The fewest texels that are enough to judge separately from the rest of the sample.
const MIN_VARYING_TEXELS: usize = 64;

pub(super) fn diagnose(layer: &NormalLayer, sample: &TexelSample) -> Option<Diagnosis> {
    let all = Texels {
        layer,
        texels: sample.texels.iter().collect(),
    };
    if all.texels.is_empty() {
        return None;
    }
    // With no mesh to say which texels are used, most of a good map may be a background of any
    // colour. So if enough texels have detail, only those are judged.
    let is_detail = |texel: &Texel| texel.surface_normal.is_none() && varies(texel);
    let detail = all.only(is_detail);
    if detail.texels.len() >= MIN_VARYING_TEXELS {
        return detail.diagnose();
    }
    all.diagnose()
}

/// Whether a texel differs from both its neighbours along an axis. A texel at the border between
/// two flat areas does not.
fn varies(texel: &Texel) -> bool {
    let differs = |first: DVec4, second: DVec4| texel.value != first && texel.value != second;
    differs(texel.left, texel.right) || differs(texel.below, texel.above)
}

fn is_unit(vector: DVec3) -> bool {
    (vector.length() - 1.0).abs() < UNIT_TOLERANCE
}

/// Some texels of one map. The tests need at least one.
struct Texels<'a> {
    layer: &'a NormalLayer,
    texels: Vec<&'a Texel>,
}

impl Texels<'_> {
    /// Runs the tests in order. Each assumes that those before it found nothing.
    fn diagnose(&self) -> Option<Diagnosis> {
        self.x_in_alpha()
            .or_else(|| self.grey())
            .or_else(|| self.srgb_encoded())
            .or_else(|| self.blue_range())
            .or_else(|| self.object_space())
            .or_else(|| self.empty_blue())
            .or_else(|| self.implausible())
    }

    /// Decodes a texel, without applying the layer's scale or its direction of green.
    fn vector(&self, value: DVec4) -> DVec3 {
        stored_vector(value, self.layer.encoding.two_channel)
    }

    /// The texels for which `holds` is true, of which there may be none.
    fn only(&self, holds: impl Fn(&Texel) -> bool) -> Self {
        let mut texels = self.texels.clone();
        texels.retain(|texel| holds(texel));
        Self { texels, ..*self }
    }

    fn share(&self, holds: impl Fn(&Texel) -> bool) -> f64 {
        let count = self.texels.iter().filter(|texel| holds(texel)).count();
        count as f64 / self.texels.len() as f64
    }

    /// The percentage of texels for which `holds` is true, if that is most of them.
    fn percent_if_most(&self, holds: impl Fn(&Texel) -> bool) -> Option<f64> {
        let share = self.share(holds);
        (share > MOST).then_some(100.0 * share)
    }

    fn median(&self, measure: impl Fn(&Texel) -> f64) -> f64 {
        let mut values: Vec<f64> = self.texels.iter().map(|texel| measure(texel)).collect();
        let middle = values.len() / 2;
        *values.select_nth_unstable_by(middle, f64::total_cmp).1
    }

    /// DXT5nm stores x in alpha, and fills red with 0 or 1. Read as x, such a red would put every
    /// normal in the tangent plane.
    fn x_in_alpha(&self) -> Option<Diagnosis> {
        let has_the_layout = |texel: &Texel| {
            let red_is_filler = texel.value.x.min(1.0 - texel.value.x) < CHANNEL_NOISE;
            let xy = DVec2::new(texel.value.w, texel.value.y) * 2.0 - 1.0;
            // This rules out an opaque image, whose alpha would give x = 1.
            red_is_filler && xy.length() < 1.0 - UNIT_TOLERANCE
        };
        let percent = self.percent_if_most(has_the_layout)?;
        Some(Diagnosis {
            code: Code::XInAlpha,
            predicate: format!(
                "seems to store x in alpha (DXT5nm): in {percent:.0}% of its texels red is unused, \
                 and alpha and green form a normal. Use --x-in-alpha"
            ),
        })
    }

    fn grey(&self) -> Option<Diagnosis> {
        let is_grey = |texel: &Texel| {
            let rgb = texel.value.truncate();
            rgb.max_element() - rgb.min_element() < CHANNEL_NOISE
        };
        let percent = self.percent_if_most(is_grey)?;
        // In a two-channel map blue is unused, so a flat normal may well be grey.
        (!self.layer.encoding.two_channel).then(|| Diagnosis {
            code: Code::NotANormalMap,
            predicate: format!(
                "is not a normal map: {percent:.0}% of its texels are grey. If it is a height map, \
                 use --height-map"
            ),
        })
    }

    fn srgb_encoded(&self) -> Option<Diagnosis> {
        let evidence = if self.layer.encoding.two_channel {
            self.flat_is_shifted_by_srgb()
        } else {
            // If blue stays near 1 with x and y that large, the vectors are not simply tilted unit
            // normals.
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
            let is_valid = |vector: DVec3| is_unit(vector) && vector.z > 0.0;
            self.percent_if_most(|texel| is_valid(linear(texel)))?;
            let corrected = self.median(|texel| linear(texel).length());
            Some(format!(
                "normals have length 1, but its vectors' median length is {length:.2} as stored, \
                 and {corrected:.2} once decoded from sRGB"
            ))
        })
    }

    /// Looks for the curve in the median x and y. This works where lengths tell nothing, as when z
    /// is reconstructed.
    fn flat_is_shifted_by_srgb(&self) -> Option<String> {
        /// The value that x = 0 decodes to after sRGB encoding.
        const SHIFTED_ZERO: f64 = 0.47;
        const TOLERANCE: f64 = 0.03;
        let x = self.median(|texel| self.vector(texel.value).x);
        let y = self.median(|texel| self.vector(texel.value).y);
        // Green may have been flipped after the curve was applied.
        let is_shifted = DVec2::new(x, y.abs()).abs_diff_eq(DVec2::splat(SHIFTED_ZERO), TOLERANCE);
        is_shifted.then(|| {
            format!("its median x and y are {x:.2} and {y:.2}, as for a flat normal saved as sRGB")
        })
    }

    /// Some tools store z itself in blue, and not `z * 0.5 + 0.5`. Only tilted normals show the
    /// difference.
    fn blue_range(&self) -> Option<Diagnosis> {
        /// The cosine of 20°, where the two ways to store z are 0.03 apart in blue.
        const MAX_Z: f64 = 0.94;
        const TOLERANCE: f64 = 0.02;
        let rebuilt_z = |texel: &Texel| stored_vector(texel.value, true).z;
        let is_tilted = |texel: &Texel| (CHANNEL_NOISE..MAX_Z).contains(&rebuilt_z(texel));
        let tilted = self.only(is_tilted);
        if self.layer.encoding.two_channel || tilted.texels.len() < MIN_VARYING_TEXELS {
            return None;
        }
        let blue_is_z = |texel: &Texel| (texel.value.z - rebuilt_z(texel)).abs() < TOLERANCE;
        let percent = tilted.percent_if_most(blue_is_z)?;
        // A map of one tilted colour may fit by chance.
        let has_detail = tilted.texels.iter().any(|texel| varies(texel));
        has_detail.then(|| Diagnosis {
            code: Code::BlueRange,
            predicate: format!(
                "seems to store z in blue over 0 to 1, not the usual -1 to 1: {percent:.0}% of its \
                 tilted normals have length 1 only when read that way. Use --two-channel"
            ),
        })
    }

    fn object_space(&self) -> Option<Diagnosis> {
        self.percent_if_most(|texel| is_unit(self.vector(texel.value)))?;
        let evidence = self
            .many_point_inward()
            .or_else(|| self.follow_the_mesh())?;
        Some(Diagnosis {
            code: Code::ObjectSpace,
            predicate: format!("seems to be in object space: {evidence}. Use --object-space"),
        })
    }

    fn many_point_inward(&self) -> Option<String> {
        /// A closed object's object-space map has about 45% of its vectors pointing to -z, and a
        /// careless tangent-space bake has a few per cent.
        const MAX_SHARE: f64 = 0.25;
        let share = self.share(|texel| self.vector(texel.value).z < BELOW_SURFACE);
        (share > MAX_SHARE).then(|| {
            let percent = 100.0 * share;
            format!("in tangent space, {percent:.0}% of its normals would point into the surface")
        })
    }

    /// Compares the vectors with the mesh's normals, since the object-space map of an open surface,
    /// such as a floor, may have no negative z.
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
        let percent = self.percent_if_most(follows)?;
        let median_z = self.median(|texel| self.vector(texel.value).z);
        (median_z < FAR).then(|| {
            format!("{percent:.0}% of its normals point along the mesh's normals, not along +z")
        })
    }

    fn empty_blue(&self) -> Option<Diagnosis> {
        let holds_only_xy = |texel: &Texel| {
            texel.value.z < CHANNEL_NOISE && self.vector(texel.value).truncate().length() < 1.0
        };
        let percent = self.percent_if_most(holds_only_xy)?;
        (!self.layer.encoding.two_channel).then(|| Diagnosis {
            code: Code::NotANormalMap,
            predicate: format!(
                "is not a three-channel normal map: blue is near zero in {percent:.0}% of its \
                 texels. If it stores only x and y, use --two-channel"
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
                "is not a normal map: only {:.0}% of its texels decode to a vector of about unit \
                 length that points out of the surface. If it is a colour map, use --color-map",
                100.0 * share
            ),
        })
    }
}
