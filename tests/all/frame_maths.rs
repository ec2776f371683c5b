//! The `frame` module, checked against worked examples and by seeded property tests.

use proptest::prelude::*;
use tangentless::frame::{
    Basis, FaceFrame, averaged_tangents, gram_schmidt, normal_matrix, normal_moments,
};
use tangentless::glam::{DMat3, DVec2, DVec3, DVec4, dvec2, dvec3};

use crate::helpers::assert_near;
use crate::seeds::seeded;

const UNIT_TRIANGLE: [DVec3; 3] = [DVec3::ZERO, DVec3::X, DVec3::Y];
const UNIT_UVS: [DVec2; 3] = [DVec2::ZERO, DVec2::X, DVec2::Y];

#[test]
fn a_sheared_triangle_has_axes_that_are_not_perpendicular() {
    // e1 = (4, 0, 0) = 2 Pu, and e2 = (3, 2, 0) = Pu + Pv.
    let positions = [DVec3::ZERO, dvec3(4.0, 0.0, 0.0), dvec3(3.0, 2.0, 0.0)];
    let uvs = [DVec2::ZERO, dvec2(2.0, 0.0), DVec2::ONE];
    let face = FaceFrame::try_new(positions, uvs).unwrap();
    assert_eq!(
        face.matrix(),
        DMat3::from_cols(dvec3(2.0, 0.0, 0.0), dvec3(1.0, 2.0, 0.0), DVec3::Z)
    );
    assert_eq!(
        [face.handedness(DVec3::Z), face.handedness(DVec3::NEG_Z)],
        [1.0, -1.0]
    );
    let basis = Basis::new(face.tangent(), face.bitangent(), face.normal());
    assert_eq!(
        basis.orthonormalized(),
        Basis::new(DVec3::X, DVec3::Y, DVec3::Z)
    );
    // The gradients of u and v are (1/2, -1/4) and (0, 1/2).
    let cotangent = Basis::cotangent(&face, DVec3::Z);
    assert_near(
        cotangent.tangent,
        dvec3(2.0, -1.0, 0.0) / 5_f64.sqrt(),
        1e-12,
    );
    assert_near(
        cotangent.bitangent,
        dvec3(0.0, 2.0, 0.0) / 5_f64.sqrt(),
        1e-12,
    );
}

#[test]
fn degenerate_triangles_have_no_frame() {
    assert!(FaceFrame::try_new(UNIT_TRIANGLE, UNIT_UVS).is_some());

    let constant_uvs = [DVec2::splat(0.3); 3];
    assert_eq!(FaceFrame::try_new(UNIT_TRIANGLE, constant_uvs), None);

    let rounded_to_f32 = |uv: DVec2| uv.as_vec2().as_dvec2();
    let uvs_on_a_line = [0.1, 0.4, 0.9].map(|t| rounded_to_f32(dvec2(0.7, 0.3) * t));
    assert_eq!(FaceFrame::try_new(UNIT_TRIANGLE, uvs_on_a_line), None);

    let no_area = [DVec3::ZERO, DVec3::X, DVec3::X * 2.0];
    assert_eq!(FaceFrame::try_new(no_area, UNIT_UVS), None);
    assert_eq!(FaceFrame::try_new([DVec3::NAN; 3], UNIT_UVS), None);
}

#[test]
fn a_uv_area_that_rounding_alone_could_give_has_no_frame() {
    // At this corner f32 rounds u by up to 1/16 and v by up to 1/4. If the triangle's sides are n
    // such errors long, the determinant is n² / 64 and its rounding noise is 2n / 64.
    let corner = dvec2(1_048_576.0, -4_194_304.0);
    let has_frame = |errors: f64| {
        let uvs = UNIT_UVS.map(|uv| corner + uv * dvec2(1.0 / 16.0, 1.0 / 4.0) * errors);
        FaceFrame::try_new(UNIT_TRIANGLE, uvs).is_some()
    };
    assert!(!has_frame(1.9));
    assert!(has_frame(2.1));
}

