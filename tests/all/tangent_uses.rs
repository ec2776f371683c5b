//! Everything that relies on tangents is measured by `audit` and converted by `rebake`.

use serde_json::{Value, json};
use tangentless::audit::{TangentUse, Verdict, audit};
use tangentless::glam::{DMat3, DVec2, DVec3};
use tangentless::import::Importer;
use tangentless::rebake::Rebaker;
use tangentless::{Frame, View};

use crate::bake::low_poly_keg;
use crate::gltf::{Gltf, png};
use crate::helpers::*;
use crate::rebake_models::{
    ANISOTROPY, anisotropic_fan, anisotropic_quad, coated_quad, keg_as_a_variant,
};
use crate::rebaking::*;
use crate::shapes::Shape;

#[test]
fn a_mesh_is_measured_and_converted_even_if_it_is_not_drawn() {
    let keg = low_poly_keg(128);
    let edited = |edit: fn(&mut Value)| {
        let mut gltf = keg.clone();
        edit(&mut gltf.json);
        gltf
    };
    let hiding_places = [
        ("a variant", keg_as_a_variant()),
        (
            "another scene",
            edited(|json| json["scenes"] = json!([{}, { "nodes": [0] }])),
        ),
        ("no node", edited(|json| json["nodes"] = json!([{}]))),
        (
            "scale 0",
            edited(|json| json["nodes"][0]["scale"] = json!([0, 0, 0])),
        ),
        (
            "200 nodes",
            edited(|json| {
                let node =
                    |i: i32| json!({ "mesh": 0, "translation": [i, 0, 0], "scale": vec![i; 3] });
                json["nodes"] = (1..=200).map(node).collect();
                json["scenes"][0]["nodes"] = (0..200).collect();
            }),
        ),
    ];
    let folder = Folder::new();
    let in_plain_sight = audit_of(&keg);
    rebake(&folder, &keg);
    let converted = image_bytes(&output(&folder), 0).to_vec();
    assert!(in_plain_sight.error.mean > 1.0 && converted != image_bytes(&keg, 0));

    for (place, gltf) in hiding_places {
        let found = audit_of(&gltf);
        assert_eq!(found.verdict, Verdict::Rebake, "{place}");
        assert!(
            (found.error.mean - in_plain_sight.error.mean).abs() < 1e-3,
            "{place}"
        );
        rebake(&folder, &gltf);
        assert!(image_bytes(&output(&folder), 0) == converted, "{place}");
        assert_eq!(have_tangents(&output(&folder)), [false], "{place}");
    }
}

#[test]
fn a_mesh_that_its_one_node_stretches_is_converted_as_drawn() {
    let folder = Folder::new();
    let mut keg = low_poly_keg(128);
    keg.json["nodes"][0]["scale"] = json!([2.0, 1.0, 0.5]);
    for &frame in Rebaker::FRAMES {
        rebake_with(
            &Rebaker::new().with_frame(frame).with_force(true),
            &folder,
            &keg,
        );
        let error = error_of(&folder, "out.glb", &normals());
        assert!(error.mean < 0.4, "{frame}: {error:?}");
    }
}

#[test]
fn anisotropy_at_a_constant_angle_gets_another_rotation() {
    let folder = Folder::new();
    let gltf = anisotropic_quad(json!({}));
    let found = audit_of(&gltf);
    assert_eq!(found.verdict, Verdict::Rebake);
    assert!((found.materials[0].uses[&TangentUse::Anisotropy].mean - 90.0).abs() < 1e-3);

    rebake(&folder, &gltf);
    let written = output(&folder);
    let material = &written.json["materials"][0];
    let rotation = number(&material["extensions"][ANISOTROPY]["anisotropyRotation"]);
    assert!((rotation.to_degrees() - 90.0).abs() < 1e-3);
    assert_eq!(have_tangents(&written), [false]);
    assert!(material["normalTexture"].is_object(), "glTF requires one");

    let scene = Importer::new().load(folder.path("out.glb")).unwrap();
    for (view, expected) in [(View::Anisotropy, DVec3::Y), (View::Normal, DVec3::Z)] {
        assert_vectors(&scene, &square_on(32).with_view(view), 0.1, |_, _| {
            Some(expected)
        });
    }
    assert_eq!(audit(&scene).unwrap().verdict, Verdict::Drop);
}

#[test]
fn anisotropy_that_fans_out_gets_a_texture_of_directions() {
    let swirl = png(16, |uv| (DVec2::from_angle(uv.y) * 0.5 + 0.5).extend(0.6));
    for (map, strength) in [(None, 1.0), (Some(swirl.as_slice()), 0.6)] {
        let folder = Folder::new();
        rebake(&folder, &anisotropic_fan(map));
        assert_eq!(have_tangents(&output(&folder)), [false]);
        let directions = square_on(64).with_view(View::Anisotropy);
        assert!(error_of(&folder, "in.glb", &directions).mean > 10.0);
        let error = error_of(&folder, "out.glb", &directions);
        assert!(error.p99 < ROUNDING, "{error:?}");

        let scene = load_all(folder.path("out.glb"));
        let (_, material) = scene.materials().next().unwrap();
        let texels = material.anisotropy_map().unwrap().image();
        assert!(
            texels
                .pixels()
                .all(|[_, _, blue, _]| (blue - strength).abs() < 0.003)
        );
    }
}

