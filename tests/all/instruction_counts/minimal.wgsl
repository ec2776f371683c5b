// A minimal shader that uses a frame: it samples one map and returns one dot product. Each fragment
// entry point is a row of the table. The compiler drops the varyings that a row does not read.

struct Uniforms {
    model_view: mat3x3f,
    decal_from_eye: mat4x4f,
    anisotropy_turn: vec2f,
    // Roughness squared, or the depth of a relief.
    amount: f32,
}

@group(0) @binding(0) var map: texture_2d<f32>;
@group(0) @binding(1) var second_map: texture_2d<f32>;
@group(0) @binding(2) var filtering: sampler;
@group(0) @binding(3) var<uniform> uniforms: Uniforms;

const TO_LIGHT = vec3f(0.48, 0.6, 0.64);
// The library's `winding` on a front face. Most rows draw no other.
const FRONT = -1.0;

struct Attributes {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) tangent: vec4f,
    @location(4) second_uv: vec2f,
}

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) tangent: vec4f,
    @location(4) squares: vec3f,
    @location(5) products: vec3f,
    @location(6) second_uv: vec2f,
    @location(7) mesh_position: vec3f,
    @location(8) mesh_normal: vec3f,
    @location(9) @interpolate(flat, either) corner_position: vec3f,
    @location(10) @interpolate(flat, either) corner_uv: vec2f,
}

@vertex
fn vertex_main(in: Attributes) -> Varyings {
    var out: Varyings;
    out.position = uniforms.model_view * in.position;
    out.clip = vec4f(out.position.xy, 0.0, -out.position.z);
    out.normal = normalize(uniforms.model_view * in.normal);
    out.uv = in.uv;
    out.tangent = in.tangent;
    out.squares = tl_squares(out.normal);
    out.products = tl_products(out.normal);
    out.second_uv = in.second_uv;
    out.mesh_position = in.position;
    out.mesh_normal = in.normal;
    out.corner_position = out.position;
    out.corner_uv = in.uv;
    return out;
}

fn mapped_at(image: texture_2d<f32>, uv: vec2f) -> vec3f {
    return tl_decode_normal(textureSample(image, filtering, uv).rgb, vec2f(1.0));
}

fn default_frame(in: Varyings) -> TlFrame {
    return tl_frame_with_winding(in.position, in.uv, in.normal, in.squares, in.products, FRONT);
}

fn lit(normal: vec3f) -> vec4f {
    return vec4f(dot(normal, TO_LIGHT));
}

fn lit_in(frame: TlFrame, uv: vec2f) -> vec4f {
    return lit(tl_apply(frame, mapped_at(map, uv)));
}

// As MikkTSpace asks: no axis is normalised.
@fragment
fn vertex_tangents(in: Varyings) -> @location(0) vec4f {
    let bitangent = in.tangent.w * cross(in.normal, in.tangent.xyz);
    return lit(normalize(mat3x3f(in.tangent.xyz, bitangent, in.normal) * mapped_at(map, in.uv)));
}

@fragment
fn plain_cotangent(in: Varyings) -> @location(0) vec4f {
    let axes = plain_cotangent_axes(
        dpdx(in.position), dpdy(in.position), dpdx(in.uv), dpdy(in.uv), in.normal,
    );
    return lit(normalize(axes * mapped_at(map, in.uv)));
}

// Its T and B change sign with the side in view, so only the normal is left to reverse.
@fragment
fn two_sided_plain_cotangent(
    in: Varyings, @builtin(front_facing) front: bool,
) -> @location(0) vec4f {
    let axes = plain_cotangent_axes(
        dpdx(in.position), dpdy(in.position), dpdx(in.uv), dpdy(in.uv), in.normal,
    );
    let mapped = mapped_at(map, in.uv);
    return lit(normalize(axes * vec3f(mapped.xy, select(-mapped.z, mapped.z, front))));
}

@fragment
fn two_sided_one_call(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let side = select(-1.0, 1.0, front);
    let mapped = mapped_at(map, in.uv);
    return lit(side * tl_normal(in.position, in.uv, in.normal, mapped, side * FRONT));
}

