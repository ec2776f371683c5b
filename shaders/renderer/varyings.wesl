// What the vertex shader hands to the fragment shader. GL promises no more than 15 locations.
//
// Position and UV stay at the pixel centre under MSAA, since centroid sampling spoils derivatives.
// The rest is sampled inside the triangle, since extrapolated normals sparkle.
struct Varyings {
    @builtin(position) clip: vec4f,
    // In eye space, with w added to z to keep it small.
    @location(0) position: vec4f,
    // UV sets in pairs, each less its origin.
    @location(1) uv01: vec4f,
    @if(UV2 || UV3) @location(2) uv23: vec4f,
    @if(!FLAT) @location(3) @interpolate(perspective, centroid) normal: vec3f,
    @if(COLORS) @location(4) @interpolate(perspective, centroid) color: vec4f,

    @if(DERIVATIVE) @location(5) @interpolate(perspective, centroid) squares: vec3f,
    @if(DERIVATIVE) @location(6) @interpolate(perspective, centroid) products: vec3f,
    @if(TANGENTS) @location(5) @interpolate(perspective, centroid) tangent: vec4f,
    @if(BITANGENTS) @location(6) @interpolate(perspective, centroid) bitangent: vec3f,

    // Under a transform that stretches, the frame is found in the mesh's space.
    @if(STRETCHED) @location(7) @interpolate(perspective, centroid) mesh_normal: vec3f,
    // Triplanar and object-space maps live there too. Only a skin blends the matrix.
    @if(MESH_SPACE && !SKIN) @location(8) @interpolate(flat, either) eye_from_mesh_x: vec3f,
    @if(MESH_SPACE && !SKIN) @location(9) @interpolate(flat, either) eye_from_mesh_y: vec3f,
    @if(MESH_SPACE && !SKIN) @location(10) @interpolate(flat, either) eye_from_mesh_z: vec3f,
    @if(MESH_SPACE && SKIN)
    @location(8) @interpolate(perspective, centroid) eye_from_mesh_x: vec3f,
    @if(MESH_SPACE && SKIN)
    @location(9) @interpolate(perspective, centroid) eye_from_mesh_y: vec3f,
    @if(MESH_SPACE && SKIN)
    @location(10) @interpolate(perspective, centroid) eye_from_mesh_z: vec3f,
    @if(MESH_POSITION) @location(11) mesh_position: vec3f,

    // The values at one corner, for `tl_guard`.
    @if(GUARDED) @location(12) @interpolate(flat, either) corner_position: vec3f,
    @if(GUARDED) @location(13) @interpolate(flat, either) corner_uv01: vec4f,
    @if(GUARDED && (UV2 || UV3)) @location(14) @interpolate(flat, either) corner_uv23: vec4f,

    // Two of the triangle's edges, in place of screen derivatives.
    @if(EDGES) @location(11) @interpolate(flat, either) long_edge: vec3f,
    @if(EDGES) @location(12) @interpolate(flat, either) short_edge: vec3f,
    @if(EDGES) @location(13) @interpolate(flat, either) long_edge_uv01: vec4f,
    @if(EDGES) @location(14) @interpolate(flat, either) short_edge_uv01: vec4f,
}
