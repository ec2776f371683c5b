// Generated from shaders/tangentless.wgsl by `npm run generate`. Do not edit.

export const LIBRARY_GLSL: string = `
#ifndef TANGENTLESS_GLSL
#define TANGENTLESS_GLSL
struct TlFrame {
    highp vec3 tangent;
    highp vec3 bitangent;
    highp vec3 normal;
    highp float handedness;
    highp float confidence;
};
struct TlInternalChart {
    highp vec3 pu;
    highp vec3 pv;
    highp float orientation;
    highp float trust;
};
struct TlInternalProjection {
    highp vec3 pu;
    highp float along;
    highp vec3 across;
    highp float orientation;
    highp float weight;
    highp float scale;
};
const highp float TL_INTERNAL_TINY = 1e-36;
const highp float TL_INTERNAL_ROOT_TINY = 1e-18;
const highp float TL_INTERNAL_NEGLIGIBLE = 1e-12;
const highp float TL_INTERNAL_EPSILON = 1.1920929e-7;
const highp float TL_INTERNAL_JUST_OVER_ONE = 1.0 + TL_INTERNAL_EPSILON;
const highp float TL_INTERNAL_LEAST_NOISE = 2e-30;
const highp float TL_INTERNAL_SPAN = 1024.0;
const highp float TL_INTERNAL_FADE_START = 3.0;
const highp float TL_INTERNAL_FADE_WIDTH = 5.0;
const highp float TL_INTERNAL_FULL_WEIGHT = TL_INTERNAL_FADE_WIDTH * TL_INTERNAL_EPSILON;
const highp float TL_INTERNAL_GUARD_START = 0.04;
const highp float TL_INTERNAL_GUARD_END = 0.12;
const highp float TL_INTERNAL_MAX_COTANGENT = 100.0;
const highp float TL_INTERNAL_MIN_SINE_SQUARED = 0.0001;
const highp float TL_INTERNAL_MIN_COSINE = 1.0 / 128.0;
highp float tl_internal_length_squared(highp vec3 v) {
    return TL_INTERNAL_TINY + v.x * v.x + v.y * v.y + v.z * v.z;
}
highp vec3 tl_internal_unit(highp vec3 v) {
    return v * inversesqrt(tl_internal_length_squared(v));
}
highp float tl_internal_sign(highp float value) {
    return value < 0.0 ? -1.0 : 1.0;
}
highp float tl_internal_rescale(highp vec3 dp_dx, highp vec3 dp_dy) {
    highp vec3 extent = abs(dp_dx) + abs(dp_dy);
    return 1.0 / max(extent.x + extent.y + extent.z, TL_INTERNAL_ROOT_TINY);
}
highp float tl_internal_trust(
    highp float area, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv
) {
    highp vec2 change = abs(duv_dx) + abs(duv_dy);
    highp float u_error = abs(uv.x) + 2.0 * TL_INTERNAL_SPAN * change.x;
    highp float noise = TL_INTERNAL_LEAST_NOISE + abs(uv.y) * change.x + u_error * change.y;
    highp float fade_widths = abs(area) / (TL_INTERNAL_FADE_WIDTH * TL_INTERNAL_EPSILON * noise);
    return clamp(fade_widths - TL_INTERNAL_FADE_START / TL_INTERNAL_FADE_WIDTH, 0.0, 1.0);
}
TlInternalChart tl_internal_chart(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv
) {
    highp float area = duv_dx.x * duv_dy.y - duv_dy.x * duv_dx.y;
    highp vec2 change = abs(duv_dx) + abs(duv_dy);
    highp float rescale = 1.0 / max(max(change.x, change.y), TL_INTERNAL_ROOT_TINY);
    highp float oriented = area < 0.0 ? -rescale : rescale;
    highp vec2 along_x = duv_dx * oriented;
    highp vec2 along_y = duv_dy * oriented;
    highp vec3 pu = dp_dx * along_y.y - dp_dy * along_x.y;
    highp vec3 pv = dp_dy * along_x.x - dp_dx * along_y.x;
    highp float trust = tl_internal_trust(area, duv_dx, duv_dy, uv);
    return TlInternalChart(pu, pv, tl_internal_sign(area), trust);
}
highp float tl_internal_confidence(TlInternalChart chart, highp float volume) {
    return abs(volume) > 0.0 ? chart.trust : 0.0;
}
highp float tl_internal_unless_parallel(
    highp float trust, highp float across_squared, highp float whole_squared
) {
    return across_squared > TL_INTERNAL_MIN_SINE_SQUARED * whole_squared ? trust : 0.0;
}
highp float tl_internal_share(highp float part, highp float whole) {
    return part < whole ? part / max(whole, TL_INTERNAL_TINY) : 1.0;
}
highp float tl_internal_bend(highp vec3 squares, highp vec3 products, highp vec3 v) {
    highp vec3 above = vec3(products.x * v.y + products.z * v.z, products.y * v.z, 0.0);
    return clamp(dot(v, squares * v + 2.0 * above) / tl_internal_length_squared(v), 0.0, 1.0);
}
highp vec3 tl_internal_project(highp vec3 squares, highp vec3 products, highp vec3 v) {
    return v - squares * v - products * v.yzx - products.zxy * v.zxy;
}
highp vec4 tl_internal_tangent(TlInternalChart chart, highp vec3 squares, highp vec3 products) {
    highp vec3 u = chart.pu;
    highp vec3 v = chart.pv;
    highp float bend = tl_internal_bend(squares, products, u);
    highp float shear = dot(u, v) / tl_internal_length_squared(v);
    highp vec3 w = u - v * (bend * shear);
    highp vec3 q = tl_internal_project(squares, products, w);
    highp float mean_square = dot(q, w);
    return vec4(q * inversesqrt(max(mean_square, tl_internal_length_squared(q))), mean_square);
}
TlInternalProjection tl_internal_projection(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv,
    highp vec3 normal
) {
    highp vec2 change = abs(duv_dx) + abs(duv_dy);
    highp float rescale = 1.0 / max(change.y, TL_INTERNAL_ROOT_TINY);
    highp vec2 dv = vec2(duv_dx.y, duv_dy.y) * rescale;
    highp vec3 pu = dp_dx * dv.y - dp_dy * dv.x;
    highp float along = dot(normal, pu);
    highp vec3 across = cross(normal, pu);
    highp float inverse_length = inversesqrt(tl_internal_length_squared(across));
    highp float area = duv_dx.x * dv.y - duv_dy.x * dv.x;
    highp float noise = abs(uv.x) + (abs(uv.y) * rescale + 2.0 * TL_INTERNAL_SPAN) * change.x;
    highp float least_area = TL_INTERNAL_FADE_START * TL_INTERNAL_EPSILON;
    highp float trust = abs(area) / (TL_INTERNAL_ROOT_TINY + noise) - least_area;
    highp float clearance = TL_INTERNAL_MAX_COTANGENT - abs(along) * inverse_length;
    highp float weight = clamp(min(min(trust, clearance), TL_INTERNAL_FULL_WEIGHT), 0.0, 1.0);
    highp float scale = weight * inverse_length;
    return TlInternalProjection(pu, along, across, tl_internal_sign(area), weight, scale);
}
TlFrame tl_internal_cotangent_frame(
    TlInternalChart chart, highp vec3 n, highp float handedness, highp float confidence
) {
    highp vec3 grad_u = cross(chart.pv, n);
    highp vec3 grad_v = cross(n, chart.pu);
    highp float longer_squared = max(tl_internal_length_squared(grad_u), dot(grad_v, grad_v));
    highp float scale = handedness * inversesqrt(longer_squared);
    return TlFrame(grad_u * scale, grad_v * scale, n, handedness, confidence);
}
highp float tl_internal_slope(highp float rise, highp float spacing) {
    return abs(spacing) > TL_INTERNAL_NEGLIGIBLE ? rise / (2.0 * spacing) : 0.0;
}
highp vec3 tl_squares(highp vec3 normal) {
    return normal * normal;
}
highp vec3 tl_products(highp vec3 normal) {
    return normal * normal.yzx;
}
highp vec2 tl_v_up(highp vec2 uv) {
    return vec2(uv.x, -uv.y);
}
highp float tl_winding_grad(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec3 to_eye, bool front_facing
) {
    highp float side = front_facing ? 1.0 : -1.0;
    return dot(cross(dp_dx, dp_dy), to_eye) > 0.0 ? side : -side;
}
#ifndef TL_VERTEX
highp float tl_winding(highp vec3 position, highp vec3 to_eye, bool front_facing) {
    return tl_winding_grad(dFdx(position), dFdy(position), to_eye, front_facing);
}
#endif
highp vec3 tl_normal_grad(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv,
    highp vec3 normal, highp vec3 mapped, highp float winding
) {
    TlInternalProjection at = tl_internal_projection(dp_dx, dp_dy, duv_dx, duv_dy, uv, normal);
    highp float x = mapped.x * at.orientation * at.scale;
    highp float y = mapped.y * winding * at.scale;
    highp float lift = (mapped.z - 1.0) * at.weight
        + TL_INTERNAL_FULL_WEIGHT * TL_INTERNAL_JUST_OVER_ONE;
    highp float length_squared = tl_internal_length_squared(normal);
    highp vec3 tilt = at.pu * (x * length_squared) + at.across * (y * sqrt(length_squared));
    return tl_internal_unit(tilt + normal * (lift - at.along * x));
}
#ifndef TL_VERTEX
highp vec3 tl_normal(
    highp vec3 position, highp vec2 uv, highp vec3 normal, highp vec3 mapped, highp float winding
) {
    return tl_normal_grad(
        dFdx(position), dFdy(position), dFdx(uv), dFdy(uv), uv, normal, mapped, winding
    );
}
#endif
TlFrame tl_frame_with_winding_grad(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv,
    highp vec3 normal, highp vec3 squares, highp vec3 products, highp float winding
) {
    TlInternalChart chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    highp vec4 tangent = tl_internal_tangent(chart, squares, products);
    highp float handedness = chart.orientation * winding;
    highp vec3 bitangent = handedness * cross(normal, tangent.xyz);
    highp float whole_squared = tl_internal_length_squared(chart.pu);
    highp float confidence = tl_internal_unless_parallel(chart.trust, tangent.w, whole_squared);
    return TlFrame(tangent.xyz, bitangent, normal, handedness, confidence);
}
#ifndef TL_VERTEX
TlFrame tl_frame_with_winding(
    highp vec3 position, highp vec2 uv, highp vec3 normal, highp vec3 squares, highp vec3 products,
    highp float winding
) {
    return tl_frame_with_winding_grad(
        dFdx(position), dFdy(position), dFdx(uv), dFdy(uv), uv, normal, squares, products, winding
    );
}
#endif
TlFrame tl_projected_frame_with_winding_grad(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv,
    highp vec3 normal, highp float winding
) {
    TlInternalChart chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    highp vec3 n = tl_internal_unit(normal);
    highp float along = dot(n, chart.pu);
    highp vec3 across = chart.pu - n * along;
    highp vec3 tangent = tl_internal_unit(across);
    highp float handedness = chart.orientation * winding;
    highp float confidence = tl_internal_unless_parallel(
        chart.trust, dot(across, across), along * along
    );
    return TlFrame(tangent, handedness * cross(n, tangent), n, handedness, confidence);
}
#ifndef TL_VERTEX
TlFrame tl_projected_frame_with_winding(
    highp vec3 position, highp vec2 uv, highp vec3 normal, highp float winding
) {
    return tl_projected_frame_with_winding_grad(
        dFdx(position), dFdy(position), dFdx(uv), dFdy(uv), uv, normal, winding
    );
}
#endif
TlFrame tl_cotangent_frame_with_winding_grad(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv,
    highp vec3 normal, highp float winding
) {
    TlInternalChart chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    highp float handedness = chart.orientation * winding;
    return tl_internal_cotangent_frame(chart, tl_internal_unit(normal), handedness, chart.trust);
}
#ifndef TL_VERTEX
TlFrame tl_cotangent_frame_with_winding(
    highp vec3 position, highp vec2 uv, highp vec3 normal, highp float winding
) {
    return tl_cotangent_frame_with_winding_grad(
        dFdx(position), dFdy(position), dFdx(uv), dFdy(uv), uv, normal, winding
    );
}
#endif
TlFrame tl_frame_grad(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv,
    highp vec3 normal, highp vec3 squares, highp vec3 products
) {
    TlInternalChart chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    highp vec3 tangent = tl_internal_tangent(chart, squares, products).xyz;
    highp float volume = dot(cross(chart.pu, chart.pv), normal);
    highp float handedness = tl_internal_sign(volume);
    highp vec3 bitangent = handedness * cross(normal, tangent);
    return TlFrame(tangent, bitangent, normal, handedness, tl_internal_confidence(chart, volume));
}
#ifndef TL_VERTEX
TlFrame tl_frame(
    highp vec3 position, highp vec2 uv, highp vec3 normal, highp vec3 squares, highp vec3 products
) {
    return tl_frame_grad(
        dFdx(position), dFdy(position), dFdx(uv), dFdy(uv), uv, normal, squares, products
    );
}
#endif
TlFrame tl_projected_frame_grad(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv,
    highp vec3 normal
) {
    TlInternalChart chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    highp vec3 n = tl_internal_unit(normal);
    highp vec3 across = tl_internal_unit(cross(n, chart.pu));
    highp vec3 tangent = cross(across, n);
    highp float volume = dot(across, dp_dx) * duv_dx.y + dot(across, dp_dy) * duv_dy.y;
    highp float handedness = tl_internal_sign(volume);
    highp vec3 bitangent = handedness * across;
    return TlFrame(tangent, bitangent, n, handedness, tl_internal_confidence(chart, volume));
}
#ifndef TL_VERTEX
TlFrame tl_projected_frame(highp vec3 position, highp vec2 uv, highp vec3 normal) {
    return tl_projected_frame_grad(dFdx(position), dFdy(position), dFdx(uv), dFdy(uv), uv, normal);
}
#endif
TlFrame tl_cotangent_frame_grad(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy, highp vec2 uv,
    highp vec3 normal
) {
    TlInternalChart chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    highp vec3 n = tl_internal_unit(normal);
    highp float volume = dot(cross(n, chart.pu), chart.pv);
    highp float confidence = tl_internal_confidence(chart, volume);
    return tl_internal_cotangent_frame(chart, n, tl_internal_sign(volume), confidence);
}
#ifndef TL_VERTEX
TlFrame tl_cotangent_frame(highp vec3 position, highp vec2 uv, highp vec3 normal) {
    return tl_cotangent_frame_grad(dFdx(position), dFdy(position), dFdx(uv), dFdy(uv), uv, normal);
}
#endif
highp vec3 tl_face_normal_grad(
    highp vec3 dp_dx, highp vec3 dp_dy, highp vec3 to_eye, bool front_facing
) {
    highp float rescale = tl_internal_rescale(dp_dx, dp_dy);
    highp vec3 n = tl_internal_unit(cross(dp_dx * rescale, dp_dy * rescale));
    highp float side = front_facing ? 1.0 : -1.0;
    return n * (dot(n, to_eye) > 0.0 ? side : -side);
}
#ifndef TL_VERTEX
highp vec3 tl_face_normal(highp vec3 position, highp vec3 to_eye, bool front_facing) {
    return tl_face_normal_grad(dFdx(position), dFdy(position), to_eye, front_facing);
}
#endif
TlFrame tl_transform_frame(TlFrame frame, highp mat3 model_view, highp vec3 normal) {
    highp vec3 direction = model_view * frame.tangent;
    highp float spread = clamp(1.0 - dot(frame.tangent, frame.tangent), 0.0, 1.0);
    highp vec3 spread_axis = model_view * frame.normal;
    highp float stretch_squared = dot(spread_axis, spread_axis)
        / tl_internal_length_squared(frame.normal);
    highp float length_squared = tl_internal_length_squared(direction) + spread * stretch_squared;
    highp vec3 tangent = direction * inversesqrt(length_squared);
    highp float volume = dot(cross(model_view[0], model_view[1]), model_view[2]);
    highp float handedness = volume < 0.0 ? -frame.handedness : frame.handedness;
    highp vec3 bitangent = handedness * cross(normal, tangent);
    return TlFrame(tangent, bitangent, normal, handedness, frame.confidence);
}
TlFrame tl_guard_grad(
    TlFrame frame, highp vec3 dp_dx, highp vec3 dp_dy, highp vec2 duv_dx, highp vec2 duv_dy,
    highp vec3 position, highp vec2 uv, highp vec3 corner_position, highp vec2 corner_uv
) {
    highp float uv_area = abs(duv_dx.x * duv_dy.y - duv_dy.x * duv_dx.y);
    highp vec2 uv_change = abs(duv_dx) + abs(duv_dy);
    highp float uv_noise = TL_INTERNAL_EPSILON * dot(max(abs(uv), abs(corner_uv)), uv_change.yx);
    highp float rescale = tl_internal_rescale(dp_dx, dp_dy);
    highp float area = length(cross(dp_dx * rescale, dp_dy * rescale));
    highp vec3 reach = max(abs(position), abs(corner_position));
    highp float noise = TL_INTERNAL_EPSILON * max(reach.x, max(reach.y, reach.z)) * rescale;
    highp float turn = tl_internal_share(uv_noise, uv_area) + tl_internal_share(noise, area);
    highp float fade = (TL_INTERNAL_GUARD_END - turn)
        / (TL_INTERNAL_GUARD_END - TL_INTERNAL_GUARD_START);
    highp float confidence = min(frame.confidence, clamp(fade, 0.0, 1.0));
    return TlFrame(frame.tangent, frame.bitangent, frame.normal, frame.handedness, confidence);
}
#ifndef TL_VERTEX
TlFrame tl_guard(
    TlFrame frame, highp vec3 position, highp vec2 uv, highp vec3 corner_position,
    highp vec2 corner_uv
) {
    return tl_guard_grad(
        frame, dFdx(position), dFdy(position), dFdx(uv), dFdy(uv), position, uv, corner_position,
        corner_uv
    );
}
#endif
TlFrame tl_two_sided(TlFrame frame, bool front_facing) {
    highp float side = front_facing ? 1.0 : -1.0;
    return TlFrame(
        frame.tangent * side, frame.bitangent * side, frame.normal * side, frame.handedness,
        frame.confidence
    );
}
highp vec3 tl_decode_normal(highp vec3 texel, highp vec2 scale) {
    highp vec3 mapped = texel * 2.0 - 1.0;
    return vec3(mapped.xy * scale, mapped.z);
}
highp vec3 tl_decode_normal_xy(highp vec2 texel, highp vec2 scale) {
    highp vec2 mapped = texel * 2.0 - 1.0;
    return vec3(mapped * scale, sqrt(max(1.0 - dot(mapped, mapped), 0.0)));
}
highp vec3 tl_height_normal(
    highp float left, highp float right, highp float below, highp float above, highp vec2 spacing,
    highp float strength
) {
    highp float x = tl_internal_slope((left - right) * strength, spacing.x);
    highp float y = tl_internal_slope((below - above) * strength, spacing.y);
    return vec3(x, y, 1.0);
}
highp vec3 tl_apply(TlFrame frame, highp vec3 mapped) {
    highp vec2 tilt = mapped.xy * frame.confidence;
    highp float lift = (mapped.z - 1.0) * frame.confidence + TL_INTERNAL_JUST_OVER_ONE;
    highp vec3 bent = frame.tangent * tilt.x + frame.bitangent * tilt.y + frame.normal * lift;
    return tl_internal_unit(bent);
}
highp vec3 tl_surface_gradient(TlFrame frame, highp vec3 mapped) {
    highp vec3 n = tl_internal_unit(frame.normal);
    highp vec3 bent = tl_apply(frame, mapped);
    highp float along = dot(bent, n);
    return (n * along - bent) / max(along, TL_INTERNAL_MIN_COSINE);
}
highp vec3 tl_resolve(highp vec3 normal, highp vec3 gradient) {
    return tl_internal_unit(tl_internal_unit(normal) - gradient);
}
#endif
`;

