//! Each way that glTF lets a file store the same quad.

use base64::Engine;
use serde_json::{Value, json};
use tangentless::glam::{DVec3, dvec3};
use tangentless::import::Importer;
use tangentless::scene::Scene;
use tangentless::{Settings, View};

use crate::gltf::component::{BYTE, FLOAT, SHORT, UNSIGNED_BYTE, UNSIGNED_SHORT};
use crate::gltf::{Gltf, png};
use crate::gltf_quads::{NORMALS, POSITIONS, UVS, compressed_quad, quad, try_load};
use crate::helpers::*;
use crate::image_samples::{EIGHT_BIT_DEGREES, encoded};
use crate::shapes::Shape;

// glTF's numbers for primitive modes and wrap modes.
const LINES: u32 = 1;
const TRIANGLE_STRIP: u32 = 5;
const TRIANGLE_FAN: u32 = 6;
const REPEAT: u32 = 10497;
const MIRRORED_REPEAT: u32 = 33648;
const CLAMP_TO_EDGE: u32 = 33071;

/// A mid grey as an sRGB image stores it, and its linear value.
const SRGB_GREY: f64 = 188.0 / 255.0;
const LINEAR_GREY: f64 = 0.503;

/// One step of an 8-bit colour.
const COLOUR_TOLERANCE: f64 = 0.004;

fn load(gltf: &Gltf) -> Scene {
    try_load(gltf).unwrap()
}

#[track_caller]
fn assert_is_the_quad(scene: &Scene) {
    assert_eq!(scene.warnings(), [""; 0]);
    let normals = cpu(scene, &square_on(8));
    assert_eq!(drawn(&normals).count(), 8 * 8);
    for (x, y, normal) in drawn(&normals) {
        assert!(
            degrees(normal, TILT) < EIGHT_BIT_DEGREES,
            "{normal} at {x}, {y}"
        );
    }
    for (x, y, uv) in drawn(&cpu(scene, &square_on(8).with_view(View::Uv))) {
        let pixel_centre = dvec3(f64::from(x) + 0.5, 7.5 - f64::from(y), 0.0);
        assert_near(uv, pixel_centre / 8.0, 1e-4);
    }
}

fn lit() -> Settings {
    square_on(8).with_view(View::Lit)
}

fn unlit(color: Value) -> Gltf {
    let mut gltf = quad();
    gltf.json["materials"][0] = json!({
        "pbrMetallicRoughness": { "baseColorFactor": color },
        "extensions": { "KHR_materials_unlit": {} },
    });
    gltf
}

#[track_caller]
fn assert_colour(gltf: &Gltf, column: u32, expected: [f64; 3]) {
    for (_, image) in everywhere(&load(gltf), &lit()) {
        assert_near(vector_at(&image, column, 4), expected, COLOUR_TOLERANCE);
    }
}

#[test]
fn data_uris_and_outside_files() {
    fn data_uri(bytes: &[u8]) -> String {
        let payload = base64::engine::general_purpose::STANDARD.encode(bytes);
        format!("data:application/octet-stream;base64,{payload}")
    }

    let mut gltf = quad();
    let folder = Folder::new();
    folder.write("my data.bin", &gltf.binary);
    folder.write("n.png", tilted_png());
    for (buffer, image) in [
        (data_uri(&gltf.binary), data_uri(&tilted_png())),
        ("my%20data.bin".to_owned(), "./N.png".to_owned()),
    ] {
        gltf.json["buffers"][0]["uri"] = buffer.into();
        gltf.json["images"][0] = json!({ "uri": image });
        let path = folder.write("a.gltf", format!("\u{feff}{}", gltf.json));
        assert_is_the_quad(&Importer::new().load(path).unwrap());
    }
}

#[test]
fn interleaved_and_quantised_attributes() {
    // Each vertex is a position of 8 bytes with its padding, a normal of 4 and a UV of 4.
    let mut bytes = Vec::new();
    for [x, y] in [[-1_i16, -1], [1, -1], [-1, 1], [1, 1]] {
        let position = [x * 1000, y * 1000, 0, 0];
        let normal = [0, 0, i8::MAX, 0];
        let uv = [x, y].map(|side| if side > 0 { u16::MAX } else { 0 });
        bytes.extend(bytemuck::bytes_of(&position));
        bytes.extend(bytemuck::bytes_of(&normal));
        bytes.extend(bytemuck::bytes_of(&uv));
    }
    let mut gltf = quad();
    let view = gltf.view(&bytes);
    gltf.json["bufferViews"][view]["byteStride"] = 16.into();
    for (accessor, offset, component, element_type) in [
        (POSITIONS, 0, SHORT, "VEC3"),
        (NORMALS, 8, BYTE, "VEC3"),
        (UVS, 12, UNSIGNED_SHORT, "VEC2"),
    ] {
        gltf.json["accessors"][accessor] = json!({
            "bufferView": view,
            "byteOffset": offset,
            "componentType": component,
            "normalized": accessor != POSITIONS,
            "count": 4,
            "type": element_type,
        });
    }
    gltf.json["nodes"][0]["scale"] = json!([0.001, 0.001, 0.001]);
    // These UVs have v up, and the transform turns them over.
    gltf.json["materials"][0]["normalTexture"]["extensions"] =
        json!({ "KHR_texture_transform": { "scale": [1, -1], "offset": [0, 1] } });
    gltf.json["extensionsRequired"] = json!(["KHR_mesh_quantization", "KHR_texture_transform"]);
    assert_is_the_quad(&load(&gltf));
}

