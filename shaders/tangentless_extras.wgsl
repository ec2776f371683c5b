// tangentless extras: the other things that tangents are used for. MIT OR Apache-2.0.
//
// These need the core library before them, and keep its conventions. `to_eye` and `to_light` are
// unit vectors that point away from the surface, and `alpha` is roughness squared.

// Where a point falls in three maps that are projected along x, y and z.
struct TlTriplanar {
    // With v up. Each reads unmirrored from outside, and upright on the four sides.
    uv_x: vec2<f32>,
    uv_y: vec2<f32>,
    uv_z: vec2<f32>,
    // The blend weights, which sum to 1.
    weights: vec3<f32>,
    // Along each axis, 1 if the surface faces up it and otherwise -1.
    sides: vec3<f32>,
}

// Where a point falls in a decal.
struct TlDecal {
    // With v up, from 0 to 1 across the decal.
    uv: vec2<f32>,
    // 1 where the decal shows, falling to 0 outside its box and where the surface turns away.
    coverage: f32,
    // The unit directions in which u and v grow.
    u_axis: vec3<f32>,
    v_axis: vec3<f32>,
}

const TL_INTERNAL_PI: f32 = 3.14159265;
// The reflectance of a clear coat, whose index of refraction is 1.5.
const TL_INTERNAL_COAT_F0: f32 = 0.04;
// A smoother GGX lobe than this would overflow at its peak.
const TL_INTERNAL_MIN_ALPHA: f32 = 1e-3;
// A projection has no weight on a surface that faces it by less than this cosine, where its map
// would be drawn out into streaks.
const TL_INTERNAL_STREAK_COSINE: f32 = 0.2;
// Toward the silhouette a ray travels ever farther. It is held to ten times the relief's depth.
const TL_INTERNAL_MIN_RAY_COSINE: f32 = 0.1;
// A ray is marched in this many steps, and its last step then halved this many times.
const TL_INTERNAL_MARCH_STEPS: i32 = 32;
const TL_INTERNAL_HALVINGS: i32 = 4;
// The variance along one axis of a square pixel, which is the filter that supersampling has.
const TL_INTERNAL_PIXEL_VARIANCE: f32 = 1.0 / 12.0;
// Kaplanyan's cap on what is added to alpha squared, since the estimate is poor at an edge.
const TL_INTERNAL_MAX_WIDENING: f32 = 0.18;

// `numerator / denominator`, or zero where the quotient would pass 1e18.
fn tl_internal_quotient(numerator: vec2<f32>, denominator: f32) -> vec2<f32> {
    let largest = max(abs(numerator.x), abs(numerator.y));
    let least_divisor = max(largest * TL_INTERNAL_ROOT_TINY, TL_INTERNAL_TINY);
    if abs(denominator) <= least_divisor {
        return vec2<f32>(0.0);
    }
    return numerator / denominator;
}

// The unit part of `v` that is perpendicular to the unit `normal`.
fn tl_internal_across(v: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    return tl_internal_unit(v - normal * dot(normal, v));
}

// The slopes along u and v of the surface that has this tangent-space normal.
fn tl_internal_slopes(mapped: vec3<f32>) -> vec2<f32> {
    let bent = tl_internal_unit(mapped);
    return -bent.xy / max(bent.z, TL_INTERNAL_MIN_COSINE);
}

// The part of a gradient in space that lies in the surface.
fn tl_internal_in_surface(gradient: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    let n = tl_internal_unit(normal);
    return gradient - n * dot(n, gradient);
}

// KHR_materials_anisotropy: the unit direction in which highlights stretch. `turn` is the cosine
// and sine of the rotation, and `texel` the texture's red and green, or (1, 0.5) if there is none.
// Multiply the strength by `frame.confidence`, and by the texture's blue.
fn tl_anisotropy_direction(frame: TlFrame, turn: vec2<f32>, texel: vec2<f32>) -> vec3<f32> {
    let mapped = texel * 2.0 - 1.0;
    let along_tangent = turn.x * mapped.x - turn.y * mapped.y;
    let along_bitangent = turn.y * mapped.x + turn.x * mapped.y;
    return tl_internal_unit(frame.tangent * along_tangent + frame.bitangent * along_bitangent);
}

