//! Renders the images in `docs/recipes.md`, each without its feature and with it: `cargo run
//! --example recipes FOLDER`. It also shows how to turn each feature on.

use std::path::{Path, PathBuf};

use tangentless::glam::{DAffine2, DMat4, DVec2};
use tangentless::gpu::Headless;
use tangentless::import::Importer;
use tangentless::scene::{Camera, LayerKind, Material, Mesh, NormalLayer, Scene, Texture, Vertex};
use tangentless::{Filter, Image, Result, Settings};

const SIDE: u32 = 320;

/// A scene, and how it is drawn.
type Picture = (Scene, Settings);

fn asset(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("assets")
        .join(name)
}

fn relief(kind: &str) -> Result<Texture> {
    Ok(Texture::new(Image::open(asset(&format!(
        "relief_{kind}.png"
    )))?))
}

fn tiled(texture: Texture, tiles: [f64; 2]) -> Texture {
    texture.with_transform(DAffine2::from_scale(DVec2::from(tiles)))
}

fn settings() -> Settings {
    Settings::new()
        .with_size(SIDE, SIDE)
        .with_msaa(4)
        .with_filter(Filter::Anisotropic)
}

fn vase(material: Material) -> Result<Picture> {
    let mut scene = Importer::new().load_sample()?;
    scene.replace_material(scene.instances()[0].material(), material)?;
    Ok((scene, settings()))
}

/// A square from -1 to 1 in x and y, with UVs from 0 to 1.
fn square(material: Material) -> Result<Scene> {
    let vertex = |[u, v]: [f32; 2]| Vertex {
        position: [2.0 * u - 1.0, 2.0 * v - 1.0, 0.0],
        normal: [0.0, 0.0, 1.0],
        uv: [u, v],
    };
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(vertex);
    let mut scene = Scene::new();
    scene.add(
        Mesh::new(corners.to_vec(), vec![[0, 1, 2], [0, 2, 3]])?,
        material,
        DMat4::IDENTITY,
    );
    Ok(scene)
}

fn copper(roughness: f64) -> Material {
    Material::default()
        .with_base_color([0.95, 0.64, 0.54, 1.0])
        .with_metal_rough(1.0, roughness)
}

fn clay() -> Material {
    Material::default().with_base_color([0.6, 0.25, 0.12, 1.0])
}

fn anisotropy() -> Result<Vec<Picture>> {
    let brushed = |degrees: f64| vase(copper(0.3).with_anisotropy(0.8, degrees));
    Ok(vec![vase(copper(0.3))?, brushed(0.0)?, brushed(90.0)?])
}

fn clearcoat() -> Result<Vec<Picture>> {
    let base = Material::default()
        .with_base_color([0.02, 0.05, 0.25, 1.0])
        .with_metal_rough(0.0, 0.7);
    let coated = base.clone().with_clearcoat(1.0, 0.15);
    let ripples = NormalLayer::new(
        LayerKind::TangentSpace,
        tiled(relief("normal")?, [8.0, 4.0]),
    );
    Ok(vec![
        vase(base)?,
        vase(coated.clone())?,
        vase(coated.with_clearcoat_layer(ripples))?,
    ])
}

fn parallax() -> Result<Vec<Picture>> {
    let scene = square(clay().with_height_map(tiled(relief("height")?, [2.0, 2.0]), 0.15))?;
    let oblique = settings().with_camera(
        Camera::new()
            .with_eye([0.0, -1.7, 1.1])
            .with_target([0.0, -0.3, 0.0]),
    );
    Ok(vec![
        (scene.clone(), oblique.clone()),
        (scene, oblique.with_parallax(true)),
    ])
}

fn triplanar() -> Result<Vec<Picture>> {
    let projected = relief("normal")?.with_triplanar(2.0);
    Ok(vec![
        vase(clay())?,
        vase(clay().with_normal_map(projected, 1.0))?,
    ])
}

fn object_space() -> Result<Vec<Picture>> {
    // On this square, object space and tangent space have the same axes, so one image serves as
    // either kind of map.
    let baked =
        clay().with_normal_layer(NormalLayer::new(LayerKind::ObjectSpace, relief("normal")?));
    let detailed = baked
        .clone()
        .with_normal_map(tiled(relief("normal")?, [8.0, 8.0]), 0.5);
    Ok(vec![
        (square(baked)?, settings()),
        (square(detailed)?, settings()),
    ])
}

fn specular_aa() -> Result<Vec<Picture>> {
    let (scene, settings) =
        vase(copper(0.12).with_normal_map(tiled(relief("normal")?, [16.0, 8.0]), 1.0))?;
    Ok(vec![
        (scene.clone(), settings.clone()),
        (scene, settings.with_specular_aa(true)),
    ])
}

fn side_by_side(gpu: &Headless, pictures: &[Picture]) -> Result<Image> {
    let mut panes = Vec::new();
    for (scene, settings) in pictures {
        panes.push(gpu.render(scene, settings)?.to_rgba8());
    }
    let row_bytes = 4 * SIDE as usize;
    let row = |y: usize| {
        panes
            .iter()
            .flat_map(move |pane| &pane[y * row_bytes..][..row_bytes])
    };
    let bytes = (0..SIDE as usize).flat_map(row).copied().collect();
    Image::from_rgba8(SIDE * panes.len() as u32, SIDE, bytes)
}

fn main() -> Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or_else(|| ".".into()));
    let gpu = Headless::new()?;
    for (name, pictures) in [
        ("anisotropy", anisotropy()?),
        ("clearcoat", clearcoat()?),
        ("parallax", parallax()?),
        ("triplanar", triplanar()?),
        ("object-space", object_space()?),
        ("specular-aa", specular_aa()?),
    ] {
        side_by_side(&gpu, &pictures)?.save(folder.join(format!("{name}.png")))?;
    }
    Ok(())
}
