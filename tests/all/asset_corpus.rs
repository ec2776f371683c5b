//! Tests of the doctor, and of `rebake` for anisotropy and other frames, on third-party models.

use std::collections::BTreeMap;

use tangentless::doctor::{Code, examine_scene};
use tangentless::glam::DMat4;
use tangentless::import::Importer;
use tangentless::rebake::Rebaker;
use tangentless::scene::{LayerKind, Material, Mesh, Scene, Texture};
use tangentless::{Frame, Image, View};

use crate::corpus_files::{BARREL, models_in, path};
use crate::helpers::*;
use crate::map_faults::{FAULTS, SUBTLE_FAULTS, codes_alone, spoiled};
use crate::rebaking::*;

/// The models whose maps were looked at when the doctor's thresholds were chosen.
const USED_FOR_THRESHOLDS: [&str; 6] = [
    "Avocado",
    "Barrel",
    "FlightHelmet",
    "TextureTransformMultiTest",
    "TwoSidedPlane",
    "WaterBottle",
];

/// One of the corpus's distinct normal maps, with the first mesh that uses it.
struct CorpusMap {
    name: String,
    was_used_for_thresholds: bool,
    mesh: Mesh,
    texture: Texture,
    colors: Option<Image>,
}

fn corpus_maps() -> Vec<CorpusMap> {
    let mut models = models_in(&path(""));
    models.sort();
    let mut maps: Vec<CorpusMap> = Vec::new();
    for model in models {
        let Ok(scene) = Importer::new().with_hidden_parts(true).load(&model) else {
            continue;
        };
        for instance in scene.instances() {
            let material = scene.material(instance.material()).unwrap();
            for layer in material
                .normal_layers()
                .iter()
                .chain(material.clearcoat_layers())
            {
                let texture = layer.texture();
                let is_known = maps
                    .iter()
                    .any(|map| map.texture.image() == texture.image());
                if layer.kind() != LayerKind::TangentSpace || is_known {
                    continue;
                }
                maps.push(CorpusMap {
                    name: format!("{:?} {}", model.file_name().unwrap(), material.name()),
                    was_used_for_thresholds: USED_FOR_THRESHOLDS
                        .iter()
                        .any(|folder| model.starts_with(path(folder))),
                    mesh: scene.mesh(instance.mesh()).unwrap().clone(),
                    texture: texture.clone(),
                    colors: material.color_map().map(|map| map.image().clone()),
                });
            }
        }
    }
    maps
}

impl CorpusMap {
    /// The doctor's findings for `image` on its own, and when it replaces this map on the mesh.
    fn examine(&self, image: Image) -> [Vec<Code>; 2] {
        let texture = Texture::new(image.clone())
            .with_uv_set(self.texture.uv_set())
            .with_transform(self.texture.transform());
        let mut scene = Scene::new();
        let material = Material::default().with_normal_map(texture, 1.0);
        // `render` reads no tangents, and the mesh was loaded without them.
        scene.add(self.mesh.clone(), material, DMat4::IDENTITY);
        [codes_alone(image), codes(&examine_scene(&scene))]
    }
}

/// For one kind of fault, how many maps got the wrong findings. The columns are: the maps that the
/// thresholds were chosen on, alone and on a mesh; then the other maps, alone and on a mesh.
type Misses = [usize; 4];

/// The table of `docs/doctor.md`.
const STATED_MISSES: [(&str, Misses); 12] = [
    ("sound", [0, 0, 0, 0]),
    ("--green-down", [3, 3, 4, 5]),
    ("--srgb-encoded", [0, 0, 0, 0]),
    ("--x-in-alpha", [0, 0, 0, 0]),
    ("--object-space", [0, 1, 1, 1]),
    ("--height-map", [0, 0, 0, 0]),
    ("colours", [0, 0, 0, 1]),
    ("turned", [3, 3, 5, 6]),
    ("blue from 0 to 1", [8, 8, 5, 5]),
    ("half flipped", [6, 9, 7, 11]),
    ("flipped, then sRGB", [3, 4, 4, 6]),
    ("sRGB, then flipped", [3, 4, 4, 6]),
];

/// How often the doctor reports `green-down` for a map that `--green-down` alone does not fix.
const STATED_WRONG_FIXES: usize = 4;

