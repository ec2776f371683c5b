//! `rebake` must not bake in an exporter's mistake, or drop tangents that it cannot replace.

use serde_json::json;
use tangentless::audit::Verdict;
use tangentless::doctor::Code;
use tangentless::rebake::{Rebaker, Source};

use crate::gltf::Gltf;
use crate::helpers::*;
use crate::rebake_models::{collapsed_quad, half_collapsed, moved_right};
use crate::rebaking::*;

#[test]
fn an_exporters_wrong_handedness_is_corrected() {
    let folder = Folder::new();
    // The second tangent points against u, so its bitangent is correct.
    for tangent in [INVERTED, [-1.0, 0.0, 0.0, -1.0]] {
        let gltf = with_tangent(&quad(), Some(&bumps_png()), tangent);
        let found = audit_of(&gltf);
        assert_eq!(codes(&found.findings), [Code::InvertedHandedness]);
        assert_eq!(found.verdict, Verdict::Drop);
        assert_says(rebake(&folder, &gltf).warnings.concat(), &["is corrected"]);
        assert_shows_the_bumps(&folder, 1e-3);

        rebake_with(
            &Rebaker::new().with_source(Source::Supplied),
            &folder,
            &gltf,
        );
        assert!(error_of(&folder, "out.glb", &square_on(64)).max < ROUNDING);
    }
}

#[test]
fn a_handedness_that_is_wrong_only_on_mirrored_uvs_is_corrected_there() {
    let mirrored = moved_right(quad().map_uvs(|st| st.with_y(1.0 - st.y)), 1);
    let gltf = with_tangent(&quad().joined(mirrored), Some(&bumps_png()), ALONG_U);
    let found = audit_of(&gltf);
    assert_says(&found.findings[0], &["inverted-handedness", "50%"]);
    assert!(found.error.max < 1e-3);
}

#[test]
fn a_deliberate_flip_is_followed_with_no_finding() {
    let folder = Folder::new();
    let gltf = with_tangent(&quad(), Some(&green_down_png()), INVERTED);
    assert_eq!(audit_of(&gltf).findings, []);
    assert_eq!(rebake(&folder, &gltf).warnings, [""; 0]);
    assert_shows_the_bumps(&folder, ROUNDING);

    let run = folder.run("audit in.glb --source mikktspace --json");
    assert_eq!(run.exits(0).json()["findings"][0]["code"], "green-down");
}

#[test]
fn with_no_evidence_the_file_is_followed_with_a_warning() {
    let folder = Folder::new();
    let gltf = with_tangent(&quad(), Some(&tilted(8)), INVERTED);
    let warnings = rebake(&folder, &gltf).warnings.concat();
    assert_says(warnings, &["file is followed", "--source mikktspace"]);
    assert!(error_of(&folder, "out.glb", &square_on(32)).max < ROUNDING);

    folder
        .run("rebake in.glb -o out.glb --source mikktspace")
        .exits(0);
    assert_eq!(image_bytes(&output(&folder), 0), tilted(8));
}

#[test]
fn unusable_tangents_count_as_missing() {
    let folder = Folder::new();
    let parallel_to_the_normal = [0.0, 0.0, 1.0, 1.0];
    for tangent in [
        [0.0; 4],
        [f32::NAN; 4],
        [f32::INFINITY; 4],
        parallel_to_the_normal,
    ] {
        let mut gltf = Gltf::of(&quad(), Some(&bumps_png()));
        let tangents = gltf.accessor(&[tangent; 4], 5126, 4);
        gltf.first_primitive()["attributes"]["TANGENT"] = tangents.into();
        let found = audit_of(&gltf);
        assert_eq!(codes(&found.findings), [Code::UnusableTangents]);
        assert_eq!(found.verdict, Verdict::Drop);

        assert!(rebake(&folder, &gltf).after.max < 1e-3);
        assert_eq!(have_tangents(&output(&folder)), [false]);
        assert_shows_the_bumps(&folder, 1e-3);
    }
}

#[test]
fn collapsed_uvs_keep_their_tangents_unless_forced() {
    let folder = Folder::new();
    let gltf = with_tangent(&collapsed_quad(), Some(&tilted(8)), ALONG_U);
    let found = audit_of(&gltf);
    assert_eq!(codes(&found.findings), [Code::CollapsedUvs]);
    assert_eq!((found.verdict, found.bytes_saved), (Verdict::Keep, 0));
    assert_eq!(found.seconds_saved, 0.0);
    assert!(!found.to_string().contains("saves"), "{found}");

    let warnings = rebake(&folder, &gltf).warnings.concat();
    assert_says(
        &warnings,
        &["mesh 0, primitive 0 needs its tangents", "collapsed"],
    );
    assert!(!warnings.contains("no UVs"), "{warnings}");
    assert_eq!(have_tangents(&output(&folder)), [true]);
    assert_only_recorded_as_kept(&gltf, &output(&folder));

    let forced = folder.run("rebake in.glb -o out.glb --force").exits(0);
    assert_says(forced.stderr, &["will look different"]);
    assert_eq!(have_tangents(&output(&folder)), [false]);
}

#[test]
fn a_kept_primitive_keeps_its_map_while_its_neighbour_gets_a_new_one() {
    let folder = Folder::new();
    let found = rebake(&folder, &half_collapsed());
    assert_eq!(found.kept[0].primitive, "mesh 0, primitive 1");
    let written = output(&folder);
    assert_eq!(have_tangents(&written), [false, true]);

    let kept = index(&written.json["meshes"][0]["primitives"][1]["material"]);
    let info = &written.json["materials"][kept]["normalTexture"];
    assert_eq!(texture_bytes(&written, info), tilted(8));
    assert_says(
        &written.json["animations"][0]["channels"],
        &["/materials/0/", &format!("/materials/{kept}/")],
    );
    let [before, after] =
        ["in.glb", "out.glb"].map(|name| with_its_tangents(folder.path(name), &normals()));
    assert!(angles(&before, &after).max < ROUNDING);
}

#[test]
fn a_small_primitive_is_not_hidden_by_a_large_one() {
    let mut gltf = with_tangent(&quad(), Some(&tilted(8)), ALONG_U);
    let speck = collapsed_quad().map_positions(|position| position * 0.01);
    add_primitive(&mut gltf, &speck, ALONG_U);
    let found = audit_of(&gltf);
    assert!(found.error.p99 < 1e-3);
    assert_eq!(found.verdict, Verdict::Keep);
}

#[test]
fn tangents_that_the_file_needs_are_kept_with_their_map() {
    let mut morphing = turned(&quad(), &tilted(4));
    morphing.first_primitive()["targets"] = json!([{ "TANGENT": 1 }]);

    let mut without_uvs = crate::rebake_models::anisotropic_quad(json!({}));
    let attributes = without_uvs.first_primitive()["attributes"].as_object_mut();
    attributes.unwrap().remove("TEXCOORD_0");

    for (gltf, cause) in [(morphing, "morph target"), (without_uvs, "no UVs")] {
        assert_says(&audit_of(&gltf).kept[0], &[cause]);
        let folder = Folder::new();
        let found = rebake_with(&Rebaker::new().with_force(true), &folder, &gltf);
        assert_says(&found.kept[0], &[cause]);
        assert_eq!(have_tangents(&output(&folder)), [true]);
        assert_only_recorded_as_kept(&gltf, &output(&folder));
    }
}
