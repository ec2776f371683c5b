//! `audit` and `rebake` keep the tangents of anything that is not known to be independent of them.

use serde_json::json;
use tangentless::audit::Verdict;
use tangentless::glam::DVec3;
use tangentless::rebake::Rebaker;
use tangentless::{Frame, View};

use crate::gltf::Gltf;
use crate::helpers::*;
use crate::rebake_models::anisotropic_quad;
use crate::rebake_models::moved_right;
use crate::rebaking::*;

const ANISOTROPY: &str = "/materials/0/extensions/KHR_materials_anisotropy";

fn edited(edit: impl FnOnce(&mut Gltf)) -> Gltf {
    let mut gltf = turned(&quad(), &tilted(4));
    edit(&mut gltf);
    gltf
}

/// With an extension that nothing knows on the object at `pointer`.
fn with_unknown(pointer: &str, extension: serde_json::Value) -> Gltf {
    edited(|gltf| gltf.json.pointer_mut(pointer).unwrap()["extensions"]["ACME_x"] = extension)
}

fn fading_in() -> Gltf {
    let mut gltf = anisotropic_quad(json!({}));
    gltf.json.pointer_mut(ANISOTROPY).unwrap()["anisotropyStrength"] = 0.into();
    let strength = format!("{ANISOTROPY}/anisotropyStrength");
    animate(&mut gltf, &strength, [[0.0], [1.0]]);
    gltf
}

/// Models that must keep their tangents, each with a word that its reason must contain.
fn models_that_keep_tangents() -> Vec<(&'static str, Gltf)> {
    let scroll = "/materials/0/normalTexture/extensions/KHR_texture_transform/offset";
    let mut spinning = anisotropic_quad(json!({}));
    let rotation = format!("{ANISOTROPY}/anisotropyRotation");
    animate(&mut spinning, &rotation, [[0.0], [1.0]]);
    let mut with_no_map = with_tangent(&quad(), None, ALONG_V);
    extend_material(&mut with_no_map, "ACME_hair", json!({}));
    let morphs_uvs = json!([{ "TEXCOORD_0": 2 }]);
    vec![
        (
            "offset",
            edited(|it| animate(it, scroll, [[0.0; 2], [1.0; 2]])),
        ),
        ("anisotropyStrength", fading_in()),
        ("anisotropyRotation", spinning),
        (
            "/samplers/0",
            edited(|it| animate(it, "/samplers/0/x", [[0.0], [1.0]])),
        ),
        ("ACME_hair", with_no_map),
        (
            "MSFT_lod",
            edited(|it| extend_material(it, "MSFT_lod", json!({ "ids": [0] }))),
        ),
        (
            "ACME_x",
            with_unknown("/materials/0/normalTexture", json!({})),
        ),
        (
            "ACME_x",
            with_unknown("/textures/0", json!({ "source": 0 })),
        ),
        ("ACME_x", with_unknown("/meshes/0/primitives/0", json!({}))),
        ("ACME_x", with_unknown("/meshes/0", json!({}))),
        ("ACME_x", with_unknown("/nodes/0", json!({}))),
        (
            "ACME_x",
            with_unknown("", json!({ "swaps": [{ "material": 0 }] })),
        ),
        (
            "ACME_x",
            with_unknown("", json!({ "sets": "/materials/0/normalTexture/scale" })),
        ),
        (
            "morph target",
            edited(|it| it.first_primitive()["targets"] = morphs_uvs),
        ),
    ]
}

#[test]
fn what_is_not_understood_keeps_its_tangents_and_maps_unless_forced() {
    let folder = Folder::new();
    for (cause, gltf) in models_that_keep_tangents() {
        let audited = audit_of(&gltf);
        assert_eq!(audited.verdict, Verdict::Keep, "{cause}");
        assert_says(&audited.kept[0], &["needs its tangents", cause]);

        let found = rebake(&folder, &gltf);
        assert_eq!(json!(found.kept), json!(audited.kept));
        assert_eq!(have_tangents(&output(&folder)), [true], "{cause}");
        assert_only_recorded_as_kept(&gltf, &output(&folder));
        assert_eq!(output(&folder).binary, gltf.binary, "{cause}");
        assert!(found.after.max < 1e-6, "{found}");

        let forced = rebake_with(&Rebaker::new().with_force(true), &folder, &gltf);
        assert_says(forced.warnings.concat(), &["not measured", cause]);
        assert_eq!(have_tangents(&output(&folder)), [false], "{cause}");
    }
}

