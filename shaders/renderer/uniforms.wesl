// The uniform buffers of both stages. The structs mirror src/gpu/uniforms.rs.

struct Light {
    to_light: vec3f,
    color: vec3f,
}

// One view. Directions are in eye space.
struct Globals {
    projection: mat4x4f,
    up: vec3f,
    // 1 for a perspective camera, 0 for an orthographic one.
    perspective: f32,
    ambient: vec3f,
    // The library's `winding` on a front face.
    front_winding: f32,
    lights: array<Light, MAX_LIGHTS>,
}

// One texture of one draw.
struct MapUniforms {
    // The columns of the UV transform's linear part.
    linear: vec4f,
    // Where the UV set's origin lies in the image, v down.
    offset: vec2f,
    // The rounding error that clipping adds, given as the magnitude of a UV with the same error.
    clip_noise: vec2f,
    // A normal layer's scale along x and y.
    scale: vec2f,
    // The size of a texel in UV.
    texel: vec2f,
    // For a triplanar map: where the mesh-space varying's origin lies, in tiles. In w, the tiles
    // per unit of that varying.
    triplanar: vec4f,
}

// What the instances of one draw share. Subtracting the origins keeps the varyings small near the
// camera, and so their derivatives precise.
struct Draw {
    position_origin: vec3f,
    // -1 under a mirroring transform.
    mirror: f32,
    // The origin of the mesh-space varying.
    near_position: vec3f,
    alpha_cutoff: f32,
    uv01_origin: vec4f,
    uv23_origin: vec4f,
    base_color: vec4f,
    emissive: vec3f,
    metallic: f32,
    roughness: f32,
    occlusion_strength: f32,
    // The frame's UV at its set's origin, for the `uv` view.
    absolute_uv: vec2f,
    // Where the joints and the morph weights start in the pose's data.
    first_joint: u32,
    first_weight: u32,
    morph_count: u32,
    // Multiplies the mesh-space varying, to bring it near 1.
    mesh_scale: f32,
    // The cosine and sine of the rotation.
    anisotropy_turn: vec2f,
    anisotropy_strength: f32,
    clearcoat: f32,
    clearcoat_roughness: f32,
    maps: array<MapUniforms, MAP_COUNT>,
}

@group(0) @binding(0) var<uniform> globals: Globals;
@group(0) @binding(1) var<uniform> draw: Draw;
