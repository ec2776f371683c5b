// A vector shorter than the square root of this cannot be normalised in f32.
const LEAST_LENGTH_SQUARED = 1e-36;

// `normalize`, except that zero stays zero.
fn unit(v: vec3f) -> vec3f {
    return v * inverseSqrt(max(dot(v, v), LEAST_LENGTH_SQUARED));
}

// The inverse transpose, times the determinant.
fn cofactors_of(m: mat3x3f) -> mat3x3f {
    return mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
}

// The largest element, which is never zero. Dividing by it keeps products in range.
fn extent_of(matrix: mat3x3f) -> f32 {
    let extent = max(abs(matrix[0]), max(abs(matrix[1]), abs(matrix[2])));
    return max(max(extent.x, extent.y), max(extent.z, LEAST_LENGTH_SQUARED));
}
