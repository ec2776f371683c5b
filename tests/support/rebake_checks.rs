//! Compares a rebaked model with its original.

use std::path::Path;

use serde_json::json;
use tangentless::{Frame, Settings, Statistics, import};

use crate::gltf::{Gltf, png};
use crate::helpers::*;
use crate::rebaking::*;

/// The GPU's error in `candidate` with no tangents, against `original` with its own.
pub fn rendered_error(original: &Path, candidate: &Path, settings: &Settings) -> Statistics {
    let with_tangents = settings.clone().with_frame(Frame::Supplied);
    let truth = gpus()[0].render(&load_all(original), &with_tangents);
    let ours = gpus()[0].render(&import::load(candidate).unwrap(), settings);
    angles(&truth.unwrap(), &ours.unwrap())
}

/// A model with interleaved tangents, an external image, a normal map that is also the occlusion
/// map, a skin, an animation and an unknown extension.
pub fn elaborate(folder: &Folder) -> Gltf {
    let mut gltf = open_glb(&std::fs::read(asset("twist.glb")).unwrap());
    let vertices = import::load(asset("twist.glb")).unwrap().meshes()[0]
        .vertices()
        .to_vec();
    // Each tangent runs up the tube, a quarter turn from u.
    let with_tangent = |[x, y, z]: [f32; 3]| [x, y, z, 0.0, 1.0, 0.0, 1.0];
    let pairs: Vec<[f32; 7]> = vertices
        .iter()
        .map(|vertex| with_tangent(vertex.normal))
        .collect();
    let view = gltf.view(bytemuck::cast_slice(&pairs));
    gltf.json["bufferViews"][view]["byteStride"] = 28.into();
    for (name, offset, kind) in [("NORMAL", 0, "VEC3"), ("TANGENT", 12, "VEC4")] {
        let accessor = json!({ "bufferView": view, "byteOffset": offset, "componentType": 5126,
            "count": pairs.len(), "type": kind });
        gltf.first_primitive()["attributes"][name] = gltf.push("accessors", accessor).into();
    }
    folder.write("colour map.png", png(4, |uv| uv.extend(0.5)));
    let image = gltf.push(
        "images",
        json!({ "uri": "colour%20map.png", "extras": { "by": "someone" } }),
    );
    gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] =
        json!({ "index": gltf.push("textures", json!({ "source": image })) });
    gltf.json["materials"][0]["extras"] = json!({ "note": "<kept>" });
    gltf.json["materials"][0]["occlusionTexture"] = json!({ "index": 0 });
    let blob = json!({ "data": gltf.view(b"secret bytes"), "precise": 0.1234567890123457 });
    gltf.json["extensions"] = json!({ "ACME_blob": blob });
    gltf.json["extensionsUsed"] = json!(["ACME_blob"]);
    gltf
}

pub fn assert_looks_the_same_without_options(folder: &Folder, model: &str, options: &str) {
    let draw = "--size 96x96 --filter bilinear --device cpu";
    for command in [
        format!("rebake {model} -o out.glb {options}"),
        format!("render {model} -o a.png {draw} {options}"),
        format!("render out.glb -o b.png {draw}"),
        "diff a.png b.png".to_owned(),
    ] {
        println!("{command}");
        folder.run(&command).exits(0);
    }
}
