// Shading from a visibility buffer. A raster pass records which triangle each pixel shows, and a
// compute pass, which has no screen derivatives, does all the rest.

struct Camera {
    eye_from_mesh: mat4x4f,
    projection: mat4x4f,
}

// `tangentless::scene::Vertex`, which has no tangent. Arrays keep it at 32 bytes.
struct Vertex {
    position: array<f32, 3>,
    normal: array<f32, 3>,
    uv: array<f32, 2>,
}

struct Corner {
    position: vec3f,
    normal: vec3f,
    uv: vec2f,
}

@group(0) @binding(0) var<uniform> camera: Camera;
@group(0) @binding(1) var<storage, read> vertices: array<Vertex>;
@group(0) @binding(2) var<storage, read> indices: array<u32>;
// One more than the triangle's number, or 0 where there is none.
@group(0) @binding(3) var visibility: texture_2d<u32>;
@group(0) @binding(4) var normal_map: texture_2d<f32>;
@group(0) @binding(5) var bilinear: sampler;
@group(0) @binding(6) var output: texture_storage_2d<rgba32float, write>;

// In eye space.
fn corner_of(index: u32) -> Corner {
    let vertex = vertices[indices[index]];
    let position = vec4f(vertex.position[0], vertex.position[1], vertex.position[2], 1.0);
    let normal = vec4f(vertex.normal[0], vertex.normal[1], vertex.normal[2], 0.0);
    return Corner(
        (camera.eye_from_mesh * position).xyz,
        normalize((camera.eye_from_mesh * normal).xyz),
        vec2f(vertex.uv[0], vertex.uv[1]),
    );
}

struct Rasterized {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat, either) triangle: u32,
}

@vertex
fn place(@builtin(vertex_index) index: u32) -> Rasterized {
    return Rasterized(camera.projection * vec4f(corner_of(index).position, 1.0), index / 3u);
}

@fragment
fn record(in: Rasterized) -> @location(0) u32 {
    return in.triangle + 1u;
}

// The barycentric weights where the pixel's ray meets the triangle's plane.
fn weights_at(pixel: vec2u, a: vec3f, b: vec3f, c: vec3f) -> vec3f {
    let from_corner = (vec2f(pixel) + 0.5) / vec2f(textureDimensions(visibility));
    let ndc = (from_corner * 2.0 - 1.0) * vec2f(1.0, -1.0);
    let ray = vec3f(ndc.x / camera.projection[0].x, ndc.y / camera.projection[1].y, -1.0);
    // Edges, and not corners, keep these products precise for a small triangle.
    let across = cross(ray, a);
    let area = dot(cross(b - a, c - a), ray);
    let second = dot(a - c, across) / area;
    let third = dot(b - a, across) / area;
    return vec3f(1.0 - second - third, second, third);
}

@compute @workgroup_size(8, 8)
fn shade(@builtin(global_invocation_id) id: vec3u) {
    let seen = textureLoad(visibility, id.xy, 0).x;
    if seen == 0u {
        return;
    }
    let a = corner_of(3u * seen - 3u);
    let b = corner_of(3u * seen - 2u);
    let c = corner_of(3u * seen - 1u);
    let weights = weights_at(id.xy, a.position, b.position, c.position);

    // What a vertex shader and the rasteriser would have given.
    let uv = mat3x2f(a.uv, b.uv, c.uv) * weights;
    let normal = mat3x3f(a.normal, b.normal, c.normal) * weights;
    let squares =
        mat3x3f(tl_squares(a.normal), tl_squares(b.normal), tl_squares(c.normal)) * weights;
    let products =
        mat3x3f(tl_products(a.normal), tl_products(b.normal), tl_products(c.normal)) * weights;

    // Two edges serve as well as two pixel steps. They carry no interpolation noise, hence the
    // zero, and run anticlockwise round the front, hence the winding of 1.
    let frame = tl_frame_with_winding_grad(
        b.position - a.position, c.position - a.position, b.uv - a.uv, c.uv - a.uv, vec2f(0.0),
        normal, squares, products, 1.0,
    );
    let texel = textureSampleLevel(normal_map, bilinear, vec2f(uv.x, 1.0 - uv.y), 0.0).rgb;
    textureStore(output, id.xy, vec4f(tl_apply(frame, tl_decode_normal(texel, vec2f(1.0))), 1.0));
}
