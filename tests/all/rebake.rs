//! `rebake`: how much it reduces the error, and everything in a file that must survive it.

use serde_json::json;
use tangentless::audit::{BakedIn, audit};
use tangentless::glam::{DVec3, dvec2};
use tangentless::import;
use tangentless::{Filter, Image, View};

use crate::bake::low_poly_keg;
use crate::gltf::{Gltf, png};
use crate::helpers::*;
use crate::rebake_checks::{assert_looks_the_same_without_options, elaborate, rendered_error};
use crate::rebaking::*;

fn normal_map(folder: &Folder, name: &str) -> Image {
    let gltf = open_glb(&folder.read(name));
    Image::open(folder.write("map.png", image_bytes(&gltf, 0))).unwrap()
}

#[test]
fn a_low_poly_bake_renders_right_with_no_tangents() {
    let folder = Folder::new();
    let found = rebake(&folder, &low_poly_keg(256));
    assert!(
        found.before.mean > 1.0 && found.after.mean < 0.17 && found.after.p99 < 1.2,
        "{found}"
    );
    assert_eq!(found.bytes_saved, 28 * 16);
    assert_eq!(have_tangents(&output(&folder)), [false]);
    // The second case samples small mip levels, which blur the changes across edges and gain less.
    for (settings, gain) in [
        (normals().with_size(256, 256), 5.0),
        (
            normals().with_size(48, 48).with_filter(Filter::Trilinear),
            2.0,
        ),
    ] {
        let [before, after] = ["in.glb", "out.glb"]
            .map(|name| rendered_error(&folder.path("in.glb"), &folder.path(name), &settings));
        assert!(after.mean < before.mean / gain, "{before:?} {after:?}");
    }
}

/// The stored file was written by version 1 of the frame, and must stay right in every release.
#[test]
fn a_model_rebaked_with_version_1_is_still_right() {
    let folder = Folder::new();
    folder.write("in.glb", low_poly_keg(128).glb());
    let stored = folder.write("stored.glb", include_bytes!("../stored/keg-frame-1.glb"));
    assert!(rendered_error(&folder.path("in.glb"), &stored, &normals()).mean < 0.35);
    let found = audit(&import::load(&stored).unwrap()).unwrap();
    assert_eq!(found.materials[0].baked_in, BakedIn::Derivative);

    // It keeps its record until its map is really converted.
    let record = || output(&folder).json["materials"][0]["extras"]["tangentless"].clone();
    folder.run("rebake stored.glb -o out.glb").exits(0);
    assert_eq!(record()["version"], 1);
    folder
        .run("rebake stored.glb -o out.glb --frame cotangent")
        .exits(0);
    assert_eq!(
        record(),
        json!({ "frame": "cotangent", "version": 2, "rebaked": true })
    );
    assert!(error_of(&folder, "out.glb", &normals()).mean < 0.45);
}

#[test]
fn a_second_run_changes_nothing() {
    let folder = Folder::new();
    rebake(&folder, &low_poly_keg(64));
    let first = folder.read("out.glb");
    assert_eq!(
        open_glb(&first).json["materials"][0]["extras"],
        json!({ "tangentless": { "frame": "derivative", "version": 3, "rebaked": true } })
    );
    assert_says(
        folder.run("rebake out.glb -o again.glb").exits(0).stdout,
        &["no normal map needs converting"],
    );
    assert!(folder.read("again.glb") == first);
}

#[test]
fn scale_transform_and_uv_set_are_respected() {
    let transform = json!({ "rotation": 0.5, "scale": [40, 25] });
    for info in [
        json!({ "scale": -0.5 }),
        json!({ "extensions": { "KHR_texture_transform": transform } }),
        json!({ "texCoord": 1 }),
    ] {
        let folder = Folder::new();
        let mut gltf = turned(&quad(), &tilted(16));
        gltf.first_primitive()["attributes"]["TEXCOORD_1"] = gltf
            .floats(&[[1.0, 1.0], [0.0, 1.0], [1.0, 0.0], [0.0, 0.0]])
            .into();
        gltf.json["materials"][0]["normalTexture"]
            .as_object_mut()
            .unwrap()
            .extend(info.as_object().unwrap().clone());
        rebake(&folder, &gltf);
        assert!(
            error_of(&folder, "in.glb", &normals()).mean > 10.0
                && error_of(&folder, "out.glb", &normals()).max < 0.4,
            "{info}"
        );
    }
}

