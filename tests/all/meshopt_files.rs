//! `rebake` preserves meshopt compression. These tests compress their own files.

use serde_json::Value;

use crate::gltf::Gltf;
use crate::helpers::*;
use crate::meshopt_encoding::{MESHOPT, compress, torus_with_tangents, with_a_shared_view};
use crate::rebaking::*;

/// The extension's object on the view of an attribute of the first primitive.
fn compression_of<'a>(gltf: &'a Gltf, attribute: &str) -> &'a Value {
    let accessor = &gltf.json["meshes"][0]["primitives"][0]["attributes"][attribute];
    let view = &gltf.json["accessors"][index(accessor)]["bufferView"];
    &gltf.json["bufferViews"][index(view)]["extensions"][MESHOPT]
}

fn compressed_bytes<'a>(gltf: &'a Gltf, attribute: &str) -> &'a [u8] {
    let extension = compression_of(gltf, attribute);
    &gltf.binary[index(&extension["byteOffset"])..][..index(&extension["byteLength"])]
}

#[track_caller]
fn assert_same_vertices(folder: &Folder) {
    let [before, after] = ["in.glb", "out.glb"].map(|name| load_all(folder.path(name)));
    assert!(before.meshes()[0].vertices() == after.meshes()[0].vertices());
}

#[test]
fn attributes_other_than_tangents_keep_their_compressed_bytes() {
    let (torus, tangents) = torus_with_tangents();
    let mut gltf = Gltf::of(&torus, Some(&tilted(4)));
    gltf.first_primitive()["attributes"]["TANGENT"] = gltf.floats(&tangents).into();
    let gltf = compress(gltf);
    let folder = Folder::new();
    let found = rebake(&folder, &gltf);
    let written = output(&folder);
    assert_eq!(have_tangents(&written), [false]);
    for name in ["POSITION", "NORMAL", "TEXCOORD_0"] {
        assert!(compressed_bytes(&written, name) == compressed_bytes(&gltf, name));
    }
    let saved = found.bytes_read - found.bytes_written;
    assert!(
        saved + 200 > compressed_bytes(&gltf, "TANGENT").len(),
        "{found}"
    );
    assert_same_vertices(&folder);
}

#[test]
fn a_view_that_tangents_share_is_compressed_again_without_them_and_without_loss() {
    let gltf = with_a_shared_view();
    let folder = Folder::new();
    rebake(&folder, &gltf);
    let written = output(&folder);
    assert_eq!(have_tangents(&written), [false]);
    assert_eq!(compression_of(&written, "NORMAL")["filter"], "OCTAHEDRAL");
    let [before, after] = [&gltf, &written].map(|it| compressed_bytes(it, "NORMAL"));
    assert!(after.len() + 500 < before.len());
    // The first byte names the codec's version, and the extension allows only one.
    assert_eq!(after[0], 0xa0);
    assert_same_vertices(&folder);
}
