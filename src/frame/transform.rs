//! The normal matrix.

use glam::DMat3;

use super::sign::sign;

/// The matrix that transforms normals: the inverse transpose, up to a positive factor.
///
/// It is built from cofactors, so it also works for a singular matrix, which flattens the mesh.
/// Normalise the transformed normals. Tangents lie in the surface, so transform them by `matrix`
/// itself.
pub fn normal_matrix(matrix: DMat3) -> DMat3 {
    // Cofactors square the scale and the determinant cubes it, which could overflow or underflow.
    let scaled = with_largest_element_one(matrix);
    let cofactors = DMat3::from_cols(
        scaled.y_axis.cross(scaled.z_axis),
        scaled.z_axis.cross(scaled.x_axis),
        scaled.x_axis.cross(scaled.y_axis),
    );
    // The cofactors are the inverse transpose times the determinant, so a mirror reverses them.
    let determinant = scaled.x_axis.dot(cofactors.x_axis);
    with_largest_element_one(cofactors * sign(determinant))
}

/// Divides the matrix by its largest magnitude. A zero matrix stays zero.
pub(crate) fn with_largest_element_one(matrix: DMat3) -> DMat3 {
    let magnitudes = matrix.to_cols_array().map(f64::abs);
    matrix / magnitudes.into_iter().fold(f64::MIN_POSITIVE, f64::max)
}
