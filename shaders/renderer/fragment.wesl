// What each view shows at a pixel. src/reference/fragment.rs does the same on the CPU.

// A unit normal with more y than this is too near the y axis to be crossed with it.
const NEARLY_VERTICAL = 0.9;

// Where the UVs define no frame, the views show any axes perpendicular to the normal.
fn shown_frame(pixel: Pixel) -> TlFrame {
    let frame = frame_of(pixel, FRAME_MAP);
    if frame.confidence > 0.0 {
        return frame;
    }
    let n = unit(pixel.normal);
    let axis = select(vec3f(1.0, 0.0, 0.0), vec3f(0.0, 1.0, 0.0), abs(n.y) < NEARLY_VERTICAL);
    let tangent = unit(cross(axis, n));
    return TlFrame(tangent, cross(n, tangent), n, 0.0, 0.0);
}

// Red if mirrored, green if not, and blue where there is no frame.
fn handedness_color(handedness: f32) -> vec3f {
    return vec3f(f32(handedness < 0.0), f32(handedness > 0.0), f32(handedness == 0.0));
}

fn shown_uv(pixel: Pixel) -> vec2f {
    let map = FRAME_MAP;
    return map_uv(pixel.in, map) + uv_shift_of(pixel, map) + draw.absolute_uv;
}

fn base_color_of(pixel: Pixel) -> vec4f {
    var color = draw.base_color;
    @if(COLORS) color *= pixel.in.color;
    return color * sample_base_color(pixel);
}

fn anisotropy_of(pixel: Pixel) -> Anisotropy {
    let frame = shown_frame(pixel);
    let texel = sample_anisotropy(pixel);
    let direction = tl_anisotropy_direction(frame, draw.anisotropy_turn, texel.rg);
    let strength = draw.anisotropy_strength * texel.b * frame.confidence;
    return Anisotropy(pixel.side * direction, strength);
}

fn coat_of(pixel: Pixel) -> Coat {
    return Coat(
        draw.clearcoat * sample_clearcoat(pixel).r,
        draw.clearcoat_roughness * sample_clearcoat_roughness(pixel).g,
        pixel.side * coat_normal_of(pixel),
    );
}

fn material_of(pixel: Pixel, base_color: vec3f) -> PixelMaterial {
    let metal_rough = sample_metal_rough(pixel);
    var result: PixelMaterial;
    result.base_color = base_color;
    result.metallic = draw.metallic * metal_rough.b;
    result.roughness = draw.roughness * metal_rough.g;
    result.occlusion = mix(1.0, sample_occlusion(pixel).r, draw.occlusion_strength);
    result.emissive = draw.emissive * sample_emissive(pixel).rgb;
    result.normal = shading_normal(pixel);
    @if(ANISOTROPY) result.anisotropy = anisotropy_of(pixel);
    @if(CLEARCOAT) result.coat = coat_of(pixel);
    return result;
}

// The shading normal of the side that faces the camera.
fn shading_normal(pixel: Pixel) -> vec3f {
    return pixel.side * base_normal_of(pixel);
}

// The view's value, and the material's alpha.
fn shade(in: Varyings, front: bool) -> vec4f {
    var pixel = pixel_of(in, front);
    @if(PARALLAX) pixel.uv_shift = parallax_shift_of(pixel);
    let base_color = base_color_of(pixel);

    var value: vec3f;
    @if(VIEW_LIT && UNLIT) value = base_color.rgb;
    @elif(VIEW_LIT) value = light(material_of(pixel, base_color.rgb), pixel.to_eye);
    @elif(VIEW_LAMBERT) value = vec3f(saturate(dot(shading_normal(pixel), pixel.to_eye)));
    @elif(VIEW_NORMAL) value = shading_normal(pixel);
    @elif(VIEW_TANGENT) value = pixel.side * unit(shown_frame(pixel).tangent);
    @elif(VIEW_BITANGENT) value = pixel.side * unit(shown_frame(pixel).bitangent);
    @elif(VIEW_VERTEX_NORMAL) value = pixel.side * unit(pixel.normal);
    @elif(VIEW_HANDEDNESS) value = handedness_color(shown_frame(pixel).handedness);
    @elif(VIEW_UV) value = vec3f(shown_uv(pixel), 0.0);
    @elif(VIEW_CLEARCOAT_NORMAL) value = coat_of(pixel).normal;
    @elif(VIEW_ANISOTROPY) value = anisotropy_of(pixel).direction;
    return vec4f(value, base_color.a);
}
