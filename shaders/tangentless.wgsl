// tangentless: normal mapping with no precomputed tangents. MIT OR Apache-2.0.
//
// Pure functions, no bindings. A "frame" is a tangent frame: the TBN basis that a normal map is
// applied in. Names that start with `tl_internal_` or `TL_INTERNAL_` may change.
//
//   position   Eye-space position. Any space works if its origin is near the camera.
//   uv         The normal map's coordinates after any texture transform, v pointing up the
//              image. Pass glTF's through `tl_v_up`.
//   normal     The interpolated unit vertex normal, neither renormalised nor flipped on back faces.
//   winding    +1 if the triangle's front runs anticlockwise from `dpdx` to `dpdy`, so that
//              cross(dpdx(position), dpdy(position)) points out of it, and otherwise -1.
//              `tl_winding` finds it.
//   pu, pv     The derivatives of position along u and v.
//   M          The interpolated outer product of the vertex normal with itself, held in
//              `squares` and `products`.
//
// Functions that take `position` use screen derivatives: call them before any branch or `discard`.
// Their `_grad` forms take the derivatives as arguments and may be called anywhere.
//
// Results stay finite under fast math, which reorders arithmetic and flushes tiny values to zero.
// So a divisor's floor is set by a comparison, or added to terms that cannot be negative and so
// cannot cancel it. And no product holds two divisions, since their divisors can be merged into one
// that underflows. Sums are written out in the order that makes each term one multiply-add.

// A TBN basis.
struct TlFrame {
    // The axes are not unit length: a map is applied to them as they are.
    tangent: vec3<f32>,
    bitangent: vec3<f32>,
    normal: vec3<f32>,
    // +1, or -1 where the UVs are mirrored, seen from the front.
    handedness: f32,
    // 1, falling to 0 where the UVs define no frame. At 0 a map has no effect.
    confidence: f32,
}

// How the UVs lie on the surface. `pu` and `pv` share one arbitrary positive factor.
struct TlInternalChart {
    pu: vec3<f32>,
    pv: vec3<f32>,
    // The sign of a pixel's area in UV. Times `winding`, it is MikkTSpace's handedness.
    orientation: f32,
    // 1 where the UVs span an area, falling to 0 where they do not.
    trust: f32,
}

// The projected frame before its axes are scaled and signed, which is cheaper done to the map. For
// a unit normal, T runs along `(pu - normal * along) * orientation` and B along `across * winding`.
struct TlInternalProjection {
    // The true pu times `orientation`, and an arbitrary positive factor.
    pu: vec3<f32>,
    // normal.pu, and normal x pu.
    along: f32,
    across: vec3<f32>,
    orientation: f32,
    // The confidence, times TL_INTERNAL_FULL_WEIGHT.
    weight: f32,
    // `weight` over the length that both of those axes have.
    scale: f32,
}

// The smallest safe divisor: a little above 1.2e-38, below which f32 is flushed to zero.
const TL_INTERNAL_TINY: f32 = 1e-36;
// The smallest divisor whose reciprocal may be squared.
const TL_INTERNAL_ROOT_TINY: f32 = 1e-18;
// Lost in rounding beside values near 1, yet safe to square and to divide by.
const TL_INTERNAL_NEGLIGIBLE: f32 = 1e-12;
// The relative spacing of f32 values.
const TL_INTERNAL_EPSILON: f32 = 1.1920929e-7;
// The next f32 above 1.
const TL_INTERNAL_JUST_OVER_ONE: f32 = 1.0 + TL_INTERNAL_EPSILON;
// A floor for the rounding noise, which is counted in epsilons. Times epsilon, it is still safe.
const TL_INTERNAL_LEAST_NOISE: f32 = 2e-30;
// A rasteriser evaluates a varying from the window's corner. So even where the varying is zero, it
// has the rounding error of its change over about this many pixels.
const TL_INTERNAL_SPAN: f32 = 1024.0;
// Constant or collinear UVs leave a UV area of up to about twice its estimated rounding noise. So
// confidence starts to rise at 3 times the noise, and takes 5 more to reach 1 with no hard edge.
const TL_INTERNAL_FADE_START: f32 = 3.0;
const TL_INTERNAL_FADE_WIDTH: f32 = 5.0;
// That width times epsilon. Keeping a confidence on this scale saves a multiplication.
const TL_INTERNAL_FULL_WEIGHT: f32 = TL_INTERNAL_FADE_WIDTH * TL_INTERNAL_EPSILON;
// A GPU's interpolation turns a mapped normal by up to 0.3 of the rounding that `tl_guard_grad`
// estimates, in radians. The map starts to fade where that is 0.7 degrees, and is gone at 2.
const TL_INTERNAL_GUARD_START: f32 = 0.04;
const TL_INTERNAL_GUARD_END: f32 = 0.12;
// A normal within 0.57 degrees of pu leaves too little of it for a tangent. These are that angle's
// cotangent, and its sine squared.
const TL_INTERNAL_MAX_COTANGENT: f32 = 100.0;
const TL_INTERNAL_MIN_SINE_SQUARED: f32 = 1e-4;
// A layer's normal may lie in the surface, where its slope is infinite. This caps the slope at 128.
const TL_INTERNAL_MIN_COSINE: f32 = 1.0 / 128.0;

