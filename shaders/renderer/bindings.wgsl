// What the renderer's two stages share. The files in this folder are templates: see
// src/gpu/template.rs. The structs mirror src/gpu/uniforms.rs.

struct Globals {
    projection: mat4x4<f32>,
    to_light: vec3<f32>,
    // 1 for a perspective camera, 0 for an orthographic one.
    perspective: f32,
    up: vec3<f32>,
}

// One way of addressing textures. The varying holds `linear * (uv - origin)`, which is small
// near the camera and so has precise derivatives.
struct Coordinate {
    linear: vec4<f32>,
    origin: vec2<f32>,
    // Where `origin` lies in the image, v down.
    offset: vec2<f32>,
    // The rounding that clipping adds to the varying, as the size of a UV that has as much.
    clip_noise: vec2<f32>,
    // The UV at `origin`, for the `uv` view.
    absolute: vec2<f32>,
}

struct Draw {
    // The rows of the affine map from `position - origin` to eye space.
    eye_from_object: mat3x4<f32>,
    normal_matrix: mat3x3<f32>,
    origin: vec3<f32>,
    // Added to eye z in the varying, to keep it small.
    depth_origin: f32,
    base_color: vec4<f32>,
    emissive: vec3<f32>,
    alpha_cutoff: f32,
    metallic: f32,
    roughness: f32,
    occlusion_strength: f32,
    height_strength: f32,
    normal_scale: vec2<f32>,
    height_texel: vec2<f32>,
    first_joint: u32,
    first_weight: u32,
    morph_count: u32,
    // -1 under a mirroring transform.
    mirror: f32,
    coordinates: array<Coordinate, 6>,
}

@group(0) @binding(0) var<uniform> globals: Globals;
@group(0) @binding(1) var<uniform> draw: Draw;

// Position and UV stay at the pixel centre under MSAA, since centroid sampling spoils derivatives.
// The rest is sampled inside the triangle, since extrapolated normals sparkle.
struct Varyings {
    @builtin(position) clip: vec4<f32>,
    @location(0) position: vec3<f32>,
#if !FLAT
    @location(1) @interpolate(perspective, ${sampling}) normal: vec3<f32>,
#endif
#if MOMENTS
    @location(2) @interpolate(perspective, ${sampling}) squares: vec3<f32>,
    @location(3) @interpolate(perspective, ${sampling}) products: vec3<f32>,
#endif
#if TANGENTS
    @location(2) @interpolate(perspective, ${sampling}) tangent: vec4<f32>,
#endif
#if BITANGENTS
    @location(3) @interpolate(perspective, ${sampling}) bitangent: vec3<f32>,
#endif
#if COLORS
    @location(4) @interpolate(perspective, ${sampling}) color: vec4<f32>,
#endif
    @location(5 + ${each}) uv${each}: vec2<f32>,
}

// Zero stays zero.
fn unit(v: vec3<f32>) -> vec3<f32> {
    return v * inverseSqrt(max(dot(v, v), 1e-36));
}
