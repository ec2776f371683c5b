//! The doctor names each fault that is planted in a normal map, and reports none in a good map.

use std::f64::consts::PI;

use serde_json::json;
use tangentless::Image;
use tangentless::doctor::{Code, examine_scene};
use tangentless::glam::{DMat3, DVec2, DVec3, DVec4};
use tangentless::scene::{Material, Texture};

use crate::gltf::Gltf;
use crate::helpers::*;
use crate::map_faults::{FAULTS, SUBTLE_FAULTS, codes_alone, image_of, spoiled};
use crate::rebaking::*;
use crate::shapes::Shape;

fn map_of(normal: impl Fn(DVec2) -> DVec3) -> Image {
    image_of([64, 64], |_, _, uv| (normal(uv) * 0.5 + 0.5).extend(1.0))
}

fn codes_on(shape: Shape, image: Image) -> Vec<Code> {
    let material = Material::default().with_normal_map(Texture::new(image), 1.0);
    codes(&examine_scene(&scene_of(shape.mesh(), material)))
}

#[test]
fn each_fault_is_named_alone_and_on_a_mesh() {
    for fault in FAULTS {
        let spoiled = spoiled(&map_of(bumps), fault.spoil);
        assert_eq!(codes_alone(spoiled.clone()), [fault.code]);
        assert_eq!(codes_on(quad(), spoiled), [fault.code]);
    }
    let colours = image_of([64, 64], |_, _, uv| DVec4::new(uv.x, 0.3, 0.2 * uv.y, 1.0));
    assert_eq!(codes_alone(colours), [Code::NotANormalMap]);
}

/// Round hills. Unlike [`bumps`], they give a different image when rotated than when flipped.
fn hills(uv: DVec2) -> DVec3 {
    let offset = ((uv * 2.0).fract() - 0.5) * 4.0;
    (offset * 1.5 * (-offset.length_squared()).exp())
        .extend(1.0)
        .normalize()
}

#[test]
fn a_flag_is_advised_only_where_it_fixes_the_map() {
    let folder = folder_with_a_quad();
    let sound = image_of([128, 128], |_, _, uv| (hills(uv) * 0.5 + 0.5).extend(1.0));
    let draw = |map: &Image, options: &str| {
        map.save(folder.path("map.png")).unwrap();
        let view = "--device cpu --view normal --size 64x64 --normal-map map.png";
        let run = folder.run(&format!("render quad.glb -o a.exr {view} {options}"));
        (run.exits(0).stderr, folder.image("a.exr"))
    };
    let (warnings, good) = draw(&sound, "");
    assert_eq!(warnings, "");
    assert_eq!(
        codes_alone(spoiled(&sound, FAULTS[0].spoil)),
        [Code::GreenDown]
    );

    for fault in SUBTLE_FAULTS {
        let map = spoiled(&sound, fault.spoil);
        assert_eq!(codes_alone(map.clone()), fault.codes, "{}", fault.name);
        let (advice, _) = draw(&map, "");
        let Some(fix) = fault.fix else {
            assert_says(&advice, &[fault.codes[0].name(), "No option fixes"]);
            assert!(!advice.contains("--green-down"), "{advice}");
            continue;
        };
        assert_says(advice, &Vec::from_iter(fix.split(' ')));
        let (warnings, fixed) = draw(&map, fix);
        assert_eq!(warnings, "", "{}", fault.name);
        assert!(angles(&good, &fixed).max < 1.0, "{}", fault.name);
    }
}

#[test]
fn the_curve_is_found_on_a_flipped_map_whose_vectors_were_never_unit() {
    let blue_left_at_1 = map_of(|uv| bumps(uv).with_z(1.0));
    for fault in &SUBTLE_FAULTS[3..] {
        assert_eq!(
            codes_alone(spoiled(&blue_left_at_1, fault.spoil)),
            fault.codes
        );
    }
}

#[test]
fn good_maps_have_no_findings() {
    let noise = |x: u32, y: u32, _| {
        let mut random = fastrand::Rng::with_seed(u64::from(x) << 32 | u64::from(y));
        let normal = DVec3::new(random.f64() - 0.5, random.f64() - 0.5, 1.0).normalize();
        (normal * 0.5 + 0.5).extend(1.0)
    };
    let island_on = |background: DVec3| {
        map_of(move |uv| {
            if uv.max_element() < 0.4 {
                bumps(uv)
            } else {
                background
            }
        })
    };
    let sound = [
        ("bumps", map_of(bumps)),
        ("flat", map_of(|_| DVec3::Z)),
        ("tilted", map_of(|_| TILT)),
        ("grooves", map_of(|uv| bumps(uv.with_y(0.125)))),
        ("noise", image_of([64, 64], noise)),
        ("blue left at 1", map_of(|uv| bumps(uv).with_z(1.0))),
        ("an island on black", island_on(DVec3::NEG_ONE)),
        ("an island on white", island_on(DVec3::ONE)),
    ];
    for (name, image) in sound {
        assert_eq!(codes_alone(image), [], "{name}");
    }
    // A map baked for a low-poly mesh also corrects for that mesh's curvature, so it is not a
    // height field.
    for name in ["keg.glb", "sample.glb", "twist.glb", "tiles.obj"] {
        let scene = load_all(asset(name));
        assert_eq!(tangentless::audit::audit(&scene).unwrap().findings, []);
    }
}