#[test]
fn gutters_take_the_nearest_change_and_keep_their_own_detail() {
    let folder = Folder::new();
    let island = quad().map_uvs(|st| 0.4 + st * 0.2);
    let stripe = |u: f64| if u < 0.1 { 0.04 } else { 0.0 };
    let map = png(32, |uv| TILT * 0.5 + 0.5 + stripe(uv.x));
    rebake(&folder, &turned(&island, &map));

    let old = normal_map(&folder, "in.glb");
    let new = normal_map(&folder, "out.glb");
    let change = |x, y| vector_at(&new, x, y) - vector_at(&old, x, y);
    assert_near(change(16, 16), [-0.42, -0.06, 0.0], 0.01);
    for (x, y) in [(0, 0), (31, 31), (10, 16)] {
        assert_near(change(x, y), change(16, 16), 0.01);
    }
}

#[test]
fn the_bit_depth_is_kept_unless_16_is_asked_for() {
    /// Where a PNG's header has its bit depth.
    const DEPTH_OFFSET: usize = 24;
    let folder = Folder::new();
    let depth = |name: &str| image_bytes(&open_glb(&folder.read(name)), 0)[DEPTH_OFFSET];
    rebake(&folder, &turned(&quad(), &tilted(4)));
    let deep = folder.run("rebake in.glb -o deep.glb --16-bit --json");
    assert!(number(&deep.exits(0).json()["after"]["max"]) < 0.01);
    assert_eq!([depth("out.glb"), depth("deep.glb")], [8, 16]);

    let tilt = Image::from_rgba16(1, 1, vec![44564, 48496, 58982, 65535]).unwrap();
    tilt.save(folder.path("16.png")).unwrap();
    assert!(rebake(&folder, &turned(&quad(), &folder.read("16.png"))).maps[0].rebaked);
    assert_eq!(depth("out.glb"), 16);
}

#[test]
fn shared_texels_get_a_common_value_and_the_conflict_is_reported() {
    let folder = Folder::new();
    let shape = quad().joined(quad().map_positions(|p| p + DVec3::X * 3.0));
    let with_turns = |turns: [f64; 2]| {
        let mut gltf = Gltf::of(&shape, Some(&tilted(8)));
        let tangents = turns.map(|turn| [turned_tangent(turn); 4]);
        gltf.first_primitive()["attributes"]["TANGENT"] =
            gltf.floats(tangents.as_flattened()).into();
        gltf
    };
    // Each is 5° from the middle, which moves a normal tilted by 0.6 through 3°.
    let found = rebake(&folder, &with_turns([20.0, 30.0]));
    let map = &found.maps[0];
    assert!(map.rebaked && map.shared_texel_share == 1.0, "{found}");
    assert!((map.conflict - 3.0).abs() < 0.1, "{found}");
    assert!((found.after.mean - 3.0).abs() < 0.2, "{found}");

    let agreeing = rebake(&folder, &with_turns([20.0, 20.0]));
    assert_says(&agreeing, &["100.0% of its texels", "need the same values"]);

    for (turn, is_kept) in [(5.0, false), (10.0, true)] {
        let found = rebake(&folder, &with_turns([-turn, turn]));
        assert_says(&found, &["left alone", "need different values"]);
        assert_eq!(image_bytes(&output(&folder), 0), tilted(8));
        assert_eq!(have_tangents(&output(&folder)), [is_kept]);
        assert_eq!(found.warnings.concat().contains("share texels"), is_kept);
    }
}

#[test]
fn everything_else_survives() {
    let folder = Folder::new();
    let input = elaborate(&folder);
    let found = rebake(&folder, &input);
    assert!(found.maps[0].rebaked && found.bytes_saved > 0, "{found}");
    let output = output(&folder);
    for key in [
        "asset",
        "nodes",
        "skins",
        "animations",
        "scenes",
        "extensions",
        "extensionsUsed",
    ] {
        assert!(!input.json[key].is_null(), "the input has no {key}");
        assert_eq!(output.json[key], input.json[key], "{key}");
    }
    let blob = &output.json["extensions"]["ACME_blob"];
    assert_eq!(view_bytes(&output, &blob["data"]), b"secret bytes");
    let material = &output.json["materials"][0];
    let occlusion = texture_bytes(&output, &material["occlusionTexture"]);
    assert!(
        occlusion == image_bytes(&input, 0),
        "occlusion keeps the old map"
    );
    assert_eq!(image_bytes(&output, 1), folder.read("colour map.png"));
    assert_eq!(output.json["images"][1]["extras"]["by"], "someone");
    assert_eq!(material["extras"]["note"], "<kept>");

    let new_images = image_bytes(&output, 1).len() + image_bytes(&output, 2).len();
    let stub = size_of::<[f32; 4]>();
    let expected_length = input.binary.len() - found.bytes_saved + new_images + stub;
    let padding = output.binary.len().abs_diff(expected_length);
    assert!(padding < 8, "the tangents' bytes are gone");

    let posed = normals().with_view(View::VertexNormal).with_time(0.7);
    let [before, after] =
        ["in.glb", "out.glb"].map(|name| without_tangents(folder.path(name), &posed));
    assert_eq!(before, after);
}