// That extension's specular lobe: GGX times its height-correlated visibility, without Fresnel.
fn tl_anisotropic_lobe(
    normal: vec3<f32>, direction: vec3<f32>, strength: f32, alpha: f32,
    to_eye: vec3<f32>, to_light: vec3<f32>,
) -> f32 {
    let alpha_b = clamp(alpha, TL_INTERNAL_MIN_ALPHA, 1.0);
    let alpha_t = mix(alpha_b, 1.0, min(strength * strength, 1.0));
    let n = tl_internal_unit(normal);
    let t = tl_internal_across(direction, n);
    let b = cross(n, t);

    let h = tl_internal_unit(to_eye + to_light);
    let slope = vec3<f32>(dot(t, h) / alpha_t, dot(b, h) / alpha_b, dot(n, h));
    // This is at least 1, unless `direction` or `h` has collapsed.
    let spread = max(dot(slope, slope), 1.0);

    let n_dot_v = max(dot(n, to_eye), TL_INTERNAL_MIN_ALPHA);
    let n_dot_l = max(dot(n, to_light), 0.0);
    let eye = vec3<f32>(alpha_t * dot(t, to_eye), alpha_b * dot(b, to_eye), n_dot_v);
    let light = vec3<f32>(alpha_t * dot(t, to_light), alpha_b * dot(b, to_light), n_dot_l);
    let masking = n_dot_l * length(eye) + n_dot_v * length(light);
    let divisor = TL_INTERNAL_PI * alpha_t * alpha_b * spread * spread * masking;
    return 0.5 / max(divisor, TL_INTERNAL_ROOT_TINY);
}

// The normal to reflect an environment in, so that its reflection stretches too (McAuley, 2015).
fn tl_anisotropic_normal(
    normal: vec3<f32>, direction: vec3<f32>, strength: f32, roughness: f32, to_eye: vec3<f32>,
) -> vec3<f32> {
    // Grooves run across `direction`, and the facet of a groove that faces the eye reflects most.
    let groove = tl_internal_unit(cross(normal, direction));
    let facet = to_eye - groove * dot(groove, to_eye);
    let kept = saturate(1.0 - strength * (1.0 - roughness));
    return tl_internal_unit(mix(facet, normal, kept * kept * kept * kept));
}

// KHR_materials_clearcoat: the share of the coat's reflection in `mix(base, coat, weight)`. The
// coat's normal comes from `tl_apply`, with a frame from the coat map's own UVs.
fn tl_clearcoat_weight(factor: f32, coat_normal: vec3<f32>, to_eye: vec3<f32>) -> f32 {
    let grazing = 1.0 - min(abs(dot(coat_normal, to_eye)), 1.0);
    let fifth_power = grazing * grazing * grazing * grazing * grazing;
    return factor * mix(TL_INTERNAL_COAT_F0, 1.0, fifth_power);
}

// `tl_tile_size` from given derivatives.
fn tl_tile_size_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv: vec2<f32>,
) -> vec2<f32> {
    let area = duv_dx.x * duv_dy.y - duv_dy.x * duv_dx.y;
    let rescale = tl_internal_rescale(dp_dx, dp_dy);
    let x = dp_dx * rescale;
    let y = dp_dy * rescale;
    let pu = x * duv_dy.y - y * duv_dx.y;
    let pv = y * duv_dx.x - x * duv_dy.x;
    let lengths = vec2<f32>(length(pu), length(pv));
    let trust = tl_internal_trust(area, duv_dx, duv_dy, uv);
    return tl_internal_quotient(lengths, abs(area) * rescale) * trust;
}

// The lengths of one UV tile along u and v, in the units of `position`: those of pu and pv, which
// vertex tangents have lost. They fall to zero where the UVs define no frame.
fn tl_tile_size(position: vec3<f32>, uv: vec2<f32>) -> vec2<f32> {
    return tl_tile_size_grad(dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), uv);
}

