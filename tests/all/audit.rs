//! `audit` on scenes whose answers are known.

use tangentless::audit::{BakedIn, Verdict, audit};
use tangentless::glam::{DMat3, DMat4, DVec2, DVec3, dvec2};
use tangentless::import::Importer;
use tangentless::scene::{Material, Mesh};

use crate::commands::assert_statistics;
use crate::helpers::*;
use crate::rebaking::number;
use crate::shapes::Shape;

fn quad_with_tangent(tangent: [f32; 4]) -> Mesh {
    Shape::plane([1, 1])
        .mesh()
        .with_tangents(vec![tangent; 4])
        .unwrap()
}

#[test]
fn errors_are_weighted_by_area_in_the_world() {
    // A tenth of the normal-mapped area has its tangents rotated by 90°.
    let mut scene = scene_of(quad_with_tangent([0.0, 1.0, 0.0, 1.0]), tilted_material());
    scene.add(
        quad_with_tangent([1.0, 0.0, 0.0, 1.0]),
        tilted_material(),
        DMat4::from_scale(DVec3::splat(3.0)),
    );
    scene.add(
        Shape::plane([1, 1]).mesh(),
        Material::new("bare"),
        DMat4::from_scale(DVec3::splat(10_f64.sqrt())),
    );
    let found = audit(&scene).unwrap();
    let wrong = degrees(TILT, DMat3::from_rotation_z(90_f64.to_radians()) * TILT);
    assert_near(
        [found.error.mean, found.error.median, found.error.p99].into(),
        [wrong / 10.0, 0.0, wrong],
        1e-3,
    );
    assert_near(
        [0, 1, 2].map(|i| found.materials[i].area_share).into(),
        [0.05, 0.45, 0.5],
        1e-9,
    );
    assert!(
        (found.disagreeing_tangent_share - 0.1).abs() < 1e-6
            && found.error_vs_mikktspace.max < 1e-3
    );
    assert_eq!(
        [0, 2].map(|i| found.materials[i].baked_in),
        [BakedIn::Supplied, BakedIn::None]
    );
    assert_eq!(found.bytes_saved, 8 * 16);
    assert_eq!(found.verdict, Verdict::Rebake);
}

#[test]
fn mirrored_and_degenerate_areas_are_measured() {
    let quad = |scale: DVec2| Shape::plane([1, 1]).map_uvs(|st| st * scale);
    let shape = quad(DVec2::ONE)
        .joined(quad(dvec2(-1.0, 1.0)))
        .joined(quad(dvec2(1.0, -1.0)))
        .joined(quad(DVec2::ZERO));
    let found = audit(&scene_of(shape.mesh(), tilted_material())).unwrap();
    assert_near(
        [found.mirrored_uv_share, found.degenerate_uv_share, 0.0].into(),
        [0.5, 0.25, 0.0],
        1e-4,
    );
}

#[test]
fn a_flat_model_loses_nothing_and_saves_its_split_vertices() {
    let found = audit(&Importer::new().load(asset("tiles.obj")).unwrap()).unwrap();
    assert!(found.error.max < 1e-3 && found.seconds_saved > 0.0);
    assert_eq!(
        (found.verdict, found.bytes_saved),
        (Verdict::Drop, 16 * 48 - 9 * 32)
    );
    assert!(
        found
            .to_string()
            .contains("dropping tangents saves 480 bytes")
    );
    assert_eq!(
        audit(&scene_of(Shape::plane([1, 1]).mesh(), Material::default()))
            .unwrap()
            .verdict,
        Verdict::NoNormalMaps
    );
}

#[test]
fn the_command_gates_reports_and_takes_several_files_with_no_gpu() {
    let folder = Folder::new().with_assets();
    let run = |arguments: &str| Run::of(folder.command(arguments).env("WGPU_BACKEND", "noop"));
    let json = run("audit keg.glb --json --report keg.html")
        .exits(0)
        .json();
    assert_statistics(&json["error"]);
    assert!(
        json["bytes_saved"] == 28 * 16 && json["materials"][0]["name"] == "surface",
        "{json}"
    );
    assert!(number(&json["error"]["mean"]) < number(&json["projected"]["mean"]));
    assert_eq!(json["findings"], serde_json::json!([]));
    assert_says(
        folder.text("keg.html"),
        &["with tangents", "without tangents", "5° or more"],
    );
    let several = run("audit tiles.obj keg.glb --max-p99 1 --json")
        .exits(1)
        .json();
    assert_eq!(
        [0, 1].map(|i| several["models"][i]["passed"].as_bool().unwrap()),
        [true, false]
    );
    assert_says(
        run("audit absent.glb tiles.obj").exits(2).stdout,
        &["too small to see"],
    );
}
