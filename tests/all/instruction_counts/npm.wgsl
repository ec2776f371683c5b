// A minimal two-sided shader that calls the npm package's `glue.ts` as its plugins do.

@group(0) @binding(0) var map: texture_2d<f32>;
@group(0) @binding(1) var filtering: sampler;
@group(0) @binding(2) var<uniform> model_view: mat3x3f;

struct Attributes {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
}

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
    @location(1) uv: vec2f,
    @location(2) data_0: vec4f,
    @location(3) data_1: vec4f,
    @location(4) stretch_0: vec4f,
    @location(5) stretch_1: vec4f,
    @location(6) stretch_2: vec4f,
}

@vertex
fn vertex_main(in: Attributes) -> Varyings {
    let position = model_view * in.position;
    let normal = normalize(model_view * in.normal);
    let stretch = tl_engine_stretch(model_view, position, normal);
    let data = tl_engine_pack(position, stretch[3].xyz, tl_engine_mirror(model_view));
    let clip = vec4f(position.xy, 0.0, -position.z);
    return Varyings(clip, normal, in.uv, data[0], data[1], stretch[0], stretch[1], stretch[2]);
}

fn lit(kind: i32, in: Varyings, front: bool) -> vec4f {
    let side = select(-1.0, 1.0, front);
    let data = mat4x4f(in.data_0, in.data_1, vec4f(), vec4f());
    let stretch = mat4x4f(in.stretch_0, in.stretch_1, in.stretch_2, vec4f());
    let tbn = tl_engine_frame(
        kind, true, in.data_0.xyz, in.uv, in.normal, data, stretch, side, vec2f(1.0, -1.0),
    );
    let mapped = textureSample(map, filtering, in.uv).rgb * 2.0 - 1.0;
    return vec4f(dot(side * normalize(tbn * mapped), vec3f(0.48, 0.6, 0.64)));
}

@fragment
fn derivative(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    return lit(0, in, front);
}

@fragment
fn projected(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    return lit(1, in, front);
}

@fragment
fn cotangent(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    return lit(2, in, front);
}

@fragment
fn stretched(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    return lit(3, in, front);
}
