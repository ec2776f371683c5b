//! Models that are hard to rebake.

use serde_json::{Value, json};
use tangentless::glam::{DVec2, DVec3};

use crate::bake::low_poly_keg;
use crate::gltf::{Gltf, png};
use crate::rebaking::*;
use crate::shapes::Shape;

/// Repeating noise, which compresses well until a conversion makes every repeat different.
pub fn repeating_map() -> Vec<u8> {
    const SIDE: u32 = 320;
    png(SIDE, |uv| {
        let texel = (uv * f64::from(SIDE)).floor() % 16.0;
        let mut random = fastrand::Rng::with_seed((texel.x * 16.0 + texel.y) as u64);
        let tilt = DVec2::from_angle(random.f64() * std::f64::consts::TAU) * 0.6;
        tilt.extend(0.8) * 0.5 + 0.5
    })
}

/// A quad whose tangents fan out this many degrees either side of u. The error is 0.6 times that.
pub fn fanned(map: &[u8], degrees: f64) -> Gltf {
    let mut gltf = Gltf::of(&quad(), Some(map));
    let tangents = [-1.0, 0.3, -0.2, 1.0].map(|share| turned_tangent(share * degrees));
    gltf.first_primitive()["attributes"]["TANGENT"] = gltf.floats(&tangents).into();
    gltf
}

/// A model with no tangents. Its halves mirror each other's UVs across shared vertices, which
/// MikkTSpace must split. One half is so skewed that no map can suit both without tangents.
pub fn folded() -> Gltf {
    let shape = Shape::plane([2, 1])
        .map_uvs(|st| DVec2::new((2.0 * st.x - 1.0).abs(), st.y))
        .map_positions(|at| at.with_y(at.y + 2.0 * at.x.min(at.y).max(0.0)));
    let mut gltf = Gltf::of(&shape, Some(&tilted(16)));
    let lift = |vertex: &tangentless::scene::Vertex| [0.0, vertex.position[0] * 0.1, 0.0];
    let offsets = gltf.floats(&Vec::from_iter(shape.vertices.iter().map(lift)));
    gltf.first_primitive()["targets"] = json!([{ "POSITION": offsets }]);
    gltf.json["meshes"][0]["weights"] = json!([1.0]);
    gltf
}

pub fn collapsed_quad() -> Shape {
    quad().map_uvs(|_| DVec2::splat(0.5))
}

pub fn moved_right(shape: Shape, steps: usize) -> Shape {
    shape.map_positions(|position| position + DVec3::X * 2.5 * steps as f64)
}

/// A primitive that can be converted, and one that cannot, with one material whose roughness is
/// animated.
pub fn half_collapsed() -> Gltf {
    let mut gltf = turned(&quad(), &tilted(8));
    add_primitive(&mut gltf, &moved_right(collapsed_quad(), 1), ALONG_U);
    let roughness = "/materials/0/pbrMetallicRoughness/roughnessFactor";
    animate(&mut gltf, roughness, [[0.2], [0.8]]);
    gltf
}

pub const ANISOTROPY: &str = "KHR_materials_anisotropy";

const CLEARCOAT: &str = "KHR_materials_clearcoat";

/// An anisotropic quad with no normal map, whose tangents run along +y, a quarter turn from u.
pub fn anisotropic_quad(mut extension: Value) -> Gltf {
    let mut gltf = with_tangent(&quad(), None, ALONG_V);
    extension["anisotropyStrength"] = 0.8.into();
    extend_material(&mut gltf, ANISOTROPY, extension);
    gltf
}

/// An anisotropic quad whose tangents fan out from -40° to 40°, which no single rotation can match.
pub fn anisotropic_fan(map: Option<&[u8]>) -> Gltf {
    let mut gltf = anisotropic_quad(json!({ "anisotropyRotation": 0.3 }));
    let tangents = [-40.0, 40.0, -40.0, 40.0].map(turned_tangent);
    gltf.first_primitive()["attributes"]["TANGENT"] = gltf.floats(&tangents).into();
    if let Some(map) = map {
        let texture = gltf.texture(map);
        gltf.json["materials"][0]["extensions"][ANISOTROPY]["anisotropyTexture"] = texture;
    }
    gltf
}

/// A quad on which only the clearcoat has a normal map.
pub fn coated_quad() -> Gltf {
    let mut gltf = with_tangent(&quad(), None, ALONG_V);
    let map = gltf.texture(&bumps_png());
    let coat = json!({ "clearcoatFactor": 1, "clearcoatNormalTexture": map });
    extend_material(&mut gltf, CLEARCOAT, coat);
    gltf
}

/// The keg, with its normal-mapped material used only by a variant.
pub fn keg_as_a_variant() -> Gltf {
    let mut gltf = low_poly_keg(128);
    let plain = gltf.push("materials", json!({ "name": "plain" }));
    gltf.first_primitive()["material"] = plain.into();
    gltf.first_primitive()["extensions"] =
        json!({ "KHR_materials_variants": { "mappings": [{ "material": 0, "variants": [0] }] } });
    gltf.json["extensions"] =
        json!({ "KHR_materials_variants": { "variants": [{ "name": "hooped" }] } });
    gltf.push("extensionsUsed", "KHR_materials_variants".into());
    gltf
}
