// Arrays that the vertex shader reads. They are textures, since GL 3.3 and WebGL 2 have no storage
// buffers. src/gpu/data_texture.rs fills them.

// Each joint's three rows, and each morph weight in x.
@group(2) @binding(0) var pose_data: texture_2d<u32>;
// For each vertex and morph target: the offsets of the position, the normal and any vertex tangent.
// For a mesh shaded from its edges, two items per vertex: the position and the first two UV sets.
@group(3) @binding(0) var mesh_data: texture_2d<u32>;

fn texel_of(index: u32) -> vec2u {
    return vec2u(index % DATA_WIDTH, index / DATA_WIDTH);
}

fn pose_item(index: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(pose_data, texel_of(index), 0));
}

fn mesh_item(index: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(mesh_data, texel_of(index), 0));
}
