//! OBJ and MTL as people export them. An untidy file must draw exactly as the clean one does.

use std::path::Path;

use tangentless::glam::{DVec3, Vec3, dvec2, dvec3};
use tangentless::import::{Bump, Importer};
use tangentless::scene::Scene;
use tangentless::{Image, View};

use crate::gltf::png;
use crate::helpers::*;
use crate::obj_files::{
    MTL, OBJ, assert_as_clean, folder_with, load, mapped_normal, picture, upright_obj,
};

/// An OBJ with no files beside it.
fn bare(obj: &str) -> Scene {
    Importer::new().load_bytes(obj.into(), "a.obj").unwrap()
}

// The tests below compare with the clean model, and would pass if it were drawn wrongly too.
#[test]
fn the_clean_model_has_its_uvs_normal_map_colour_and_opacity() {
    let scene = load(&folder_with(upright_obj(), MTL));
    // Each pixel is one texel.
    assert_vectors(&scene, &square_on(8), 0.5, |x, y| {
        Some(mapped_normal(
            dvec2(f64::from(x) + 0.5, 7.5 - f64::from(y)) / 8.0,
        ))
    });

    let clean = picture(&load(&folder_with(OBJ, MTL)));
    for line in ["Kd 0.5 0.5 0.5", "d 0.75", "map_Bump n.png"] {
        let without = picture(&load(&folder_with(OBJ, MTL.replace(line, ""))));
        assert!(without != clean, "`{line}` has no effect");
    }
}

/// Defines tests that each replace some text in the OBJ and the MTL, which must not change the
/// image.
macro_rules! same_as_clean {
    ($($name:ident: $from:literal => $to:literal;)+) => {$(
        #[test]
        fn $name() {
            assert!(OBJ.contains($from) || MTL.contains($from));
            assert_as_clean(&folder_with(OBJ.replace($from, $to), MTL.replace($from, $to)));
        }
    )+};
}

same_as_clean! {
    crlf_line_ends: "\n" => "\r\n";
    cr_line_ends: "\n" => "\r";
    tabs: " " => "\t";
    indents_and_trailing_spaces: "\n" => " \n\t  ";
    trailing_comments: "\n" => " # a comment \\\n";
    a_comment_against_a_number: "vn 0 0 1" => "vn 0 0 1#up";
    continuations: "2/2/1 " => "2/2/1 \\\n  ";
    decimal_commas: "0.5" => "0,5";
    a_grey_kd: "Kd 0.5 0.5 0.5" => "Kd 0.5";
    an_empty_map: "d 0.75" => "map_Kd\nmap_Ks -s 1 1 1\nd 0.75";
    lower_case_keys: "Kd 0.5 0.5 0.5\nd 0.75\nmap_Bump" => "kd .5 .5 .5\nD 0.75\nMAP_BUMP";
    norm: "map_Bump" => "norm";
    map_kn: "map_Bump" => "map_Kn";
    tr: "d 0.75" => "Tr 0.25";
    options_that_change_nothing:
        "n.png" => "-bm 1 -s 1 1 -o 0 -clamp off -blendu on -mm 0 1 n.png -imfchan l";
    a_name_that_starts_with_a_hash: "café" => "#ff0000";
    a_name_with_a_hash: "café" => "Material #25";
    a_vt_with_one_value: "vt 1 0" => "vt 1";
    a_vt_with_three_values: "vt 1 1" => "vt 1 1 0";
    a_white_rgba_vertex: "v 1 1 0.5" => "v 1 1 0.5 1 1 1 1";
    a_vertex_weight: "v 1 1 0.5" => "v 1 1 0.5 1.0";
    an_unused_nan: "vt 0 0" => "v -1.#IND00 1.#QNAN 0\nvt 0 0";
    negative_indices: "3/3/1 4/4/1" => "-2/-2/-1 -1/-1/-1";
    a_normal_that_is_not_unit: "vn 0 0 1" => "vn 0 0 7";
}