// `dot(v, v)`, but safe to divide by.
fn tl_internal_length_squared(v: vec3<f32>) -> f32 {
    return TL_INTERNAL_TINY + v.x * v.x + v.y * v.y + v.z * v.z;
}

// `normalize`, except that zero stays zero.
fn tl_internal_unit(v: vec3<f32>) -> vec3<f32> {
    return v * inverseSqrt(tl_internal_length_squared(v));
}

// `sign`, except that zero gives 1.
fn tl_internal_sign(value: f32) -> f32 {
    return select(1.0, -1.0, value < 0.0);
}

// Brings position derivatives near 1, so that their products neither overflow nor underflow.
fn tl_internal_rescale(dp_dx: vec3<f32>, dp_dy: vec3<f32>) -> f32 {
    let extent = abs(dp_dx) + abs(dp_dy);
    return 1.0 / max(extent.x + extent.y + extent.z, TL_INTERNAL_ROOT_TINY);
}

// 1 where the UV area of a pixel stands clear of its own rounding noise, falling to 0.
fn tl_internal_trust(area: f32, duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv: vec2<f32>) -> f32 {
    // The error of a coordinate follows its size plus a span of its change, and reaches the area
    // multiplied by the change in the other. The two span terms are equal, so u takes both.
    let change = abs(duv_dx) + abs(duv_dy);
    let u_error = abs(uv.x) + 2.0 * TL_INTERNAL_SPAN * change.x;
    let noise = TL_INTERNAL_LEAST_NOISE + abs(uv.y) * change.x + u_error * change.y;
    let fade_widths = abs(area) / (TL_INTERNAL_FADE_WIDTH * TL_INTERNAL_EPSILON * noise);
    return saturate(fade_widths - TL_INTERNAL_FADE_START / TL_INTERNAL_FADE_WIDTH);
}

