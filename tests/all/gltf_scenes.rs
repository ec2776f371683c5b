//! glTF extensions that decide what a scene shows: GPU instances, hidden nodes, variants, and
//! specular-glossiness materials.

use serde_json::{Value, json};
use tangentless::glam::{DMat3, DVec3, Quat, dvec3};
use tangentless::import::Importer;
use tangentless::scene::Scene;
use tangentless::{ErrorKind, Frame, Image, View};

use crate::gltf::component::{FLOAT, SHORT, UNSIGNED_SHORT};
use crate::gltf::{Gltf, png};
use crate::gltf_quads::{quad, try_load};
use crate::helpers::*;
use crate::rebake_checks::assert_looks_the_same_without_options;
use crate::rebake_models::keg_as_a_variant;
use crate::rebaking::{bumps_png, output, texture_bytes};

const INSTANCING: &str = "EXT_mesh_gpu_instancing";
const VISIBILITY: &str = "KHR_node_visibility";
const VARIANTS: &str = "KHR_materials_variants";
const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";

#[track_caller]
fn load_quietly(gltf: &Gltf) -> Scene {
    let scene = try_load(gltf).unwrap();
    assert_eq!(scene.warnings(), [""; 0]);
    scene
}

fn require(gltf: &mut Gltf, extension: &str) {
    gltf.push("extensionsUsed", extension.into());
    gltf.push("extensionsRequired", extension.into());
}

fn add_gpu_instances(gltf: &mut Gltf, attributes: Value) {
    gltf.json["nodes"][0]["extensions"][INSTANCING] = json!({ "attributes": attributes });
    require(gltf, INSTANCING);
}

/// The quad with `count` GPU instances, whose accessor has no data and so takes no space in the
/// file.
fn quad_with_gpu_instances(count: u64) -> Gltf {
    let mut gltf = quad();
    let zeros = json!({ "componentType": FLOAT, "type": "VEC3", "count": count });
    let zeros = gltf.push("accessors", zeros);
    add_gpu_instances(&mut gltf, json!({ "TRANSLATION": zeros }));
    gltf
}

#[test]
fn gpu_instances_are_scaled_turned_and_moved_within_their_node() {
    let mut gltf = quad();
    let quarter_turn = Quat::from_rotation_z(90_f32.to_radians()).to_array();
    let rotations = [Quat::IDENTITY.to_array(), quarter_turn];
    let rotations = rotations.map(|xyzw| xyzw.map(|value| (value * 32767.0) as i16));
    let rotations = gltf.accessor(&rotations, SHORT, 4);
    gltf.json["accessors"][rotations]["normalized"] = true.into();
    let attributes = json!({
        "TRANSLATION": gltf.floats(&[[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]]),
        "ROTATION": rotations,
        "SCALE": gltf.floats(&[[-1.0, 1.0, 1.0], [1.0; 3]]),
    });
    add_gpu_instances(&mut gltf, attributes);
    gltf.json["nodes"][0]["scale"] = json!([0.5, 0.5, 0.5]);
    let scene = load_quietly(&gltf);

    // Side by side, they fill the middle half of the rows.
    assert_eq!(drawn(&cpu(&scene, &square_on(16))).count(), 16 * 8);
    let turned = DMat3::from_rotation_z(90_f64.to_radians()) * TILT;
    assert_vectors(&scene, &square_on(16), 0.5, |x, _| {
        Some(if x < 8 { TILT.with_x(-TILT.x) } else { turned })
    });
}

#[test]
fn gpu_instances_take_their_nodes_morph_weights() {
    let mut gltf = quad();
    let shift = gltf.floats(&[[1.0, 0.0, 0.0]; 4]);
    gltf.first_primitive()["targets"] = json!([{ "POSITION": shift }]);
    gltf.json["nodes"][0]["weights"] = json!([1.0]);
    let scales = gltf.floats(&[[0.5; 3]]);
    add_gpu_instances(&mut gltf, json!({ "SCALE": scales }));
    let image = cpu(&load_quietly(&gltf), &square_on(16));
    assert_eq!(drawn(&image).map(|(x, ..)| x).min(), Some(8));
}

