// The shader functions that connect the shader library to an engine, in GLSL and WGSL. They take
// and return matrices, because three.js's TSL cannot pass the library's structs. A Rust benchmark
// extracts the WGSL from this file by pattern, and counts its instructions.

import type { Kind } from "./frame.js";

export interface ShaderFunction {
  glsl: string;
  wgsl: string;
}

/** How many `vec4` varyings a kind of frame needs: first `PACK`'s, then `STRETCH`'s. */
export const VARYING_COUNTS: Record<Kind, number> = {
  projected: 1,
  cotangent: 1,
  derivative: 2,
  stretched: 5,
};

/**
 * Vertex shader: packs two varyings into the first two columns of the result. Frames other than
 * `derivative` need only the first, and must pass a `normal` of zero.
 *
 * The first varying's xyz is `carried`, which is any vector that the caller needs interpolated. Its
 * w is 1 plus the x of `tl_squares`, with the sign of `front_winding`, which is the library's
 * `winding` for a front face. The second holds the y of `tl_squares`, and then `tl_products`. The z
 * of `tl_squares` is not stored, because the three sum to 1.
 */
export const PACK: ShaderFunction = {
  glsl: `mat4 tl_engine_pack(vec3 carried, vec3 normal, float front_winding) {
    vec3 squares = tl_squares(normal);
    return mat4(
        vec4(carried, tl_internal_sign(front_winding) * (1.0 + squares.x)),
        vec4(squares.y, tl_products(normal)), vec4(0.0), vec4(0.0));
}
`,
  wgsl: `fn tl_engine_pack(
    carried: vec3<f32>, normal: vec3<f32>, front_winding: f32
) -> mat4x4<f32> {
    let squares = tl_squares(normal);
    return mat4x4f(
        vec4f(carried, tl_internal_sign(front_winding) * (1.0 + squares.x)),
        vec4f(squares.y, tl_products(normal)), vec4f(0.0), vec4f(0.0));
}
`,
};

/** Vertex shader: -1 if the matrix mirrors, and otherwise 1. */
export const MIRROR: ShaderFunction = {
  glsl: `float tl_engine_mirror(mat3 m) {
    return tl_internal_sign(dot(cross(m[0], m[1]), m[2]));
}
`,
  wgsl: `fn tl_engine_mirror(m: mat3x3<f32>) -> f32 {
    return tl_internal_sign(dot(cross(m[0], m[1]), m[2]));
}
`,
};

/**
 * Vertex shader: three more varyings for a non-uniformly scaled mesh, whose frame is computed in
 * mesh space.
 *
 * `from_mesh` is the linear transform from mesh space to the space of `position` and `normal`. The
 * xyz of the first three columns hold it, rescaled to about 1 and negated if it mirrors, so that
 * both spaces have the same winding. Their w hold the position in mesh space, and the last column
 * holds the normal in mesh space.
 */
export const STRETCH: ShaderFunction = {
  glsl: `mat4 tl_engine_stretch(mat3 from_mesh, vec3 position, vec3 normal) {
    mat3 m = from_mesh * tl_internal_rescale(abs(from_mesh[0]) + abs(from_mesh[1]), from_mesh[2]);
    vec3 p = position * mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    float mirror = tl_internal_sign(dot(cross(m[0], m[1]), m[2]));
    return mat4(
        vec4(m[0] * mirror, p.x), vec4(m[1] * mirror, p.y), vec4(m[2] * mirror, p.z),
        vec4(tl_internal_unit(normal * m), 0.0));
}
`,
  wgsl: `fn tl_engine_stretch(
    from_mesh: mat3x3<f32>, position: vec3<f32>, normal: vec3<f32>
) -> mat4x4<f32> {
    let m = from_mesh * tl_internal_rescale(abs(from_mesh[0]) + abs(from_mesh[1]), from_mesh[2]);
    let p = position * mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    let mirror = tl_internal_sign(dot(cross(m[0], m[1]), m[2]));
    return mat4x4f(
        vec4f(m[0] * mirror, p.x), vec4f(m[1] * mirror, p.y), vec4f(m[2] * mirror, p.z),
        vec4f(tl_internal_unit(normal * m), 0.0));
}
`,
};

/**
 * Fragment shader: the TBN matrix of the triangle's front face. T and B point along u and v,
 * multiplied by `signs`, and shrink to zero where the UVs are too degenerate to give a frame.
 *
 * `kind` is a constant index into `KINDS`, so the compiler keeps one branch. `side` is -1 on a back
 * face and 1 on a front face. If `has_winding` is false, handedness comes from the normal instead.
 */
