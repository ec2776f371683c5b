//! Builds models for `audit` and `rebake`, runs them, and reads what they write.

use std::f64::consts::TAU;
use std::path::Path;

use serde_json::{Value, json};
use tangentless::audit::{Audit, audit};
use tangentless::compare::{Limits, compare};
use tangentless::doctor::{Code, Finding};
use tangentless::glam::{DVec2, DVec3};
use tangentless::import::Importer;
use tangentless::rebake::{Rebake, Rebaker};
use tangentless::scene::Scene;
use tangentless::{Frame, Image, Settings, Statistics};

use crate::gltf::{Gltf, png};
use crate::helpers::*;
use crate::shapes::Shape;

/// How much 8-bit quantisation may add to a normal's error, in degrees.
pub const ROUNDING: f64 = 0.45;

pub const ALONG_U: [f32; 4] = [1.0, 0.0, 0.0, 1.0];

pub const INVERTED: [f32; 4] = [1.0, 0.0, 0.0, -1.0];

pub const ALONG_V: [f32; 4] = [0.0, 1.0, 0.0, 1.0];

/// The unit normal of a field of bumps like an egg box's.
pub fn bumps(uv: DVec2) -> DVec3 {
    let (sin_u, cos_u) = (2.0 * TAU * uv.x).sin_cos();
    let (sin_v, cos_v) = (2.0 * TAU * uv.y).sin_cos();
    DVec3::new(-0.5 * cos_u * sin_v, -0.5 * sin_u * cos_v, 1.0).normalize()
}

pub fn bumps_png() -> Vec<u8> {
    png(64, |uv| bumps(uv) * 0.5 + 0.5)
}

pub fn green_down_png() -> Vec<u8> {
    png(64, |uv| bumps(uv) * DVec3::new(0.5, -0.5, 0.5) + 0.5)
}

pub fn tilted(size: u32) -> Vec<u8> {
    png(size, |_| TILT * 0.5 + 0.5)
}

pub fn quad() -> Shape {
    Shape::plane([1, 1])
}

/// A tangent in the plane of [`quad`], this many degrees anticlockwise from u.
pub fn turned_tangent(degrees: f64) -> [f32; 4] {
    let direction = DVec2::from_angle(degrees.to_radians()).as_vec2();
    [direction.x, direction.y, 0.0, 1.0]
}

/// The shape with the same tangent at every vertex.
pub fn with_tangent(shape: &Shape, map: Option<&[u8]>, tangent: [f32; 4]) -> Gltf {
    let mut gltf = Gltf::of(shape, map);
    let tangents = gltf.floats(&vec![tangent; shape.vertices.len()]);
    gltf.first_primitive()["attributes"]["TANGENT"] = tangents.into();
    gltf
}

/// A model whose tangents are a quarter turn from its UVs' own, so every texel must change.
pub fn turned(shape: &Shape, map: &[u8]) -> Gltf {
    with_tangent(shape, Some(map), ALONG_V)
}

/// Adds a primitive with the first material to the first mesh.
pub fn add_primitive(gltf: &mut Gltf, shape: &Shape, tangent: [f32; 4]) {
    let mut primitive = gltf.primitive(shape, json!({}));
    primitive["material"] = 0.into();
    primitive["attributes"]["TANGENT"] = gltf.floats(&vec![tangent; shape.vertices.len()]).into();
    let primitives = gltf.json["meshes"][0]["primitives"].as_array_mut();
    primitives.unwrap().push(primitive);
}

pub fn extend_material(gltf: &mut Gltf, name: &str, extension: Value) {
    gltf.json["materials"][0]["extensions"][name] = extension;
    gltf.push("extensionsUsed", name.into());
}

/// Adds an animation that takes the value at a JSON pointer from one key to the other.
pub fn animate<const N: usize>(gltf: &mut Gltf, pointer: &str, keys: [[f32; N]; 2]) {
    const NAME: &str = "KHR_animation_pointer";
    let sampler = json!({ "input": gltf.floats(&[[0.0], [1.0]]), "output": gltf.floats(&keys) });
    let target = json!({ "path": "pointer", "extensions": { NAME: { "pointer": pointer } } });
    let channel = json!({ "sampler": 0, "target": target });
    gltf.push(
        "animations",
        json!({ "samplers": [sampler], "channels": [channel] }),
    );
    gltf.push("extensionsUsed", NAME.into());
}

/// The record of a material that kept its tangents.
pub fn kept_record() -> Value {
    json!({ "frame": "supplied", "version": 3, "rebaked": false })
}

