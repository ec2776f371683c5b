// A minimal two-sided shader around the Bevy plugin's `frame_of`, with what that imports from Bevy.

struct Mesh {
    world_from_local: mat3x4f,
    flags: u32,
    tag: u32,
}

const MESH_FLAGS_SIGN_DETERMINANT_MODEL_3X3_BIT = 1u << 31u;

@group(0) @binding(0) var map: texture_2d<f32>;
@group(0) @binding(1) var filtering: sampler;
@group(0) @binding(2) var<uniform> mesh: array<Mesh, 64>;

struct Attributes {
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
}

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) world_position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) position: vec3f,
    @location(4) squares: vec3f,
    @location(5) products: vec3f,
    @location(6) @interpolate(flat) instance: u32,
}

@vertex
fn vertex_main(in: Attributes) -> Varyings {
    let world = vec4f(in.position, 1.0) * mesh[in.instance].world_from_local;
    return Varyings(
        vec4f(world.xy, 0.0, -world.z), world, in.normal, in.uv, in.position,
        tl_squares(in.normal), tl_products(in.normal), in.instance,
    );
}

@fragment
fn fragment_main(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let tbn = frame_of(
        in.uv, in.world_position, in.normal, in.position, in.squares, in.products,
        in.instance, front, true,
    );
    let mapped = textureSample(map, filtering, in.uv).rgb * 2.0 - 1.0;
    let side = select(-1.0, 1.0, front);
    return vec4f(dot(side * normalize(tbn * mapped), vec3f(0.48, 0.6, 0.64)));
}
