//! Materials with several normal layers.

use tangentless::glam::{DAffine2, DVec3, dvec2, dvec3};
use tangentless::scene::{LayerKind, Material, Mesh, NormalLayer, Texture, Wrap};
use tangentless::{Frame, Image, Settings};

use crate::helpers::*;
use crate::shapes::Shape;

/// A quad with four UV sets, each rotated by 90° from the last: u runs along +y in the second.
fn quad_with_turned_uvs() -> Mesh {
    let quad = Shape::plane([1, 1]);
    let mut uvs: Vec<[f32; 2]> = quad.vertices.iter().map(|vertex| vertex.uv).collect();
    let mut mesh = quad.mesh();
    for _ in 1..4 {
        uvs = uvs.iter().map(|&[u, v]| [v, 1.0 - u]).collect();
        mesh = mesh.with_uv_set(uvs.clone()).unwrap();
    }
    mesh
}

/// A height map that rises from 0 to 1 along u.
fn ramp() -> Texture {
    let heights = (0..64)
        .flat_map(|texel| [(texel as f32 + 0.5) / 64.0; 4])
        .collect();
    Texture::new(Image::from_rgba_f32(64, 1, heights).unwrap()).with_wrap(Wrap::Clamp, Wrap::Clamp)
}

/// The slopes of [`TILT`]. Layers combine by adding their slopes.
const TILT_SLOPES: DVec3 = dvec3(TILT.x / TILT.z, TILT.y / TILT.z, 0.0);

#[track_caller]
fn assert_slopes(material: Material, slopes: DVec3) {
    let scene = scene_of(quad_with_turned_uvs(), material);
    for &frame in Frame::ALL.iter().filter(|&&frame| frame != Frame::None) {
        for side in [1.0, -1.0] {
            // The middle of the quad, where the ramp is not clamped.
            let eye = DVec3::Z * 3.0 * side;
            let settings = normals()
                .with_frame(frame)
                .with_camera(looking_from(eye).with_orthographic(1.0));
            let expected = eye_rotation(eye) * (slopes + DVec3::Z) * side;
            assert_vectors(&scene, &settings, 0.5, |_, _| Some(expected));
        }
    }
}

#[test]
fn a_height_map_on_a_second_uv_set_has_its_own_axes_under_every_frame() {
    let material = tilted_material().with_height_map(ramp().with_uv_set(1), 0.5);
    assert_slopes(material, TILT_SLOPES - DVec3::Y * 0.5);
}

#[test]
fn drawn_frames_names_the_frame_of_each_map_that_is_sampled() {
    let bare = quad_with_turned_uvs();
    let tangents = vec![[1.0, 0.0, 0.0, 1.0]; bare.vertices().len()];
    let with_tangents = bare.clone().with_tangents(tangents).unwrap();
    let turned = NormalLayer::new(LayerKind::TangentSpace, tilted_map().with_uv_set(1));
    let detailed = tilted_material().with_normal_layer(turned.clone());
    let coated = tilted_material()
        .with_clearcoat(1.0, 0.1)
        .with_clearcoat_layer(turned);
    let supplied = Settings::new().with_frame(Frame::Supplied);

    assert_eq!(
        Settings::new().drawn_frames(&bare, &detailed),
        [Frame::Derivative]
    );
    assert_eq!(
        supplied.drawn_frames(&with_tangents, &detailed),
        [Frame::Supplied, Frame::Projected]
    );
    assert_eq!(
        supplied.drawn_frames(&with_tangents, &coated),
        [Frame::Supplied]
    );
    assert_eq!(
        supplied.drawn_frames(&bare, &coated),
        [Frame::MikkTSpace, Frame::Projected]
    );
    assert_eq!(supplied.drawn_frames(&bare, &Material::default()), []);
    assert_eq!(
        supplied.with_triplanar(1.0).drawn_frames(&bare, &detailed),
        []
    );
}

#[test]
fn detail_layers_add_on_any_uv_set_and_under_any_transform() {
    let detail = |texture: Texture| NormalLayer::new(LayerKind::TangentSpace, texture);
    let mirrored = tilted_map().with_transform(DAffine2::from_scale(dvec2(-8.0, 8.0)));
    let material = tilted_material()
        .with_normal_layer(detail(tilted_map().with_uv_set(3)).with_scale(0.5))
        .with_normal_layer(detail(mirrored).with_green_down(true).with_scale(0.25));
    // In the fourth set u runs along -y and v along +x.
    let turned = dvec3(TILT_SLOPES.y, -TILT_SLOPES.x, 0.0);
    assert_slopes(material, TILT_SLOPES + turned * 0.5 - TILT_SLOPES * 0.25);
}

#[test]
fn more_layers_than_a_device_can_bind_are_refused_by_name() {
    let layer = NormalLayer::new(LayerKind::TangentSpace, tilted_map());
    let material = (0..15).fold(Material::new("plywood"), |material, _| {
        material.with_normal_layer(layer.clone())
    });
    let scene = scene_of(Shape::plane([1, 1]).mesh(), material);
    assert_says(
        gpus()[0].render(&scene, &normals()).unwrap_err(),
        &["material plywood", "15 textures"],
    );
}
