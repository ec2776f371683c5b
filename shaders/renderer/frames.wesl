// A map's tangent frame (TBN) at a pixel. src/drawing/facet.rs finds the same from edges, in f64.

// Two steps along the triangle, in position and in UV.
struct Steps {
    dp_dx: vec3f,
    dp_dy: vec3f,
    duv_dx: vec2f,
    duv_dy: vec2f,
    // The UV steps have the rounding error of a UV of this magnitude.
    uv_size: vec2f,
}

// The position that the frame is built from: in mesh space if stretched, and else in eye space.
@if(!EDGES)
fn frame_position_of(in: Varyings) -> vec3f {
    @if(STRETCHED)
    return in.mesh_position;
    @else
    return in.position.xyz;
}

@if(!EDGES)
fn steps_of(in: Varyings, map: Map) -> Steps {
    let position = frame_position_of(in);
    let uv = map_uv(in, map);
    let size = transform_uv_size(map, abs(raw_uv(in, map))) + draw.maps[map.index].clip_noise;
    return Steps(dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), size);
}

// The long edge, and a step as long at right angles to it. The edges of a sliver are so nearly
// parallel that the library would take their UVs to lie on a line.
@if(EDGES)
fn steps_of(in: Varyings, map: Map) -> Steps {
    let long_squared = max(dot(in.long_edge, in.long_edge), LEAST_LENGTH_SQUARED);
    let along = dot(in.short_edge, in.long_edge) / long_squared;
    let across = in.short_edge - in.long_edge * along;
    let lengthen = sqrt(long_squared / max(dot(across, across), LEAST_LENGTH_SQUARED));

    let long_uv = pick_set(map, in.long_edge_uv01, vec4f());
    let short_uv = pick_set(map, in.short_edge_uv01, vec4f());
    let across_uv = short_uv - long_uv * along;
    // Here the only rounding error is that of the corners' UVs, as the mesh stores them.
    let stored_uv = raw_uv(in, map) + pick_set(map, draw.uv01_origin, vec4f());
    let corner_size = abs(stored_uv) + max(abs(long_uv), abs(short_uv));
    return Steps(
        in.long_edge,
        across * lengthen,
        transform_uv(map, long_uv),
        transform_uv(map, across_uv * lengthen),
        transform_uv_size(map, corner_size * lengthen),
    );
}

@if(TANGENTS)
fn vertex_frame_of(in: Varyings, normal: vec3f) -> TlFrame {
    let tangent = in.tangent.xyz;
    let handedness = select(1.0, -1.0, in.tangent.w < 0.0);
    let confidence = select(0.0, 1.0, dot(tangent, tangent) > 0.0);
    @if(BITANGENTS)
    return TlFrame(tangent, in.bitangent, unit(normal), handedness, confidence);
    @else
    return TlFrame(tangent, handedness * cross(normal, tangent), normal, handedness, confidence);
}

// The library's `winding` for the steps, in the space where the frame is found.
fn winding_of(pixel: Pixel) -> f32 {
    // The edges run anticlockwise round the front in the mesh's space.
    @if(EDGES && STRETCHED)
    return 1.0;
    @elif(EDGES)
    return draw.mirror;
    @elif(STRETCHED)
    return pixel.side * globals.front_winding * draw.mirror;
    @else
    return pixel.side * globals.front_winding;
}

@if(WINDING)
fn solve_frame(pixel: Pixel, normal: vec3f, s: Steps) -> TlFrame {
    @if(DERIVATIVE)
    return tl_frame_with_winding_grad(
        s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy, s.uv_size,
        normal, pixel.in.squares, pixel.in.products, winding_of(pixel),
    );
    @elif(COTANGENT)
    return tl_cotangent_frame_with_winding_grad(
        s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy, s.uv_size, normal, winding_of(pixel),
    );
    @else
    return tl_projected_frame_with_winding_grad(
        s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy, s.uv_size, normal, winding_of(pixel),
    );
}

// For a material that was rebaked for version 1 or 2 of the frames.
@if(!WINDING)
fn solve_frame(pixel: Pixel, normal: vec3f, s: Steps) -> TlFrame {
    @if(DERIVATIVE)
    return tl_frame_grad(
        s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy, s.uv_size,
        normal, pixel.in.squares, pixel.in.products,
    );
    @elif(COTANGENT)
    return tl_cotangent_frame_grad(s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy, s.uv_size, normal);
    @else
    return tl_projected_frame_grad(s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy, s.uv_size, normal);
}

fn eye_space_frame(pixel: Pixel, s: Steps) -> TlFrame {
    @if(STRETCHED)
    return tl_transform_frame(
        solve_frame(pixel, pixel.in.mesh_normal, s), eye_from_mesh(pixel), pixel.normal,
    );
    @else
    return solve_frame(pixel, pixel.normal, s);
}

@if(GUARDED)
fn guard_frame(in: Varyings, frame: TlFrame, map: Map, s: Steps) -> TlFrame {
    var corner_uv23 = vec4f();
    @if(UV2 || UV3) corner_uv23 = in.corner_uv23;
    let corner_uv = transform_uv(map, pick_set(map, in.corner_uv01, corner_uv23));
    return tl_guard_grad(
        frame, s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy,
        frame_position_of(in), map_uv(in, map), in.corner_position, corner_uv,
    );
}

// The frame of the triangle's front, in eye space.
fn frame_of(pixel: Pixel, map: Map) -> TlFrame {
    @if(TANGENTS)
    if map.has_vertex_tangents {
        return vertex_frame_of(pixel.in, pixel.normal);
    }
    let steps = steps_of(pixel.in, map);
    var frame = eye_space_frame(pixel, steps);
    @if(GUARDED) frame = guard_frame(pixel.in, frame, map, steps);
    return frame;
}

// The unit shading normal of the triangle's front, for a tangent-space normal from `map`.
fn apply_map(pixel: Pixel, map: Map, mapped: vec3f) -> vec3f {
    @if(WINDING && !(DERIVATIVE || COTANGENT || TANGENTS || GUARDED)) {
        let s = steps_of(pixel.in, map);
        return tl_normal_grad(
            s.dp_dx, s.dp_dy, s.duv_dx, s.duv_dy, s.uv_size,
            pixel.normal, mapped, winding_of(pixel),
        );
    }
    @else
    return tl_apply(frame_of(pixel, map), mapped);
}
