//! Converts a scene that was loaded from an OBJ to a glTF.

use std::collections::HashMap;
use std::path::Path;

use glam::DVec4;
use serde_json::{Value, json};

use super::standard_map::StandardMaps;
use super::textures::write_transform;
use crate::Result;
use crate::gltf_writer::accessors::{IndexType, add_attribute, add_bounded_attribute, add_indices};
use crate::gltf_writer::{GltfBuilder, ImageFile};
use crate::import::gltf::json::object_at;
use crate::import::resources::Resources;
use crate::scene::slot::Slot;
use crate::scene::texture::TextureImage;
use crate::scene::{Alpha, Material, Mesh, Scene, Texture, Wrap};

// glTF numbers wrap modes as OpenGL does.
const REPEAT: u32 = 10497;
const CLAMP_TO_EDGE: u32 = 33071;
const MIRRORED_REPEAT: u32 = 33648;

struct Exporter<'a, 'options> {
    gltf: GltfBuilder<'static>,
    /// The index in the glTF for each image's id.
    images: HashMap<u64, usize>,
    standard_maps: StandardMaps,
    resources: &'a mut Resources<'options>,
}

pub(super) fn to_gltf(
    scene: &Scene,
    resources: &mut Resources<'_>,
) -> Result<GltfBuilder<'static>> {
    let mut exporter = Exporter {
        gltf: GltfBuilder::empty(),
        images: HashMap::new(),
        standard_maps: StandardMaps::default(),
        resources,
    };
    let mut nodes = Vec::new();
    for pose in scene.poses(None) {
        let mesh = exporter.mesh(pose.mesh, pose.material)?;
        // The only transform is a translation, by which the importer keeps coordinates small.
        let translation = pose.transform.w_axis.truncate().to_array();
        let node = json!({ "mesh": mesh, "translation": translation });
        nodes.push(exporter.gltf.push("nodes", node));
    }
    let mut gltf = exporter.gltf;
    gltf.json["scene"] = gltf.push("scenes", json!({ "nodes": nodes })).into();
    Ok(gltf)
}

fn add_attributes(gltf: &mut GltfBuilder<'_>, mesh: &Mesh) -> Value {
    let positions = Vec::from_iter(mesh.vertices.iter().map(|vertex| vertex.position));
    // glTF's v runs down.
    let uvs = Vec::from_iter(mesh.vertices.iter().map(|it| [it.uv[0], 1.0 - it.uv[1]]));
    let mut attributes = json!({
        "POSITION": add_bounded_attribute(gltf, &positions),
        "TEXCOORD_0": add_attribute(gltf, &uvs),
    });
    if !mesh.flat {
        let normals = Vec::from_iter(mesh.vertices.iter().map(|vertex| vertex.normal));
        attributes["NORMAL"] = add_attribute(gltf, &normals).into();
    }
    if !mesh.colors.is_empty() {
        attributes["COLOR_0"] = add_attribute(gltf, &mesh.colors).into();
    }
    attributes
}

impl Exporter<'_, '_> {
    fn mesh(&mut self, mesh: &Mesh, material: &Material) -> Result<usize> {
        let attributes = add_attributes(&mut self.gltf, mesh);
        let indices = add_indices(&mut self.gltf, &mesh.triangles, IndexType::U32, None)?;
        let material = self.material(material)?;
        let primitive = json!({
            "attributes": attributes,
            "indices": indices,
            "material": self.gltf.push("materials", material),
        });
        let mesh = json!({ "primitives": [primitive] });
        Ok(self.gltf.push("meshes", mesh))
    }

    fn material(&mut self, material: &Material) -> Result<Value> {
        let mut json = self.factors(material);
        for slot in Slot::ALL {
            if let Some(texture) = material.texture(slot) {
                *object_at(&mut json, slot.gltf_pointer()) = self.texture_info(texture)?;
            }
        }
        let normal_map = self
            .standard_maps
            .of(&material.layers, &material.name, self.resources);
        if let Some(map) = normal_map {
            json["normalTexture"] = self.texture_info(&map.texture)?;
            json["normalTexture"]["scale"] = map.scale.into();
        }
        Ok(json)
    }

    fn factors(&mut self, material: &Material) -> Value {
        // `emissiveFactor` cannot exceed 1, so an extension holds the rest.
        let emissive_strength = material.emissive.max_element().max(1.0);
        let mut json = json!({
            "name": material.name,
            "doubleSided": material.double_sided,
            "emissiveFactor": (material.emissive / emissive_strength).to_array(),
            "pbrMetallicRoughness": {
                "baseColorFactor": material.base_color.min(DVec4::ONE).to_array(),
                "metallicFactor": material.metallic,
                "roughnessFactor": material.roughness,
            },
        });
        if emissive_strength > 1.0 {
            const NAME: &str = "KHR_materials_emissive_strength";
            json["extensions"][NAME] = json!({ "emissiveStrength": emissive_strength });
            self.gltf.declare_extension(NAME);
        }
        match material.alpha {
            Alpha::Opaque => {}
            Alpha::Mask(cutoff) => {
                json["alphaMode"] = "MASK".into();
                json["alphaCutoff"] = cutoff.into();
            }
            Alpha::Blend => json["alphaMode"] = "BLEND".into(),
        }
        json
    }

    fn texture_info(&mut self, texture: &Texture) -> Result<Value> {
        let source = self.image(&texture.source)?;
        let [s, t] = texture.wrap.map(|wrap| match wrap {
            Wrap::Repeat => REPEAT,
            Wrap::Mirror => MIRRORED_REPEAT,
            Wrap::Clamp => CLAMP_TO_EDGE,
        });
        let sampler = json!({ "wrapS": s, "wrapT": t });
        let sampler = self.gltf.push("samplers", sampler);
        let json = json!({ "source": source, "sampler": sampler });
        let mut info = json!({ "index": self.gltf.push("textures", json) });
        write_transform(&mut self.gltf, &mut info, texture.mapping.transform);
        Ok(info)
    }

    fn image(&mut self, source: &TextureImage) -> Result<usize> {
        if let Some(&index) = self.images.get(&source.id) {
            return Ok(index);
        }
        let name = Path::new(&source.name).file_stem().unwrap_or_default();
        let json = json!({ "name": name.to_string_lossy() });
        let index = self.gltf.push("images", json);
        let file = ImageFile::of_texture(source, self.resources)?;
        self.gltf.set_image(index, file);
        self.images.insert(source.id, index);
        Ok(index)
    }
}
