//! A material's texture slots, other than its normal layers.
//!
//! The table below is the only list of slots. Storage, glTF import, bind groups and the shader's
//! declarations are all derived from it, so a new slot needs only a row and the code that shades
//! with it.

use super::color_space::ColorSpace;

macro_rules! slots {
    ($($slot:ident: $name:literal, $color_space:ident, $empty:expr, $gltf_pointer:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Slot {
            $($slot,)+
        }

        impl Slot {
            pub const ALL: [Self; [$($name),+].len()] = [$(Self::$slot),+];

            /// The slot's name in the shader.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$slot => $name,)+
                }
            }

            pub fn color_space(self) -> ColorSpace {
                match self {
                    $(Self::$slot => ColorSpace::$color_space,)+
                }
            }

            /// The texel that is used when the material has no texture in this slot.
            pub fn empty_texel(self) -> [f64; 4] {
                match self {
                    $(Self::$slot => $empty,)+
                }
            }

            /// The JSON pointer to this slot's texture within a glTF material.
            pub fn gltf_pointer(self) -> &'static str {
                match self {
                    $(Self::$slot => $gltf_pointer,)+
                }
            }
        }
    };
}

/// White leaves the material's factor unchanged when it is multiplied in.
const WHITE: [f64; 4] = [1.0; 4];
/// Anisotropy's direction (1, 0) at full strength, which glTF assumes where there is no texture.
const ALONG_THE_TANGENT: [f64; 4] = [1.0, 0.5, 1.0, 1.0];

slots! {
    BaseColor: "base_color", Srgb, WHITE, "/pbrMetallicRoughness/baseColorTexture";
    MetalRough: "metal_rough", Linear, WHITE, "/pbrMetallicRoughness/metallicRoughnessTexture";
    Occlusion: "occlusion", Linear, WHITE, "/occlusionTexture";
    Emissive: "emissive", Srgb, WHITE, "/emissiveTexture";
    Anisotropy: "anisotropy", Linear, ALONG_THE_TANGENT,
        "/extensions/KHR_materials_anisotropy/anisotropyTexture";
    Clearcoat: "clearcoat", Linear, WHITE, "/extensions/KHR_materials_clearcoat/clearcoatTexture";
    ClearcoatRoughness: "clearcoat_roughness", Linear, WHITE,
        "/extensions/KHR_materials_clearcoat/clearcoatRoughnessTexture";
}