#[test]
fn axes_within_a_thousandth_of_parallel_have_no_frame() {
    let has_frame = |sine: f64| {
        let positions = [DVec3::ZERO, DVec3::X * 5.0, dvec3(1.0, sine, 0.0) * 3.0];
        FaceFrame::try_new(positions, UNIT_UVS).is_some()
    };
    assert!(!has_frame(0.9e-3));
    assert!(has_frame(1.1e-3));
}

#[test]
fn the_transpose_does_not_invert_a_frame_that_is_only_orthogonal() {
    let basis = Basis::new(DVec3::X * 2.0, DVec3::Y, DVec3::Z);
    assert_eq!(
        basis.to_tangent_orthonormal(basis.to_eye(DVec3::X)),
        DVec3::X * 4.0
    );
    assert_eq!(basis.try_to_tangent(basis.to_eye(DVec3::X)), Some(DVec3::X));
    assert_eq!(
        Basis::new(DVec3::X, DVec3::X, DVec3::Z).try_to_tangent(DVec3::Y),
        None
    );
}

#[test]
fn normals_take_the_inverse_transpose_and_tangents_the_matrix() {
    let slope = Basis::new(dvec3(1.0, 1.0, 0.0), DVec3::Z, dvec3(1.0, -1.0, 0.0));
    let stretched = slope.transformed(DMat3::from_diagonal(dvec3(2.0, 1.0, 1.0)));
    assert_near(stretched.tangent, dvec3(2.0, 1.0, 0.0).normalize(), 1e-12);
    assert_near(stretched.normal, dvec3(1.0, -2.0, 0.0).normalize(), 1e-12);
    assert_eq!(
        normal_matrix(DMat3::from_diagonal(dvec3(-1.0, 1.0, 1.0))) * DVec3::Z,
        DVec3::Z
    );
    assert_eq!(
        normal_matrix(DMat3::from_diagonal(dvec3(1.0, 1.0, 0.0))) * DVec3::Z,
        DVec3::Z
    );
}

#[test]
fn the_normal_matrix_neither_overflows_nor_underflows() {
    for scale in [1e-200, 1.0, 1e200] {
        let mirror = DMat3::from_diagonal(dvec3(-1.0, 2.0, 4.0) * scale);
        let normal = (normal_matrix(mirror) * DVec3::ONE).normalize();
        assert_near(normal, dvec3(-1.0, 0.5, 0.25).normalize(), 1e-12);
    }
}

#[test]
fn averaging_takes_unit_tangents_and_keeps_the_two_hands_apart() {
    // Three faces around vertex 0. Their tangents are (1, 0), (1, 1) and, mirrored, (-1, 0).
    let positions = [
        DVec3::ZERO,
        DVec3::X,
        DVec3::Y,
        DVec3::NEG_X,
        DVec3::NEG_Y,
        DVec3::NEG_X,
    ];
    let uvs = [
        DVec2::ZERO,
        DVec2::X,
        DVec2::Y,
        dvec2(-1.0, 1.0),
        DVec2::NEG_Y,
        DVec2::X,
    ];
    let corners = averaged_tangents(
        &positions,
        &[DVec3::Z; 6],
        &uvs,
        &[[0, 1, 2], [0, 2, 3], [0, 5, 4]],
    )
    .unwrap();
    let (sin, cos) = 22.5_f64.to_radians().sin_cos();
    assert!(
        corners[0][0].abs_diff_eq(DVec4::new(cos, sin, 0.0, 1.0), 1e-12),
        "{corners:?}"
    );
    assert_eq!(corners[1][0], corners[0][0]);
    assert_eq!(corners[2][0], DVec4::new(-1.0, 0.0, 0.0, -1.0));
    assert_eq!(
        averaged_tangents(&positions, &[DVec3::Z; 6], &uvs, &[[0, 1, 6]]),
        None
    );
}