#[test]
fn a_clearcoat_normal_map_is_converted() {
    let folder = Folder::new();
    let gltf = coated_quad();
    let found = audit_of(&gltf);
    assert!(found.materials[0].uses[&TangentUse::ClearcoatNormalMap].mean > 10.0);
    assert_eq!(found.verdict, Verdict::Rebake);

    rebake(&folder, &gltf);
    assert_eq!(have_tangents(&output(&folder)), [false]);
    for view in [View::ClearcoatNormal, View::Normal] {
        let error = error_of(&folder, "out.glb", &square_on(64).with_view(view));
        assert!(error.max < ROUNDING, "{view}: {error:?}");
    }
    assert_eq!(
        audit(&load_all(folder.path("out.glb"))).unwrap().error.max,
        0.0
    );
}

#[test]
fn an_object_space_map_becomes_a_tangent_space_one() {
    let folder = Folder::new();
    let tube = Shape::lathe([8, 1], |t| DVec2::new(1.0, 2.0 * t - 1.0));
    let round_with_bumps = |uv: DVec2| {
        DMat3::from_rotation_y((uv.x - 0.5) * std::f64::consts::TAU) * bumps(uv) * 0.5 + 0.5
    };
    let mut gltf = Gltf::of(&tube, Some(&png(256, round_with_bumps)));
    gltf.json["nodes"][0]["rotation"] = json!([0.0, 0.6, 0.0, 0.8]);
    let importer = Importer::new().with_object_space(true);
    rebake_with(
        &Rebaker::new().with_importer(importer.clone()),
        &folder,
        &gltf,
    );

    let truth = cpu(&importer.load(folder.path("in.glb")).unwrap(), &normals());
    let error = |name: &str| angles(&truth, &without_tangents(folder.path(name), &normals()));
    assert!(error("in.glb").mean > 30.0);
    assert!(error("out.glb").p99 < 1.0, "{:?}", error("out.glb"));
}

#[test]
fn a_model_for_another_frame_is_drawn_and_audited_in_it() {
    let folder = Folder::new();
    let settings = normals().with_size(128, 128);
    for frame in [Frame::Projected, Frame::Cotangent] {
        rebake_with(
            &Rebaker::new().with_frame(frame),
            &folder,
            &low_poly_keg(256),
        );
        let record = &output(&folder).json["materials"][0]["extras"]["tangentless"];
        assert_eq!(record["frame"], frame.name());

        let truth = with_its_tangents(folder.path("in.glb"), &settings);
        let scene = Importer::new().load(folder.path("out.glb")).unwrap();
        for (chosen, is_right) in [
            (settings.clone(), true),
            (settings.clone().with_frame(frame), true),
            (settings.clone().with_frame(Frame::Derivative), false),
        ] {
            for (device, image) in everywhere(&scene, &chosen) {
                let error = angles(&truth, &image).mean;
                assert_eq!(error < 0.3, is_right, "{frame} on {device}: {error}°");
            }
        }
        let found = audit(&scene).unwrap();
        assert_eq!(json!(found.materials[0].baked_in), frame.name());
        assert_eq!((found.verdict, found.error.max), (Verdict::Drop, 0.0));
    }
}

#[test]
fn a_model_for_one_frame_can_be_rebaked_for_another() {
    let folder = Folder::new();
    folder.write("in.glb", low_poly_keg(256).glb());
    folder
        .run("rebake in.glb -o a.glb --frame cotangent")
        .exits(0);
    folder
        .run("rebake a.glb -o b.glb --frame projected")
        .exits(0);
    folder.run("rebake b.glb -o c.glb").exits(0);
    for (name, frame) in [("b.glb", Frame::Projected), ("c.glb", Frame::Derivative)] {
        let truth = with_its_tangents(folder.path("in.glb"), &normals());
        let drawn = without_tangents(folder.path(name), &normals().with_frame(frame));
        let error = angles(&truth, &drawn);
        assert!(error.mean < 0.35, "{name}: {error:?}");
    }
    let refused = folder.run("rebake in.glb -o d.glb --frame mikktspace");
    assert_says(refused.exits(2).stderr, &["cotangent"]);
}

#[test]
fn after_a_rebake_audit_says_what_mikktspace_would_show() {
    let folder = Folder::new();
    let removed = rebake(&folder, &low_poly_keg(128)).before.mean;
    let found = audit(&load_all(folder.path("out.glb"))).unwrap();
    let now = found.error_vs_mikktspace.mean;
    assert!(
        removed > 1.0 && (now / removed - 1.0).abs() < 0.1,
        "{removed} {now}"
    );
}