#[test]
fn usemtl_before_mtllib() {
    let obj = format!("{}mtllib a.mtl\n", OBJ.replace("mtllib a.mtl\n", ""));
    assert_as_clean(&folder_with(obj, MTL));
}

#[test]
fn encodings() {
    fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    }
    fn with_bom(text: &str) -> String {
        format!("\u{feff}{text}")
    }
    fn latin1(text: &str) -> Vec<u8> {
        text.chars().map(|c| c as u8).collect()
    }

    let encoders: [fn(&str) -> Vec<u8>; 7] = [
        |text| with_bom(text).into_bytes(),
        latin1,
        |text| [latin1("# ©\n"), text.into()].concat(),
        |text| utf16(&with_bom(text), u16::to_le_bytes),
        |text| utf16(&with_bom(text), u16::to_be_bytes),
        |text| utf16(text, u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
    ];
    // One file at a time, so that a misread `café` no longer matches the other's.
    for encode in encoders {
        assert_as_clean(&folder_with(encode(OBJ), MTL));
        assert_as_clean(&folder_with(OBJ, encode(MTL)));
    }
}

#[test]
fn several_libraries_on_a_line_and_one_with_spaces() {
    for line in [
        "other.mtl my lib.mtl",
        "my lib.mtl",
        "\"my lib.mtl\" other.mtl",
    ] {
        let folder = folder_with(OBJ.replace("a.mtl", line), "");
        folder.write("other.mtl", "newmtl other\n");
        folder.write("my lib.mtl", MTL);
        assert_as_clean(&folder);
    }
}

#[test]
fn map_options_take_effect() {
    let at_centre = |options: &str, view: View| {
        let mtl = MTL.replace("n.png", &format!("{options} n.png"));
        let scene = load(&folder_with(upright_obj(), mtl));
        center(&cpu(&scene, &square_on(3).with_view(view)))
    };
    assert_near(
        at_centre("-s 2 4 1 -o 0.25 0.5", View::Uv),
        [1.25, 2.5, 0.0],
        1e-6,
    );
    assert_near(at_centre("-bm 0", View::Normal), DVec3::Z, 1e-6);

    // The centre is at u = 1.1, which wraps to 0.1 or is clamped to the last of the 8 texels.
    let wrapped = at_centre("-o 0.6 0", View::Normal);
    assert_near(wrapped, mapped_normal(dvec2(0.1, 0.5)), 0.01);
    let clamped = at_centre("-o 0.6 0 -clamp on", View::Normal);
    assert_near(clamped, mapped_normal(dvec2(7.5 / 8.0, 0.5)), 0.01);
}

#[test]
fn pr_and_pm_are_roughness_and_metalness_as_numbers_or_maps() {
    let centre_with = |lines: &str| {
        let folder = folder_with(OBJ, format!("{MTL}{lines}"));
        folder.write("white.png", png(2, |_| DVec3::ONE));
        folder.write("dim.png", png(2, |_| DVec3::splat(0.2)));
        center(&picture(&load(&folder)))
    };
    let smooth = centre_with("Pr 0.2");
    let smooth_metal = centre_with("Pr 0.2\nPm 1");
    assert_near(centre_with("map_Pr dim.png"), smooth, 1e-5);
    assert_near(
        centre_with("map_Pr dim.png\nmap_Pm white.png"),
        smooth_metal,
        1e-5,
    );
    // Each has an effect, well past that tolerance.
    assert!(smooth.distance(centre_with("")) > 1e-4);
    assert!(smooth.distance(smooth_metal) > 1e-4);
}