@fragment
fn two_sided_tl_winding(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let winding = tl_winding(in.position, -in.position, front);
    let normal = tl_normal(in.position, in.uv, in.normal, mapped_at(map, in.uv), winding);
    return lit(select(-1.0, 1.0, front) * normal);
}

@fragment
fn one_call(in: Varyings) -> @location(0) vec4f {
    return lit(tl_normal(in.position, in.uv, in.normal, mapped_at(map, in.uv), FRONT));
}

@fragment
fn cotangent(in: Varyings) -> @location(0) vec4f {
    return lit_in(tl_cotangent_frame_with_winding(in.position, in.uv, in.normal, FRONT), in.uv);
}

@fragment
fn projected(in: Varyings) -> @location(0) vec4f {
    return lit_in(tl_projected_frame_with_winding(in.position, in.uv, in.normal, FRONT), in.uv);
}

@fragment
fn no_winding(in: Varyings) -> @location(0) vec4f {
    return lit_in(tl_frame(in.position, in.uv, in.normal, in.squares, in.products), in.uv);
}

@fragment
fn derivative(in: Varyings) -> @location(0) vec4f {
    return lit_in(default_frame(in), in.uv);
}

@fragment
fn stretched(in: Varyings) -> @location(0) vec4f {
    let in_mesh = tl_frame_with_winding(
        in.mesh_position, in.uv, in.mesh_normal, in.squares, in.products, FRONT,
    );
    return lit_in(tl_transform_frame(in_mesh, uniforms.model_view, in.normal), in.uv);
}

@fragment
fn guarded(in: Varyings) -> @location(0) vec4f {
    let frame = tl_guard(default_frame(in), in.position, in.uv, in.corner_position, in.corner_uv);
    return lit_in(frame, in.uv);
}

// The normal map, and the direction from a second one. The lobe is lighting, and is left out.
@fragment
fn anisotropy(in: Varyings) -> @location(0) vec4f {
    let frame = default_frame(in);
    let texel = textureSample(second_map, filtering, in.uv).rg;
    let direction = tl_anisotropy_direction(frame, uniforms.anisotropy_turn, texel);
    return lit_in(frame, in.uv) + lit(direction);
}

// The coat's map is on another UV set, and so needs a frame of its own.
@fragment
fn clearcoat(in: Varyings) -> @location(0) vec4f {
    let coat_frame = tl_frame_with_winding(
        in.position, in.second_uv, in.normal, in.squares, in.products, FRONT,
    );
    let coat_normal = tl_apply(coat_frame, mapped_at(second_map, in.second_uv));
    return lit_in(default_frame(in), in.uv) + lit(coat_normal);
}

@fragment
fn parallax(in: Varyings) -> @location(0) vec4f {
    let frame = default_frame(in);
    let to_eye = -normalize(in.position);
    let ray = tl_parallax_ray(in.position, in.uv, in.normal, to_eye, uniforms.amount);
    let shift = tl_parallax(second_map, filtering, in.uv, dpdx(in.uv), dpdy(in.uv), ray, true);
    return lit_in(frame, in.uv + shift);
}

@fragment
fn triplanar(in: Varyings) -> @location(0) vec4f {
    let at = tl_triplanar(in.position, in.normal);
    let gradient = tl_triplanar_gradient(
        at, in.normal, mapped_at(map, at.uv_x), mapped_at(map, at.uv_y), mapped_at(map, at.uv_z),
    );
    return lit(tl_resolve(in.normal, gradient));
}

@fragment
fn object_space(in: Varyings) -> @location(0) vec4f {
    return lit(tl_object_normal(textureSample(map, filtering, in.uv).rgb, uniforms.model_view));
}

@fragment
fn specular_aa(in: Varyings) -> @location(0) vec4f {
    let normal = tl_apply(default_frame(in), mapped_at(map, in.uv));
    return lit(normal) * tl_filtered_alpha(uniforms.amount, normal);
}

// One decal on a surface with no map of its own.
@fragment
fn decal(in: Varyings) -> @location(0) vec4f {
    let at = tl_decal(in.position, in.normal, uniforms.decal_from_eye);
    return lit(tl_resolve(in.normal, tl_decal_gradient(at, in.normal, mapped_at(map, at.uv))));
}