#[test]
fn the_moments_blend_each_corners_outer_product() {
    let normals = [DVec3::X, DVec3::Y, dvec3(0.0, 0.6, 0.8)];
    let moments = normal_moments(normals, dvec3(0.2, 0.3, 0.5));
    assert_near(moments.x_axis, [0.2, 0.0, 0.0], 1e-12);
    assert_near(moments.y_axis, [0.0, 0.3 + 0.18, 0.24], 1e-12);
    assert_near(moments.z_axis, [0.0, 0.24, 0.32], 1e-12);
}

#[test]
fn the_default_frame_has_a_zero_tangent_where_the_normals_lie_along_u() {
    let face = FaceFrame::try_new(UNIT_TRIANGLE, UNIT_UVS).unwrap();
    let moments = normal_moments([DVec3::X; 3], dvec3(0.5, 0.25, 0.25));
    let basis = Basis::derivative(&face, DVec3::X, moments);
    assert_eq!(basis, Basis::new(DVec3::ZERO, DVec3::ZERO, DVec3::X));
}

/// Rebaked maps depend on these values.
#[test]
fn version_1_of_the_default_frame() {
    // Halfway along an edge whose normals lean apart.
    let normals = [dvec3(-0.6, 0.0, 0.8), dvec3(0.6, 0.0, 0.8), DVec3::Z];
    let normal = dvec3(0.0, 0.0, 0.8);
    let moments = normal_moments(normals, dvec3(0.5, 0.5, 0.0));
    // M = diag(0.36, 0, 0.64). With square UVs, T is the mean of the corners' unit projections.
    let square = FaceFrame::try_new(UNIT_TRIANGLE, UNIT_UVS).unwrap();
    assert_near(
        Basis::derivative(&square, normal, moments).tangent,
        [0.8, 0.0, 0.0],
        1e-12,
    );
    // With v = (0.6, 0.8): w = u - 0.36 * 0.6 v = (0.8704, -0.1728), and q = (0.64 w.x, w.y).
    let tangent = dvec3(0.557056, -0.1728, 0.0) / (0.557056_f64 * 0.8704 + 0.1728 * 0.1728).sqrt();
    let bitangent = dvec3(-tangent.y, tangent.x, 0.0) * 0.8;
    // Only the directions of u and v count.
    for (u_length, v_length) in [(1.0, 1.0), (3.0, 0.5), (1e-9, 2e-9), (2e9, 1e9)] {
        let u = DVec3::X * u_length;
        let v = dvec3(0.6, 0.8, 0.0) * v_length;
        let sheared = FaceFrame::try_new([DVec3::ZERO, u, v], UNIT_UVS).unwrap();
        let basis = Basis::derivative(&sheared, normal, moments);
        assert_near(basis.tangent, tangent, 1e-12);
        assert_near(basis.bitangent, bitangent, 1e-12);
    }
}

fn vector() -> impl Strategy<Value = DVec3> {
    prop::array::uniform3(-1.0..1.0).prop_map(DVec3::from)
}

fn matrix() -> impl Strategy<Value = DMat3> {
    let columns = (vector(), vector(), vector()).prop_map(|(x, y, z)| DMat3::from_cols(x, y, z));
    columns.prop_filter("nearly singular", |matrix| {
        matrix.determinant().abs() > 0.05
    })
}

fn basis_of(axes: DMat3) -> Basis {
    Basis::new(axes.x_axis, axes.y_axis, axes.z_axis)
}