export const FRAME: ShaderFunction = {
  glsl: `mat3 tl_engine_frame(
    int kind, bool has_winding, vec3 position, vec2 uv, vec3 normal, mat4 data, mat4 stretch,
    float side, vec2 signs
) {
    mat3 axes = mat3(stretch);
    vec3 p = kind == 3 ? vec3(stretch[0].w, stretch[1].w, stretch[2].w) : position;
    vec3 n = kind == 3 ? normal * axes : normal;
    vec3 dp_dx = dFdx(p);
    vec3 dp_dy = dFdy(p);
    vec2 duv_dx = dFdx(uv);
    vec2 duv_dy = dFdy(uv);
    float winding = side * (kind == 1 || kind == 2 ? data[0].w : tl_internal_sign(data[0].w));
    if (!has_winding) {
        winding = tl_winding_grad(dp_dx, dp_dy, n, true);
    }
    if (kind == 1) {
        vec3 unit = tl_internal_unit(n);
        TlInternalProjection at = tl_internal_projection(dp_dx, dp_dy, duv_dx, duv_dy, uv, unit);
        vec2 scales = signs * (at.scale / TL_INTERNAL_FULL_WEIGHT) * vec2(at.orientation, winding);
        return mat3((at.pu - unit * at.along) * scales.x, at.across * scales.y, unit);
    }
    TlFrame frame;
    if (kind == 2) {
        frame = tl_cotangent_frame_with_winding_grad(dp_dx, dp_dy, duv_dx, duv_dy, uv, n, winding);
    } else {
        vec2 square = vec2(abs(data[0].w) - 1.0, data[1].x);
        frame = tl_frame_with_winding_grad(
            dp_dx, dp_dy, duv_dx, duv_dy, uv, n, vec3(square, 1.0 - square.x - square.y),
            data[1].yzw, winding);
    }
    if (kind == 3) {
        frame.tangent = tl_transform_frame(frame, axes, normal).tangent;
        frame.bitangent = frame.handedness * cross(normal, frame.tangent);
        frame.normal = normal;
    }
    vec2 scale = signs * frame.confidence;
    return mat3(frame.tangent * scale.x, frame.bitangent * scale.y, frame.normal);
}
`,
  wgsl: `fn tl_engine_frame(
    kind: i32, has_winding: bool, position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>,
    data: mat4x4<f32>, stretch: mat4x4<f32>, side: f32, signs: vec2<f32>
) -> mat3x3<f32> {
    let axes = mat3x3f(stretch[0].xyz, stretch[1].xyz, stretch[2].xyz);
    let p = select(position, vec3f(stretch[0].w, stretch[1].w, stretch[2].w), kind == 3);
    let n = select(normal, normal * axes, kind == 3);
    let dp_dx = dpdx(p);
    let dp_dy = dpdy(p);
    let duv_dx = dpdx(uv);
    let duv_dy = dpdy(uv);
    var winding = side * select(tl_internal_sign(data[0].w), data[0].w, kind == 1 || kind == 2);
    if (!has_winding) {
        winding = tl_winding_grad(dp_dx, dp_dy, n, true);
    }
    if (kind == 1) {
        let unit = tl_internal_unit(n);
        let at = tl_internal_projection(dp_dx, dp_dy, duv_dx, duv_dy, uv, unit);
        let scales = signs * (at.scale / TL_INTERNAL_FULL_WEIGHT) * vec2f(at.orientation, winding);
        return mat3x3f((at.pu - unit * at.along) * scales.x, at.across * scales.y, unit);
    }
    var frame: TlFrame;
    if (kind == 2) {
        frame = tl_cotangent_frame_with_winding_grad(dp_dx, dp_dy, duv_dx, duv_dy, uv, n, winding);
    } else {
        let square = vec2f(abs(data[0].w) - 1.0, data[1].x);
        frame = tl_frame_with_winding_grad(
            dp_dx, dp_dy, duv_dx, duv_dy, uv, n, vec3f(square, 1.0 - square.x - square.y),
            data[1].yzw, winding);
    }
    if (kind == 3) {
        frame.tangent = tl_transform_frame(frame, axes, normal).tangent;
        frame.bitangent = frame.handedness * cross(normal, frame.tangent);
        frame.normal = normal;
    }
    let scale = signs * frame.confidence;
    return mat3x3f(frame.tangent * scale.x, frame.bitangent * scale.y, frame.normal);
}
`,
};

/**
 * Fragment shader: rescales a TBN matrix for anisotropy, so that T and N have unit length and B
 * keeps its proportion to T. A normal map can fade out where the UVs give no frame, but a direction
 * cannot, so there the result is an arbitrary pair of axes perpendicular to N.
 */
export const ANISOTROPY_AXES: ShaderFunction = {
  glsl: `mat3 tl_engine_anisotropy_axes(mat3 frame) {
    vec3 n = tl_internal_unit(frame[2]);
    float size = length(frame[0]);
    if (size > TL_INTERNAL_NEGLIGIBLE) {
        return mat3(frame[0] / size, frame[1] / size, n);
    }
    vec3 t = tl_internal_unit(abs(n.x) > abs(n.y) ? vec3(n.z, 0.0, -n.x) : vec3(0.0, -n.z, n.y));
    return mat3(t, cross(n, t), n);
}
`,
  wgsl: `fn tl_engine_anisotropy_axes(frame: mat3x3<f32>) -> mat3x3<f32> {
    let n = tl_internal_unit(frame[2]);
    let size = length(frame[0]);
    if (size > TL_INTERNAL_NEGLIGIBLE) {
        return mat3x3f(frame[0] / size, frame[1] / size, n);
    }
    let across = select(vec3f(0.0, -n.z, n.y), vec3f(n.z, 0.0, -n.x), abs(n.x) > abs(n.y));
    let t = tl_internal_unit(across);
    return mat3x3f(t, cross(n, t), n);
}
`,
};