#[test]
fn sparse_accessors_with_and_without_a_base() {
    let mut gltf = quad();
    let uvs = [[1.0_f32, 1.0], [0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
    let indices = gltf.view(&[1, 2, 3, 0]);
    let values = gltf.view(bytemuck::cast_slice(&uvs));
    let first_replacements = |count: u32| {
        json!({
            "count": count,
            "indices": { "bufferView": indices, "componentType": UNSIGNED_BYTE },
            "values": { "bufferView": values },
        })
    };

    // The base data is correct only for vertex 0, so the other three must be replaced.
    let with_base = gltf.floats(&[[0.0, 1.0]; 4]);
    gltf.json["accessors"][with_base]["sparse"] = first_replacements(3);
    let zeros = json!({ "componentType": FLOAT, "count": 4, "type": "VEC2" });
    let without_base = gltf.push("accessors", zeros);
    gltf.json["accessors"][without_base]["sparse"] = first_replacements(4);

    for accessor in [with_base, without_base] {
        gltf.first_primitive()["attributes"]["TEXCOORD_0"] = accessor.into();
        assert_is_the_quad(&load(&gltf));
    }
}

#[test]
fn a_fan_with_8_bit_indices() {
    let mut gltf = quad();
    gltf.first_primitive()["mode"] = TRIANGLE_FAN.into();
    gltf.first_primitive()["indices"] = gltf.accessor(&[0_u8, 1, 3, 2], UNSIGNED_BYTE, 1).into();
    assert_is_the_quad(&load(&gltf));
}

#[test]
fn a_strip_with_16_bit_indices() {
    let mut gltf = quad();
    gltf.first_primitive()["mode"] = TRIANGLE_STRIP.into();
    gltf.first_primitive()["indices"] = gltf.accessor(&[2_u16, 0, 3, 1], UNSIGNED_SHORT, 1).into();
    assert_is_the_quad(&load(&gltf));
}

#[test]
fn triangles_with_no_indices() {
    let mut shape = Shape::plane([1, 1]);
    let corners = shape.triangles.as_flattened();
    shape.vertices = corners
        .iter()
        .map(|&i| shape.vertices[i as usize])
        .collect();
    let mut gltf = Gltf::of(&shape, Some(&tilted_png()));
    let primitive = gltf.first_primitive().as_object_mut().unwrap();
    primitive.remove("indices").unwrap();
    assert_is_the_quad(&load(&gltf));
}

#[test]
fn meshopt_compression() {
    assert_is_the_quad(&load(&compressed_quad()));
}

#[test]
fn webp_textures() {
    let mut gltf = Gltf::of(
        &Shape::plane([1, 1]),
        Some(&encoded(image::ImageFormat::WebP)),
    );
    gltf.json["textures"][0] = json!({ "extensions": { "EXT_texture_webp": { "source": 0 } } });
    gltf.json["extensionsRequired"] = json!(["EXT_texture_webp"]);
    assert_is_the_quad(&load(&gltf));
}

#[test]
fn a_hierarchy_composes_whatever_order_its_nodes_are_in() {
    let mut gltf = quad();
    let half = std::f64::consts::FRAC_1_SQRT_2;
    // The parent's matrix undoes the child's transform.
    let child = json!({
        "mesh": 0,
        "translation": [0, -2, 0],
        "rotation": [0, 0, -half, half],
        "scale": [2, 2, 2],
    });
    let parent = json!({
        "children": [0],
        "matrix": [0, 0.5, 0, 0, -0.5, 0, 0, 0, 0, 0, 0.5, 0, -1, 0, 0, 1],
    });
    // This one would hide the quad, but is not in the default scene.
    let in_front = json!({ "mesh": 0, "translation": [0, 0, 1], "rotation": [0, 0, 1, 0] });
    gltf.json["nodes"] = json!([child, in_front, parent]);
    gltf.json["scenes"] = json!([{ "nodes": [1] }, { "nodes": [2] }, {}]);
    gltf.json["scene"] = 1.into();
    assert_is_the_quad(&load(&gltf));
}

#[test]
fn a_texture_transform_turns_as_the_extension_says() {
    // The extension turns UVs anticlockwise as the image is seen, so u comes to run down the quad.
    let mut gltf = quad();
    gltf.json["materials"][0]["normalTexture"]["extensions"] =
        json!({ "KHR_texture_transform": { "rotation": std::f64::consts::FRAC_PI_2 } });
    assert_vectors(&load(&gltf), &normals(), 0.5, |_, _| {
        Some(dvec3(TILT.y, -TILT.x, TILT.z))
    });
}

#[test]
fn unlit_colour_is_the_factor_times_the_srgb_map_times_the_vertex_colour() {
    let mut gltf = unlit(json!([1, 0.5, 1, 1]));
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] =
        gltf.texture(&png(1, |_| dvec3(SRGB_GREY, 1.0, 1.0)));
    let colours = gltf.accessor(&[[255_u8, 255, 51, 255]; 4], UNSIGNED_BYTE, 4);
    gltf.json["accessors"][colours]["normalized"] = true.into();
    gltf.first_primitive()["attributes"]["COLOR_0"] = colours.into();
    assert_colour(&gltf, 4, [LINEAR_GREY, 0.5, 0.2]);
}

#[test]
fn wrap_modes() {
    // Columns 5 and 7 read u = 1.375 and 1.875, of a map that is black and then white.
    for (mode, at_5, at_7) in [
        (REPEAT, 0.0, 1.0),
        (MIRRORED_REPEAT, 1.0, 0.0),
        (CLAMP_TO_EDGE, 1.0, 1.0),
    ] {
        let mut gltf = unlit(json!([1, 1, 1, 1]));
        let mut map = gltf.texture(&png(16, |uv| DVec3::splat(f64::from(uv.x > 0.5))));
        map["extensions"] = json!({ "KHR_texture_transform": { "scale": [2, 1] } });
        gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = map;
        gltf.json["textures"][1]["sampler"] =
            gltf.push("samplers", json!({ "wrapS": mode })).into();
        assert_colour(&gltf, 5, [at_5; 3]);
        assert_colour(&gltf, 7, [at_7; 3]);
    }
}

#[test]
fn blended_surfaces_are_drawn_from_far_to_near() {
    // The red quad comes first in the file, and the green one stands behind it.
    let mut gltf = unlit(json!([1, 0, 0, 0.5]));
    gltf.json["materials"][0]["alphaMode"] = "BLEND".into();
    let mut green = gltf.json["materials"][0].clone();
    green["pbrMetallicRoughness"]["baseColorFactor"] = json!([0, 1, 0, 0.5]);
    let mut mesh = gltf.json["meshes"][0].clone();
    mesh["primitives"][0]["material"] = gltf.push("materials", green).into();
    let behind = json!({ "mesh": gltf.push("meshes", mesh), "translation": [0, 0, -1] });
    gltf.json["scenes"][0]["nodes"] = json!([0, gltf.push("nodes", behind)]);

    // Half red, a quarter green, and a quarter background.
    let [r, g, b, _] = Settings::DEFAULT_BACKGROUND.map(|value| value / 4.0);
    assert_colour(&gltf, 4, [0.5 + r, 0.25 + g, b]);
}

#[test]
fn emissive_and_occlusion_maps_are_applied() {
    let mut gltf = quad();
    gltf.json["materials"][0]["occlusionTexture"] = gltf.texture(&png(1, |_| dvec3(0.0, 1.0, 1.0)));
    gltf.json["materials"][0]["emissiveTexture"] =
        gltf.texture(&png(1, |_| dvec3(SRGB_GREY, 1.0, 0.0)));
    gltf.json["materials"][0]["emissiveFactor"] = json!([1, 0.25, 1]);
    // With the sun behind and the sky occluded, only the glow is left.
    for (_, image) in everywhere(&load(&gltf), &lit().with_light(-TILT)) {
        assert_near(center(&image), [LINEAR_GREY, 0.25, 0.0], COLOUR_TOLERANCE);
    }
}

#[test]
fn whatever_is_skipped_gets_a_warning() {
    let mut gltf = quad();
    let lines = json!({ "attributes": { "POSITION": POSITIONS }, "mode": LINES });
    gltf.json["meshes"][0]["primitives"] = json!([gltf.first_primitive(), lines]);
    gltf.json["extensionsRequired"] = json!(["KHR_materials_sheen"]);
    gltf.json["materials"][0]["normalTexture"]["texCoord"] = 1.into();
    let scene = load(&gltf);
    assert_says(
        scene.warnings().concat(),
        &["points and lines", "KHR_materials_sheen", "UV set 1"],
    );
    assert_eq!(scene.triangle_count(), 2);
}

#[test]
fn an_extension_that_hides_the_data_is_refused_with_advice() {
    let mut gltf = quad();
    gltf.json["extensionsRequired"] = json!(["VENDOR_mesh_packing"]);
    assert_says(
        try_load(&gltf).unwrap_err(),
        &["VENDOR_mesh_packing", "export the model again"],
    );
}
