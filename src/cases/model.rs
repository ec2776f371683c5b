//! One case as a glTF model.

use glam::{DMat2, DMat4, DQuat, DVec2, DVec3};
use serde_json::{Value, json};

use super::catalog::{Attributes, Case, Mapping, Placement};
use super::glb::GlbBuilder;
use super::patch::{Patch, Point, Shape};
use crate::scene::record::FrameVersion;
use crate::{Result, View};

// Each is tilted unequally along u and v, so that every wrong sign gives a different vector.
const NORMAL_TEXEL: [u8; 3] = [166, 191, 231];
const COAT_TEXEL: [u8; 3] = [64, 166, 231];
const ANISOTROPY_TEXEL: [u8; 3] = [230, 204, 255];
const ANISOTROPY_ROTATION: f64 = 0.5;
const COLOR_TEXEL: [u8; 3] = [200; 3];

/// Keeps constant UVs from being zero, where they would have no rounding noise.
const UV_ORIGIN: DVec2 = DVec2::splat(0.3);
/// The second UV set is the first, mirrored and turned.
const SECOND_SET_FROM_FIRST: DMat2 = DMat2::from_cols_array(&[-0.6, 0.8, 0.8, 0.6]);

/// How far nodes, joints and the morph turn the surface about z, in radians.
const TURN: f64 = 0.5;
const STRETCH: [f64; 3] = [2.5, 1.0, 0.6];
/// How far the skin's second joint bends from its first, in radians.
const BEND: f64 = 0.6;
const MORPH_WEIGHT: f64 = 0.75;
/// Keeps the corners of the picture covered once the surface has turned.
const MORPH_GROWTH: f64 = 1.4;

pub(super) fn glb_of(case: &Case) -> Result<Vec<u8>> {
    let mut glb = GlbBuilder::new();
    add_material(&mut glb, case)?;
    add_mesh(&mut glb, case);
    let mut roots = add_nodes(&mut glb, case.placement);
    glb.push("cameras", case.viewpoint.gltf_camera());
    roots.push(glb.push("nodes", case.viewpoint.gltf_node()));
    let scene = glb.push("scenes", json!({ "name": case.name, "nodes": roots }));
    glb.json["scene"] = scene.into();
    let extensions = case.extensions();
    if !extensions.is_empty() {
        glb.json["extensionsUsed"] = extensions.into();
    }
    glb.finish()
}

fn add_material(glb: &mut GlbBuilder, case: &Case) -> Result<()> {
    let mut material = json!({
        "name": case.name,
        "doubleSided": true,
        "pbrMetallicRoughness": { "metallicFactor": 0.0, "roughnessFactor": 0.5 },
    });
    let base_mapping = if case.view == View::Normal {
        case.mapping
    } else {
        Mapping::FirstSet
    };
    material["normalTexture"] = texture_info(glb.texture(NORMAL_TEXEL)?, base_mapping);
    material["normalTexture"]["scale"] = case.normal_scale.into();
    if case.has_color_map {
        material["pbrMetallicRoughness"]["baseColorTexture"] =
            texture_info(glb.texture(COLOR_TEXEL)?, case.mapping);
    }
    if case.view == View::ClearcoatNormal {
        material["extensions"]["KHR_materials_clearcoat"] = json!({
            "clearcoatFactor": 1.0,
            "clearcoatNormalTexture": texture_info(glb.texture(COAT_TEXEL)?, case.mapping),
        });
    }
    if case.view == View::Anisotropy {
        material["extensions"]["KHR_materials_anisotropy"] = json!({
            "anisotropyStrength": 0.8,
            "anisotropyRotation": ANISOTROPY_ROTATION,
            "anisotropyTexture": texture_info(glb.texture(ANISOTROPY_TEXEL)?, case.mapping),
        });
    }
    if let Some(frame) = case.recorded_frame {
        let version = FrameVersion::CURRENT.number();
        material["extras"]["tangentless"] =
            json!({ "frame": frame.name(), "version": version, "rebaked": true });
    }
    glb.push("materials", material);
    Ok(())
}

fn texture_info(texture: usize, mapping: Mapping) -> Value {
    let mut info = json!({ "index": texture });
    match mapping {
        Mapping::FirstSet => {}
        Mapping::SecondSet => info["texCoord"] = 1.into(),
        Mapping::Transformed { rotation, scale } => {
            info["extensions"]["KHR_texture_transform"] =
                json!({ "offset": [0.2, 0.1], "rotation": rotation, "scale": scale });
        }
    }
    info
}

fn add_mesh(glb: &mut GlbBuilder, case: &Case) {
    let patch = case.shape.patch();
    let mut primitive = json!({
        "attributes": add_attributes(glb, case, &patch),
        "indices": glb.indices(&patch.triangles),
        "material": 0,
    });
    let mut mesh = json!({});
    if case.placement == Placement::Morphed {
        primitive["targets"] = json!([add_morph_target(glb, case.shape)]);
        mesh["weights"] = json!([MORPH_WEIGHT]);
    }
    mesh["primitives"] = json!([primitive]);
    glb.push("meshes", mesh);
}

