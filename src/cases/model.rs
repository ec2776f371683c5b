//! Builds one case's glTF model.

use glam::{DMat2, DQuat, DVec2, DVec3, Mat4};
use serde_json::{Value, json};

use super::catalog::{Attributes, Case, Mapping, Placement};
use super::patch::{Patch, Point, Shape};
use crate::gltf_writer::accessors::{self, IndexType};
use crate::gltf_writer::{GltfBuilder, ImageFile, MediaType, Origin, container};
use crate::image::codec;
use crate::scene::record::FrameVersion;
use crate::{Image, Result, View};

/// A map has one colour, so that filtering cannot change the answer, but is large enough to have
/// mip levels.
const MAP_SIDE: u32 = 4;
// Each vector is tilted unequally along u and v, so that every sign error gives a different result.
const NORMAL_TEXEL: [u8; 3] = [166, 191, 231];
const COAT_TEXEL: [u8; 3] = [64, 166, 231];
const ANISOTROPY_TEXEL: [u8; 3] = [230, 204, 255];
const ANISOTROPY_ROTATION: f64 = 0.5;
const COLOR_TEXEL: [u8; 3] = [200; 3];

/// An offset that keeps constant UVs away from zero, where they would have no rounding noise.
const UV_ORIGIN: DVec2 = DVec2::splat(0.3);
/// The second UV set is the first, mirrored and rotated.
const SECOND_SET_FROM_FIRST: DMat2 = DMat2::from_cols_array(&[-0.6, 0.8, 0.8, 0.6]);

/// How far nodes, joints and the morph target rotate the surface about z, in radians.
const ROTATION: f64 = 0.5;
const STRETCH: [f64; 3] = [2.5, 1.0, 0.6];
/// How far the skin's second joint bends from its first, in radians.
const BEND: f64 = 0.6;
const MORPH_WEIGHT: f64 = 0.75;
/// The morph target enlarges the surface, so that it still covers the image's corners once rotated.
const MORPH_GROWTH: f64 = 1.4;

pub(super) fn glb_of(case: &Case) -> Result<Vec<u8>> {
    let mut gltf = GltfBuilder::empty();
    add_material(&mut gltf, case)?;
    add_mesh(&mut gltf, case)?;
    let mut roots = add_nodes(&mut gltf, case.placement);
    gltf.push("cameras", case.viewpoint.gltf_camera());
    roots.push(gltf.push("nodes", case.viewpoint.gltf_node()));
    let scene = gltf.push("scenes", json!({ "name": case.name, "nodes": roots }));
    gltf.json["scene"] = scene.into();
    for name in case.extensions() {
        gltf.declare_extension(name);
    }
    container::to_glb(gltf)
}

fn add_material(gltf: &mut GltfBuilder<'_>, case: &Case) -> Result<()> {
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
    material["normalTexture"] = add_texture(gltf, NORMAL_TEXEL, base_mapping)?;
    material["normalTexture"]["scale"] = case.normal_scale.into();
    if case.has_color_map {
        material["pbrMetallicRoughness"]["baseColorTexture"] =
            add_texture(gltf, COLOR_TEXEL, case.mapping)?;
    }
    if case.view == View::ClearcoatNormal {
        material["extensions"]["KHR_materials_clearcoat"] = json!({
            "clearcoatFactor": 1.0,
            "clearcoatNormalTexture": add_texture(gltf, COAT_TEXEL, case.mapping)?,
        });
    }
    if case.view == View::Anisotropy {
        material["extensions"]["KHR_materials_anisotropy"] = json!({
            "anisotropyStrength": 0.8,
            "anisotropyRotation": ANISOTROPY_ROTATION,
            "anisotropyTexture": add_texture(gltf, ANISOTROPY_TEXEL, case.mapping)?,
        });
    }
    if let Some(frame) = case.recorded_frame {
        let version = FrameVersion::CURRENT.number();
        material["extras"]["tangentless"] =
            json!({ "frame": frame.name(), "version": version, "rebaked": true });
    }
    gltf.push("materials", material);
    Ok(())
}

/// Adds a texture of one colour, and returns a `textureInfo` that refers to it.
fn add_texture(gltf: &mut GltfBuilder<'_>, [r, g, b]: [u8; 3], mapping: Mapping) -> Result<Value> {
    let samples = [r, g, b, u8::MAX].repeat((MAP_SIDE * MAP_SIDE) as usize);
    let png = codec::encode(&Image::from_rgba8(MAP_SIDE, MAP_SIDE, samples)?, "png")?;
    let image = gltf.push("images", json!({}));
    gltf.set_image(image, ImageFile::new(png, MediaType::PNG, Origin::Other));
    gltf.embed_image(image);
    let mut info = json!({ "index": gltf.push("textures", json!({ "source": image })) });
    match mapping {
        Mapping::FirstSet => {}
        Mapping::SecondSet => info["texCoord"] = 1.into(),
        Mapping::Transformed { rotation, scale } => {
            info["extensions"]["KHR_texture_transform"] =
                json!({ "offset": [0.2, 0.1], "rotation": rotation, "scale": scale });
        }
    }
    Ok(info)
}

fn add_mesh(gltf: &mut GltfBuilder<'_>, case: &Case) -> Result<()> {
    let patch = case.shape.patch();
    let mut primitive = json!({
        "attributes": add_attributes(gltf, case, &patch),
        "indices": accessors::add_indices(gltf, &patch.triangles, IndexType::U16, None)?,
        "material": 0,
    });
    let mut mesh = json!({});
    if case.placement == Placement::Morphed {
        primitive["targets"] = json!([add_morph_target(gltf, case.shape)]);
        mesh["weights"] = json!([MORPH_WEIGHT]);
    }
    mesh["primitives"] = json!([primitive]);
    gltf.push("meshes", mesh);
    Ok(())
}

