// Addressing and sampling a material's textures.

// What is known of a texture when the shader is built, so that tests on it cost nothing.
struct Map {
    // Its index in `draw.maps`.
    index: u32,
    uv_set: u32,
    // Its UV transform scales or rotates, and does not just translate.
    is_transformed: bool,
    // The mesh's vertex tangents were made for its axes.
    has_vertex_tangents: bool,
    // It reads the UV set that parallax shifts.
    is_displaced: bool,
}

// Where a pixel falls in an image, v down, and how that moves to the next pixels.
struct Lookup {
    uv: vec2f,
    dx: vec2f,
    dy: vec2f,
}

// Picks the map's UV set out of the four.
fn pick_set(map: Map, uv01: vec4f, uv23: vec4f) -> vec2f {
    let pair = select(uv01, uv23, map.uv_set >= 2u);
    return select(pair.xy, pair.zw, map.uv_set % 2u == 1u);
}

// The map's UV set, less its origin and before its transform.
fn raw_uv(in: Varyings, map: Map) -> vec2f {
    @if(UV2 || UV3)
    return pick_set(map, in.uv01, in.uv23);
    @else
    return pick_set(map, in.uv01, vec4f());
}

// Applies the linear part of the map's UV transform.
fn transform_uv(map: Map, uv: vec2f) -> vec2f {
    if !map.is_transformed {
        return uv;
    }
    let linear = draw.maps[map.index].linear;
    return linear.xy * uv.x + linear.zw * uv.y;
}

// Undoes `transform_uv`. A transform that flattens the UVs gives zero.
fn untransform_uv(map: Map, uv: vec2f) -> vec2f {
    if !map.is_transformed {
        return uv;
    }
    let m = draw.maps[map.index].linear;
    let area = m.x * m.w - m.y * m.z;
    let adjugate = vec2f(m.w * uv.x - m.z * uv.y, m.x * uv.y - m.y * uv.x);
    return select(vec2f(), adjugate / area, abs(area) > LEAST_LENGTH_SQUARED);
}

// How large the terms of `transform_uv` are, which sets the rounding of their sum.
fn transform_uv_size(map: Map, size: vec2f) -> vec2f {
    if !map.is_transformed {
        return size;
    }
    let linear = abs(draw.maps[map.index].linear);
    return linear.xy * size.x + linear.zw * size.y;
}

// The map's coordinates, v up, less their value at the origin.
fn map_uv(in: Varyings, map: Map) -> vec2f {
    return transform_uv(map, raw_uv(in, map));
}

// What parallax adds to `map_uv`.
fn uv_shift_of(pixel: Pixel, map: Map) -> vec2f {
    if !map.is_displaced {
        return vec2f();
    }
    return transform_uv(map, pixel.uv_shift);
}

// `uv` has v up, and the image has v down. `tl_v_up` only negates v, so it converts either way.
fn lookup_at(uv: vec2f) -> Lookup {
    let down = tl_v_up(uv);
    return Lookup(down + vec2f(0.0, 1.0), dpdx(down), dpdy(down));
}

fn lookup_of(pixel: Pixel, map: Map) -> Lookup {
    let down = tl_v_up(map_uv(pixel.in, map));
    var uv = draw.maps[map.index].offset + down;
    @if(PARALLAX) uv += tl_v_up(uv_shift_of(pixel, map));
    return Lookup(uv, dpdx(down), dpdy(down));
}

fn sample_at(at: Lookup, image: texture_2d<f32>, filtering: sampler) -> vec4f {
    // A shifted UV jumps at the relief's edges, which would choose the smallest mip level there.
    @if(PARALLAX)
    return textureSampleGrad(image, filtering, at.uv, at.dx, at.dy);
    @else
    return textureSample(image, filtering, at.uv);
}

// A texture with its sampler cannot be a member of `Map`, so all three are passed.
fn sample_map(pixel: Pixel, map: Map, image: texture_2d<f32>, filtering: sampler) -> vec4f {
    return sample_at(lookup_of(pixel, map), image, filtering);
}

@if(TRIPLANAR)
fn sample_triplanar(pixel: Pixel, map: Map, image: texture_2d<f32>, filtering: sampler) -> vec4f {
    let triplanar = triplanar_of(pixel, map.index);
    return sample_at(lookup_at(triplanar.uv_x), image, filtering) * triplanar.weights.x
        + sample_at(lookup_at(triplanar.uv_y), image, filtering) * triplanar.weights.y
        + sample_at(lookup_at(triplanar.uv_z), image, filtering) * triplanar.weights.z;
}
