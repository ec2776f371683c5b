//! The changes to Bevy's shaders. Each is under `#ifndef VERTEX_TANGENTS`, or makes a block that
//! needed tangents run without them.

/// Replacements in one of Bevy's shaders.
pub(crate) struct ShaderPatch {
    pub path: &'static str,
    /// Each text that must occur exactly once, and what takes its place.
    edits: Vec<(&'static str, String)>,
}

impl ShaderPatch {
    /// `None` if the shader is not the one that the patch was written for.
    pub fn apply(&self, source: &str) -> Option<String> {
        // A checkout of Bevy on Windows may have CRLF line ends.
        let mut source = source.replace("\r\n", "\n");
        for (anchor, replacement) in &self.edits {
            if source.matches(anchor).count() != 1 {
                return None;
            }
            source = source.replace(anchor, replacement);
        }
        Some(source)
    }
}

/// Bevy's own varyings end at location 9, and WebGL 2 allows 15. Users' vertex shaders declare
/// these too, so their locations and types must stay.
const VARYINGS: &str = "
#ifndef VERTEX_TANGENTS
    @location(10) tl_position: vec3<f32>,
    @location(12) tl_squares: vec3<f32>,
    @location(13) tl_products: vec3<f32>,
#endif
";

/// Under a stretch the frame is found in the mesh's own space. Otherwise it is found in the world's
/// axes, which is cheaper, and the squares are negated to say so. A skin has no single space.
const WRITE_VARYINGS: &str = "
#ifndef VERTEX_TANGENTS
#ifdef VERTEX_POSITIONS
#ifdef VERTEX_NORMALS
    var tl_normal = out.world_normal;
    var tl_space = -1.0;
#ifdef SKINNED
    out.tl_position = out.world_position.xyz;
#else
    let tl_axes = mat3x3(world_from_local[0].xyz, world_from_local[1].xyz, world_from_local[2].xyz);
    // With no translation, which far from the origin would leave too few bits for derivatives.
    out.tl_position = tl_axes * vertex.position;
    if tangent_space::stretches(tl_axes) {
        out.tl_position = vertex.position;
        tl_normal = tangentless::library::tl_internal_unit(vertex.normal);
        tl_space = 1.0;
    }
#endif
    out.tl_squares = tl_space * tangentless::library::tl_squares(tl_normal);
    out.tl_products = tangentless::library::tl_products(tl_normal);
#endif
#endif
#endif
";

const VERTEX_IMPORTS: &str = "
#import tangentless::library
#import tangentless::tangent_space
";

const FRAGMENT_IMPORT: &str = "
#import tangentless::tangent_space
";

pub(crate) fn all() -> Vec<ShaderPatch> {
    vec![
        declare_varyings(
            "embedded://bevy_pbr/render/forward_io.wgsl",
            "    @location(1) world_normal: vec3<f32>,\n",
        ),
        declare_varyings(
            "embedded://bevy_pbr/prepass/prepass_io.wgsl",
            "    @location(2) world_normal: vec3<f32>,\n",
        ),
        write_varyings("embedded://bevy_pbr/render/mesh.wgsl"),
        write_varyings("embedded://bevy_pbr/prepass/prepass.wgsl"),
        main_pass(),
        normal_prepass(),
    ]
}

fn before(anchor: &'static str, text: &str) -> (&'static str, String) {
    (anchor, format!("{text}{anchor}"))
}

fn declare_varyings(path: &'static str, normal: &'static str) -> ShaderPatch {
    ShaderPatch {
        path,
        edits: vec![before(normal, VARYINGS)],
    }
}

fn write_varyings(path: &'static str) -> ShaderPatch {
    ShaderPatch {
        path,
        edits: vec![
            before("#import bevy_pbr::{\n", VERTEX_IMPORTS),
            before(
                "#ifdef VERTEX_TANGENTS\n    out.world_tangent = ",
                WRITE_VARYINGS,
            ),
        ],
    }
}

/// Declares `name` as the TBN of a map that is read at `uv`.
fn frame_at(name: &str, uv: &str) -> String {
    format!(
        "let {name} = tangent_space::frame_of(
            {uv}, in.world_position.xyz, in.world_normal,
            in.tl_position, in.tl_squares, in.tl_products,
            in.instance_index, is_front, double_sided,
        );"
    )
}

/// The main pass and the deferred one.
fn main_pass() -> ShaderPatch {
    const BEVYS_FRAME: &str = "#ifdef VERTEX_TANGENTS

        let TBN = pbr_functions::calculate_tbn_mikktspace(pbr_input.world_normal, in.world_tangent);
";
    let frames = format!(
        "{BEVYS_FRAME}
        let coat_TBN = TBN;
        let anisotropy_TBN = TBN;
#else
#ifdef STANDARD_MATERIAL_NORMAL_MAP_UV_B
        {base_at_b}
#else
        {base_at_a}
#endif
#ifdef STANDARD_MATERIAL_CLEARCOAT_NORMAL_UV_B
        {coat_at_b}
#else
        {coat_at_a}
#endif
        let anisotropy_TBN = tangent_space::for_anisotropy(TBN);
#endif
",
        base_at_a = frame_at("TBN", "uv"),
        base_at_b = frame_at("TBN", "uv_b"),
        coat_at_a = frame_at("coat_TBN", "uv"),
        coat_at_b = frame_at("coat_TBN", "uv_b"),
    );
    ShaderPatch {
        path: "embedded://bevy_pbr/render/pbr_fragment.wgsl",
        edits: vec![
            before("#import bevy_pbr::{\n", FRAGMENT_IMPORT),
            (BEVYS_FRAME, frames),
            (
                "#endif  // VERTEX_TANGENTS\n#endif  // VERTEX_UVS\n",
                "#endif\n".into(),
            ),
            ("            TBN,\n", "            coat_TBN,\n".into()),
            (
                "#ifdef VERTEX_TANGENTS\n#ifdef STANDARD_MATERIAL_ANISOTROPY\n",
                "#ifdef VERTEX_UVS\n#ifdef STANDARD_MATERIAL_ANISOTROPY\n".into(),
            ),
            ("normalize(TBN * ", "normalize(anisotropy_TBN * ".into()),
        ],
    }
}

fn normal_prepass() -> ShaderPatch {
    const BEVYS_FRAME: &str =
        "        let TBN = pbr_functions::calculate_tbn_mikktspace(normal, in.world_tangent);\n";
    let frames = format!(
        "#ifdef VERTEX_TANGENTS
{BEVYS_FRAME}
#else
        {frame}
#endif
",
        frame = frame_at("TBN", "uv"),
    );
    ShaderPatch {
        path: "embedded://bevy_pbr/render/pbr_prepass.wgsl",
        edits: vec![
            before("#import bevy_pbr::{\n", FRAGMENT_IMPORT),
            ("#ifdef VERTEX_TANGENTS\n", String::new()),
            ("#endif  // VERTEX_TANGENTS\n", String::new()),
            (BEVYS_FRAME, frames),
        ],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_patch_needs_its_anchor_exactly_once() {
        let patch = ShaderPatch {
            path: "",
            edits: vec![before("b\n", "a")],
        };
        assert_eq!(patch.apply("b\r\nc").as_deref(), Some("ab\nc"));
        assert_eq!(patch.apply("c"), None);
        assert_eq!(patch.apply("b\nb\n"), None);
    }
}