// `tl_parallax_ray` from given derivatives.
fn tl_parallax_ray_grad(
    dp_dx: vec3<f32>, dp_dy: vec3<f32>, duv_dx: vec2<f32>, duv_dy: vec2<f32>,
    normal: vec3<f32>, to_eye: vec3<f32>, depth: f32,
) -> vec2<f32> {
    let n = tl_internal_unit(normal);
    let rescale = tl_internal_rescale(dp_dx, dp_dy);
    let x = dp_dx * rescale;
    let y = dp_dy * rescale;
    // Cramer's rule gives the ray in steps along x and y. Its part along the normal drops out.
    let steps = vec2<f32>(dot(to_eye, cross(n, y)), dot(to_eye, cross(x, n)));
    let descent = max(abs(dot(n, to_eye)), TL_INTERNAL_MIN_RAY_COSINE);
    let shift = (duv_dx * steps.x + duv_dy * steps.y) * depth;
    let extent = dot(abs(dp_dx) + abs(dp_dy), vec3<f32>(1.0));
    return tl_internal_quotient(shift, dot(n, cross(x, y)) * extent * descent);
}

// How far the UV moves while the view ray sinks `depth` below the surface, in the units of
// `position`. It is right on stretched, sheared and mirrored UVs, and from either side.
fn tl_parallax_ray(
    position: vec3<f32>, uv: vec2<f32>, normal: vec3<f32>, to_eye: vec3<f32>, depth: f32,
) -> vec2<f32> {
    return tl_parallax_ray_grad(
        dpdx(position), dpdy(position), dpdx(uv), dpdy(uv), normal, to_eye, depth,
    );
}

// How far the ray is above the relief when it has gone the fraction `sunk` of the full depth.
fn tl_internal_clearance(
    height_map: texture_2d<f32>, height_sampler: sampler, uv: vec2<f32>,
    duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv_ray: vec2<f32>, sunk: f32, white_is_near: bool,
) -> f32 {
    let reached = uv + uv_ray * sunk;
    // Explicit gradients, since neighbouring pixels leave the loop at different steps.
    let height = textureSampleGrad(height_map, height_sampler, reached, duv_dx, duv_dy).r;
    return select(height, 1.0 - height, white_is_near) - sunk;
}

// Parallax occlusion mapping (Tatarchuk, 2006): the shift to add to `uv` for every lookup. Here the
// UV and its ray are those that the map is sampled with, so v runs as the API has it. The relief
// lies below the surface. `white_is_near` is false on a back face.
fn tl_parallax(
    height_map: texture_2d<f32>, height_sampler: sampler, uv: vec2<f32>,
    duv_dx: vec2<f32>, duv_dy: vec2<f32>, uv_ray: vec2<f32>, white_is_near: bool,
) -> vec2<f32> {
    // The ray meets the relief between `above` and `below`: each a depth fraction and a clearance.
    var above = vec2<f32>(0.0);
    var below = vec2<f32>(0.0);
    for (var index = 0; index <= TL_INTERNAL_MARCH_STEPS; index++) {
        above = below;
        below.x = f32(index) / f32(TL_INTERNAL_MARCH_STEPS);
        below.y = tl_internal_clearance(
            height_map, height_sampler, uv, duv_dx, duv_dy, uv_ray, below.x, white_is_near,
        );
        if below.y <= 0.0 {
            break;
        }
    }
    for (var index = 0; index < TL_INTERNAL_HALVINGS; index++) {
        let middle = 0.5 * (above.x + below.x);
        let clearance = tl_internal_clearance(
            height_map, height_sampler, uv, duv_dx, duv_dy, uv_ray, middle, white_is_near,
        );
        if clearance > 0.0 {
            above = vec2<f32>(middle, clearance);
        } else {
            below = vec2<f32>(middle, clearance);
        }
    }
    // Within the last interval the relief is taken to be linear.
    let crossing = saturate(above.y / max(above.y - below.y, TL_INTERNAL_NEGLIGIBLE));
    return uv_ray * mix(above.x, below.x, crossing);
}

// Triplanar mapping, for meshes with no UVs. `position` counts in tiles, and `normal` is in the
// same space: usually the mesh's own, so that the maps move with it.
fn tl_triplanar(position: vec3<f32>, normal: vec3<f32>) -> TlTriplanar {
    let sides = select(vec3<f32>(1.0), vec3<f32>(-1.0), normal < vec3<f32>(0.0));
    let facing = max(abs(tl_internal_unit(normal)) - TL_INTERNAL_STREAK_COSINE, vec3<f32>(0.0));
    // The cube keeps the blend between two sides narrow (Mikkelsen 2020).
    let weights = facing * facing * facing;
    return TlTriplanar(
        vec2<f32>(-sides.x * position.z, position.y),
        vec2<f32>(position.x, -sides.y * position.z),
        vec2<f32>(sides.z * position.x, position.y),
        weights / max(weights.x + weights.y + weights.z, TL_INTERNAL_NEGLIGIBLE),
        sides,
    );
}

