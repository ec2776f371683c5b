//! Four tiles with one relief, its UVs mirrored in u, in v and in both: as OBJ, once with a
//! normal map and once with a height map.

use tangentless::glam::{DVec2, DVec3};
use tangentless::import::Importer;

use crate::gltf::{normal_png, png};
use crate::ramp;

/// The height at `uv`, from 0 to 1: a dome, and an L whose arms point along +u and +v.
pub fn relief(uv: DVec2) -> f64 {
    let bar = |from: DVec2, to: DVec2| ramp(0.06, 0.02, uv.distance(uv.clamp(from, to)));
    let corner = DVec2::splat(0.14);
    let dome = ramp(0.32, 0.0, uv.distance(DVec2::splat(0.58)));
    dome.max(0.4 * bar(corner, DVec2::new(0.45, 0.14)))
        .max(0.4 * bar(corner, DVec2::new(0.14, 0.8)))
}

/// The MTL's `-bm`, which makes the height map's relief as deep as the normal map's.
const DEPTH: f64 = 4.0;

fn obj(library: &str) -> Vec<u8> {
    let mut text = format!("mtllib {library}\nusemtl tile\nvn 0 0 1\n");
    for (x, y) in (-1..=1).flat_map(|y| (-1..=1).map(move |x| (x, y))) {
        text += &format!("v {x} {y} 0\nvt {} {}\n", i32::abs(x), i32::abs(y));
    }
    for first in [1, 2, 4, 5] {
        text += &format!(
            "f{}\n",
            [0, 1, 4, 3]
                .map(|step| format!(" {0}/{0}/1", first + step))
                .concat()
        );
    }
    text.into_bytes()
}

pub fn files() -> [(&'static str, Vec<u8>); 6] {
    let mtl = |map: &str| format!("newmtl tile\nKd 0.75 0.45 0.3\nNs 120\n{map}\n").into_bytes();
    [
        ("tiles.obj", obj("tiles.mtl")),
        ("tiles.mtl", mtl("norm relief_normal.png")),
        (
            "relief_normal.png",
            normal_png(256, |uv| {
                relief(uv) * DEPTH * Importer::DEFAULT_BUMP_STRENGTH
            }),
        ),
        ("bump.obj", obj("bump.mtl")),
        (
            "bump.mtl",
            mtl(&format!("bump -bm {DEPTH} relief_height.png")),
        ),
        ("relief_height.png", png(128, |uv| DVec3::splat(relief(uv)))),
    ]
}