export const LIBRARY_WGSL: string = `
struct TlFrame {
    tangent: vec3<f32>,
    bitangent: vec3<f32>,
    normal: vec3<f32>,
    handedness: f32,
    confidence: f32,
}
struct TlInternalChart {
    pu: vec3<f32>,
    pv: vec3<f32>,
    orientation: f32,
    trust: f32,
}
struct TlInternalProjection {
    pu: vec3<f32>,
    along: f32,
    across: vec3<f32>,
    orientation: f32,
    weight: f32,
    scale: f32,
}
const TL_INTERNAL_TINY: f32 = 1e-36;
const TL_INTERNAL_ROOT_TINY: f32 = 1e-18;
const TL_INTERNAL_NEGLIGIBLE: f32 = 1e-12;
const TL_INTERNAL_EPSILON: f32 = 1.1920929e-7;
const TL_INTERNAL_JUST_OVER_ONE: f32 = 1.0 + TL_INTERNAL_EPSILON;
const TL_INTERNAL_LEAST_NOISE: f32 = 2e-30;
const TL_INTERNAL_SPAN: f32 = 1024.0;
const TL_INTERNAL_FADE_START: f32 = 3.0;
const TL_INTERNAL_FADE_WIDTH: f32 = 5.0;
const TL_INTERNAL_FULL_WEIGHT: f32 = TL_INTERNAL_FADE_WIDTH * TL_INTERNAL_EPSILON;
const TL_INTERNAL_GUARD_START: f32 = 0.04;
const TL_INTERNAL_GUARD_END: f32 = 0.12;
const TL_INTERNAL_MAX_COTANGENT: f32 = 100.0;
const TL_INTERNAL_MIN_SINE_SQUARED: f32 = 1e-4;
const TL_INTERNAL_MIN_COSINE: f32 = 1.0 / 128.0;
fn tl_internal_length_squared(v: vec3<f32>) -> f32 {
    return TL_INTERNAL_TINY + v.x * v.x + v.y * v.y + v.z * v.z;
}
fn tl_internal_unit(v: vec3<f32>) -> vec3<f32> {
    return v * inverseSqrt(tl_internal_length_squared(v));
}
fn tl_internal_sign(value: f32) -> f32 {
    return select(1.0, -1.0, value < 0.0);
}
fn tl_internal_rescale(dp_dx: vec3<f32>, dp_dy: vec3<f32>) -> f32 {
    let extent = abs(dp_dx) + abs(dp_dy);
    return 1.0 / max(extent.x + extent.y + extent.z, TL_INTERNAL_ROOT_TINY);
}
fn tl_internal_trust(area: f32, duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv: vec2<f32>) -> f32 {
    let change = abs(duv_dx) + abs(duv_dy);
    let u_error = abs(uv.x) + 2.0 * TL_INTERNAL_SPAN * change.x;
    let noise = TL_INTERNAL_LEAST_NOISE + abs(uv.y) * change.x + u_error * change.y;
    let fade_widths = abs(area) / (TL_INTERNAL_FADE_WIDTH * TL_INTERNAL_EPSILON * noise);
    return saturate(fade_widths - TL_INTERNAL_FADE_START / TL_INTERNAL_FADE_WIDTH);
}
fn tl_internal_chart(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv: vec2<f32>,
) -> TlInternalChart {
    let area = duv_dx.x * duv_dy.y - duv_dy.x * duv_dx.y;
    let change = abs(duv_dx) + abs(duv_dy);
    let rescale = 1.0 / max(max(change.x, change.y), TL_INTERNAL_ROOT_TINY);
    let oriented = select(rescale, -rescale, area < 0.0);
    let along_x = duv_dx * oriented;
    let along_y = duv_dy * oriented;
    let pu = dp_dx * along_y.y - dp_dy * along_x.y;
    let pv = dp_dy * along_x.x - dp_dx * along_y.x;
    let trust = tl_internal_trust(area, duv_dx, duv_dy, uv);
    return TlInternalChart(pu, pv, tl_internal_sign(area), trust);
}
fn tl_internal_confidence(chart: TlInternalChart, volume: f32) -> f32 {
    return select(0.0, chart.trust, abs(volume) > 0.0);
}
fn tl_internal_unless_parallel(trust: f32, across_squared: f32, whole_squared: f32) -> f32 {
    return select(0.0, trust, across_squared > TL_INTERNAL_MIN_SINE_SQUARED * whole_squared);
}
fn tl_internal_share(part: f32, whole: f32) -> f32 {
    return select(1.0, part / max(whole, TL_INTERNAL_TINY), part < whole);
}
fn tl_internal_bend(squares: vec3<f32>, products: vec3<f32>, v: vec3<f32>) -> f32 {
    let above = vec3<f32>(products.x * v.y + products.z * v.z, products.y * v.z, 0.0);
    return saturate(dot(v, squares * v + 2.0 * above) / tl_internal_length_squared(v));
}
fn tl_internal_project(squares: vec3<f32>, products: vec3<f32>, v: vec3<f32>) -> vec3<f32> {
    return v - squares * v - products * v.yzx - products.zxy * v.zxy;
}
fn tl_internal_tangent(
    chart: TlInternalChart, squares: vec3<f32>, products: vec3<f32>,
) -> vec4<f32> {
    let u = chart.pu;
    let v = chart.pv;
    let bend = tl_internal_bend(squares, products, u);
    let shear = dot(u, v) / tl_internal_length_squared(v);
    let w = u - v * (bend * shear);
    let q = tl_internal_project(squares, products, w);
    let mean_square = dot(q, w);
    return vec4<f32>(q * inverseSqrt(max(mean_square, tl_internal_length_squared(q))), mean_square);
}
fn tl_internal_projection(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>,
) -> TlInternalProjection {
    let change = abs(duv_dx) + abs(duv_dy);
    let rescale = 1.0 / max(change.y, TL_INTERNAL_ROOT_TINY);
    let dv = vec2<f32>(duv_dx.y, duv_dy.y) * rescale;
    let pu = dp_dx * dv.y - dp_dy * dv.x;
    let along = dot(normal, pu);
    let across = cross(normal, pu);
    let inverse_length = inverseSqrt(tl_internal_length_squared(across));
    let area = duv_dx.x * dv.y - duv_dy.x * dv.x;
    let noise = abs(uv.x) + (abs(uv.y) * rescale + 2.0 * TL_INTERNAL_SPAN) * change.x;
    let least_area = TL_INTERNAL_FADE_START * TL_INTERNAL_EPSILON;
    let trust = abs(area) / (TL_INTERNAL_ROOT_TINY + noise) - least_area;
    let clearance = TL_INTERNAL_MAX_COTANGENT - abs(along) * inverse_length;
    let weight = saturate(min(min(trust, clearance), TL_INTERNAL_FULL_WEIGHT));
    let scale = weight * inverse_length;
    return TlInternalProjection(pu, along, across, tl_internal_sign(area), weight, scale);
}
fn tl_internal_cotangent_frame(
    chart: TlInternalChart, n: vec3<f32>, handedness: f32, confidence: f32,
) -> TlFrame {
    let grad_u = cross(chart.pv, n);
    let grad_v = cross(n, chart.pu);
    let longer_squared = max(tl_internal_length_squared(grad_u), dot(grad_v, grad_v));
    let scale = handedness * inverseSqrt(longer_squared);
    return TlFrame(grad_u * scale, grad_v * scale, n, handedness, confidence);
}
fn tl_internal_slope(rise: f32, spacing: f32) -> f32 {
    return select(0.0, rise / (2.0 * spacing), abs(spacing) > TL_INTERNAL_NEGLIGIBLE);
}
fn tl_squares(normal: vec3<f32>) -> vec3<f32> {
    return normal * normal;
}
fn tl_products(normal: vec3<f32>) -> vec3<f32> {
    return normal * normal.yzx;
}
fn tl_v_up(uv: vec2<f32>) -> vec2<f32> {
    return vec2<f32>(uv.x, -uv.y);
}
fn tl_winding_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, to_eye: vec3<f32>, front_facing: bool,
) -> f32 {
    let side = select(-1.0, 1.0, front_facing);
    return select(-side, side, dot(cross(dp_dx, dp_dy), to_eye) > 0.0);
}
fn tl_winding(position: vec3<f32>, to_eye: vec3<f32>, front_facing: bool) -> f32 {
    return tl_winding_grad(dpdx(position), dpdy(position), to_eye, front_facing);
}
fn tl_normal_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>, mapped: vec3<f32>, winding: f32,
) -> vec3<f32> {
    let at = tl_internal_projection(dp_dx, dp_dy, duv_dx, duv_dy, uv, normal);
    let x = mapped.x * at.orientation * at.scale;
    let y = mapped.y * winding * at.scale;
    let lift = (mapped.z - 1.0) * at.weight + TL_INTERNAL_FULL_WEIGHT * TL_INTERNAL_JUST_OVER_ONE;
    let length_squared = tl_internal_length_squared(normal);
    let tilt = at.pu * (x * length_squared) + at.across * (y * sqrt(length_squared));
    return tl_internal_unit(tilt + normal * (lift - at.along * x));
}
fn tl_normal(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, mapped: vec3<f32>, winding: f32,
) -> vec3<f32> {
    return tl_normal_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, mapped, winding,
    );
}
fn tl_frame_with_winding_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>, squares: vec3<f32>, products: vec3<f32>, winding: f32,
) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    let tangent = tl_internal_tangent(chart, squares, products);
    let handedness = chart.orientation * winding;
    let bitangent = handedness * cross(normal, tangent.xyz);
    let whole_squared = tl_internal_length_squared(chart.pu);
    let confidence = tl_internal_unless_parallel(chart.trust, tangent.w, whole_squared);
    return TlFrame(tangent.xyz, bitangent, normal, handedness, confidence);
}
fn tl_frame_with_winding(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, squares: vec3<f32>, products: vec3<f32>,
    winding: f32,
) -> TlFrame {
    return tl_frame_with_winding_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, squares, products, winding,
    );
}
fn tl_projected_frame_with_winding_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>, winding: f32,
) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    let n = tl_internal_unit(normal);
    let along = dot(n, chart.pu);
    let across = chart.pu - n * along;
    let tangent = tl_internal_unit(across);
    let handedness = chart.orientation * winding;
    let confidence = tl_internal_unless_parallel(chart.trust, dot(across, across), along * along);
    return TlFrame(tangent, handedness * cross(n, tangent), n, handedness, confidence);
}
fn tl_projected_frame_with_winding(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, winding: f32,
) -> TlFrame {
    return tl_projected_frame_with_winding_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, winding,
    );
}
fn tl_cotangent_frame_with_winding_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>, winding: f32,
) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    let handedness = chart.orientation * winding;
    return tl_internal_cotangent_frame(chart, tl_internal_unit(normal), handedness, chart.trust);
}
fn tl_cotangent_frame_with_winding(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, winding: f32,
) -> TlFrame {
    return tl_cotangent_frame_with_winding_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, winding,
    );
}
fn tl_frame_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>, squares: vec3<f32>, products: vec3<f32>,
) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    let tangent = tl_internal_tangent(chart, squares, products).xyz;
    let volume = dot(cross(chart.pu, chart.pv), normal);
    let handedness = tl_internal_sign(volume);
    let bitangent = handedness * cross(normal, tangent);
    return TlFrame(tangent, bitangent, normal, handedness, tl_internal_confidence(chart, volume));
}
fn tl_frame(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, squares: vec3<f32>, products: vec3<f32>,
) -> TlFrame {
    return tl_frame_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, squares, products,
    );
}
fn tl_projected_frame_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>,
) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    let n = tl_internal_unit(normal);
    let across = tl_internal_unit(cross(n, chart.pu));
    let tangent = cross(across, n);
    let volume = dot(across, dp_dx) * duv_dx.y + dot(across, dp_dy) * duv_dy.y;
    let handedness = tl_internal_sign(volume);
    let bitangent = handedness * across;
    return TlFrame(tangent, bitangent, n, handedness, tl_internal_confidence(chart, volume));
}
fn tl_projected_frame(position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>) -> TlFrame {
    return tl_projected_frame_grad(dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal);
}
fn tl_cotangent_frame_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>,
) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    let n = tl_internal_unit(normal);
    let volume = dot(cross(n, chart.pu), chart.pv);
    let confidence = tl_internal_confidence(chart, volume);
    return tl_internal_cotangent_frame(chart, n, tl_internal_sign(volume), confidence);
}
fn tl_cotangent_frame(position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>) -> TlFrame {
    return tl_cotangent_frame_grad(dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal);
}
fn tl_face_normal_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, to_eye: vec3<f32>, front_facing: bool,
) -> vec3<f32> {
    let rescale = tl_internal_rescale(dp_dx, dp_dy);
    let n = tl_internal_unit(cross(dp_dx * rescale, dp_dy * rescale));
    let side = select(-1.0, 1.0, front_facing);
    return n * select(-side, side, dot(n, to_eye) > 0.0);
}
fn tl_face_normal(position: vec3<f32>, to_eye: vec3<f32>, front_facing: bool) -> vec3<f32> {
    return tl_face_normal_grad(dpdx(position), dpdy(position), to_eye, front_facing);
}
fn tl_transform_frame(frame: TlFrame, model_view: mat3x3<f32>, normal: vec3<f32>) -> TlFrame {
    let direction = model_view * frame.tangent;
    let spread = saturate(1.0 - dot(frame.tangent, frame.tangent));
    let spread_axis = model_view * frame.normal;
    let stretch_squared = dot(spread_axis, spread_axis) / tl_internal_length_squared(frame.normal);
    let length_squared = tl_internal_length_squared(direction) + spread * stretch_squared;
    let tangent = direction * inverseSqrt(length_squared);
    let volume = dot(cross(model_view[0], model_view[1]), model_view[2]);
    let handedness = select(frame.handedness, -frame.handedness, volume < 0.0);
    let bitangent = handedness * cross(normal, tangent);
    return TlFrame(tangent, bitangent, normal, handedness, frame.confidence);
}
fn tl_guard_grad(
    frame: TlFrame, dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    position: vec3<f32>, uv: vec2<f32>, corner_position: vec3<f32>, corner_uv: vec2<f32>,
) -> TlFrame {
    let uv_area = abs(duv_dx.x * duv_dy.y - duv_dy.x * duv_dx.y);
    let uv_change = abs(duv_dx) + abs(duv_dy);
    let uv_noise = TL_INTERNAL_EPSILON * dot(max(abs(uv), abs(corner_uv)), uv_change.yx);
    let rescale = tl_internal_rescale(dp_dx, dp_dy);
    let area = length(cross(dp_dx * rescale, dp_dy * rescale));
    let reach = max(abs(position), abs(corner_position));
    let noise = TL_INTERNAL_EPSILON * max(reach.x, max(reach.y, reach.z)) * rescale;
    let turn = tl_internal_share(uv_noise, uv_area) + tl_internal_share(noise, area);
    let fade = (TL_INTERNAL_GUARD_END - turn) / (TL_INTERNAL_GUARD_END - TL_INTERNAL_GUARD_START);
    let confidence = min(frame.confidence, clamp(fade, 0.0, 1.0));
    return TlFrame(frame.tangent, frame.bitangent, frame.normal, frame.handedness, confidence);
}
fn tl_guard(
    frame: TlFrame, position: vec3<f32>, uv: vec2<f32>,
    corner_position: vec3<f32>, corner_uv: vec2<f32>,
) -> TlFrame {
    return tl_guard_grad(
        frame, dpdx(position), dpdy(position), dpdx(uv), dpdy(uv),
        position, uv, corner_position, corner_uv,
    );
}
fn tl_two_sided(frame: TlFrame, front_facing: bool) -> TlFrame {
    let side = select(-1.0, 1.0, front_facing);
    return TlFrame(
        frame.tangent * side, frame.bitangent * side, frame.normal * side,
        frame.handedness, frame.confidence,
    );
}
fn tl_decode_normal(texel: vec3<f32>, scale: vec2<f32>) -> vec3<f32> {
    let mapped = texel * 2.0 - 1.0;
    return vec3<f32>(mapped.xy * scale, mapped.z);
}
fn tl_decode_normal_xy(texel: vec2<f32>, scale: vec2<f32>) -> vec3<f32> {
    let mapped = texel * 2.0 - 1.0;
    return vec3<f32>(mapped * scale, sqrt(max(1.0 - dot(mapped, mapped), 0.0)));
}
fn tl_height_normal(
    left: f32, right: f32, below: f32, above: f32, spacing: vec2<f32>, strength: f32,
) -> vec3<f32> {
    let x = tl_internal_slope((left - right) * strength, spacing.x);
    let y = tl_internal_slope((below - above) * strength, spacing.y);
    return vec3<f32>(x, y, 1.0);
}
fn tl_apply(frame: TlFrame, mapped: vec3<f32>) -> vec3<f32> {
    let tilt = mapped.xy * frame.confidence;
    let lift = (mapped.z - 1.0) * frame.confidence + TL_INTERNAL_JUST_OVER_ONE;
    let bent = frame.tangent * tilt.x + frame.bitangent * tilt.y + frame.normal * lift;
    return tl_internal_unit(bent);
}
fn tl_surface_gradient(frame: TlFrame, mapped: vec3<f32>) -> vec3<f32> {
    let n = tl_internal_unit(frame.normal);
    let bent = tl_apply(frame, mapped);
    let along = dot(bent, n);
    return (n * along - bent) / max(along, TL_INTERNAL_MIN_COSINE);
}
fn tl_resolve(normal: vec3<f32>, gradient: vec3<f32>) -> vec3<f32> {
    return tl_internal_unit(tl_internal_unit(normal) - gradient);
}
`;