#[test]
fn extensions_known_to_be_independent_do_not_keep_tangents() {
    let gltf = edited(|gltf| {
        let sheen = json!({ "sheenColorTexture": { "index": 0 } });
        extend_material(gltf, "KHR_materials_sheen", sheen);
        animate(gltf, "/materials/0/emissiveFactor", [[0.0; 3], [1.0; 3]]);
        animate(gltf, "/nodes/0/translation", [[0.0; 3], [1.0; 3]]);
        gltf.json["nodes"][0]["extensions"] = json!({ "MSFT_lod": { "ids": [] } });
        gltf.json["extensions"] = json!({ "ACME_credits": { "textureArtist": "someone" } });
    });
    assert_eq!(audit_of(&gltf).verdict, Verdict::Rebake);
    let folder = Folder::new();
    assert!(rebake(&folder, &gltf).kept.is_empty());
    assert!(error_of(&folder, "out.glb", &square_on(16)).max < ROUNDING);
}

#[test]
fn anisotropy_that_fades_in_keeps_its_direction_and_fails_max_p99() {
    let folder = Folder::new();
    rebake(&folder, &fading_in());
    let scene = tangentless::import::load(folder.path("out.glb")).unwrap();
    let settings = square_on(16).with_view(View::Anisotropy);
    assert_vectors(&scene, &settings, 0.1, |_, _| Some(DVec3::Y));

    let run = folder.run("audit in.glb --max-p99 5").exits(1);
    assert_says(&run.stdout, &["cannot be measured"]);
    assert!(!run.stdout.contains("0.000"), "{}", run.stdout);
}

/// The second primitive draws the material that is the first's coarser level.
#[test]
fn what_an_unknown_extension_may_name_is_converted_only_as_a_copy() {
    let gltf = edited(|gltf| {
        let coarse = gltf.push("materials", gltf.json["materials"][0].clone());
        extend_material(gltf, "MSFT_lod", json!({ "ids": [coarse] }));
        add_primitive(gltf, &moved_right(quad(), 1), ALONG_V);
        gltf.json["meshes"][0]["primitives"][1]["material"] = coarse.into();
    });
    let folder = Folder::new();
    rebake(&folder, &gltf);
    let written = output(&folder);
    assert_eq!(have_tangents(&written), [true, false]);
    let coarse = &written.json["materials"][1];
    assert_eq!(*coarse, gltf.json["materials"][1]);
    assert_eq!(texture_bytes(&written, &coarse["normalTexture"]), tilted(4));
    assert!(error_of(&folder, "out.glb", &normals()).max < ROUNDING);
}

#[test]
fn a_record_of_a_later_release_keeps_its_tangents_and_stays_as_it_is() {
    let record = json!({ "tangentless": { "frame": "derivative", "version": 99 } });
    let gltf = edited(|gltf| gltf.json["materials"][0]["extras"] = record);
    let folder = Folder::new();
    assert_says(&rebake(&folder, &gltf).kept[0], &["does not know"]);
    assert_eq!(have_tangents(&output(&folder)), [true]);
    assert_eq!(output(&folder).json["materials"], gltf.json["materials"]);
}

#[test]
fn a_rebake_for_stock_three_js_warns_of_what_that_draws_wrongly() {
    let instanced = edited(|gltf| {
        let attributes = json!({ "TRANSLATION": gltf.floats(&[[0.0; 3]]) });
        gltf.json["nodes"][0]["extensions"] =
            json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    });
    let folder = Folder::new();
    for (gltf, effect) in [
        (instanced, "reverses the green"),
        (anisotropic_quad(json!({})), "mirrors the direction"),
    ] {
        let for_cotangent = Rebaker::new().with_frame(Frame::Cotangent);
        let found = rebake_with(&for_cotangent, &folder, &gltf);
        assert_says(found.warnings.concat(), &["three.js", effect]);
        assert_eq!(rebake(&folder, &gltf).warnings, [""; 0]);
    }
}
