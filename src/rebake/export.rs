//! A scene that came from an OBJ, as a glTF.

use std::collections::HashMap;
use std::path::Path;

use glam::DVec4;
use serde_json::{Value, json};

use super::accessors::{ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER, FLOAT, UNSIGNED_INT};
use super::images::ImageFile;
use super::package::Package;
use super::standard_map::StandardMaps;
use super::textures::write_transform;
use crate::Result;
use crate::import::gltf::json::object_at;
use crate::import::resources::Resources;
use crate::scene::slot::Slot;
use crate::scene::texture::TextureImage;
use crate::scene::{Alpha, Material, Mesh, Scene, Texture, Wrap};

// glTF's numbers for these, which are OpenGL's.
const REPEAT: u32 = 10497;
const CLAMP_TO_EDGE: u32 = 33071;
const MIRRORED_REPEAT: u32 = 33648;

struct Exporter<'a, 'options> {
    package: Package<'static>,
    /// The index written for each image's id.
    images: HashMap<u64, usize>,
    standard_maps: StandardMaps,
    resources: &'a mut Resources<'options>,
}

pub(super) fn package(scene: &Scene, resources: &mut Resources<'_>) -> Result<Package<'static>> {
    let mut exporter = Exporter {
        package: Package::empty(),
        images: HashMap::new(),
        standard_maps: StandardMaps::default(),
        resources,
    };
    let mut nodes = Vec::new();
    for pose in scene.poses(None) {
        let mesh = exporter.mesh(pose.mesh, pose.material)?;
        // The importer only moves an OBJ's meshes, to keep their coordinates small.
        let translation = pose.transform.w_axis.truncate().to_array();
        let node = json!({ "mesh": mesh, "translation": translation });
        nodes.push(exporter.package.push("nodes", node));
    }
    let mut package = exporter.package;
    package.json["scene"] = package.push("scenes", json!({ "nodes": nodes })).into();
    Ok(package)
}

/// Geometry. Each method returns the index of what it wrote.
impl Exporter<'_, '_> {
    fn mesh(&mut self, mesh: &Mesh, material: &Material) -> Result<usize> {
        let attributes = self.attributes(mesh);
        let indices = self.indices(mesh.triangles.as_flattened());
        let material = self.material(material)?;
        let primitive = json!({
            "attributes": attributes,
            "indices": indices,
            "material": self.package.push("materials", material),
        });
        let mesh = json!({ "primitives": [primitive] });
        Ok(self.package.push("meshes", mesh))
    }

    fn attributes(&mut self, mesh: &Mesh) -> Value {
        let vertices = || mesh.vertices.iter();
        let positions = self.floats(vertices().map(|vertex| vertex.position));
        let bounds = mesh.extents().positions;
        self.package.json["accessors"][positions]["min"] = json!(bounds.min.to_array());
        self.package.json["accessors"][positions]["max"] = json!(bounds.max.to_array());

        // glTF's v runs down.
        let uvs = self.floats(vertices().map(|vertex| [vertex.uv[0], 1.0 - vertex.uv[1]]));
        let mut attributes = json!({ "POSITION": positions, "TEXCOORD_0": uvs });
        if !mesh.flat {
            attributes["NORMAL"] = self.floats(vertices().map(|vertex| vertex.normal)).into();
        }
        if !mesh.colors.is_empty() {
            attributes["COLOR_0"] = self.floats(mesh.colors.iter().copied()).into();
        }
        attributes
    }

    fn floats<const N: usize>(&mut self, items: impl ExactSizeIterator<Item = [f32; N]>) -> usize {
        let count = items.len();
        let bytes = items.flatten().flat_map(f32::to_le_bytes).collect();
        let accessor = json!({
            "bufferView": self.package.add_view(bytes, json!({ "target": ARRAY_BUFFER })),
            "componentType": FLOAT,
            "count": count,
            "type": format!("VEC{N}"),
        });
        self.package.push("accessors", accessor)
    }

    fn indices(&mut self, indices: &[u32]) -> usize {
        let bytes = indices.iter().copied().flat_map(u32::to_le_bytes).collect();
        let accessor = json!({
            "bufferView": self.package.add_view(bytes, json!({ "target": ELEMENT_ARRAY_BUFFER })),
            "componentType": UNSIGNED_INT,
            "count": indices.len(),
            "type": "SCALAR",
        });
        self.package.push("accessors", accessor)
    }
}

/// Materials.
impl Exporter<'_, '_> {
    fn material(&mut self, material: &Material) -> Result<Value> {
        let mut json = self.factors(material);
        for slot in Slot::ALL {
            if let Some(texture) = material.texture(slot) {
                *object_at(&mut json, slot.gltf_pointer()) = self.texture_info(texture)?;
            }
        }
        let relief = self
            .standard_maps
            .of(&material.layers, &material.name, self.resources);
        if let Some(map) = relief {
            json["normalTexture"] = self.texture_info(&map.texture)?;
            json["normalTexture"]["scale"] = map.scale.into();
        }
        Ok(json)
    }

    fn factors(&mut self, material: &Material) -> Value {
        // glTF's own factor stops at 1, and an extension holds the rest.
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
            let extension = json!({ "emissiveStrength": emissive_strength });
            self.extend(&mut json, "KHR_materials_emissive_strength", extension);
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

    fn extend(&mut self, holder: &mut Value, name: &str, extension: Value) {
        holder["extensions"][name] = extension;
        self.package.declare_extension(name);
    }

    fn texture_info(&mut self, texture: &Texture) -> Result<Value> {
        let source = self.image(&texture.source)?;
        let [s, t] = texture.wrap.map(|wrap| match wrap {
            Wrap::Repeat => REPEAT,
            Wrap::Mirror => MIRRORED_REPEAT,
            Wrap::Clamp => CLAMP_TO_EDGE,
        });
        let sampler = json!({ "wrapS": s, "wrapT": t });
        let sampler = self.package.push("samplers", sampler);
        let json = json!({ "source": source, "sampler": sampler });
        let mut info = json!({ "index": self.package.push("textures", json) });
        write_transform(&mut self.package, &mut info, texture.mapping.transform);
        Ok(info)
    }

    fn image(&mut self, source: &TextureImage) -> Result<usize> {
        if let Some(&index) = self.images.get(&source.id) {
            return Ok(index);
        }
        let name = Path::new(&source.name).file_stem().unwrap_or_default();
        let json = json!({ "name": name.to_string_lossy() });
        let index = self.package.push("images", json);
        let file = ImageFile::of_texture(source, self.resources)?;
        self.package.set_image(index, file);
        self.images.insert(source.id, index);
        Ok(index)
    }
}
