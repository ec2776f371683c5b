// What `probe` adds to the fragment shader that it tests.

struct ProbeInput {
    @builtin(position) clip: vec4<f32>,
    // Eye space.
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    // As in glTF: v runs down the image, and the map's green points up.
    @location(2) uv: vec2<f32>,
    // For the default frame.
    @location(3) squares: vec3<f32>,
    @location(4) products: vec3<f32>,
    // The library's `winding` on a front face: -1 in WebGPU, unless the projection flips y.
    @location(5) front_winding: f32,
}

@group(0) @binding(0) var probe_normal_map: texture_2d<f32>;
@group(0) @binding(1) var probe_sampler: sampler;

@vertex
fn probe_vertex(
    @location(0) clip: vec4<f32>,
    @location(1) position: vec3<f32>,
    @location(2) normal: vec3<f32>,
    @location(3) uv: vec2<f32>,
    @location(4) front_winding: f32,
) -> ProbeInput {
    let products = normal * normal.yzx;
    return ProbeInput(clip, position, normal, uv, normal * normal, products, front_winding);
}