#[test]
fn too_many_gpu_instances_are_refused_but_can_be_audited() {
    for count in [1_000_001, u64::MAX] {
        let error = try_load(&quad_with_gpu_instances(count)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    }

    let mut morphing = quad_with_gpu_instances(1_000_000);
    morphing.first_primitive()["targets"] = vec![json!({ "POSITION": 0 }); 11].into();
    assert_says(try_load(&morphing).unwrap_err(), &["morph targets"]);

    let surveyed = Importer::new()
        .with_hidden_parts(true)
        .load_bytes(quad_with_gpu_instances(1 << 40).glb(), "a.glb")
        .unwrap();
    assert_eq!(surveyed.instances().len(), 1);
    assert_says(surveyed.warnings().concat(), &["counts once"]);
}

#[test]
fn errors_in_gpu_instances_name_their_node() {
    let error_with = |attributes: fn(&mut Gltf) -> Value| {
        let mut gltf = quad();
        let attributes = attributes(&mut gltf);
        add_gpu_instances(&mut gltf, attributes);
        try_load(&gltf).unwrap_err()
    };
    let uneven = error_with(|gltf| json!({ "TRANSLATION": 0, "SCALE": gltf.floats(&[[1.0; 3]]) }));
    assert_says(uneven, &["node 0", "SCALE has 1 elements"]);
    let absent = error_with(|_| json!({ "SCALE": 99 }));
    assert_says(absent, &["node 0", "accessor 99"]);
    let narrow = error_with(|_| json!({ "ROTATION": 0 }));
    assert_says(narrow, &["node 0", "ROTATION", "3 components"]);
    let nan = error_with(|gltf| json!({ "SCALE": gltf.accessor(&[[f32::NAN; 3]], FLOAT, 3) }));
    assert_says(nan, &["node 0", "SCALE", "not finite"]);
}

fn set_visible(gltf: &mut Gltf, node: usize, visible: bool) {
    gltf.json["nodes"][node]["extensions"][VISIBILITY] = json!({ "visible": visible });
}

#[test]
fn an_invisible_node_hides_its_descendants_too() {
    let mut gltf = quad();
    require(&mut gltf, VISIBILITY);
    let in_front = json!({ "mesh": 0, "translation": [0, 0, 0.5], "rotation": [0, 0, 1, 0] });
    gltf.json["nodes"] = json!([{ "mesh": 0, "children": [1] }, { "children": [2] }, in_front]);
    set_visible(&mut gltf, 1, false);
    set_visible(&mut gltf, 2, true);
    let mut scene = load_quietly(&gltf);
    assert_vectors(&scene, &square_on(16), 0.5, |_, _| Some(TILT));

    let hidden = scene.instances()[1].id();
    scene.set_visible(hidden, true).unwrap();
    let turned = dvec3(-TILT.x, -TILT.y, TILT.z);
    assert_near(center(&cpu(&scene, &square_on(4))), turned, 0.01);

    set_visible(&mut gltf, 0, false);
    let scene = try_load(&gltf).unwrap();
    assert_says(scene.warnings().concat(), &["hides every mesh"]);
    assert_eq!(drawn(&cpu(&scene, &normals())).count(), 0);
}

/// The quad, whose variant `flat` has no normal map, and whose variant `other` leaves it alone.
fn quad_with_variants() -> Gltf {
    let mut gltf = quad();
    require(&mut gltf, VARIANTS);
    gltf.json["extensions"][VARIANTS] =
        json!({ "variants": [{ "name": "other" }, { "name": "flat" }] });
    let flat = gltf.push("materials", json!({}));
    gltf.first_primitive()["extensions"][VARIANTS] =
        json!({ "mappings": [{ "material": flat, "variants": [1] }] });
    gltf
}

#[test]
fn a_variant_replaces_the_materials_that_it_maps() {
    let gltf = quad_with_variants();
    assert_eq!(load_quietly(&gltf).variants(), ["other", "flat"]);
    let load = |name: &str| {
        let importer = Importer::new().with_variant(name);
        importer.load_bytes(gltf.glb(), "a.glb")
    };
    for (name, normal) in [("flat", DVec3::Z), ("other", TILT)] {
        let image = cpu(&load(name).unwrap(), &square_on(4));
        assert_near(center(&image), normal, 0.01);
    }
    assert_says(load("round").unwrap_err(), &["`round`", "[other, flat]"]);
}

#[test]
fn commands_and_suites_take_a_variant() {
    let folder = Folder::new().with_assets();
    folder.write("a.glb", quad_with_variants().glb());
    let render = "render a.glb --device cpu --size 8x8 --view normal --eye 0,0,3";
    folder.run(&format!("{render} -o own.exr")).exits(0);
    folder
        .run(&format!("{render} -o flat.exr --variant flat"))
        .exits(0);
    assert_near(center(&folder.image("own.exr")), TILT, 0.01);
    assert_near(center(&folder.image("flat.exr")), DVec3::Z, 0.01);

    let suite = "version = 1\n[[case]]\nname = \"a\"\nmodel = \"a.glb\"\nvariant = \"round\"\n";
    folder.write("suite.toml", suite);
    for (command, names) in [
        ("test suite.toml", "[other, flat]"),
        ("verify a.glb --variant round", "[other, flat]"),
        #[cfg(feature = "viewer")]
        ("view a.glb --variant round", "[other, flat]"),
        ("render tiles.obj -o a.png --variant round", "has none"),
    ] {
        let run = folder.run(command).exits(2);
        assert_says(run.stdout + &run.stderr, &["`round`", names]);
    }
}

#[test]
fn audit_and_rebake_reach_the_variant_of_hidden_gpu_instances_and_keep_the_extensions() {
    let mut gltf = keg_as_a_variant();
    let translations = gltf.floats(&[[0.0; 3], [3.0, 0.0, 0.0]]);
    add_gpu_instances(&mut gltf, json!({ "TRANSLATION": translations }));
    require(&mut gltf, VISIBILITY);
    set_visible(&mut gltf, 0, false);
    let folder = Folder::new();
    folder.write("a.glb", gltf.glb());
    folder.run("rebake a.glb -o b.glb").exits(0);

    let [before, after] = ["a.glb", "b.glb"].map(|name| {
        let importer = Importer::new().with_tangents(true).with_hidden_parts(true);
        let scene = importer.load(folder.path(name)).unwrap();
        tangentless::audit::audit(&scene).unwrap().error.mean
    });
    assert!(after < before / 2.0, "{before}° became {after}°");

    let importer = Importer::new().with_variant("hooped");
    let rebaked = importer.load(folder.path("b.glb")).unwrap();
    assert_eq!(rebaked.instances().len(), 2);
    for instance in rebaked.instances() {
        assert!(!instance.is_visible());
        let material = rebaked.material(instance.material()).unwrap();
        assert!(material.normal_map().is_some());
    }
}

fn specular_glossiness(extension: impl FnOnce(&mut Gltf) -> Value) -> Gltf {
    let mut gltf = quad();
    let extension = extension(&mut gltf);
    gltf.json["materials"][0] = json!({ "extensions": { SPECULAR_GLOSSINESS: extension } });
    gltf.push("extensionsUsed", SPECULAR_GLOSSINESS.into());
    gltf
}

/// The base colour's RGB, and then metalness and roughness.
fn factors_of(scene: &Scene) -> (DVec3, DVec3) {
    let (_, material) = scene.materials().next().unwrap();
    let color = DVec3::from_slice(&material.base_color());
    (color, dvec3(material.metallic(), material.roughness(), 0.0))
}

#[test]
fn specular_glossiness_factors_become_plastic_metal_or_a_blend() {
    // Base colour 0.6 at metalness 0.5 reflects 0.02 + 0.3, and diffuses 0.96 × 0.3 of the rest.
    let blend = ([0.288 / 0.68; 3], [0.32; 3], [0.6; 3], 0.5);
    let plastic = ([0.8, 0.05, 0.05], [0.04; 3], [0.8, 0.05, 0.05], 0.0);
    let gold = ([0.0; 3], [1.0, 0.77, 0.34], [1.0, 0.77, 0.34], 1.0);
    for ([red, green, blue], specular, base_color, metallic) in [blend, plastic, gold] {
        let gltf = specular_glossiness(|_| {
            json!({
                "diffuseFactor": [red, green, blue, 1],
                "specularFactor": specular,
                "glossinessFactor": 0.3,
            })
        });
        let (color, metal_rough) = factors_of(&load_quietly(&gltf));
        assert_near(color, base_color, 1e-9);
        assert_near(metal_rough, [metallic, 0.7, 0.0], 1e-9);
    }
    let malformed = specular_glossiness(|_| json!({ "specularFactor": [1, 1] }));
    assert_says(
        try_load(&malformed).unwrap_err(),
        &["material 0", "specularFactor"],
    );
}

/// A PNG of two texels side by side.
fn two_texels(left: [u8; 4], right: [u8; 4]) -> Vec<u8> {
    let folder = Folder::new();
    let image = Image::from_rgba8(2, 1, [left, right].concat()).unwrap();
    image.save(folder.path("a.png")).unwrap();
    folder.read("a.png")
}

#[test]
fn specular_glossiness_maps_draw_as_the_metallic_roughness_ones_that_they_stand_for() {
    /// 0.04 in sRGB.
    const DIELECTRIC: u8 = 56;
    const RED: [u8; 4] = [200, 40, 40, 255];

    // Rough red plastic on the left, and smoother gold on the right.
    let converted = |specular_transform: Value| {
        specular_glossiness(|gltf| {
            let diffuse = gltf.texture(&two_texels(RED, [0, 0, 0, 255]));
            let plastic = [DIELECTRIC, DIELECTRIC, DIELECTRIC, 55];
            let mut specular = gltf.texture(&two_texels(plastic, [255, 220, 150, 155]));
            specular["extensions"]["KHR_texture_transform"] = specular_transform;
            json!({ "diffuseTexture": diffuse, "specularGlossinessTexture": specular })
        })
    };
    let mut native = quad();
    let colors = two_texels(RED, [255, 220, 150, 255]);
    let metal_rough = two_texels([0, 200, 0, 255], [0, 100, 255, 255]);
    native.json["materials"][0] = json!({ "pbrMetallicRoughness": {
        "baseColorTexture": native.texture(&colors),
        "metallicRoughnessTexture": native.texture(&metal_rough),
    }});

    let lit = square_on(2).with_view(View::Lit);
    let expected = cpu(&load_quietly(&native), &lit);
    for (_, image) in everywhere(&load_quietly(&converted(json!({}))), &lit) {
        for x in 0..2 {
            assert_near(vector_at(&image, x, 0), vector_at(&expected, x, 0), 0.01);
        }
    }
    let misaligned = try_load(&converted(json!({ "scale": [2, 2] }))).unwrap();
    assert_says(misaligned.warnings().concat(), &["the other's average"]);
}

#[test]
fn a_dielectrics_diffuse_map_is_its_colour_map() {
    let gltf = specular_glossiness(|gltf| {
        let diffuse = gltf.texture(&png(4, |uv| uv.extend(0.0)));
        json!({ "diffuseTexture": diffuse, "specularFactor": [0.04, 0.04, 0.04] })
    });
    let scene = load_quietly(&gltf);
    let (_, material) = scene.materials().next().unwrap();
    let top_right = vector_at(material.color_map().unwrap().image(), 3, 0);
    assert_near(top_right, [0.875, 0.875, 0.0], 0.004);
    assert_near(factors_of(&scene).0, DVec3::ONE, 1e-9);
}

#[test]
fn a_metallic_roughness_fallback_keeps_its_image() {
    let mut gltf = specular_glossiness(|_| json!({ "specularFactor": [0.5, 0.5, 0.5] }));
    gltf.json["materials"][0]["pbrMetallicRoughness"] =
        json!({ "baseColorFactor": [0, 1, 0, 1], "metallicFactor": 0.25 });
    let scene = try_load(&gltf).unwrap();
    assert_eq!(factors_of(&scene), (DVec3::Y, dvec3(0.25, 1.0, 0.0)));
    assert_says(scene.warnings().concat(), &[SPECULAR_GLOSSINESS]);

    // An empty object is no fallback.
    gltf.json["materials"][0]["pbrMetallicRoughness"] = json!({});
    assert_eq!(factors_of(&load_quietly(&gltf)).1.y, 0.0);
}

#[test]
fn required_specular_glossiness_wins_over_its_fallback() {
    let factors = json!({ "diffuseFactor": [1, 0, 0, 1], "specularFactor": [0.04, 0.04, 0.04] });
    let mut gltf = specular_glossiness(|_| factors);
    let expected = cpu(&load_quietly(&gltf), &square_on(8).with_view(View::Lit));
    let green = gltf.texture(&png(1, |_| DVec3::Y));
    gltf.json["materials"][0]["pbrMetallicRoughness"] =
        json!({ "baseColorFactor": [0, 1, 0, 1], "baseColorTexture": green });
    gltf.push("extensionsRequired", SPECULAR_GLOSSINESS.into());
    let drawn = cpu(&load_quietly(&gltf), &square_on(8).with_view(View::Lit));
    assert_eq!(drawn, expected);
}

#[test]
fn an_override_colour_map_becomes_the_diffuse_map() {
    let folder = Folder::new().with_assets();
    for specular in [0.04, 0.5] {
        let factors = json!({ "diffuseFactor": [1, 0, 0, 1], "specularFactor": vec![specular; 3] });
        let mut gltf = specular_glossiness(|_| factors);
        gltf.push("extensionsRequired", SPECULAR_GLOSSINESS.into());
        folder.write("a.glb", gltf.glb());
        assert_looks_the_same_without_options(&folder, "a.glb", "--color-map relief_normal.png");
        let written = output(&folder);
        let diffuse = &written.json["materials"][0]["extensions"][SPECULAR_GLOSSINESS];
        assert_eq!(diffuse["diffuseFactor"], json!([1.0, 1.0, 1.0, 1.0]));
        let map = texture_bytes(&written, &diffuse["diffuseTexture"]);
        assert!(map == folder.read("relief_normal.png"));
    }
}

#[test]
fn an_override_map_keeps_the_transform_that_undoes_quantised_uvs() {
    let folder = Folder::new().with_assets();
    let mut gltf = Gltf::of(&crate::shapes::Shape::plane([1, 1]), Some(&bumps_png()));
    folder.write("plain.glb", gltf.glb());
    let uvs = [[0_u16, 4096], [4096, 4096], [0, 0], [4096, 0]];
    let uvs = gltf.accessor(&uvs, UNSIGNED_SHORT, 2);
    gltf.json["accessors"][uvs]["normalized"] = true.into();
    gltf.first_primitive()["attributes"]["TEXCOORD_0"] = uvs.into();
    gltf.json["materials"][0]["normalTexture"]["extensions"] =
        json!({ "KHR_texture_transform": { "scale": vec![65535.0 / 4096.0; 2] } });
    require(&mut gltf, "KHR_mesh_quantization");
    folder.write("quantised.glb", gltf.glb());

    for option in ["--normal-map", "--height-map", "--color-map"] {
        let option = format!("{option} relief_normal.png");
        assert_looks_the_same_without_options(&folder, "quantised.glb", &option);
        let draw = "--size 96x96 --filter bilinear --device cpu";
        folder
            .run(&format!("render plain.glb -o c.png {draw} {option}"))
            .exits(0);
        folder.run("diff a.png c.png").exits(0);
    }
}

#[test]
fn one_warning_names_the_ignored_extensions_that_may_change_the_image() {
    let mut gltf = quad();
    gltf.json["extensionsUsed"] = json!([
        "KHR_lights_punctual",
        "VENDOR_fog",
        "KHR_xmp_json_ld",
        "MSFT_lod",
        "KHR_materials_volume",
    ]);
    gltf.json["materials"][0]["extensions"] = json!({ "KHR_materials_sheen": {} });
    let scene = try_load(&gltf).unwrap();
    let [warning] = scene.warnings() else {
        panic!("{:?}", scene.warnings())
    };
    assert!(
        warning.ends_with(": KHR_lights_punctual, KHR_materials_sheen, VENDOR_fog"),
        "{warning}"
    );

    let mut gltf = quad();
    gltf.first_primitive()["targets"] = json!([{ "TEXCOORD_0": 2 }]);
    let scene = try_load(&gltf).unwrap();
    assert_says(scene.warnings().concat(), &["morph targets", "UVs"]);
}

#[test]
fn a_number_that_json_lacks_is_named_with_its_key_and_line() {
    let error_with = |word: &str| {
        let text = format!("{{\"é\": \"NaN\",\r\n\"max\" : [1,\n {word}, 2]}}");
        let result = Importer::new().load_bytes(text.into(), "a.gltf");
        result.unwrap_err().to_string()
    };
    for word in ["NaN", "Infinity", "-Infinity", "nan", "-inf", "-1.#IND00"] {
        assert_says(
            error_with(word),
            &[&format!("`{word}` in \"max\""), "line 3"],
        );
    }
    for word in ["banana", "é", ""] {
        assert_says(error_with(word), &["malformed"]);
    }
}

#[test]
fn integers_may_be_written_as_decimals() {
    fn to_decimals(json: &mut Value) {
        match json {
            Value::Array(items) => items.iter_mut().for_each(to_decimals),
            Value::Object(members) => members.values_mut().for_each(to_decimals),
            Value::Number(number) => *json = json!(number.as_f64()),
            _ => {}
        }
    }
    let folder = Folder::new();
    for mut gltf in [
        crate::rebake_checks::elaborate(&folder),
        crate::draco_encoding::compressed_plane(),
    ] {
        let picture = |gltf: &Gltf| {
            let scene = tangentless::import::load(folder.write("a.glb", gltf.glb())).unwrap();
            cpu(&scene, &square_on(16))
        };
        let expected = picture(&gltf);
        to_decimals(&mut gltf.json);
        assert_eq!(picture(&gltf), expected);
    }
}

/// The quad, with a material that `rebake` recorded as keeping its tangents, and no tangents.
fn quad_stripped_of_kept_tangents() -> Gltf {
    let mut gltf = quad();
    gltf.json["materials"][0]["name"] = "brass".into();
    gltf.json["materials"][0]["extras"] =
        json!({ "tangentless": { "frame": "supplied", "version": 3, "rebaked": false } });
    gltf
}

/// The frame that each instance is drawn in when the settings choose none.
fn default_frames(scene: &Scene) -> Vec<Frame> {
    let instances = scene.instances().iter();
    instances
        .map(|instance| Frame::default_for(scene.material(instance.material()).unwrap()))
        .collect()
}

#[test]
fn a_material_whose_kept_tangents_were_stripped_gets_the_default_frame_and_a_warning() {
    let scene = try_load(&quad_stripped_of_kept_tangents()).unwrap();
    assert_eq!(default_frames(&scene), [Frame::Derivative]);
    assert_eq!(
        scene.materials().len(),
        load_quietly(&quad()).materials().len()
    );
    let [warning] = scene.warnings() else {
        panic!("{:?}", scene.warnings())
    };
    assert_says(
        warning,
        &[
            "material brass",
            "has none",
            "derivative",
            "`--frame mikktspace`",
        ],
    );
}

#[test]
fn a_shared_material_keeps_using_the_tangents_that_remain() {
    // The left quad has tangents that are a quarter turn from its UVs, and the right one has none.
    let mut gltf = quad_stripped_of_kept_tangents();
    let stripped = gltf.json["meshes"][0].clone();
    let stripped = gltf.push("meshes", stripped);
    let tangents = gltf.floats(&[[0.0, 1.0, 0.0, 1.0]; 4]);
    gltf.first_primitive()["attributes"]["TANGENT"] = tangents.into();
    assert_eq!(default_frames(&load_quietly(&gltf)), [Frame::Supplied]);

    gltf.json["nodes"] = json!([
        { "mesh": 0, "translation": [-1, 0, 0] },
        { "mesh": stripped, "translation": [1, 0, 0] },
    ]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    let scene = try_load(&gltf).unwrap();
    assert_eq!(default_frames(&scene), [Frame::Supplied, Frame::Derivative]);
    assert_says(scene.warnings().concat(), &["material brass"]);
    let turned = DMat3::from_rotation_z(90_f64.to_radians()) * TILT;
    assert_vectors(&scene, &square_on(16), 0.5, |x, _| {
        Some(if x < 8 { turned } else { TILT })
    });
}