// Solves dp = pu du + pv dv, up to one positive factor. Signs come from determinants, so the
// direction of window y, the winding and the side in view do not matter.
fn tl_internal_chart(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv: vec2<f32>,
) -> TlInternalChart {
    // Cramer's rule, with only the sign of the determinant, which may be zero.
    let area = duv_dx.x * duv_dy.y - duv_dy.x * duv_dx.y;
    // With the UV steps brought near 1, pu and pv are the size of a step in position. They can be
    // squared if that is between 1e-15 and 1e12, whatever the scale of the UVs.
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

// For the frames that take no winding. `volume` is any positive multiple of (pu x pv).normal, whose
// sign is their handedness. It is zero where the triangle has collapsed or holds the normal.
fn tl_internal_confidence(chart: TlInternalChart, volume: f32) -> f32 {
    return select(0.0, chart.trust, abs(volume) > 0.0);
}

// For the frames that take a winding: `trust`, or 0 where the normal lies along pu. The arguments
// are the squared lengths of pu's part perpendicular to the normal, and of the whole of pu.
fn tl_internal_unless_parallel(trust: f32, across_squared: f32, whole_squared: f32) -> f32 {
    return select(0.0, trust, across_squared > TL_INTERNAL_MIN_SINE_SQUARED * whole_squared);
}

// `part / whole` for values that are not negative, but at most 1.
fn tl_internal_share(part: f32, whole: f32) -> f32 {
    return select(1.0, part / max(whole, TL_INTERNAL_TINY), part < whole);
}

// v.Mv / v.v: the mean square of the cosine between v and each corner's normal.
fn tl_internal_bend(squares: vec3<f32>, products: vec3<f32>, v: vec3<f32>) -> f32 {
    // M is symmetric, so what lies above its diagonal is taken twice.
    let above = vec3<f32>(products.x * v.y + products.z * v.z, products.y * v.z, 0.0);
    return saturate(dot(v, squares * v + 2.0 * above) / tl_internal_length_squared(v));
}

// v - Mv: the blend of v's projections onto each corner's tangent plane.
fn tl_internal_project(squares: vec3<f32>, products: vec3<f32>, v: vec3<f32>) -> vec3<f32> {
    return v - squares * v - products * v.yzx - products.zxy * v.zxy;
}

// The default frame's tangent. In w is the mean squared length of what it was normalised from.
fn tl_internal_tangent(
    chart: TlInternalChart, squares: vec3<f32>, products: vec3<f32>,
) -> vec4<f32> {
    let u = chart.pu;
    let v = chart.pv;

    // On a bent surface, neighbouring triangles shear opposite ways and MikkTSpace averages that
    // out. So lean u toward the perpendicular of v, by how far the normals tilt along u.
    let bend = tl_internal_bend(squares, products, u);
    let shear = dot(u, v) / tl_internal_length_squared(v);
    let w = u - v * (bend * shear);

    // The mean squared length of w's projections is q.w, which is below q.q only where M was
    // extrapolated past the triangle's edge.
    let q = tl_internal_project(squares, products, w);
    let mean_square = dot(q, w);
    return vec4<f32>(q * inverseSqrt(max(mean_square, tl_internal_length_squared(q))), mean_square);
}

fn tl_internal_projection(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>,
) -> TlInternalProjection {
    // Only pu is needed, so only the v steps are brought near 1.
    let change = abs(duv_dx) + abs(duv_dy);
    let rescale = 1.0 / max(change.y, TL_INTERNAL_ROOT_TINY);
    let dv = vec2<f32>(duv_dx.y, duv_dy.y) * rescale;
    let pu = dp_dx * dv.y - dp_dy * dv.x;
    let along = dot(normal, pu);
    let across = cross(normal, pu);
    let inverse_length = inverseSqrt(tl_internal_length_squared(across));

    // This is `tl_internal_trust` with the area and its noise both rescaled, which saves a step.
    let area = duv_dx.x * dv.y - duv_dy.x * dv.x;
    let noise = abs(uv.x) + (abs(uv.y) * rescale + 2.0 * TL_INTERNAL_SPAN) * change.x;
    let least_area = TL_INTERNAL_FADE_START * TL_INTERNAL_EPSILON;
    let trust = abs(area) / (TL_INTERNAL_ROOT_TINY + noise) - least_area;
    // This is negative where the normal lies along pu.
    let clearance = TL_INTERNAL_MAX_COTANGENT - abs(along) * inverse_length;
    let weight = saturate(min(min(trust, clearance), TL_INTERNAL_FULL_WEIGHT));

    let scale = weight * inverse_length;
    return TlInternalProjection(pu, along, across, tl_internal_sign(area), weight, scale);
}

// The gradients of u and v in the plane of the unit normal `n`, divided by the longer one's length.
fn tl_internal_cotangent_frame(
    chart: TlInternalChart, n: vec3<f32>, handedness: f32, confidence: f32,
) -> TlFrame {
    let grad_u = cross(chart.pv, n);
    let grad_v = cross(n, chart.pu);
    let longer_squared = max(tl_internal_length_squared(grad_u), dot(grad_v, grad_v));
    // Both cross products point backwards where the UVs are mirrored.
    let scale = handedness * inverseSqrt(longer_squared);
    return TlFrame(grad_u * scale, grad_v * scale, n, handedness, confidence);
}

// A central difference, which is flat if its two samples were taken at one place.
fn tl_internal_slope(rise: f32, spacing: f32) -> f32 {
    return select(0.0, rise / (2.0 * spacing), abs(spacing) > TL_INTERNAL_NEGLIGIBLE);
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

// `tl_winding` from given derivatives.
fn tl_winding_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, to_eye: vec3<f32>, front_facing: bool,
) -> f32 {
    // Mesa's softpipe goes wrong if `front_facing` is compared with another boolean.
    let side = select(-1.0, 1.0, front_facing);
    return select(-side, side, dot(cross(dp_dx, dp_dy), to_eye) > 0.0);
}

// The `winding` that other functions take, whichever way the API's window y runs. `to_eye` need
// not be unit length: under a perspective camera it can be `-position`.
fn tl_winding(position: vec3<f32>, to_eye: vec3<f32>, front_facing: bool) -> f32 {
    return tl_winding_grad(dpdx(position), dpdy(position), to_eye, front_facing);
}

// `tl_normal` from given derivatives. In every `_grad` function `uv` only sets the size of their
// rounding error: pass zero with analytic derivatives.
fn tl_normal_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>, mapped: vec3<f32>, winding: f32,
) -> vec3<f32> {
    let at = tl_internal_projection(dp_dx, dp_dy, duv_dx, duv_dy, uv, normal);
    let x = mapped.x * at.orientation * at.scale;
    let y = mapped.y * winding * at.scale;
    // As in `tl_apply`, but times the full weight, as x and y are.
    let lift = (mapped.z - 1.0) * at.weight + TL_INTERNAL_FULL_WEIGHT * TL_INTERNAL_JUST_OVER_ONE;
    // Instead of normalising `normal`, this scales the other terms by a power of its length.
    let length_squared = tl_internal_length_squared(normal);
    let tilt = at.pu * (x * length_squared) + at.across * (y * sqrt(length_squared));
    return tl_internal_unit(tilt + normal * (lift - at.along * x));
}

