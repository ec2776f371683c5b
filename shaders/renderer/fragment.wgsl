// src/reference/fragment.rs is this file's twin.

@group(1) @binding(0) var base_color_map: texture_2d<f32>;
@group(1) @binding(1) var base_color_sampler: sampler;
@group(1) @binding(2) var normal_map: texture_2d<f32>;
@group(1) @binding(3) var normal_sampler: sampler;
@group(1) @binding(4) var height_map: texture_2d<f32>;
@group(1) @binding(5) var height_sampler: sampler;
@group(1) @binding(6) var metal_rough_map: texture_2d<f32>;
@group(1) @binding(7) var metal_rough_sampler: sampler;
@group(1) @binding(8) var occlusion_map: texture_2d<f32>;
@group(1) @binding(9) var occlusion_sampler: sampler;
@group(1) @binding(10) var emissive_map: texture_2d<f32>;
@group(1) @binding(11) var emissive_sampler: sampler;

fn image_uv(uv: vec2<f32>, offset: vec2<f32>) -> vec2<f32> {
    return offset + vec2<f32>(uv.x, -uv.y);
}

fn frame_of(in: Varyings, normal: vec3<f32>, uv: vec2<f32>, clip_noise: vec2<f32>) -> TlFrame {
#if TANGENTS
    let handedness = select(1.0, -1.0, in.tangent.w < 0.0);
    let confidence = select(0.0, 1.0, dot(in.tangent.xyz, in.tangent.xyz) > 0.0);
#if BITANGENTS
    return TlFrame(in.tangent.xyz, in.bitangent, unit(normal), handedness, confidence);
#else
    return TlFrame(in.tangent.xyz, handedness * cross(normal, in.tangent.xyz), normal, handedness, confidence);
#endif
#else
    let dp_dx = dpdx(in.position);
    let dp_dy = dpdy(in.position);
    let size = abs(uv) + clip_noise;
#if MOMENTS
    return tl_frame_grad(dp_dx, dp_dy, dpdx(uv), dpdy(uv), size, normal, in.squares, in.products);
#else
#if COTANGENT
    return tl_cotangent_frame_grad(dp_dx, dp_dy, dpdx(uv), dpdy(uv), size, normal);
#else
    return tl_projected_frame_grad(dp_dx, dp_dy, dpdx(uv), dpdy(uv), size, normal);
#endif
#endif
#endif
}

#if HEIGHT_MAP
fn height_at(uv: vec2<f32>) -> f32 {
    return textureSample(height_map, height_sampler, image_uv(uv, draw.coordinates[${height}].offset)).r;
}

// Differences across texels, not across the 2x2 pixel quad, which would show as blocks.
fn height_normal(uv: vec2<f32>) -> vec3<f32> {
#if MIPMAPS
    let spacing = max(draw.height_texel, 0.5 * max(abs(dpdx(uv)), abs(dpdy(uv))));
#else
    let spacing = draw.height_texel;
#endif
    let du = vec2<f32>(spacing.x, 0.0);
    let dv = vec2<f32>(0.0, spacing.y);
    return tl_height_normal(height_at(uv - du), height_at(uv + du), height_at(uv - dv), height_at(uv + dv), spacing, draw.height_strength);
}
#endif

fn shading_normal(in: Varyings, normal: vec3<f32>, frame: TlFrame) -> vec3<f32> {
#if NORMAL_MAP
    let texel = textureSample(normal_map, normal_sampler, image_uv(in.uv0, draw.coordinates[0].offset));
#if TWO_CHANNEL
    let mapped = tl_decode_normal_xy(texel.xy, draw.normal_scale);
#else
    let mapped = tl_decode_normal(texel.xyz, draw.normal_scale);
#endif
#if HEIGHT_MAP
    let bump_frame = frame_of(in, normal, in.uv${height}, draw.coordinates[${height}].clip_noise);
    let bump = tl_surface_gradient(bump_frame, height_normal(in.uv${height}));
    return tl_resolve(normal, tl_surface_gradient(frame, mapped) + bump);
#else
    return tl_apply(frame, mapped);
#endif
#else
#if HEIGHT_MAP
    return tl_apply(frame, height_normal(in.uv0));
#else
    return unit(normal);
#endif
#endif
}

fn base_color_of(in: Varyings) -> vec4<f32> {
    var color = draw.base_color;
#if COLORS
    color *= in.color;
#endif
#if BASE_COLOR_MAP
    color *= textureSample(base_color_map, base_color_sampler, image_uv(in.uv${base_color}, draw.coordinates[${base_color}].offset));
#endif
    return color;
}

