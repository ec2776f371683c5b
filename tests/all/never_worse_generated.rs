//! Generated models, checked by rendering the input and the output, not by `rebake`'s own report.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;
use tangentless::audit::audit;
use tangentless::glam::{DVec2, DVec3};
use tangentless::import::Importer;
use tangentless::rebake::{Rebake, Rebaker, Source};
use tangentless::{Frame, Image, View};

use crate::gltf::Gltf;
use crate::helpers::*;
use crate::rebake_models::moved_right;
use crate::rebaking::*;
use crate::seeds::seeded;
use crate::{draco_encoding, meshopt_encoding};

/// Pixels fall on other points than `rebake` sampled, so the errors may differ by this many
/// degrees.
const SAMPLING: f64 = 0.6;
const UNKNOWN: &str = "ACME_detail";
const SCROLL: &str = "/materials/0/normalTexture/extensions/KHR_texture_transform/offset";
const SPIN: &str = "/materials/1/extensions/KHR_materials_anisotropy/anisotropyRotation";

/// One flat primitive of a generated asset.
#[derive(Clone, Debug)]
struct Panel {
    /// The left or right half of the map. Panels on one half compete for its texels.
    half: bool,
    /// Scales the UVs: 0 collapses them, and -1 mirrors them.
    u_scale: f64,
    /// The angle of its tangents from u, in degrees. `None` if it has no tangents.
    turn: Option<f64>,
    /// How far its normals are bent toward its edges, as an artist may round a card.
    rounding: f64,
    /// Which of the two materials it has.
    is_anisotropic: bool,
}

/// Something that uses the tangents and that no renderer here draws.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Unseen {
    Nothing,
    /// An animation slides the first material's map.
    Scroll,
    /// An animation rotates the second material's anisotropy.
    Spin,
    /// An unknown extension gives the first material the map again, at another strength.
    Extension,
}

#[derive(Clone, Copy, Debug)]
enum Compression {
    None,
    Draco,
    Meshopt,
}

fn panels() -> impl Strategy<Value = Vec<Panel>> {
    let u_scale = select(vec![1.0, 1.0, 0.5, -1.0, 0.0]);
    let turn = prop::option::weighted(0.75, prop_oneof![Just(0.0), -6.0..6.0, -180.0..180.0]);
    let rounding = select(vec![0.0, 0.0, 0.3, 0.8]);
    let is_anisotropic = prop::bool::weighted(0.3);
    let fields = (any::<bool>(), u_scale, turn, rounding, is_anisotropic);
    let panel = fields.prop_map(|(half, u_scale, turn, rounding, is_anisotropic)| Panel {
        half,
        u_scale,
        turn,
        rounding,
        is_anisotropic,
    });
    prop::collection::vec(panel, 1..5)
}

/// The panels in a row. Both materials use one map, and the second also has anisotropy and a
/// clearcoat.
fn asset_of(panels: &[Panel], unseen: Unseen, compression: Compression) -> Gltf {
    let mut gltf = Gltf::of(&quad(), Some(&bumps_png()));
    gltf.json["meshes"][0]["primitives"] = json!([]);
    let mut rich = gltf.json["materials"][0].clone();
    rich["extensions"] = json!({
        "KHR_materials_anisotropy": { "anisotropyStrength": 1, "anisotropyRotation": 0 },
        "KHR_materials_clearcoat": {
            "clearcoatFactor": 1,
            "clearcoatNormalTexture": { "index": 0, "scale": 0.5 },
        },
    });
    let rich = gltf.push("materials", rich);
    for (place, panel) in panels.iter().enumerate() {
        let middle = if panel.half { 0.78 } else { 0.28 };
        let uv = |st: DVec2| {
            DVec2::new(
                middle + 0.4 * panel.u_scale * (st.x - 0.5),
                0.05 + 0.9 * st.y,
            )
        };
        let card = quad().with_normals(|position| position * panel.rounding + DVec3::Z);
        let tangent = turned_tangent(panel.turn.unwrap_or(0.0));
        add_primitive(&mut gltf, &moved_right(card.map_uvs(uv), place), tangent);
        let primitive = &mut gltf.json["meshes"][0]["primitives"][place];
        if panel.is_anisotropic {
            primitive["material"] = rich.into();
        }
        if panel.turn.is_none() {
            primitive["attributes"]
                .as_object_mut()
                .unwrap()
                .remove("TANGENT");
        }
    }
    match unseen {
        Unseen::Nothing => {}
        Unseen::Scroll => {
            gltf.json["materials"][0]["normalTexture"]["extensions"] =
                json!({ "KHR_texture_transform": { "offset": [0, 0] } });
            animate(&mut gltf, SCROLL, [[0.0; 2], [0.4, 0.1]]);
        }
        Unseen::Spin => animate(&mut gltf, SPIN, [[0.0], [1.0]]),
        Unseen::Extension => {
            let extension = json!({ "map": { "index": 0, "scale": 0.8 } });
            extend_material(&mut gltf, UNKNOWN, extension);
        }
    }
    match compression {
        Compression::None => gltf,
        Compression::Draco => draco_encoding::compress(&gltf, draco_encoding::EDGEBREAKER),
        Compression::Meshopt => meshopt_encoding::compress(gltf),
    }
}

