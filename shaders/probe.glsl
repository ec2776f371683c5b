#version 450
// What `tangentless probe` puts before a GLSL fragment shader. It mirrors probe.wgsl.

layout(location = 0) in vec3 probe_position;
layout(location = 1) in vec3 probe_normal;
layout(location = 2) in vec2 probe_uv;
layout(location = 3) in vec3 probe_squares;
layout(location = 4) in vec3 probe_products;
layout(location = 5) in float probe_front_winding;
layout(location = 0) out vec4 probe_output;

// WebGPU keeps a texture apart from its sampler.
layout(set = 0, binding = 0) uniform texture2D probe_glsl_texture;
layout(set = 0, binding = 1) uniform sampler probe_glsl_sampler;
#define probe_normal_map sampler2D(probe_glsl_texture, probe_glsl_sampler)

// Everything runs in f32, and naga allows these words in fewer places than GLSL does.
#define highp
#define mediump
#define lowp
