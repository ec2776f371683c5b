// tangentless: normal mapping with no precomputed tangents. MIT OR Apache-2.0.
//
// Pure functions, no bindings. Names that start with `tl_internal_` or `TL_INTERNAL_` may change.
//
//   position   Eye-space position. Any space works if its origin is near the camera.
//   uv         The normal map's coordinates after any texture transform, v pointing up the
//              image. Pass glTF's through `tl_v_up`.
//   normal     The interpolated unit vertex normal, not renormalised and not flipped for back faces.
//   pu, pv     The derivatives of position along u and v.
//   M          The interpolated outer product of the vertex normal with itself, held in
//              `squares` and `products`.
//
// Functions that take `position` use screen derivatives: call them before any branch or `discard`.
// Their `_grad` twins take the derivatives as arguments and may be called anywhere.

struct TlFrame {
    // Not unit length: a map is applied to the axes as they are.
    tangent: vec3<f32>,
    bitangent: vec3<f32>,
    normal: vec3<f32>,
    // +1, or -1 where the UVs are mirrored, seen from the front.
    handedness: f32,
    // 1, falling to 0 where the UVs define no frame. At 0 a map has no effect.
    confidence: f32,
}

struct TlInternalChart {
    pu: vec3<f32>,
    pv: vec3<f32>,
    handedness: f32,
    confidence: f32,
}

// Keeps divisions finite at zero.
const TL_INTERNAL_TINY: f32 = 1e-36;
// The relative spacing of f32 values.
const TL_INTERNAL_EPSILON: f32 = 1.1920929e-7;
// An interpolant is summed from the window's corner, so even where it is zero it carries the
// rounding of about this many pixels' worth of change.
const TL_INTERNAL_SPAN: f32 = 1024.0;

fn tl_internal_unit(v: vec3<f32>) -> vec3<f32> {
    return v * inverseSqrt(dot(v, v) + TL_INTERNAL_TINY);
}

// Brings position derivatives near 1, so that their products neither overflow nor underflow.
fn tl_internal_rescale(dp_dx: vec3<f32>, dp_dy: vec3<f32>) -> f32 {
    let extent = abs(dp_dx) + abs(dp_dy);
    return 1.0 / (extent.x + extent.y + extent.z + TL_INTERNAL_TINY);
}

// Solves dp = pu du + pv dv, up to one positive factor. Signs come from determinants, so the
// direction of window y, the winding and the side in view do not matter.
fn tl_internal_chart(dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv: vec2<f32>, normal: vec3<f32>) -> TlInternalChart {
    let area = duv_dx.x * duv_dy.y - duv_dy.x * duv_dx.y;
    let rescale = tl_internal_rescale(dp_dx, dp_dy);
    let oriented = select(rescale, -rescale, area < 0.0);
    let along_x = duv_dx * oriented;
    let along_y = duv_dy * oriented;
    let pu = dp_dx * along_y.y - dp_dy * along_x.y;
    let pv = dp_dy * along_x.x - dp_dx * along_y.x;
    let volume = dot(cross(pu, pv), normal);

    // Constant or collinear UVs leave rounding noise in `area`, up to about twice `noise`.
    let change = abs(duv_dx) + abs(duv_dy);
    let noise = TL_INTERNAL_EPSILON * dot(abs(uv) + TL_INTERNAL_SPAN * change, change.yx);
    let trust = clamp(abs(area) / (5.0 * noise + TL_INTERNAL_TINY) - 0.6, 0.0, 1.0);
    return TlInternalChart(pu, pv, select(1.0, -1.0, volume < 0.0), select(0.0, trust, abs(volume) > 0.0));
}

fn tl_internal_times_m(squares: vec3<f32>, products: vec3<f32>, v: vec3<f32>) -> vec3<f32> {
    return squares * v + products * v.yzx + products.zxy * v.zxy;
}

// Vertex shader: the diagonal of M, from the unit eye-space normal.
fn tl_squares(normal: vec3<f32>) -> vec3<f32> {
    return normal * normal;
}

// Vertex shader: the rest of M, from the unit eye-space normal.
fn tl_products(normal: vec3<f32>) -> vec3<f32> {
    return normal * normal.yzx;
}

// For coordinates whose v runs down the image, as glTF's do. Sample with the original ones.
fn tl_v_up(uv: vec2<f32>) -> vec2<f32> {
    return vec2<f32>(uv.x, -uv.y);
}

// `tl_frame` from given derivatives. Here `uv` only sets the size of their rounding error: pass
// zero with analytic derivatives.
fn tl_frame_grad(dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv: vec2<f32>, normal: vec3<f32>, squares: vec3<f32>, products: vec3<f32>) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv, normal);
    let u = chart.pu;
    let v = chart.pv;
    let length_squared = dot(u, u) + TL_INTERNAL_TINY;
    // On a bent surface, neighbouring triangles shear opposite ways and MikkTSpace averages that out.
    let bend = dot(u, tl_internal_times_m(squares, products, u)) / length_squared;
    let w = u - v * (bend * (dot(u, v) / (dot(v, v) + TL_INTERNAL_TINY)));
    // The blend of w's projections onto each corner's tangent plane.
    let q = w - tl_internal_times_m(squares, products, w);
    // q.w is below q.q only where M was extrapolated past the triangle's edge.
    let tangent = q * inverseSqrt(max(dot(q, w), dot(q, q)) + 1e-12 * length_squared + TL_INTERNAL_TINY);
    return TlFrame(tangent, chart.handedness * cross(normal, tangent), normal, chart.handedness, chart.confidence);
}