/// Far above f64's rounding in matrices as well conditioned as [`matrix`] gives.
const CLOSE: f64 = 1e-9;

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn the_face_matrix_is_s_times_the_inverse_of_w(
        axes in matrix(),
        origin in vector(),
        w1 in vector(),
        w2 in vector(),
    ) {
        let w1 = w1.with_z(0.0);
        let w2 = w2.with_z(0.0);
        prop_assume!(w1.cross(w2).length() > 0.01);
        let e1 = axes * w1;
        let e2 = axes * w2;
        let positions = [origin, origin + e1, origin + e2];
        let uvs = [DVec3::ZERO, w1, w2].map(|w| w.truncate() + dvec2(0.25, -3.0));
        let face = FaceFrame::try_new(positions, uvs).unwrap();

        let s = DMat3::from_cols(e1, e2, e1.cross(e2).normalize());
        let w = DMat3::from_cols(w1, w2, DVec3::Z);
        prop_assert!(face.matrix().abs_diff_eq(s * w.inverse(), CLOSE));
        prop_assert!(face.tangent().abs_diff_eq(axes.x_axis, CLOSE));
        prop_assert!(face.bitangent().abs_diff_eq(axes.y_axis, CLOSE));
    }

    #[test]
    fn the_general_inverse_undoes_any_frame(axes in matrix(), v in vector()) {
        let basis = basis_of(axes);
        prop_assert!(basis.to_eye(v).abs_diff_eq(axes * v, CLOSE));
        prop_assert!(basis.try_to_tangent(axes * v).unwrap().abs_diff_eq(v, CLOSE));
    }

    #[test]
    fn orthonormal_axes_keep_the_normal_the_handedness_and_the_tangents_plane(axes in matrix()) {
        let basis = basis_of(axes).orthonormalized();
        let normal = axes.z_axis.normalize();
        let tangent = normal.cross(axes.x_axis).cross(normal).normalize();
        let handedness = axes.determinant().signum();
        prop_assert!(basis.normal.abs_diff_eq(normal, CLOSE));
        prop_assert!(basis.tangent.abs_diff_eq(tangent, CLOSE));
        prop_assert!(basis.bitangent.abs_diff_eq(handedness * normal.cross(tangent), CLOSE));
        prop_assert_eq!(basis.handedness(), handedness);
        prop_assert!(gram_schmidt(axes.x_axis, normal).abs_diff_eq(tangent, CLOSE));
    }

    #[test]
    fn lambert_is_the_same_in_tangent_space_and_eye_space(
        axes in matrix(),
        mapped in vector(),
        light in vector(),
    ) {
        let basis = basis_of(axes).orthonormalized();
        let in_tangent_space = mapped.dot(basis.to_tangent_orthonormal(light));
        let in_eye_space = basis.to_eye(mapped).dot(light);
        prop_assert!((in_tangent_space - in_eye_space).abs() < CLOSE);
    }

    #[test]
    fn a_transformed_normal_stays_perpendicular_to_its_tangents(
        axes in matrix(),
        transform in matrix(),
    ) {
        let basis = basis_of(axes).orthonormalized();
        let moved = basis.transformed(transform);
        // A zero tangent would be perpendicular to anything.
        prop_assert!(moved.tangent.is_normalized() && moved.bitangent.is_normalized());
        prop_assert!(moved.normal.dot(moved.tangent).abs() < CLOSE);
        prop_assert!(moved.normal.dot(moved.bitangent).abs() < CLOSE);

        let normal = (transform.inverse().transpose() * basis.normal).normalize();
        prop_assert!(moved.normal.abs_diff_eq(normal, CLOSE));
        prop_assert_eq!(moved.handedness(), basis.handedness() * transform.determinant().signum());
    }

    #[test]
    fn on_a_flat_surface_the_default_and_projected_frames_follow_u(axes in matrix()) {
        let face = FaceFrame::try_new([DVec3::ZERO, axes.x_axis, axes.y_axis], UNIT_UVS).unwrap();
        let normal = face.normal();
        let moments = normal_moments([normal; 3], DVec3::splat(1.0 / 3.0));
        let tangent = axes.x_axis.normalize();
        for basis in [Basis::derivative(&face, normal, moments), Basis::projected(&face, normal)] {
            prop_assert!(basis.tangent.abs_diff_eq(tangent, CLOSE));
            prop_assert!(basis.bitangent.abs_diff_eq(normal.cross(tangent), CLOSE));
        }
    }
}