#[test]
fn a_bump_map_is_known_by_its_content_unless_overridden() {
    let normal_with = |image: &[u8], importer: Importer| {
        let folder = folder_with(upright_obj(), MTL.replace("n.png", "-bm 2 bump.png"));
        folder.write("bump.png", image);
        let scene = importer.load(folder.path("a.obj")).unwrap();
        center(&cpu(&scene, &square_on(3)))
    };

    // It rises from black to white along u.
    let ramp = png(256, |uv| DVec3::splat((uv.x * 256.0).floor() / 255.0));
    let slope = 2.0 * Importer::DEFAULT_BUMP_STRENGTH;
    let by_default = normal_with(&ramp, Importer::new());
    assert!(degrees(by_default, dvec3(-slope, 0.0, 1.0)) < 0.1);
    let stronger = normal_with(&ramp, Importer::new().with_bump_strength(0.5));
    assert!(degrees(stronger, dvec3(-1.0, 0.0, 1.0)) < 0.2);

    let white = png(2, |_| DVec3::ONE);
    let as_normals = normal_with(&white, Importer::new().with_bump(Bump::Normal));
    assert_near(as_normals, dvec3(2.0, 2.0, 1.0) / 3.0, 1e-6);
    let as_heights = normal_with(&tilted_png(), Importer::new().with_bump(Bump::Height));
    assert_near(as_heights, DVec3::Z, 1e-6);
}

#[test]
fn each_option_changes_only_its_own_getter() {
    let switches = |importer: Importer| {
        [
            importer.tangents(),
            importer.required_normal_maps(),
            importer.green_down(),
            importer.two_channels(),
        ]
    };
    let plain = Importer::new;
    assert_eq!(
        switches(plain().with_tangents(true)),
        [true, false, false, false]
    );
    assert_eq!(
        switches(plain().with_required_normal_maps(true)),
        [false, true, false, false]
    );
    assert_eq!(
        switches(plain().with_green_down(true)),
        [false, false, true, false]
    );
    assert_eq!(
        switches(plain().with_two_channels(true)),
        [false, false, false, true]
    );

    assert_eq!(plain().normal_map(), None);
    let importer = plain()
        .with_bump(Bump::Height)
        .with_bump_strength(0.5)
        .with_normal_map("n.png")
        .with_height_map("h.png")
        .with_color_map("c.png");
    assert_eq!(importer.bump(), Bump::Height);
    assert_eq!(importer.bump_strength(), 0.5);
    assert_eq!(importer.normal_map(), Some(Path::new("n.png")));
    assert_eq!(importer.height_map(), Some(Path::new("h.png")));
    assert_eq!(importer.color_map(), Some(Path::new("c.png")));
}

#[test]
fn faces_with_and_without_uvs_and_normals_stay_aligned() {
    let scene = bare(
        "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\n\
         vt 0.25 0.75\n\
         vn 0.6 0 0.8\nvn -1.#IND00 0 0\n\
         f 1 2 3//2\n\
         f 1/1/1 3/1/1 4/1/1\n",
    );
    let normals = cpu(&scene, &square_on(4));
    let uvs = cpu(&scene, &square_on(4).with_view(View::Uv));
    // The first face is at the bottom right, and the second at the top left.
    assert_near(vector_at(&normals, 3, 3), DVec3::Z, 1e-6);
    assert_near(vector_at(&uvs, 3, 3), DVec3::ZERO, 1e-6);
    assert_near(vector_at(&normals, 0, 0), [0.6, 0.0, 0.8], 1e-6);
    assert_near(vector_at(&uvs, 0, 0), [0.25, 0.75, 0.0], 1e-6);
}

#[test]
fn a_concave_polygon_covers_only_its_own_area_and_keeps_its_winding() {
    // An L that lacks the top right quarter, listed from a corner that cannot see all of it.
    const CORNERS: &str = "v 1 0 0\nv 0 0 0\nv 0 1 0\nv -1 1 0\nv -1 -1 0\nv 1 -1 0\n";

    for (face, facing) in [("f 1 2 3 4 5 6", Vec3::Z), ("f 1 6 5 4 3 2", Vec3::NEG_Z)] {
        let scene = bare(&format!("{CORNERS}{face}\n"));
        let image = cpu(&scene, &square_on(16));
        assert_eq!(drawn(&image).count(), 3 * 8 * 8);
        assert!(drawn(&image).all(|(x, y, normal)| (x < 8 || y >= 8) && normal == DVec3::Z));

        // Both sides are drawn, so the image cannot show the winding.
        let mesh = &scene.meshes()[0];
        for triangle in mesh.triangles() {
            let [a, b, c] = triangle.map(|i| Vec3::from(mesh.vertices()[i as usize].position));
            assert!((b - a).cross(c - a).dot(facing) >= 0.0, "{face}");
        }
    }
}

