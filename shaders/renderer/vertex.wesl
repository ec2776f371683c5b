// Deforms and places a vertex. src/drawing/surface.rs does the same for the reference.

// The locations are those of src/gpu/streams.rs.
struct Attributes {
    @if(MORPH || EDGES) @builtin(vertex_index) index: u32,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv0: vec2f,
    @if(UV1) @location(3) uv1: vec2f,
    @if(UV2) @location(4) uv2: vec2f,
    @if(UV3) @location(5) uv3: vec2f,
    @if(COLORS) @location(6) color: vec4f,
    @if(SKIN) @location(7) joints: vec4u,
    @if(SKIN) @location(8) weights: vec4f,
    @if(TANGENTS) @location(9) tangent: vec4f,
    @if(BITANGENTS) @location(10) bitangent: vec3f,
    // For each instance: the rows of the map from `position - draw.position_origin` to eye space.
    @location(11) row_x: vec4f,
    @location(12) row_y: vec4f,
    @location(13) row_z: vec4f,
    // For each instance: a depth that no visible part of it is nearer than.
    @location(14) depth_origin: f32,
}

struct MorphOffset {
    position: vec3f,
    normal: vec3f,
    tangent: vec3f,
}

fn morph_offset(in: Attributes) -> MorphOffset {
    var sum = MorphOffset();
    // This must match the layout that src/gpu/geometry.rs writes.
    @if(MORPH && TANGENTS) const ITEMS_PER_MORPH = 3u;
    @if(MORPH && !TANGENTS) const ITEMS_PER_MORPH = 2u;
    @if(MORPH)
    for (var morph = 0u; morph < draw.morph_count; morph++) {
        let weight = pose_item(draw.first_weight + morph).x;
        let first = ITEMS_PER_MORPH * (in.index * draw.morph_count + morph);
        sum.position += weight * mesh_item(first).xyz;
        sum.normal += weight * mesh_item(first + 1u).xyz;
        @if(TANGENTS) sum.tangent += weight * mesh_item(first + 2u).xyz;
    }
    return sum;
}

fn joint_rows(joint: u32) -> mat3x4f {
    let first = draw.first_joint + 3u * joint;
    return mat3x4f(pose_item(first), pose_item(first + 1u), pose_item(first + 2u));
}

// The rows of the affine map to eye space.
fn rows_of(in: Attributes) -> mat3x4f {
    @if(SKIN)
    return joint_rows(in.joints.x) * in.weights.x + joint_rows(in.joints.y) * in.weights.y
        + joint_rows(in.joints.z) * in.weights.z + joint_rows(in.joints.w) * in.weights.w;
    @else
    return mat3x4f(in.row_x, in.row_y, in.row_z);
}

// The inverse transpose, up to a positive factor, of a matrix whose elements are near 1.
fn normal_matrix_of(m: mat3x3f) -> mat3x3f {
    let cofactors = cofactors_of(m);
    @if(SKIN)
    return cofactors * select(1.0, -1.0, dot(m[0], cofactors[0]) < 0.0);
    // The CPU chose the winding by this sign. On a flattened mesh, rounding could give the other.
    @else
    return cofactors * draw.mirror;
}

fn uv01_of(in: Attributes) -> vec4f {
    var uvs = vec4f(in.uv0, 0.0, 0.0);
    @if(UV1) uvs = vec4f(in.uv0, in.uv1);
    return uvs - draw.uv01_origin;
}

fn uv23_of(in: Attributes) -> vec4f {
    var uvs = vec4f();
    @if(UV2) uvs += vec4f(in.uv2, 0.0, 0.0);
    @if(UV3) uvs += vec4f(0.0, 0.0, in.uv3);
    return uvs - draw.uv23_origin;
}

// The mesh is not indexed, so a vertex's index gives its triangle. `matrix` takes an edge to the
// space in which the frame is found.
@if(EDGES)
fn set_edges(out: ptr<function, Varyings>, vertex: u32, matrix: mat3x3f) {
    let first = 2u * (vertex - vertex % 3u);
    let a = matrix * (mesh_item(first + 2u) - mesh_item(first)).xyz;
    let b = matrix * (mesh_item(first + 4u) - mesh_item(first)).xyz;
    let a_uv = mesh_item(first + 3u) - mesh_item(first + 1u);
    let b_uv = mesh_item(first + 5u) - mesh_item(first + 1u);
    let a_is_longer = dot(a, a) > dot(b, b);
    // Where the edges change places one is reversed, which keeps their winding.
    (*out).long_edge = select(b, a, a_is_longer);
    (*out).short_edge = select(-a, b, a_is_longer);
    (*out).long_edge_uv01 = select(b_uv, a_uv, a_is_longer);
    (*out).short_edge_uv01 = select(-a_uv, b_uv, a_is_longer);
}

fn varyings_of(in: Attributes) -> Varyings {
    let morph = morph_offset(in);
    let position = in.position - draw.position_origin + morph.position;
    let mesh_normal = in.normal + morph.normal;

    let rows = rows_of(in);
    let linear = transpose(mat3x3f(rows[0].xyz, rows[1].xyz, rows[2].xyz));
    let eye_from_mesh = linear * (1.0 / extent_of(linear));
    let normal = unit(normal_matrix_of(eye_from_mesh) * mesh_normal);

    var out: Varyings;
    out.clip = globals.projection * vec4f(vec4f(position, 1.0) * rows, 1.0);
    // Moving the translation, not the sum, keeps the bits that a distant mesh would round away.
    let translation = vec3f(rows[0].w, rows[1].w, rows[2].w + in.depth_origin);
    out.position = vec4f(vec4f(position, 0.0) * rows + translation, in.depth_origin);
    out.uv01 = uv01_of(in);
    @if(UV2 || UV3) out.uv23 = uv23_of(in);
    @if(!FLAT) out.normal = normal;
    @if(COLORS) out.color = in.color;
    @if(TANGENTS) {
        let tangent = unit(eye_from_mesh * (in.tangent.xyz + morph.tangent));
        out.tangent = vec4f(tangent, in.tangent.w * draw.mirror);
    }
    @if(BITANGENTS) out.bitangent = unit(eye_from_mesh * in.bitangent);

    let mesh_position = (in.position - draw.near_position + morph.position) * draw.mesh_scale;
    @if(MESH_POSITION) out.mesh_position = mesh_position;
    @if(MESH_SPACE) {
        out.eye_from_mesh_x = eye_from_mesh[0];
        out.eye_from_mesh_y = eye_from_mesh[1];
        out.eye_from_mesh_z = eye_from_mesh[2];
    }

    // The frame's inputs, in the space where it is found.
    var frame_position = out.position.xyz;
    var frame_normal = normal;
    var frame_from_mesh = linear;
    @if(STRETCHED) {
        frame_position = mesh_position;
        frame_normal = unit(mesh_normal);
        frame_from_mesh = mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0) * draw.mesh_scale;
        out.mesh_normal = frame_normal;
    }
    @if(DERIVATIVE) {
        out.squares = tl_squares(frame_normal);
        out.products = tl_products(frame_normal);
    }
    @if(GUARDED) {
        out.corner_position = frame_position;
        out.corner_uv01 = out.uv01;
        @if(UV2 || UV3) out.corner_uv23 = out.uv23;
    }
    @if(EDGES) set_edges(&out, in.index, frame_from_mesh);
    return out;
}