// The surface gradient for the tangent-space normals that were read at those three UVs.
fn tl_triplanar_gradient(
    triplanar: TlTriplanar, normal: vec3<f32>,
    mapped_x: vec3<f32>, mapped_y: vec3<f32>, mapped_z: vec3<f32>,
) -> vec3<f32> {
    let x = tl_internal_slopes(mapped_x) * triplanar.weights.x;
    let y = tl_internal_slopes(mapped_y) * triplanar.weights.y;
    let z = tl_internal_slopes(mapped_z) * triplanar.weights.z;
    // Each slope goes back along the axis that its coordinate came from.
    let sides = triplanar.sides;
    let gradient = vec3<f32>(y.x + sides.z * z.x, x.y + z.y, -sides.x * x.x - sides.y * y.y);
    return tl_internal_in_surface(gradient, normal);
}

// The unit normal in an object-space map. `normal_matrix` takes the mesh's normals to eye space.
fn tl_object_normal(texel: vec3<f32>, normal_matrix: mat3x3<f32>) -> vec3<f32> {
    return tl_internal_unit(normal_matrix * (texel * 2.0 - 1.0));
}

// The surface gradient that turns `normal` into `bent`, such as an object-space map's normal. Add
// other layers to it, and give the sum to `tl_resolve`.
fn tl_normal_gradient(normal: vec3<f32>, bent: vec3<f32>) -> vec3<f32> {
    let n = tl_internal_unit(normal);
    let direction = tl_internal_unit(bent);
    let along = dot(direction, n);
    return (n * along - direction) / max(along, TL_INTERNAL_MIN_COSINE);
}

// A decal that fills the box from -0.5 to 0.5 in its own space, and is projected down its z axis.
fn tl_decal(position: vec3<f32>, normal: vec3<f32>, decal_from_eye: mat4x4<f32>) -> TlDecal {
    let in_box = (decal_from_eye * vec4<f32>(position, 1.0)).xyz;
    let is_inside = all(abs(in_box) <= vec3<f32>(0.5));
    // The matrix's rows are the gradients of the box's coordinates.
    let rows = transpose(decal_from_eye);
    let facing = dot(tl_internal_unit(normal), tl_internal_unit(rows[2].xyz));
    let fade = saturate(facing / TL_INTERNAL_STREAK_COSINE - 1.0);
    return TlDecal(
        in_box.xy + 0.5,
        select(0.0, fade, is_inside),
        tl_internal_unit(rows[0].xyz),
        tl_internal_unit(rows[1].xyz),
    );
}

// The surface gradient for the tangent-space normal that was read at the decal's UV.
fn tl_decal_gradient(decal: TlDecal, normal: vec3<f32>, mapped: vec3<f32>) -> vec3<f32> {
    let slopes = tl_internal_slopes(mapped) * decal.coverage;
    return tl_internal_in_surface(decal.u_axis * slopes.x + decal.v_axis * slopes.y, normal);
}

// `tl_filtered_alpha` from given derivatives of the unit shading normal.
fn tl_filtered_alpha_grad(alpha: f32, dn_dx: vec3<f32>, dn_dy: vec3<f32>) -> f32 {
    let variance = TL_INTERNAL_PIXEL_VARIANCE * (dot(dn_dx, dn_dx) + dot(dn_dy, dn_dy));
    return sqrt(min(alpha * alpha + min(2.0 * variance, TL_INTERNAL_MAX_WIDENING), 1.0));
}

// Specular antialiasing: `alpha`, widened by how much the unit shading normal varies in the pixel.
// Kaplanyan et al., 2016, in the form of Tokuyoshi and Kaplanyan, "Improved Geometric Specular
// Antialiasing", 2019.
fn tl_filtered_alpha(alpha: f32, shading_normal: vec3<f32>) -> f32 {
    return tl_filtered_alpha_grad(alpha, dpdx(shading_normal), dpdy(shading_normal));
}
