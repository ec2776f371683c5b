//! The built-in sample: a glazed vase with gilded scales, mirrored down its front.

use std::f64::consts::{PI, TAU};

use serde_json::json;
use tangentless::glam::{DVec2, DVec3};

use crate::gltf::{Gltf, normal_png, png};
use crate::ramp;
use crate::shapes::Shape;

/// The vase is covered in overlapping fish scales. This is the offset of `uv` from the centre of
/// the topmost scale there, in units of its radius.
fn scale_at(uv: DVec2) -> DVec2 {
    let rows = (-2..=2)
        .rev()
        .map(|row| (uv.y * 2.0).floor() + f64::from(row));
    let offsets = rows
        .map(|row| DVec2::new((uv.x + row / 2.0).rem_euclid(1.0) - 0.5, uv.y - row / 2.0) / 0.56);
    offsets
        .into_iter()
        .find(|offset| offset.length() < 1.0)
        .unwrap_or(DVec2::X)
}

fn gilding(scale: DVec2) -> f64 {
    ramp(0.80, 0.83, scale.length())
}

fn height(uv: DVec2) -> f64 {
    let scale = scale_at(uv);
    let radius = scale.length();
    let rim = (PI * ((radius - 0.8) / 0.2).clamp(0.0, 1.0)).sin();
    // The ribs curl one way, so the mirror seam can be seen.
    let ribs = (scale.x.atan2(-scale.y) * 9.0 + radius * 7.0).cos()
        * ramp(0.15, 0.5, radius)
        * ramp(0.8, 0.65, radius);
    0.07 * (1.0 - (radius / 0.8).min(1.0).powi(2)) * ramp(0.1, -0.5, scale.y)
        + 0.03 * rim
        + 0.006 * ribs
}

fn profile(t: f64) -> DVec2 {
    DVec2::new(
        0.56 + 0.30 * (TAU * (0.93 * t - 0.13)).sin() + 0.06 * (1.0 - t),
        1.9 * t - 0.95,
    )
}

/// How many rows of tiles lie below `t`, if the tiles are to stay square as the radius changes.
fn rows_below(t: f64) -> f64 {
    let step = |i: i32| profile(t * f64::from(i) / 64.0);
    (0..64)
        .map(|i| step(i).distance(step(i + 1)) / step(i).x)
        .sum::<f64>()
        * 14.0
        / TAU
}

pub fn vase() -> Gltf {
    let mut gltf = Gltf::default();
    let glaze = |scale: DVec2| {
        DVec3::new(0.10, 0.62, 0.62)
            .lerp(DVec3::new(0.03, 0.22, 0.42), ramp(0.8, 0.1, scale.length()))
    };
    let scales = json!({
        "name": "scales",
        "doubleSided": true,
        "normalTexture": gltf.texture(&normal_png(256, height)),
        "pbrMetallicRoughness": {
            "baseColorTexture": gltf.texture(&png(256, |uv| glaze(scale_at(uv)).lerp(DVec3::new(1.0, 0.85, 0.52),
                gilding(scale_at(uv))))),
            "metallicRoughnessTexture": gltf.texture(&png(256, |uv| DVec3::new(1.0, 0.22, 0.25).lerp(DVec3::new(1.0,
                0.3, 1.0), gilding(scale_at(uv))))),
        },
    });
    let body = Shape::lathe([48, 32], profile)
        .map_uvs(|st| DVec2::new((st.x - 0.5).abs() * 14.0, rows_below(st.y)));
    let ring = |t: f64| {
        Shape::lathe([48, 10], |angle| {
            profile(t) + DVec2::from_angle(angle * TAU) * 0.05
        })
    };
    let gold = json!({ "name": "gold", "pbrMetallicRoughness": { "baseColorFactor": [1.0, 0.69, 0.24, 1.0],
        "roughnessFactor": 0.25 } });
    let primitives = [
        gltf.primitive(&body, scales),
        gltf.primitive(&ring(0.0).joined(ring(1.0)), gold),
    ];
    gltf.push("meshes", json!({ "primitives": primitives }));
    gltf.push("nodes", json!({ "name": "vase", "mesh": 0 }));
    gltf
}