/// Adds an accessor with one value for each point.
fn add_attribute<const N: usize>(
    gltf: &mut GltfBuilder<'_>,
    patch: &Patch,
    value_at: impl Fn(&Point) -> [f64; N],
) -> Value {
    let narrowed = |point| value_at(point).map(|value| value as f32);
    let values: Vec<[f32; N]> = patch.points.iter().map(narrowed).collect();
    accessors::add_bounded_attribute(gltf, &values).into()
}

fn add_attributes(gltf: &mut GltfBuilder<'_>, case: &Case, patch: &Patch) -> Value {
    let mut attributes = json!({
        "POSITION": add_attribute(gltf, patch, |point| point.position.to_array()),
        "TEXCOORD_0": add_attribute(gltf, patch, |point| gltf_uv(case.uv, point)),
    });
    if case.mapping == Mapping::SecondSet {
        let uv = SECOND_SET_FROM_FIRST * case.uv;
        attributes["TEXCOORD_1"] = add_attribute(gltf, patch, |point| gltf_uv(uv, point));
    }
    if case.attributes != Attributes::Nothing {
        attributes["NORMAL"] =
            add_attribute(gltf, patch, |point| case.normals.at(point).to_array());
    }
    if case.attributes == Attributes::NormalsAndTangents {
        attributes["TANGENT"] = add_attribute(gltf, patch, |_| tangent_of_quad(case.uv));
    }
    if case.placement == Placement::Skinned {
        let joints = vec![[0, 1, 0, 0]; patch.points.len()];
        attributes["JOINTS_0"] = accessors::add_joints(gltf, &joints).into();
        attributes["WEIGHTS_0"] = add_attribute(gltf, patch, joint_weights);
    }
    attributes
}

/// The second joint's weight grows from left to right. glTF advises against a weight of zero.
fn joint_weights(point: &Point) -> [f64; 4] {
    let second = 0.125 + 0.75 * point.st.x;
    [1.0 - second, second, 0.0, 0.0]
}

/// glTF's v runs down the image.
fn gltf_uv(uv_from_st: DMat2, point: &Point) -> [f64; 2] {
    let uv = uv_from_st * point.st + UV_ORIGIN;
    [uv.x, 1.0 - uv.y]
}

/// The direction in which u increases at constant v, and the handedness.
fn tangent_of_quad(uv_from_st: DMat2) -> [f64; 4] {
    let tangent = uv_from_st.inverse().x_axis.normalize();
    [tangent.x, tangent.y, 0.0, uv_from_st.determinant().signum()]
}

/// At full weight the flat grid becomes a larger dome, rotated about z.
fn add_morph_target(gltf: &mut GltfBuilder<'_>, shape: Shape) -> Value {
    let turn = DQuat::from_rotation_z(ROTATION);
    let dome = Shape::Dome(shape.cells()).patch();
    let position_offset =
        |point: &Point| turn * point.position * MORPH_GROWTH - point.position.with_z(0.0);
    let normal_offset = |point: &Point| turn * point.normal - DVec3::Z;
    json!({
        "POSITION": add_attribute(gltf, &dome, |point| position_offset(point).to_array()),
        "NORMAL": add_attribute(gltf, &dome, |point| normal_offset(point).to_array()),
    })
}

/// Adds the nodes that draw the mesh, and returns the root nodes.
fn add_nodes(gltf: &mut GltfBuilder<'_>, placement: Placement) -> Vec<usize> {
    let turn = DQuat::from_rotation_z(ROTATION).to_array();
    match placement {
        Placement::Scaled(scale) => {
            vec![gltf.push("nodes", json!({ "mesh": 0, "scale": scale.to_array() }))]
        }
        Placement::Stretched => {
            let child = gltf.push("nodes", json!({ "mesh": 0, "rotation": turn }));
            vec![gltf.push("nodes", json!({ "children": [child], "scale": STRETCH }))]
        }
        Placement::MirroredPair => vec![
            gltf.push("nodes", json!({ "mesh": 0 })),
            gltf.push("nodes", json!({ "mesh": 0, "scale": [-1.0, 1.0, 1.0] })),
        ],
        Placement::Skinned => add_skinned_nodes(gltf),
        Placement::Morphed => vec![gltf.push("nodes", json!({ "mesh": 0 }))],
    }
}

/// Both joints have the identity as their bind pose, and are rotated away from it.
fn add_skinned_nodes(gltf: &mut GltfBuilder<'_>) -> Vec<usize> {
    let bend = DQuat::from_rotation_y(BEND).to_array();
    let turn = DQuat::from_rotation_z(ROTATION).to_array();
    let tip = gltf.push("nodes", json!({ "name": "tip", "rotation": bend }));
    let root = gltf.push(
        "nodes",
        json!({ "name": "root", "rotation": turn, "children": [tip] }),
    );
    let inverse_binds = accessors::add_matrices(gltf, &[Mat4::IDENTITY.to_cols_array(); 2]);
    let skin = json!({ "joints": [root, tip], "inverseBindMatrices": inverse_binds });
    let skin = gltf.push("skins", skin);
    vec![root, gltf.push("nodes", json!({ "mesh": 0, "skin": skin }))]
}