/// The share of a map's clearly tilted texels whose vectors are unit, if `z_of` reads their blue.
fn unit_share(image: &Image, z_of: fn(f32) -> f32) -> f64 {
    let squares = image.pixels().filter_map(|[red, green, blue, _]| {
        let tilt = (2.0 * red - 1.0).powi(2) + (2.0 * green - 1.0).powi(2);
        (0.2..0.9)
            .contains(&tilt)
            .then(|| tilt + z_of(blue).powi(2))
    });
    let are_unit = Vec::from_iter(squares.map(|square| (square - 1.0).abs() < 0.04));
    are_unit.iter().filter(|&&it| it).count() as f64 / are_unit.len().max(1) as f64
}

/// A fault-free copy of the map. One that really stores z from 0 to 1 is fixed first, and the
/// doctor must have found that fault.
fn fault_free_copy(map: &CorpusMap) -> Image {
    let image = map.texture.image();
    if unit_share(image, |blue| blue) < 0.99 || unit_share(image, |blue| 2.0 * blue - 1.0) > 0.5 {
        return image.clone();
    }
    println!("{} holds z from 0 to 1", map.name);
    assert_eq!(map.examine(image.clone()), [[Code::BlueRange]; 2]);
    spoiled(image, |texel, _| texel.with_z(texel.z * 0.5 + 0.5))
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn the_doctor_is_right_as_often_as_its_page_says() {
    let mut misses: BTreeMap<&str, Misses> = BTreeMap::new();
    let mut wrong_fixes = Vec::new();
    let maps = corpus_maps();
    assert_eq!(maps.len(), 23);
    for map in maps {
        let sound = fault_free_copy(&map);
        let mut tally = |kind, expected: &[Code], image: Image| {
            let row = misses.entry(kind).or_default();
            let columns = &mut row[if map.was_used_for_thresholds { 0 } else { 2 }..];
            for (column, found) in columns.iter_mut().zip(map.examine(image)) {
                if found != expected {
                    println!("{}, {kind}: {found:?}", map.name);
                    *column += 1;
                }
                if found.contains(&Code::GreenDown) && found != expected {
                    wrong_fixes.push(format!("{}, {kind}", map.name));
                }
            }
        };
        tally("sound", &[], sound.clone());
        for fault in FAULTS {
            tally(fault.flag, &[fault.code], spoiled(&sound, fault.spoil));
        }
        for fault in SUBTLE_FAULTS {
            tally(fault.name, fault.codes, spoiled(&sound, fault.spoil));
        }
        if let Some(colors) = map.colors.clone() {
            tally("colours", &[Code::NotANormalMap], colors);
        }
    }
    println!("{misses:?}\n--green-down would not fix {wrong_fixes:?}");
    for (kind, stated) in STATED_MISSES {
        let is_no_worse = misses[kind]
            .iter()
            .zip(stated)
            .all(|(&found, stated)| found <= stated);
        assert!(is_no_worse, "{kind}: {:?}", misses[kind]);
    }
    assert!(wrong_fixes.len() <= STATED_WRONG_FIXES, "{wrong_fixes:?}");
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn barrel_can_be_rebaked_for_the_frames_that_engines_have() {
    let folder = Folder::new();
    let settings = normals().with_size(512, 512);
    let truth = with_its_tangents(path(BARREL), &settings);
    for frame in [Frame::Projected, Frame::Cotangent] {
        let rebaker = Rebaker::new().with_frame(frame);
        let found = rebaker.rebake(path(BARREL), folder.path("out.glb"), |_, _| {});
        let found = found.unwrap();
        assert!(found.after.mean < 0.3 && found.kept.is_empty(), "{found}");
        let in_frame = settings.clone().with_frame(frame);
        let error = angles(&truth, &without_tangents(folder.path("out.glb"), &in_frame));
        println!("{frame}: {error:?}");
        assert!(error.mean < 0.3);
    }
}

#[test]
#[ignore = "needs TANGENTLESS_CORPUS"]
fn the_anisotropy_rotation_test_looks_the_same_without_tangents() {
    let folder = Folder::new();
    let model = path("AnisotropyRotationTest/glTF-Binary/AnisotropyRotationTest.glb");
    let found = Rebaker::new().rebake(&model, folder.path("out.glb"), |_, _| {});
    assert!(found.unwrap().kept.is_empty());

    let settings = normals().with_size(512, 512).with_view(View::Anisotropy);
    let truth = with_its_tangents(&model, &settings);
    let [before, after] = [model, folder.path("out.glb")]
        .map(|path| angles(&truth, &without_tangents(path, &settings)));
    println!("{before:?} before, {after:?} after");
    // Its UVs are turned as its tangents are, so a rotation added to theirs would show as 30°.
    assert!(after.mean < before.mean && after.p99 < 2.0);
}
