// Schueler's frame as three.js and Babylon.js fall back on it, guarded only against an exact zero.
fn plain_cotangent_axes(
    dp_dx: vec3f, dp_dy: vec3f, duv_dx: vec2f, duv_dy: vec2f, normal: vec3f,
) -> mat3x3f {
    let n = normalize(normal);
    let grad_x = cross(dp_dy, n);
    let grad_y = cross(n, dp_dx);
    let grad_u = grad_x * duv_dx.x + grad_y * duv_dy.x;
    let grad_v = grad_x * duv_dx.y + grad_y * duv_dy.y;
    let longer_squared = max(dot(grad_u, grad_u), dot(grad_v, grad_v));
    let scale = select(inverseSqrt(longer_squared), 0.0, longer_squared == 0.0);
    return mat3x3f(grad_u * scale, grad_v * scale, n);
}

// Stands in for our cotangent frame in the renderer's shader.
fn plain_cotangent_frame_grad(
    dp_dx: vec3f, dp_dy: vec3f, duv_dx: vec2f, duv_dy: vec2f, uv: vec2f, normal: vec3f,
    winding: f32,
) -> TlFrame {
    let axes = plain_cotangent_axes(dp_dx, dp_dy, duv_dx, duv_dy, normal);
    return TlFrame(axes[0], axes[1], axes[2], 1.0, 1.0);
}