#[test]
fn only_texels_under_the_uvs_count() {
    let flipped = |uv: DVec2| bumps(uv) * DVec3::new(1.0, -1.0, 1.0);
    let halves = map_of(|uv| if uv.x < 0.5 { bumps(uv) } else { flipped(uv) });
    let half = |from: f64| quad().map_uvs(|st| st.with_x(from + 0.5 * st.x));
    assert_eq!(codes_on(half(0.0), halves.clone()), []);
    assert_eq!(codes_on(half(0.5), halves), [Code::GreenDown]);
}

#[test]
fn an_object_space_floor_is_known_by_its_mesh() {
    let floor = Shape::grid([1, 1], |st| (DVec3::new(st.x, 0.0, -st.y), DVec3::Y));
    let upward =
        map_of(|uv| DMat3::from_rotation_x(-PI / 2.0) * (bumps(uv) + 8.0 * DVec3::Z).normalize());
    assert_eq!(codes_on(floor, upward), [Code::ObjectSpace]);
}

#[test]
fn tangents_that_turn_the_frame_excuse_a_turned_map() {
    let map = crate::gltf::png(64, |uv| {
        DMat3::from_rotation_z(-PI / 2.0) * bumps(uv) * 0.5 + 0.5
    });
    assert_eq!(audit_of(&turned(&quad(), &map)).findings, []);
}

/// A folder with `quad.glb`, which has no normal map, and `good.png`.
fn folder_with_a_quad() -> Folder {
    let folder = Folder::new();
    folder.write("quad.glb", Gltf::of(&quad(), None).glb());
    map_of(bumps).save(folder.path("good.png")).unwrap();
    folder
}

#[test]
fn render_warns_and_only_the_flag_changes_the_image() {
    let folder = folder_with_a_quad();
    let draw = |options: &str| {
        let view = "--device cpu --view normal --filter bilinear --size 64x64";
        let run = folder.run(&format!("render quad.glb -o a.exr {view} {options}"));
        (run.exits(0).stderr, folder.image("a.exr"))
    };
    let (warnings, good) = draw("--normal-map good.png");
    assert_eq!(warnings, "");
    assert_says(
        draw("--normal-map good.png --green-down").0,
        &["leave out --green-down"],
    );
    for fault in FAULTS {
        let spoiled = spoiled(&map_of(bumps), fault.spoil);
        spoiled.save(folder.path("bad.png")).unwrap();
        let (warnings, unfixed) = draw("--normal-map bad.png");
        assert_says(warnings, &["warning", "bad.png", fault.flag]);
        assert!(angles(&good, &unfixed).mean > 10.0, "{}", fault.flag);

        if !matches!(fault.code, Code::ObjectSpace | Code::NotANormalMap) {
            let (warnings, fixed) = draw(&format!("--normal-map bad.png {}", fault.flag));
            assert_eq!(warnings, "");
            assert!(angles(&good, &fixed).max < 1.0, "{}", fault.flag);
        }
    }
}

#[test]
fn audit_examines_lone_images() {
    let folder = folder_with_a_quad();
    let json = folder.run("audit good.png --json").exits(0).json();
    assert_eq!(json["findings"], json!([]));
    for fault in FAULTS {
        let spoiled = spoiled(&map_of(bumps), fault.spoil);
        spoiled.save(folder.path("bad.png")).unwrap();
        let json = folder.run("audit bad.png --json").exits(0).json();
        assert_eq!(json["findings"][0]["code"], fault.code.name());
        assert_eq!(json["findings"][0].get("material"), Some(&json!(null)));
        assert_says(&json["findings"][0]["message"], &[fault.flag]);
    }
}

#[test]
fn audit_warns_that_its_limit_measures_nothing_in_an_image() {
    let folder = Folder::new();
    map_of(bumps).save(folder.path("maps/good.png")).unwrap();
    assert_eq!(folder.run("audit maps").exits(0).stderr, "");
    for path in ["maps", "maps/good.png"] {
        let run = folder.run(&format!("audit {path} --max-p99 1")).exits(0);
        assert_says(&run.stderr, &["good.png", "--max-p99 is ignored"]);
    }
}

#[test]
fn rebake_writes_a_standard_map_from_a_spoiled_one() {
    for fault in &FAULTS[..3] {
        let folder = Folder::new();
        let spoiled = spoiled(&map_of(bumps), fault.spoil);
        spoiled.save(folder.path("bad.png")).unwrap();
        let gltf = Gltf::of(&quad(), Some(&folder.read("bad.png")));
        folder.write("in.glb", gltf.glb());
        assert_eq!(codes(&audit_of(&gltf).findings), [fault.code]);

        let unasked = folder.run("rebake in.glb -o out.glb").exits(0);
        assert_says(unasked.stderr, &[fault.flag]);
        assert_eq!(image_bytes(&output(&folder), 0), folder.read("bad.png"));

        let asked = folder.run(&format!("rebake in.glb -o out.glb {}", fault.flag));
        assert_eq!(asked.exits(0).stderr, "");
        assert_shows_the_bumps(&folder, 1.0);
        assert_eq!(output(&folder).json["images"].as_array().unwrap().len(), 1);
    }
}
