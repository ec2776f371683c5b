struct Attributes {
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) uv0: vec2<f32>,
#if UV1
    @location(3) uv1: vec2<f32>,
#endif
#if UV2
    @location(4) uv2: vec2<f32>,
#endif
#if UV3
    @location(5) uv3: vec2<f32>,
#endif
#if COLORS
    @location(6) color: vec4<f32>,
#endif
#if SKIN
    @location(7) joints: vec4<u32>,
    @location(8) weights: vec4<f32>,
#endif
#if TANGENTS
    @location(9) tangent: vec4<f32>,
#endif
#if BITANGENTS
    @location(10) bitangent: vec3<f32>,
#endif
#if MORPH
    @builtin(vertex_index) index: u32,
#endif
}

#if SKIN MORPH
// Each joint's three rows, and each morph weight in x.
@group(2) @binding(0) var<storage, read> pose: array<vec4<f32>>;
#endif

#if SKIN
fn joint(index: u32) -> mat3x4<f32> {
    let at = draw.first_joint + 3u * index;
    return mat3x4<f32>(pose[at], pose[at + 1u], pose[at + 2u]);
}

// The inverse transpose, up to a positive factor.
fn normal_matrix_of(rows: mat3x4<f32>) -> mat3x3<f32> {
    let extent = max(abs(rows[0].xyz), max(abs(rows[1].xyz), abs(rows[2].xyz)));
    let scale = 1.0 / max(max(extent.x, extent.y), max(extent.z, 1e-36));
    let m = transpose(mat3x3<f32>(rows[0].xyz, rows[1].xyz, rows[2].xyz)) * scale;
    let cofactors = mat3x3<f32>(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    return cofactors * select(1.0, -1.0, dot(m[0], cofactors[0]) < 0.0);
}
#endif

#if MORPH
// For each vertex and target: the position's offset, then the normal's.
@group(2) @binding(1) var<storage, read> morphs: array<f32>;

fn morph_offset(at: u32) -> vec3<f32> {
    return vec3<f32>(morphs[at], morphs[at + 1u], morphs[at + 2u]);
}
#endif

fn relative_uv(uv: vec2<f32>, coordinate: Coordinate) -> vec2<f32> {
    let local = uv - coordinate.origin;
    return coordinate.linear.xy * local.x + coordinate.linear.zw * local.y;
}

@vertex
fn vertex_main(in: Attributes) -> Varyings {
    var position = in.position - draw.origin;
    var normal = in.normal;
#if MORPH
    for (var morph = 0u; morph < draw.morph_count; morph++) {
        let weight = pose[draw.first_weight + morph].x;
        let at = 6u * (in.index * draw.morph_count + morph);
        position += weight * morph_offset(at);
        normal += weight * morph_offset(at + 3u);
    }
#endif
#if SKIN
    let rows = joint(in.joints.x) * in.weights.x + joint(in.joints.y) * in.weights.y
        + joint(in.joints.z) * in.weights.z + joint(in.joints.w) * in.weights.w;
    normal = unit(normal_matrix_of(rows) * normal);
#else
    let rows = draw.eye_from_object;
    normal = unit(draw.normal_matrix * normal);
#endif
    let eye = vec4<f32>(position, 1.0) * rows;

    var out: Varyings;
    out.clip = globals.projection * vec4<f32>(eye, 1.0);
    // Moving the translation, not the sum, keeps the bits that a distant mesh would round away.
    let translation = vec3<f32>(rows[0].w, rows[1].w, rows[2].w + draw.depth_origin);
    out.position = vec4<f32>(position, 0.0) * rows + translation;
#if !FLAT
    out.normal = normal;
#endif
#if MOMENTS
    out.squares = tl_squares(normal);
    out.products = tl_products(normal);
#endif
#if TANGENTS
    out.tangent = vec4<f32>(unit(vec4<f32>(in.tangent.xyz, 0.0) * rows), in.tangent.w * draw.mirror);
#endif
#if BITANGENTS
    out.bitangent = unit(vec4<f32>(in.bitangent, 0.0) * rows);
#endif
#if COLORS
    out.color = in.color;
#endif
    out.uv${each} = relative_uv(in.uv${set}, draw.coordinates[${each}]);
    return out;
}