// Normal mapping in one call: the unit shading normal of the triangle's front, for the
// tangent-space normal `mapped`. Negate it on a back face. Its TBN is the projected frame.
fn tl_normal(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, mapped: vec3<f32>, winding: f32,
) -> vec3<f32> {
    return tl_normal_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, mapped, winding,
    );
}

// `tl_frame_with_winding` from given derivatives.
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

// The default TBN, and the closest to MikkTSpace.
fn tl_frame_with_winding(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, squares: vec3<f32>, products: vec3<f32>,
    winding: f32,
) -> TlFrame {
    return tl_frame_with_winding_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, squares, products, winding,
    );
}

// `tl_projected_frame_with_winding` from given derivatives.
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

// An orthonormal frame that needs nothing from the vertex shader.
// Mikkelsen, "Surface Gradient-Based Bump Mapping Framework", 2020.
fn tl_projected_frame_with_winding(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, winding: f32,
) -> TlFrame {
    return tl_projected_frame_with_winding_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, winding,
    );
}

// `tl_cotangent_frame_with_winding` from given derivatives.
fn tl_cotangent_frame_with_winding_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>, winding: f32,
) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    let handedness = chart.orientation * winding;
    return tl_internal_cotangent_frame(chart, tl_internal_unit(normal), handedness, chart.trust);
}

// The gradients of u and v, for matching engines that use them.
// Schueler, "Followup: Normal Mapping Without Precomputed Tangents", 2013.
fn tl_cotangent_frame_with_winding(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, winding: f32,
) -> TlFrame {
    return tl_cotangent_frame_with_winding_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, winding,
    );
}

// `tl_frame` from given derivatives.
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

// The default frame with no winding. This and the next two take handedness from the normal, so they
// are wrong where that lies in the triangle's plane or behind it, as it may on foliage and hair.
fn tl_frame(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, squares: vec3<f32>, products: vec3<f32>,
) -> TlFrame {
    return tl_frame_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal, squares, products,
    );
}

// `tl_projected_frame` from given derivatives.
fn tl_projected_frame_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    uv: vec2<f32>, normal: vec3<f32>,
) -> TlFrame {
    let chart = tl_internal_chart(dp_dx, dp_dy, duv_dx, duv_dy, uv);
    let n = tl_internal_unit(normal);
    let across = tl_internal_unit(cross(n, chart.pu));
    let tangent = cross(across, n);

    // The UVs are mirrored if v falls toward `across`. This test needs no pv.
    let volume = dot(across, dp_dx) * duv_dx.y + dot(across, dp_dy) * duv_dy.y;
    let handedness = tl_internal_sign(volume);
    let bitangent = handedness * across;
    return TlFrame(tangent, bitangent, n, handedness, tl_internal_confidence(chart, volume));
}

// The projected frame with no winding.
fn tl_projected_frame(position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>) -> TlFrame {
    return tl_projected_frame_grad(dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal);
}

// `tl_cotangent_frame` from given derivatives.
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

// The cotangent frame with no winding.
fn tl_cotangent_frame(position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>) -> TlFrame {
    return tl_cotangent_frame_grad(dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv, normal);
}

