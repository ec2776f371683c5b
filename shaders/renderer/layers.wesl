// Normal layers. src/reference/layers.rs does the same on the CPU.
//
// Each function whose name ends in `_layer` returns the front face's unit normal under one layer
// alone. The material's generated code calls one per layer, and adds their surface gradients.

// What the image of a layer in tangent space holds. It is a constant at each call.
const NORMALS = 0u;
const TWO_CHANNEL_NORMALS = 1u;
const HEIGHTS = 2u;

fn height_beside(at: Lookup, offset: vec2f, image: texture_2d<f32>, filtering: sampler) -> f32 {
    return sample_at(Lookup(at.uv + offset, at.dx, at.dy), image, filtering).r;
}

// Takes central differences over one texel, or over the pixel if that is wider. Screen derivatives
// of the height would show as 2x2 blocks.
fn height_normal(at: Lookup, map: Map, image: texture_2d<f32>, filtering: sampler) -> vec3f {
    var spacing = draw.maps[map.index].texel;
    @if(MIPMAPS) spacing = max(spacing, 0.5 * max(abs(at.dx), abs(at.dy)));
    let right = vec2f(spacing.x, 0.0);
    let down = vec2f(0.0, spacing.y);
    return tl_height_normal(
        height_beside(at, -right, image, filtering),
        height_beside(at, right, image, filtering),
        height_beside(at, down, image, filtering),
        height_beside(at, -down, image, filtering),
        spacing,
        draw.maps[map.index].scale.x,
    );
}

fn mapped_normal(
    at: Lookup, holds: u32, map: Map, image: texture_2d<f32>, filtering: sampler,
) -> vec3f {
    @if(HEIGHT_LAYERS)
    if holds == HEIGHTS {
        return height_normal(at, map, image, filtering);
    }
    let texel = sample_at(at, image, filtering);
    let scale = draw.maps[map.index].scale;
    if holds == TWO_CHANNEL_NORMALS {
        return tl_decode_normal_xy(texel.xy, scale);
    }
    return tl_decode_normal(texel.xyz, scale);
}

fn uv_layer(
    pixel: Pixel, holds: u32, map: Map, image: texture_2d<f32>, filtering: sampler,
) -> vec3f {
    let mapped = mapped_normal(lookup_of(pixel, map), holds, map, image, filtering);
    return apply_map(pixel, map, mapped);
}

@if(TRIPLANAR)
fn triplanar_layer(
    pixel: Pixel, holds: u32, map: Map, image: texture_2d<f32>, filtering: sampler,
) -> vec3f {
    let triplanar = triplanar_of(pixel, map.index);
    let normal = normal_in_mesh(pixel);
    let gradient = tl_triplanar_gradient(
        triplanar,
        normal,
        mapped_normal(lookup_at(triplanar.uv_x), holds, map, image, filtering),
        mapped_normal(lookup_at(triplanar.uv_y), holds, map, image, filtering),
        mapped_normal(lookup_at(triplanar.uv_z), holds, map, image, filtering),
    );
    return unit(mesh_normal_matrix(pixel) * tl_resolve(normal, gradient));
}

@if(MESH_SPACE)
fn object_space_layer(pixel: Pixel, map: Map, image: texture_2d<f32>, filtering: sampler) -> vec3f {
    let scale = draw.maps[map.index].scale;
    var texel = sample_at(lookup_of(pixel, map), image, filtering).xyz;
    // The two scales differ only for a green-down map.
    texel.y = select(1.0 - texel.y, texel.y, scale.x == scale.y);
    let bent = tl_object_normal(texel, mesh_normal_matrix(pixel));
    // A gradient cannot turn the normal past the horizon, as the map itself may.
    let scaled = tl_resolve(pixel.normal, tl_normal_gradient(pixel.normal, bent) * scale.x);
    return select(scaled, bent, scale.x == 1.0);
}