// The default frame, and the closest to MikkTSpace.
fn tl_frame(position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, squares: vec3<f32>, products: vec3<f32>) -> TlFrame {
    return tl_frame_grad(dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, squares, products);
}

// `tl_projected_frame` from given derivatives.
fn tl_projected_frame_grad(dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv: vec2<f32>, normal: vec3<f32>) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv, normal);
    let n = tl_internal_unit(normal);
    let tangent = tl_internal_unit(chart.pu - n * dot(n, chart.pu));
    return TlFrame(tangent, chart.handedness * cross(n, tangent), n, chart.handedness, chart.confidence);
}

// An orthonormal frame that needs nothing from the vertex shader.
// Mikkelsen, "Surface Gradient-Based Bump Mapping Framework", 2020.
fn tl_projected_frame(position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>) -> TlFrame {
    return tl_projected_frame_grad(dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal);
}

// `tl_cotangent_frame` from given derivatives.
fn tl_cotangent_frame_grad(dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv: vec2<f32>, normal: vec3<f32>) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv, normal);
    let n = tl_internal_unit(normal);
    let grad_u = cross(chart.pv, n);
    let grad_v = cross(n, chart.pu);
    let scale = chart.handedness * inverseSqrt(max(max(dot(grad_u, grad_u), dot(grad_v, grad_v)), TL_INTERNAL_TINY));
    return TlFrame(grad_u * scale, grad_v * scale, n, chart.handedness, chart.confidence);
}

// The gradients of u and v, for matching engines that use them.
// Schueler, "Followup: Normal Mapping Without Precomputed Tangents", 2013.
fn tl_cotangent_frame(position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>) -> TlFrame {
    return tl_cotangent_frame_grad(dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal);
}

// `tl_face_normal` from given derivatives.
fn tl_face_normal_grad(dp_dx: vec3<f32>, dp_dy: vec3<f32>, to_eye: vec3<f32>, front_facing: bool) -> vec3<f32> {
    let rescale = tl_internal_rescale(dp_dx, dp_dy);
    let n = tl_internal_unit(cross(dp_dx * rescale, dp_dy * rescale));
    return select(-n, n, (dot(n, to_eye) > 0.0) == front_facing);
}

// The unit normal of the triangle's front, for meshes without normals.
fn tl_face_normal(position: vec3<f32>, to_eye: vec3<f32>, front_facing: bool) -> vec3<f32> {
    return tl_face_normal_grad(dpdx(position), dpdy(position), to_eye, front_facing);
}

// Reverses the frame on a back face, as glTF asks of double-sided materials.
fn tl_two_sided(frame: TlFrame, front_facing: bool) -> TlFrame {
    let side = select(-1.0, 1.0, front_facing);
    return TlFrame(frame.tangent * side, frame.bitangent * side, frame.normal * side, frame.handedness, frame.confidence);
}

// A texel as a tangent-space normal. `scale` multiplies x and y: negate y for a green-down map.
fn tl_decode_normal(texel: vec3<f32>, scale: vec2<f32>) -> vec3<f32> {
    let mapped = texel * 2.0 - 1.0;
    return vec3<f32>(mapped.xy * scale, mapped.z);
}

// The same for a map that stores only x and y, such as BC5.
fn tl_decode_normal_xy(texel: vec2<f32>, scale: vec2<f32>) -> vec3<f32> {
    let mapped = texel * 2.0 - 1.0;
    return vec3<f32>(mapped * scale, sqrt(max(1.0 - dot(mapped, mapped), 0.0)));
}

// The tangent-space normal (-dh/du, -dh/dv, 1) of a height map, from samples taken `spacing` to
// either side in UV. `strength` is the height of white, in widths of one UV tile.
fn tl_height_normal(left: f32, right: f32, below: f32, above: f32, spacing: vec2<f32>, strength: f32) -> vec3<f32> {
    return vec3<f32>(vec2<f32>(left - right, below - above) * strength / (2.0 * spacing), 1.0);
}

// The unit shading normal for a tangent-space normal.
fn tl_apply(frame: TlFrame, mapped: vec3<f32>) -> vec3<f32> {
    let tilt = mapped.xy * frame.confidence;
    // The small constant leaves the vertex normal when `mapped` is zero.
    let lift = mix(1.0, mapped.z, frame.confidence) + 1e-12;
    return tl_internal_unit(frame.tangent * tilt.x + frame.bitangent * tilt.y + frame.normal * lift);
}

// One layer as a surface gradient (Mikkelsen 2020). Gradients from any frames and UV sets add.
fn tl_surface_gradient(frame: TlFrame, mapped: vec3<f32>) -> vec3<f32> {
    let n = tl_internal_unit(frame.normal);
    let bent = tl_apply(frame, mapped);
    let along = dot(bent, n);
    // Caps the slope at 128, as a layer may lie flat.
    return (n * along - bent) / max(along, 0.0078125);
}

// The unit shading normal for a sum of surface gradients.
fn tl_resolve(normal: vec3<f32>, gradient: vec3<f32>) -> vec3<f32> {
    return tl_internal_unit(tl_internal_unit(normal) - gradient);
}