#if LIT
fn finish_of(in: Varyings, base_color: vec3<f32>) -> Finish {
    var finish = Finish(base_color, draw.metallic, draw.roughness, 1.0, draw.emissive);
#if METAL_ROUGH_MAP
    let metal_rough = textureSample(metal_rough_map, metal_rough_sampler, image_uv(in.uv${metal_rough}, draw.coordinates[${metal_rough}].offset));
    finish.metallic *= metal_rough.b;
    finish.roughness *= metal_rough.g;
#endif
#if OCCLUSION_MAP
    let occlusion = textureSample(occlusion_map, occlusion_sampler, image_uv(in.uv${occlusion}, draw.coordinates[${occlusion}].offset));
    finish.occlusion = mix(1.0, occlusion.r, draw.occlusion_strength);
#endif
#if EMISSIVE_MAP
    finish.emissive *= textureSample(emissive_map, emissive_sampler, image_uv(in.uv${emissive}, draw.coordinates[${emissive}].offset)).rgb;
#endif
    return finish;
}
#endif

// Where the UVs define no frame, the tangent views show any axes perpendicular to the normal.
fn shown_frame(frame: TlFrame) -> TlFrame {
    if frame.confidence > 0.0 {
        return frame;
    }
    let n = unit(frame.normal);
    let tangent = unit(select(vec3<f32>(0.0, -n.z, n.y), vec3<f32>(n.z, 0.0, -n.x), abs(n.y) < 0.9));
    return TlFrame(tangent, cross(n, tangent), n, 0.0, 0.0);
}

fn srgb_from_linear(c: vec3<f32>) -> vec3<f32> {
    return select(1.055 * pow(max(c, vec3<f32>(1e-6)), vec3<f32>(1.0 / 2.4)) - 0.055, 12.92 * c, c <= vec3<f32>(0.0031308));
}

fn linear_from_srgb(c: vec3<f32>) -> vec3<f32> {
    return select(pow((c + 0.055) / 1.055, vec3<f32>(2.4)), c / 12.92, c <= vec3<f32>(0.04045));
}

@fragment
fn fragment_main(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4<${output}> {
    // A centre extrapolated past the horizon lands behind the eye, on the same ray.
    let eye = in.position - vec3<f32>(0.0, 0.0, draw.depth_origin);
    let to_eye = unit(mix(vec3<f32>(0.0, 0.0, 1.0), select(-eye, eye, eye.z > 0.0), globals.perspective));
#if FLAT
    let normal = tl_face_normal(in.position, to_eye, front);
#else
    let normal = in.normal;
#endif
    let side = select(-1.0, 1.0, front);
    let frame = frame_of(in, normal, in.uv0, draw.coordinates[0].clip_noise);
    let n = side * shading_normal(in, normal, frame);
    let base_color = base_color_of(in);

#if LIT
    var value = light(finish_of(in, base_color.rgb), n, to_eye, globals.to_light, globals.up);
#endif
#if UNLIT
    var value = base_color.rgb;
#endif
#if LAMBERT
    var value = vec3<f32>(saturate(dot(n, to_eye)));
#endif
#if NORMAL
    var value = n;
#endif
#if TANGENT
    var value = side * unit(shown_frame(frame).tangent);
#endif
#if BITANGENT
    var value = side * unit(shown_frame(frame).bitangent);
#endif
#if VERTEX_NORMAL
    var value = side * unit(normal);
#endif
#if HANDEDNESS
    let hand = shown_frame(frame).handedness;
    var value = vec3<f32>(f32(hand < 0.0), f32(hand > 0.0), f32(hand == 0.0));
#endif
#if UV
    var value = vec3<f32>(in.uv0 + draw.coordinates[0].absolute, 0.0);
#endif

#if ENCODE_VECTOR
    value = value * 0.5 + 0.5;
#endif
#if ENCODE_FRACTION
    value = fract(value);
#endif
#if ENCODE_SRGB
    value = srgb_from_linear(value);
#endif
#if UNDO_SRGB
    value = linear_from_srgb(saturate(value));
#endif
#if MASK
    if base_color.a < draw.alpha_cutoff {
        discard;
    }
#endif
#if BLEND
    return vec4<f32>(value, 1.0) * saturate(base_color.a);
#else
    return bitcast<vec4<${output}>>(vec4<f32>(value, 1.0));
#endif
}