/// Asserts that the output's first material is the input's, with only [`kept_record`] added.
#[track_caller]
pub fn assert_only_recorded_as_kept(input: &Gltf, output: &Gltf) {
    let mut expected = input.json["materials"][0].clone();
    expected["extras"]["tangentless"] = kept_record();
    assert_eq!(output.json["materials"][0], expected);
}

pub fn open_glb(bytes: &[u8]) -> Gltf {
    const JSON_START: usize = 20;
    const CHUNK_HEADER: usize = 8;
    let json_length = u32::from_le_bytes(bytes[12..16].try_into().unwrap());
    let json_end = JSON_START + json_length as usize;
    Gltf {
        json: serde_json::from_slice(&bytes[JSON_START..json_end]).unwrap(),
        binary: bytes[json_end + CHUNK_HEADER..].to_vec(),
    }
}

/// What [`rebake`] last wrote.
pub fn output(folder: &Folder) -> Gltf {
    open_glb(&folder.read("out.glb"))
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

#[track_caller]
pub fn index(value: &Value) -> usize {
    value.as_u64().expect("an index") as usize
}

pub fn view_bytes<'a>(gltf: &'a Gltf, view: &Value) -> &'a [u8] {
    let view = &gltf.json["bufferViews"][index(view)];
    &gltf.binary[index(&view["byteOffset"])..][..index(&view["byteLength"])]
}

pub fn image_bytes(gltf: &Gltf, image: usize) -> &[u8] {
    view_bytes(gltf, &gltf.json["images"][image]["bufferView"])
}

/// The file of the image that a `textureInfo` leads to.
pub fn texture_bytes<'a>(gltf: &'a Gltf, info: &Value) -> &'a [u8] {
    let texture = &gltf.json["textures"][index(&info["index"])];
    image_bytes(gltf, index(&texture["source"]))
}

/// Whether each primitive of the first mesh has tangents.
pub fn have_tangents(gltf: &Gltf) -> Vec<bool> {
    let primitives = gltf.json["meshes"][0]["primitives"].as_array().unwrap();
    let has = |primitive: &Value| {
        let attributes = primitive["attributes"].as_object().unwrap();
        attributes.contains_key("TANGENT")
    };
    primitives.iter().map(has).collect()
}

/// Writes `in.glb` and `out.glb`.
pub fn rebake_with(rebaker: &Rebaker, folder: &Folder, gltf: &Gltf) -> Rebake {
    let input = folder.write("in.glb", gltf.glb());
    let written = rebaker.rebake(input, folder.path("out.glb"), |_, _| {});
    written.unwrap()
}

pub fn rebake(folder: &Folder, gltf: &Gltf) -> Rebake {
    rebake_with(&Rebaker::new(), folder, gltf)
}

/// Loads a model as the `audit` command does, with its tangents and hidden parts.
pub fn load_all(path: impl AsRef<Path>) -> Scene {
    let importer = Importer::new().with_tangents(true).with_hidden_parts(true);
    importer.load(path).unwrap()
}

pub fn audit_of(gltf: &Gltf) -> Audit {
    audit(&load_all(Folder::new().write("in.glb", gltf.glb()))).unwrap()
}

pub fn codes(findings: &[Finding]) -> Vec<Code> {
    findings.iter().map(|finding| finding.code).collect()
}

/// Drawn by the reference, with the file's tangents.
pub fn with_its_tangents(path: impl AsRef<Path>, settings: &Settings) -> Image {
    let settings = settings.clone().with_frame(Frame::Supplied);
    cpu(&load_all(path), &settings)
}

/// Drawn by the reference, as `render` would.
pub fn without_tangents(path: impl AsRef<Path>, settings: &Settings) -> Image {
    cpu(&Importer::new().load(path).unwrap(), settings)
}

pub fn angles(expected: &Image, actual: &Image) -> Statistics {
    assert!(drawn(expected).count() > 100, "too little was drawn");
    let comparison = compare(expected, actual, &Limits::normals());
    comparison.degrees.unwrap()
}

/// The error of a model in the folder drawn without tangents, against `in.glb` drawn with them.
pub fn error_of(folder: &Folder, name: &str, settings: &Settings) -> Statistics {
    angles(
        &with_its_tangents(folder.path("in.glb"), settings),
        &without_tangents(folder.path(name), settings),
    )
}

/// Asserts that `out.glb` is a [`quad`] that shades as [`bumps_png`] does, within `limit` degrees.
#[track_caller]
pub fn assert_shows_the_bumps(folder: &Folder, limit: f64) {
    let good = folder.write("good.glb", Gltf::of(&quad(), Some(&bumps_png())).glb());
    let error = angles(
        &without_tangents(good, &square_on(64)),
        &without_tangents(folder.path("out.glb"), &square_on(64)),
    );
    assert!(error.max < limit, "{error:?}");
}
