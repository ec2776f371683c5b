// From a view's value to what the colour attachment holds.

@if(OUTPUT_BITS) alias Output = vec4u;
@if(!OUTPUT_BITS) alias Output = vec4f;

// The sRGB curves of IEC 61966-2-1.
fn srgb_from_linear(c: vec3f) -> vec3f {
    let knee = vec3f(0.0031308);
    return select(1.055 * pow(max(c, knee), vec3f(1.0 / 2.4)) - 0.055, 12.92 * c, c <= knee);
}

fn linear_from_srgb(c: vec3f) -> vec3f {
    return select(pow((c + 0.055) / 1.055, vec3f(2.4)), c / 12.92, c <= vec3f(0.04045));
}

// A target that is meant for display gets the values that a PNG of the view would hold.
fn encode(value: vec3f) -> vec3f {
    var encoded = value;
    @if(ENCODE_VECTOR) encoded = encoded * 0.5 + 0.5;
    @if(ENCODE_FRACTION) encoded = fract(encoded);
    @if(ENCODE_SRGB) encoded = srgb_from_linear(encoded);
    // An sRGB target encodes what it is given. Data must stay linear, so this cancels that.
    @if(UNDO_SRGB) encoded = linear_from_srgb(saturate(encoded));
    return encoded;
}

// Comes after every derivative, since a discarded pixel would spoil its neighbours'.
fn output_of(shaded: vec4f) -> Output {
    @if(MASK)
    if shaded.a < draw.alpha_cutoff {
        discard;
    }
    var color = vec4f(encode(shaded.rgb), 1.0);
    @if(BLEND) color *= saturate(shaded.a);
    @if(OUTPUT_BITS)
    return bitcast<vec4u>(color);
    @else
    return color;
}
