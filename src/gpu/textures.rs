//! Textures, samplers and their bind groups on the GPU.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use rayon::prelude::*;
use wgpu::TextureFormat;

use super::bindings;
use super::resources::Gpu;
use crate::drawing::sampling::MAX_ANISOTROPY;
use crate::image::Samples;
use crate::scene::color_space::ColorSpace;
use crate::scene::texture::TextureImage;
use crate::scene::{Material, Scene, Texture, Wrap};
use crate::{Filter, Image, Settings};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ImageKey {
    id: u64,
    space: ColorSpace,
    mipmapped: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SamplerKey {
    wrap: [Wrap; 2],
    filter: Filter,
    nearest_magnification: bool,
}

fn keys(texture: &Texture, space: ColorSpace, filter: Filter) -> (ImageKey, SamplerKey) {
    let image = ImageKey {
        id: texture.source.id,
        space,
        mipmapped: filter != Filter::Bilinear,
    };
    let sampler = SamplerKey {
        wrap: texture.wrap,
        filter,
        nearest_magnification: texture.mag_nearest && filter != Filter::Bilinear,
    };
    (image, sampler)
}

pub(super) struct Textures {
    /// Whether the device is known to filter 32-bit floats.
    pub filters_f32: bool,
    views: HashMap<ImageKey, wgpu::TextureView>,
    samplers: HashMap<SamplerKey, wgpu::Sampler>,
    groups: HashMap<Vec<(ImageKey, SamplerKey)>, wgpu::BindGroup>,
}

/// wgpu reports `FLOAT32_FILTERABLE` on any GL ES that can draw to float textures, though that does
/// not mean that it can filter them. If it cannot, they read as black.
pub(super) fn may_misreport_f32_filtering(device: &wgpu::Device) -> bool {
    let info = device.adapter_info();
    let is_embedded = ["OpenGL ES", "WebGL"]
        .iter()
        .any(|name| info.driver_info.contains(name));
    info.backend == wgpu::Backend::Gl && is_embedded
}

impl Textures {
    pub fn new(device: &wgpu::Device) -> Self {
        let is_reported = device
            .features()
            .contains(wgpu::Features::FLOAT32_FILTERABLE);
        Self {
            filters_f32: is_reported && !may_misreport_f32_filtering(device),
            views: HashMap::new(),
            samplers: HashMap::new(),
            groups: HashMap::new(),
        }
    }

    /// Frees the images that the scene no longer has.
    pub fn retain(&mut self, scene: &Scene) {
        let textures = scene.materials.iter().flat_map(Material::all_textures);
        let present: HashSet<u64> = textures.map(|texture| texture.source.id).collect();
        self.views.retain(|image, _| present.contains(&image.id));
        self.groups
            .retain(|keys, _| keys.iter().all(|(image, _)| present.contains(&image.id)));
    }

    /// Uploads whatever the materials read that is missing, and returns any warnings.
    pub fn load<'a>(
        &mut self,
        gpu: Gpu<'_>,
        materials: impl Iterator<Item = &'a Material>,
        settings: &Settings,
    ) -> Vec<String> {
        let missing: HashMap<ImageKey, &TextureImage> = materials
            .flat_map(|material| settings.textures(material))
            .map(|(texture, space)| (keys(texture, space, settings.filter).0, &*texture.source))
            .filter(|(key, _)| !self.views.contains_key(key))
            .collect();
        let max_side = gpu.device.limits().max_texture_dimension_2d;
        // Making mip levels is the slow part, so several images do it at once.
        let levels: Vec<_> = missing
            .into_par_iter()
            .map(|(key, source)| (key, source, levels_to_upload(source, key, max_side)))
            .collect();
        let mut warnings = Vec::new();
        for (key, source, levels) in levels {
            let format = self.format_for(key.space, levels[0]);
            warnings.extend(quality_warnings(source, levels[0], format, max_side));
            let view = upload(gpu, &source.name, &levels, key.space, format);
            self.views.insert(key, view);
        }
        warnings
    }

    fn format_for(&self, space: ColorSpace, image: &Image) -> TextureFormat {
        match (space, &image.samples) {
            // Slopes are differences of filtered heights, and would show steps if filtered at 8
            // bits.
            (ColorSpace::Height, _) if self.filters_f32 => TextureFormat::R32Float,
            (ColorSpace::Height, _) => TextureFormat::R16Float,
            (ColorSpace::Srgb, Samples::U8(_)) => TextureFormat::Rgba8UnormSrgb,
            (ColorSpace::Linear, Samples::U8(_)) => TextureFormat::Rgba8Unorm,
            _ => TextureFormat::Rgba16Float,
        }
    }

    /// The material's textures must have been [loaded](Self::load).
    pub fn bind_group(
        &mut self,
        device: &wgpu::Device,
        material: &Material,
        settings: &Settings,
    ) -> wgpu::BindGroup {
        let wanted: Vec<(ImageKey, SamplerKey)> = settings
            .textures(material)
            .into_iter()
            .map(|(texture, space)| keys(texture, space, settings.filter_for(material)))
            .collect();
        let group = self.groups.entry(wanted).or_insert_with_key(|wanted| {
            let bind = |&(image, sampler): &(ImageKey, SamplerKey)| {
                let known = self.samplers.entry(sampler);
                let sampler = known.or_insert_with(|| create_sampler(device, sampler));
                (self.views[&image].clone(), sampler.clone())
            };
            bindings::texture_group(device, &wanted.iter().map(bind).collect::<Vec<_>>())
        });
        group.clone()
    }
}