/// Adds an accessor with one value for each point.
fn add_attribute<const N: usize>(
    glb: &mut GlbBuilder,
    patch: &Patch,
    value_at: impl Fn(&Point) -> [f64; N],
) -> Value {
    let narrowed = |point| value_at(point).map(|value| value as f32);
    let values: Vec<[f32; N]> = patch.points.iter().map(narrowed).collect();
    glb.attribute(&values).into()
}

fn add_attributes(glb: &mut GlbBuilder, case: &Case, patch: &Patch) -> Value {
    let mut attributes = json!({
        "POSITION": add_attribute(glb, patch, |point| point.position.to_array()),
        "TEXCOORD_0": add_attribute(glb, patch, |point| gltf_uv(case.uv, point)),
    });
    if case.mapping == Mapping::SecondSet {
        let uv = SECOND_SET_FROM_FIRST * case.uv;
        attributes["TEXCOORD_1"] = add_attribute(glb, patch, |point| gltf_uv(uv, point));
    }
    if case.attributes != Attributes::Nothing {
        attributes["NORMAL"] = add_attribute(glb, patch, |point| case.normals.at(point).to_array());
    }
    if case.attributes == Attributes::NormalsAndTangents {
        attributes["TANGENT"] = add_attribute(glb, patch, |_| tangent_of_quad(case.uv));
    }
    if case.placement == Placement::Skinned {
        attributes["JOINTS_0"] = glb.joints(&vec![[0, 1, 0, 0]; patch.points.len()]).into();
        attributes["WEIGHTS_0"] = add_attribute(glb, patch, joint_weights);
    }
    attributes
}

/// The second joint takes over from left to right. glTF advises against a weight of zero.
fn joint_weights(point: &Point) -> [f64; 4] {
    let second = 0.125 + 0.75 * point.st.x;
    [1.0 - second, second, 0.0, 0.0]
}

/// glTF's v runs down the image.
fn gltf_uv(uv_from_st: DMat2, point: &Point) -> [f64; 2] {
    let uv = uv_from_st * point.st + UV_ORIGIN;
    [uv.x, 1.0 - uv.y]
}

/// The direction in which u grows while v stays, and the handedness.
fn tangent_of_quad(uv_from_st: DMat2) -> [f64; 4] {
    let tangent = uv_from_st.inverse().x_axis.normalize();
    [tangent.x, tangent.y, 0.0, uv_from_st.determinant().signum()]
}

/// At full weight the grid is a larger dome, turned about z.
fn add_morph_target(glb: &mut GlbBuilder, shape: Shape) -> Value {
    let turn = DQuat::from_rotation_z(TURN);
    let dome = Shape::Dome(shape.cells()).patch();
    let position_offset =
        |point: &Point| turn * point.position * MORPH_GROWTH - point.position.with_z(0.0);
    let normal_offset = |point: &Point| turn * point.normal - DVec3::Z;
    json!({
        "POSITION": add_attribute(glb, &dome, |point| position_offset(point).to_array()),
        "NORMAL": add_attribute(glb, &dome, |point| normal_offset(point).to_array()),
    })
}

/// Returns the roots among them.
fn add_nodes(glb: &mut GlbBuilder, placement: Placement) -> Vec<usize> {
    let turn = DQuat::from_rotation_z(TURN).to_array();
    match placement {
        Placement::Scaled(scale) => {
            vec![glb.push("nodes", json!({ "mesh": 0, "scale": scale.to_array() }))]
        }
        Placement::Stretched => {
            let child = glb.push("nodes", json!({ "mesh": 0, "rotation": turn }));
            vec![glb.push("nodes", json!({ "children": [child], "scale": STRETCH }))]
        }
        Placement::MirroredPair => vec![
            glb.push("nodes", json!({ "mesh": 0 })),
            glb.push("nodes", json!({ "mesh": 0, "scale": [-1.0, 1.0, 1.0] })),
        ],
        Placement::Skinned => add_skinned_nodes(glb),
        Placement::Morphed => vec![glb.push("nodes", json!({ "mesh": 0 }))],
    }
}

/// Both joints were bound at the origin, and have turned since.
fn add_skinned_nodes(glb: &mut GlbBuilder) -> Vec<usize> {
    let bend = DQuat::from_rotation_y(BEND).to_array();
    let turn = DQuat::from_rotation_z(TURN).to_array();
    let tip = glb.push("nodes", json!({ "name": "tip", "rotation": bend }));
    let root = glb.push(
        "nodes",
        json!({ "name": "root", "rotation": turn, "children": [tip] }),
    );
    let inverse_binds = glb.data(&[DMat4::IDENTITY.as_mat4().to_cols_array(); 2]);
    let skin = json!({ "joints": [root, tip], "inverseBindMatrices": inverse_binds });
    let skin = glb.push("skins", skin);
    vec![root, glb.push("nodes", json!({ "mesh": 0, "skin": skin }))]
}