#[test]
fn smoothing_groups_decide_the_generated_normals() {
    // A roof of 45° with its ridge along x = 0, and a material for each side.
    const ROOF: &str = "v -1 -1 0\nv 0 -1 1\nv 0 1 1\nv -1 1 0\nv 1 -1 0\nv 1 1 0\n";

    let tilt_at_ridge = |left: &str, right: &str| {
        let scene = bare(&format!(
            "{ROOF}{left}\nf 1 2 3 4\nusemtl b\n{right}\nf 2 5 6 3\n"
        ));
        degrees(vector_at(&cpu(&scene, &square_on(200)), 99, 100), DVec3::Z)
    };
    for (left, right) in [("s 1", "s 1"), ("s on", "")] {
        assert!(tilt_at_ridge(left, right) < 1.0, "{left}, {right}");
    }
    for (left, right) in [("", ""), ("s off", "s 1"), ("s 1", "s 2"), ("s 1", "s 0")] {
        assert!(
            (tilt_at_ridge(left, right) - 45.0).abs() < 1e-3,
            "{left}, {right}"
        );
    }
}

#[test]
fn survey_coordinates_keep_their_detail() {
    // Here f32's steps are half a unit, and the triangle is a fiftieth of one.
    let scene = bare("v 4500000.00 0 0\nv 4500000.02 0 0\nv 4500000.02 0.02 0.02\nf 1 2 3\n");
    let inside = dvec3(4500000.015, 0.005, 0.0);
    let camera = looking_from(inside + DVec3::Z)
        .with_target(inside)
        .with_fov(1.0);
    let normal = center(&cpu(&scene, &normals().with_camera(camera)));
    assert_near(normal, dvec3(0.0, -1.0, 1.0).normalize(), 1e-5);
}

#[test]
fn lines_and_missing_libraries_warn_and_the_model_still_draws() {
    let scene = bare(&format!("{OBJ}l 1 2\n"));
    assert_says(
        scene.warnings().join("\n"),
        &["a.mtl was not found", "material café", "points and lines"],
    );
    assert_eq!(scene.triangle_count(), 2);
}

#[test]
fn normals_that_faces_use_but_the_file_never_defines_are_generated() {
    let scene = bare("v -1 -1 0\nv 3 -1 0\nv -1 3 0\nf 1//1 2//2 3//3\n");
    assert_says(scene.warnings().concat(), &["the file has none"]);
    assert_near(center(&cpu(&scene, &square_on(4))), DVec3::Z, 1e-6);
}

#[test]
fn an_invisible_material_is_warned_of() {
    let scene = load(&folder_with(OBJ, MTL.replace("d 0.75", "Tr 1")));
    assert_says(scene.warnings().concat(), &["café is invisible"]);
}

#[test]
fn normals_decide_the_front_where_the_winding_contradicts_them() {
    let backwards = upright_obj().replace("1/1/1 2/2/1 3/3/1 4/4/1", "4/4/1 3/3/1 2/2/1 1/1/1");
    let folder = folder_with(&backwards, MTL);
    folder.write("n.png", tilted_png());
    let scene = load(&folder);
    assert_says(
        scene.warnings().concat(),
        &["contradicts the normals (`vn`) in 2 of"],
    );
    assert_vectors(&scene, &square_on(16), 0.5, |_, _| Some(TILT));

    // Foliage has normals that lie in its plane, to within rounding, and they decide nothing.
    let card = load(&folder_with(
        backwards.replace("vn 0 0 1", "vn 0 1 0.01"),
        MTL,
    ));
    assert_eq!(card.warnings(), [""; 0]);
}