/// Warns of any resolution or precision that was lost in uploading. `top` is the largest mip level
/// that was uploaded.
fn quality_warnings(
    source: &TextureImage,
    top: &Image,
    format: TextureFormat,
    max_side: u32,
) -> Vec<String> {
    let name = &source.name;
    let mut warnings = Vec::new();
    if !fits(&source.image, max_side) {
        warnings.push(format!(
            "{name} is wider or higher than this adapter's limit of {max_side} texels, so it is \
             scaled down to {}x{}",
            top.width(),
            top.height()
        ));
    }
    if format == TextureFormat::R16Float {
        warnings.push(format!(
            "this device is not known to filter 32-bit floats, so the heights of {name} are held \
             in 16 bits, and gentle slopes may show steps"
        ));
    }
    warnings
}

fn fits(image: &Image, max_side: u32) -> bool {
    image.width().max(image.height()) <= max_side
}

/// The mip levels to upload, starting from the largest that fits the device.
fn levels_to_upload(source: &TextureImage, key: ImageKey, max_side: u32) -> Vec<&Image> {
    if !key.mipmapped && fits(&source.image, max_side) {
        return vec![&source.image];
    }
    std::iter::once(&source.image)
        .chain(source.mipmaps(key.space))
        .filter(|level| fits(level, max_side))
        .take(if key.mipmapped { usize::MAX } else { 1 })
        .collect()
}

fn create_sampler(device: &wgpu::Device, key: SamplerKey) -> wgpu::Sampler {
    let [address_mode_u, address_mode_v] = key.wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
    });
    // wgpu allows anisotropic filtering only with linear magnification.
    let is_anisotropic = key.filter == Filter::Anisotropic && !key.nearest_magnification;
    device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: if key.nearest_magnification {
            wgpu::FilterMode::Nearest
        } else {
            wgpu::FilterMode::Linear
        },
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: match key.filter {
            Filter::Bilinear => wgpu::MipmapFilterMode::Nearest,
            _ => wgpu::MipmapFilterMode::Linear,
        },
        anisotropy_clamp: if is_anisotropic { MAX_ANISOTROPY } else { 1 },
        ..Default::default()
    })
}

fn upload(
    gpu: Gpu<'_>,
    name: &str,
    levels: &[&Image],
    space: ColorSpace,
    format: TextureFormat,
) -> wgpu::TextureView {
    let size = [levels[0].width(), levels[0].height()];
    let texture = gpu.empty_texture(name, size, format, levels.len() as u32);
    for (mip_level, level) in (0..).zip(levels) {
        gpu.write_level(&texture, mip_level, &texel_bytes(level, space, format));
    }
    texture.create_view(&Default::default())
}

fn texel_bytes(image: &Image, space: ColorSpace, format: TextureFormat) -> Cow<'_, [u8]> {
    let texels = (0..image.pixel_count()).map(|index| space.decode(image, index));
    match (format, &image.samples) {
        (TextureFormat::R32Float, _) => texels.flat_map(|texel| texel.x.to_ne_bytes()).collect(),
        (TextureFormat::R16Float, _) => texels.flat_map(|texel| half_bytes(texel.x)).collect(),
        (_, Samples::U8(samples)) => samples.into(),
        _ => texels
            .flat_map(|texel| texel.to_array())
            .flat_map(half_bytes)
            .collect(),
    }
}

/// Converts to f16 with clamping, because filtering an infinite texel would give NaN.
fn half_bytes(value: f32) -> [u8; 2] {
    let largest = half::f16::MAX.to_f32();
    half::f16::from_f32(value.clamp(-largest, largest)).to_ne_bytes()
}
