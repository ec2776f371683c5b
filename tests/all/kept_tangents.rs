//! Primitives that keep their tangents or are given some, and the errors that `rebake` reports.

use serde_json::json;
use tangentless::audit::{Verdict, audit};
use tangentless::glam::DVec3;
use tangentless::import;
use tangentless::rebake::{KeptTangents, Rebaker};
use tangentless::{Frame, View};

use crate::helpers::*;
use crate::rebake_models::folded;
use crate::rebake_models::half_collapsed;
use crate::rebaking::*;
use crate::{draco_encoding, meshopt_encoding};

#[test]
fn every_renderer_draws_a_kept_material_with_its_tangents() {
    let folder = Folder::new();
    rebake(&folder, &half_collapsed());
    let truth = with_its_tangents(folder.path("in.glb"), &normals());
    let scene = import::load(folder.path("out.glb")).unwrap();
    assert!(!scene.warnings().concat().contains("no effect"));
    for (device, image) in everywhere(&scene, &normals()) {
        assert!(angles(&truth, &image).p99 < 2.0 * ROUNDING, "{device}");
    }
    let overridden = cpu(&scene, &normals().with_frame(Frame::Derivative));
    assert!(angles(&truth, &overridden).mean > 10.0);

    // The record does not make `audit` or a second run think that the tangents are gone.
    let found = audit(&load_all(folder.path("out.glb"))).unwrap();
    assert!(found.verdict == Verdict::Keep && found.error.p99 > 30.0);
    folder.run("rebake out.glb -o again.glb").exits(0);
    assert!(folder.read("again.glb") == folder.read("out.glb"));
    folder.run("rebake out.glb -o forced.glb --force").exits(0);
    let forced = open_glb(&folder.read("forced.glb"));
    assert!(!forced.json.to_string().contains("supplied"));
}

#[test]
fn a_primitive_that_needs_tangents_and_has_none_is_given_mikktspaces() {
    for gltf in [folded(), meshopt_encoding::compress(folded())] {
        let folder = Folder::new();
        let found = rebake(&folder, &gltf);
        assert_eq!(found.kept[0].tangents, KeptTangents::MikkTSpace);
        assert_eq!(json!(audit_of(&gltf).kept), json!(found.kept));
        assert_says(&found, &["given MikkTSpace's tangents"]);
        assert!(found.before.p99 > 5.0 && found.after.max < 1e-3, "{found}");

        let written = output(&folder);
        assert_eq!(have_tangents(&written), [true]);
        assert_eq!(written.json["extensionsUsed"], gltf.json["extensionsUsed"]);
        assert!(error_of(&folder, "out.glb", &normals()).max < 1e-3);
    }
}

#[test]
fn a_primitive_that_cannot_be_given_tangents_is_converted_and_its_error_reported() {
    let mut plain = folded();
    plain
        .first_primitive()
        .as_object_mut()
        .unwrap()
        .remove("targets");
    plain.json["meshes"][0]
        .as_object_mut()
        .unwrap()
        .remove("weights");
    let folder = Folder::new();
    let found = rebake(
        &folder,
        &draco_encoding::compress(&plain, draco_encoding::EDGEBREAKER),
    );
    assert_says(found.warnings.concat(), &["will look different", "Draco"]);
    assert_eq!(have_tangents(&output(&folder)), [false]);
    let camera = looking_from(DVec3::Z * 3.0).with_orthographic(6.0);
    let drawn = error_of(&folder, "out.glb", &square_on(192).with_camera(camera));
    assert!(found.after.p99 > 5.0 && found.after.mean < found.before.mean);
    assert!(
        (found.after.mean - drawn.mean).abs() < 0.1,
        "{drawn:?}\n{found}"
    );
}

#[test]
fn a_kept_primitive_with_no_tangents_does_not_count_as_exact() {
    let mut gltf = folded();
    gltf.first_primitive()["extensions"] = json!({ "ACME_outline": {} });
    let found = rebake(&Folder::new(), &gltf);
    assert_eq!(found.kept[0].tangents, KeptTangents::None);
    assert!(
        found.after == found.before && found.after.p99 > 5.0,
        "{found}"
    );
}

#[test]
fn a_mesh_is_measured_in_each_shape_that_nodes_give_it() {
    let mut gltf = with_tangent(&quad(), Some(&tilted(4)), ALONG_U);
    gltf.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 0, "scale": [4, 1, 1] }]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    let rebaker = Rebaker::new().with_frame(Frame::Cotangent);
    let found = rebake_with(&rebaker, &Folder::new(), &gltf);
    assert_says(&found.kept[0], &["stretch it in different ways"]);
}

#[test]
fn a_rotated_clearcoat_map_follows_the_supplied_tangents_as_in_engines() {
    let mut gltf = with_tangent(&quad(), Some(&bumps_png()), ALONG_U);
    let mut map = gltf.texture(&tilted(4));
    map["extensions"] = json!({ "KHR_texture_transform": { "rotation": 1.5 } });
    let coat = json!({ "clearcoatFactor": 1, "clearcoatNormalTexture": map });
    extend_material(&mut gltf, "KHR_materials_clearcoat", coat);
    assert_eq!(audit_of(&gltf).verdict, Verdict::Rebake);

    let folder = Folder::new();
    rebake(&folder, &gltf);
    assert_eq!(have_tangents(&output(&folder)), [false]);
    let settings = square_on(16).with_view(View::ClearcoatNormal);
    let supplied = settings.clone().with_frame(Frame::Supplied);
    for (name, settings) in [("in.glb", supplied), ("out.glb", settings)] {
        let scene = load_all(folder.path(name));
        assert_vectors(&scene, &settings, 2.0 * ROUNDING, |_, _| Some(TILT));
    }
}

#[test]
fn a_map_whose_record_was_stripped_is_not_converted_twice() {
    let folder = Folder::new();
    let rebaker = Rebaker::new().with_frame(Frame::Cotangent);
    rebake_with(&rebaker, &folder, &crate::bake::low_poly_keg(64));
    let first = output(&folder);
    let image = without_tangents(folder.path("out.glb"), &normals());
    let mut stripped = first.clone();
    stripped.json["materials"][0]
        .as_object_mut()
        .unwrap()
        .remove("extras");

    let found = rebake_with(&rebaker, &folder, &stripped);
    assert!(found.maps.is_empty(), "{found}");
    assert!(without_tangents(folder.path("in.glb"), &normals()) == image);
    assert!(image_bytes(&output(&folder), 0) == image_bytes(&first, 0));
    assert_eq!(output(&folder).json["materials"], first.json["materials"]);
}