/// The upright square with its UVs running from 0 to these, and `line` in its material.
fn tiled(u: f64, v: f64, line: &str) -> Folder {
    let uvs = format!("vt {u} 0\nvt {u} {v}\nvt 0 {v}");
    let obj = upright_obj().replace("vt 1 0\nvt 1 1\nvt 0 1", &uvs);
    folder_with(obj, format!("newmtl café\n{line}\n"))
}

#[test]
fn each_udim_tile_has_its_own_image_even_within_one_face() {
    let folder = tiled(2.0, 2.0, "norm n.<UDIM>.png");
    let signs =
        |column: u32, row: u32| dvec3([1.0, -1.0][column as usize], [1.0, -1.0][row as usize], 1.0);
    for (number, column, row) in [(1001, 0, 0), (1002, 1, 0), (1011, 0, 1), (1012, 1, 1)] {
        let image = png(8, |uv| mapped_normal(uv) * signs(column, row) * 0.5 + 0.5);
        folder.write(&format!("n.{number}.png"), image);
    }
    let scene = load(&folder);
    assert_eq!(scene.warnings(), [""; 0]);
    assert_eq!(drawn(&cpu(&scene, &square_on(16))).count(), 16 * 16);
    // Each pixel is one texel.
    assert_vectors(&scene, &square_on(16), 0.6, |x, y| {
        let up = 15 - y;
        let in_tile = (dvec2((x % 8).into(), (up % 8).into()) + 0.5) / 8.0;
        Some(mapped_normal(in_tile) * signs(x / 8, up / 8))
    });
}

#[test]
fn faces_on_a_missing_udim_tile_or_on_none_are_warned_of_and_drawn() {
    let warnings_with = |u: f64| {
        let folder = tiled(u, 1.0, "norm n.<udim>.png");
        folder.write("n.1001.png", tilted_png());
        let scene = load(&folder);
        assert_eq!(drawn(&cpu(&scene, &square_on(8))).count(), 8 * 8);
        scene.warnings().concat()
    };
    assert_eq!(warnings_with(1.00001), "");
    assert_eq!(warnings_with(1.5), "texture n.1002.png was not found");
    assert_says(warnings_with(-1.0), &["outside the UDIM tiles"]);
    assert_says(
        warnings_with(1e30),
        &["n.1010.png", "outside the UDIM tiles"],
    );
}

#[test]
fn materials_that_share_a_mask_share_one_image() {
    let mut obj = OBJ.to_owned();
    let mut mtl = MTL.to_owned();
    for (name, color_map) in [("a", ""), ("b", ""), ("c", "n.png"), ("d", "n.png")] {
        obj += &format!("usemtl {name}\nf 1 2 3\n");
        mtl += &format!("newmtl {name}\nmap_Kd {color_map}\nmap_d n.png\n");
    }
    let scene = load(&folder_with(obj, mtl));
    let maps = scene
        .materials()
        .filter_map(|(_, material)| material.color_map());
    let images: Vec<&Image> = maps.map(|map| map.image()).collect();
    assert!(std::ptr::eq(images[0], images[1]));
    assert!(std::ptr::eq(images[2], images[3]));
    assert!(images[0] != images[2]);
}

#[test]
fn one_warning_names_the_unsupported_statements_that_would_change_the_image() {
    let lines = "map_ks n.png\nPs 0.5\nPc 0.000\nmap_Ke -mm 0 2 n.png\n";
    let unused = "newmtl unused\ndisp n.png\n";
    let scene = load(&folder_with(OBJ, format!("{MTL}{lines}{unused}")));
    let [warning] = scene.warnings() else {
        panic!("{:?}", scene.warnings())
    };
    assert!(warning.ends_with(": -mm, Ps, map_Ks"), "{warning}");
}