// `tl_face_normal` from given derivatives.
fn tl_face_normal_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, to_eye: vec3<f32>, front_facing: bool,
) -> vec3<f32> {
    let rescale = tl_internal_rescale(dp_dx, dp_dy);
    let n = tl_internal_unit(cross(dp_dx * rescale, dp_dy * rescale));
    // As in `tl_winding_grad`.
    let side = select(-1.0, 1.0, front_facing);
    return n * select(-side, side, dot(n, to_eye) > 0.0);
}

// The unit normal of the triangle's front, for meshes without normals.
fn tl_face_normal(position: vec3<f32>, to_eye: vec3<f32>, front_facing: bool) -> vec3<f32> {
    return tl_face_normal_grad(dpdx(position), dpdy(position), to_eye, front_facing);
}

// For a mesh whose transform may scale unevenly. Find the default frame from the position, normal
// and winding in the mesh's own space, and take it to eye space here, as glTF does a tangent.
// `model_view` is that matrix's linear part, which may scale by 1e-12 to 1e12, and `normal` the
// interpolated eye-space normal.
fn tl_transform_frame(frame: TlFrame, model_view: mat3x3<f32>, normal: vec3<f32>) -> TlFrame {
    // The tangent is a blend of unit vectors, and is short by how much they spread along the
    // normal. Dividing by their root mean square length, once transformed, stands in for
    // normalising each.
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

// `tl_guard` from given derivatives.
fn tl_guard_grad(
    frame: TlFrame, dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    position: vec3<f32>, uv: vec2<f32>, corner_position: vec3<f32>, corner_uv: vec2<f32>,
) -> TlFrame {
    // Each rounding is measured against the narrow side of the pixel's footprint.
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

// For triangles that are many screens long, such as a floor of one quad. A GPU interpolates by
// blending the corners, so its rounding follows their size, which no frame function can see. This
// fades the map where that would turn the frame by about a degree. `corner_position` and
// `corner_uv` are copies of the two varyings with flat interpolation.
fn tl_guard(
    frame: TlFrame, position: vec3<f32>, uv: vec2<f32>,
    corner_position: vec3<f32>, corner_uv: vec2<f32>,
) -> TlFrame {
    return tl_guard_grad(
        frame, dpdx(position), dpdy(position), dpdx(uv), dpdy(uv),
        position, uv, corner_position, corner_uv,
    );
}

// Reverses the frame on a back face, as glTF asks of double-sided materials.
fn tl_two_sided(frame: TlFrame, front_facing: bool) -> TlFrame {
    let side = select(-1.0, 1.0, front_facing);
    return TlFrame(
        frame.tangent * side, frame.bitangent * side, frame.normal * side,
        frame.handedness, frame.confidence,
    );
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
fn tl_height_normal(
    left: f32, right: f32, below: f32, above: f32, spacing: vec2<f32>, strength: f32,
) -> vec3<f32> {
    let x = tl_internal_slope((left - right) * strength, spacing.x);
    let y = tl_internal_slope((below - above) * strength, spacing.y);
    return vec3<f32>(x, y, 1.0);
}

// The unit shading normal for a tangent-space normal.
fn tl_apply(frame: TlFrame, mapped: vec3<f32>) -> vec3<f32> {
    let tilt = mapped.xy * frame.confidence;
    // This is mix(1, z, confidence) plus one epsilon, so that a `mapped` of zero gives the normal.
    let lift = (mapped.z - 1.0) * frame.confidence + TL_INTERNAL_JUST_OVER_ONE;
    let bent = frame.tangent * tilt.x + frame.bitangent * tilt.y + frame.normal * lift;
    return tl_internal_unit(bent);
}

// One layer as a surface gradient (Mikkelsen 2020). Gradients from any frames and UV sets add.
fn tl_surface_gradient(frame: TlFrame, mapped: vec3<f32>) -> vec3<f32> {
    let n = tl_internal_unit(frame.normal);
    let bent = tl_apply(frame, mapped);
    let along = dot(bent, n);
    return (n * along - bent) / max(along, TL_INTERNAL_MIN_COSINE);
}

// The unit shading normal for a sum of surface gradients.
fn tl_resolve(normal: vec3<f32>, gradient: vec3<f32>) -> vec3<f32> {
    return tl_internal_unit(tl_internal_unit(normal) - gradient);
}