/// A model whose map has alternates in three more formats, and whose mesh has a Draco alternate.
fn with_optional_alternates() -> Gltf {
    let mut gltf = turned(&quad(), &tilted(4));
    for name in ["EXT_texture_avif", "MSFT_texture_dds", "KHR_texture_basisu"] {
        let view = gltf.view(b"the old map");
        let image = gltf.push(
            "images",
            json!({ "bufferView": view, "mimeType": "image/ktx2" }),
        );
        gltf.json["textures"][0]["extensions"][name] = json!({ "source": image });
        gltf.push("extensionsUsed", name.into());
    }
    let attributes = json!({ "POSITION": 0, "TANGENT": 1 });
    let draco = json!({ "bufferView": gltf.view(b"DRACO"), "attributes": attributes });
    gltf.first_primitive()["extensions"] = json!({ "KHR_draco_mesh_compression": draco });
    gltf.push("extensionsUsed", "KHR_draco_mesh_compression".into());
    gltf
}

#[test]
fn no_alternate_still_holds_the_old_map_or_the_tangents() {
    let folder = Folder::new();
    rebake(&folder, &with_optional_alternates());
    let mut output = output(&folder);
    assert_eq!(output.json["textures"], json!([{ "source": 0 }]));
    assert_eq!(
        output.json["extensionsUsed"],
        json!(["KHR_draco_mesh_compression"])
    );
    assert!(!String::from_utf8_lossy(&output.binary).contains("the old map"));
    let draco = &output.first_primitive()["extensions"]["KHR_draco_mesh_compression"];
    assert_eq!(draco["attributes"], json!({ "POSITION": 0 }));
}

#[test]
fn maps_that_the_user_gives_are_written_into_a_gltf() {
    let folder = Folder::new().with_assets();
    let mut mapped = Gltf::of(&quad(), Some(&tilted(4)));
    mapped.json["materials"][0]["normalTexture"]["scale"] = 0.5.into();
    folder.write("mapped.glb", mapped.glb());
    let mut bare = Gltf::of(&quad(), None);
    bare.first_primitive()
        .as_object_mut()
        .unwrap()
        .remove("material");
    folder.write("bare.glb", bare.glb());

    for (model, options) in [
        ("mapped.glb", "--normal-map relief_normal.png --green-down"),
        ("mapped.glb", "--height-map relief_height.png"),
        ("mapped.glb", "--two-channel --color-map relief_normal.png"),
        (
            "bare.glb",
            "--height-map relief_height.png --bump-strength 0.02",
        ),
    ] {
        assert_looks_the_same_without_options(&folder, model, options);
    }
}

#[test]
fn an_obj_becomes_a_glb_that_looks_the_same() {
    let folder = Folder::new().with_assets();
    folder.write(
        "tiles.mtl",
        "newmtl tile\nKd 0.7 0.4 0.3\nKe 0 0 2\nmap_Kd -s 2 3 -o 0.1 0.3 \
        relief_height.png\nnorm -bm 0.5 relief_normal.png\n",
    );
    for (model, options) in [
        ("tiles.obj", ""),
        ("tiles.obj", "--green-down"),
        ("bump.obj", ""),
    ] {
        assert_looks_the_same_without_options(&folder, model, options);
    }
}

#[test]
fn the_input_is_never_overwritten() {
    let folder = Folder::new();
    let input = turned(&quad().map_uvs(|st| st * dvec2(1.0, 0.5)), &tilted(4)).glb();
    folder.write("in.glb", &input);
    assert_says(
        folder.run("rebake in.glb -o ./in.glb").exits(2).stderr,
        &["not be overwritten"],
    );
    assert_says(
        folder.run("rebake in.glb -o out.obj").exits(2).stderr,
        &[".glb or .gltf"],
    );
    assert_eq!(folder.read("in.glb"), input);
}

/// Bevy's loader makes this check, which is stricter than glTF.
#[test]
fn the_gltf_crate_accepts_the_placeholder_for_dropped_tangents() {
    let folder = Folder::new().with_assets();
    let run = folder.run("rebake keg.glb -o out.glb").exits(0);
    let output = ::gltf::Gltf::from_slice(&folder.read("out.glb")).unwrap();
    let has_stub = output.accessors().any(|accessor| accessor.count() == 1);
    assert!(has_stub, "{}", run.stdout);
}