/// The file as it would look at the end of its animation, in an engine with every extension.
fn with_unseen_shown(mut gltf: Gltf) -> Gltf {
    for material in gltf.json["materials"].as_array_mut().unwrap() {
        if let Some(map) = material["extensions"][UNKNOWN].get("map").cloned() {
            material["normalTexture"] = map;
        }
    }
    let channels = gltf.json["animations"][0]["channels"].as_array().cloned();
    for channel in channels.unwrap_or_default() {
        let pointer = &channel["target"]["extensions"]["KHR_animation_pointer"]["pointer"];
        let value = gltf.json.pointer_mut(pointer.as_str().unwrap()).unwrap();
        *value = if value.is_array() {
            json!([0.4, 0.1])
        } else {
            json!(1.0)
        };
    }
    gltf
}

/// `is_at_rest` says that the files are exactly what `rebake` read and wrote, with nothing
/// animated.
fn judge(
    panels: &[Panel],
    [input, output]: [&Gltf; 2],
    frame: Frame,
    found: &Rebake,
    is_at_rest: bool,
) -> Result<(), TestCaseError> {
    let original = Importer::new().with_tangents(true);
    let original = original.load_bytes(input.glb(), "in.glb").unwrap();
    let rebaked = Importer::new().load_bytes(output.glb(), "out.glb").unwrap();
    let has_tangents = have_tangents(output);
    for (place, panel) in panels.iter().enumerate() {
        let name = format!("mesh 0, primitive {place}");
        let is_kept = found.kept.iter().any(|kept| kept.primitive == name);
        prop_assert!(is_kept || !has_tangents[place], "{name} is not listed");
        let is_about_it =
            |it: &String| it.contains(&name) && it.contains("° at the 99th percentile");
        let is_warned_of = !has_tangents[place] && found.warnings.iter().any(is_about_it);

        let center = DVec3::X * 2.5 * place as f64;
        let camera = looking_from(center + DVec3::Z).with_target(center);
        let mut views = vec![View::Normal];
        if panel.is_anisotropic {
            views.extend([View::ClearcoatNormal, View::Anisotropy]);
        }
        for view in views {
            let settings = square_on(40).with_view(view);
            let settings = settings.with_camera(camera.with_orthographic(2.0));
            let truth = cpu(&original, &settings.clone().with_frame(Frame::Supplied));
            let in_frame = settings.clone().with_frame(frame);
            let only_dropped = cpu(&original, &in_frame);
            if is_kept && !has_tangents[place] {
                prop_assert!(cpu(&rebaked, &in_frame) == only_dropped, "{name}, {view}");
                continue;
            }
            let surface = cpu(&original, &settings.clone().with_view(View::VertexNormal));
            let error = |image| error_p99(view, &truth, &image, &surface);
            let after = error(cpu(&rebaked, &settings));
            let context = format!("{name}, {view}: {after}°\n{found}");
            if has_tangents[place] {
                prop_assert!(after < 0.01, "{context}");
                continue;
            }
            prop_assert!(after < error(only_dropped) + SAMPLING, "{context}");
            prop_assert!(after < 5.2 || is_warned_of, "{context}");
            prop_assert!(panel.turn.is_none() || !is_warned_of, "{context}");
            prop_assert!(
                !is_at_rest || after < found.after.max + SAMPLING,
                "{context}"
            );
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn no_primitive_comes_out_wrong(
        panels in panels(),
        frame in select(Rebaker::FRAMES),
        unseen in select(vec![
            Unseen::Nothing, Unseen::Nothing, Unseen::Scroll, Unseen::Spin, Unseen::Extension,
        ]),
        compression in select(vec![Compression::None, Compression::Draco, Compression::Meshopt]),
    ) {
        let folder = Folder::new();
        let input = asset_of(&panels, unseen, compression);
        let rebaker = Rebaker::new().with_frame(frame).with_source(Source::Supplied);
        let found = rebake_with(&rebaker, &folder, &input);
        let written = output(&folder);
        prop_assert_eq!(&written.json["extensionsRequired"], &input.json["extensionsRequired"]);
        if let ([only], Unseen::Nothing) = (panels.as_slice(), unseen)
            && only.u_scale != 0.0
            && only.rounding == 0.0
        {
            prop_assert!(found.kept.is_empty(), "nothing competes with it: {found}");
        }
        if frame == Frame::Derivative && panels.iter().all(|panel| panel.u_scale >= 0.0) {
            let foreseen = audit(&load_all(folder.path("in.glb"))).unwrap().kept;
            prop_assert_eq!(json!(foreseen), json!(found.kept));
        }

        judge(&panels, [&input, &written], frame, &found, true)?;
        if unseen != Unseen::Nothing {
            let [input, written] = [input, written].map(with_unseen_shown);
            judge(&panels, [&input, &written], frame, &found, false)?;
        }
    }
}

/// `surface` is the image of the vertex normals.
fn error_p99(view: View, truth: &Image, image: &Image, surface: &Image) -> f64 {
    let error = |(x, y, expected): (u32, u32, DVec3)| {
        let actual = vector_at(image, x, y);
        if view != View::Anisotropy {
            return degrees(expected, actual);
        }
        // Only the part along the surface affects a highlight, and the opposite direction is
        // equivalent.
        let normal = vector_at(surface, x, y);
        let angle = degrees(expected.reject_from(normal), actual.reject_from(normal));
        angle.min(180.0 - angle)
    };
    p99(drawn(truth).map(error).collect())
}
