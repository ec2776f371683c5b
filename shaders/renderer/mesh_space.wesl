// Between eye space and the mesh's own, where stretched frames, object-space maps and triplanar
// maps live.

// The linear part of the model-view matrix, up to a positive factor.
@if(MESH_SPACE)
fn eye_from_mesh(pixel: Pixel) -> mat3x3f {
    return mat3x3f(pixel.in.eye_from_mesh_x, pixel.in.eye_from_mesh_y, pixel.in.eye_from_mesh_z);
}

// Takes the mesh's normals to eye space, up to a positive factor.
@if(MESH_SPACE)
fn mesh_normal_matrix(pixel: Pixel) -> mat3x3f {
    return cofactors_of(eye_from_mesh(pixel)) * draw.mirror;
}

// The front's unit normal in the mesh's space. The transpose undoes the normal matrix.
@if(MESH_SPACE)
fn normal_in_mesh(pixel: Pixel) -> vec3f {
    return unit(pixel.normal * eye_from_mesh(pixel));
}

// `map` is an index into `draw.maps`.
@if(TRIPLANAR)
fn triplanar_of(pixel: Pixel, map: u32) -> TlTriplanar {
    let placement = draw.maps[map].triplanar;
    let in_tiles = placement.xyz + pixel.in.mesh_position * placement.w;
    return tl_triplanar(in_tiles, normal_in_mesh(pixel));
}
