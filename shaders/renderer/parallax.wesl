// Parallax occlusion mapping. src/reference/parallax.rs does the same on the CPU.

// How far the view ray moves the map's coordinates, v up, on its way down through the relief.
fn uv_ray_of(pixel: Pixel, map: Map, strength: f32) -> vec2f {
    var s = steps_of(pixel.in, map);
    @if(STRETCHED) {
        s.dp_dx = eye_from_mesh(pixel) * s.dp_dx;
        s.dp_dy = eye_from_mesh(pixel) * s.dp_dy;
    }
    let tile_width = tl_tile_size_grad(s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy, s.uv_size).x;
    let depth = abs(strength) * tile_width;
    return tl_parallax_ray_grad(
        s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy, pixel.normal, pixel.to_eye, depth,
    );
}

// What to add to the height map's UV set, before any transform.
fn parallax_shift(pixel: Pixel, map: Map, image: texture_2d<f32>, filtering: sampler) -> vec2f {
    let strength = draw.maps[map.index].scale.x;
    let at = lookup_of(pixel, map);
    // The image has v down. `tl_v_up` only negates v, so it converts either way.
    let ray = tl_v_up(uv_ray_of(pixel, map, strength));
    let white_is_near = strength * pixel.side > 0.0;
    let shift = tl_parallax(image, filtering, at.uv, at.dx, at.dy, ray, white_is_near);
    return untransform_uv(map, tl_v_up(shift));
}
