//! Options that say how a model's textures are read.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::Deserialize;
use tangentless::import::{Bump, Importer};

#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Maps")]
pub(crate) struct MapOptions {
    /// Give every material this normal map
    #[arg(long, value_name = "FILE")]
    pub normal_map: Option<PathBuf>,
    /// Give every material this height map
    #[arg(long, value_name = "FILE")]
    pub height_map: Option<PathBuf>,
    /// Give every material this colour map
    #[arg(long, value_name = "FILE")]
    pub color_map: Option<PathBuf>,
    /// Read normal maps as having green pointing down (the DirectX convention)
    #[arg(long)]
    pub green_down: bool,
    /// Ignore the blue channel of normal maps, and reconstruct z from x and y
    #[arg(long)]
    pub two_channel: bool,
    /// Read normal maps as object-space, not tangent-space
    #[arg(long, conflicts_with = "two_channel")]
    pub object_space: bool,
    /// Undo an sRGB curve that was applied to normal maps by mistake
    #[arg(long)]
    pub srgb_encoded: bool,
    /// Read normal maps as having x in alpha and y in green (DXT5nm), and reconstruct z
    #[arg(long, conflicts_with = "object_space")]
    pub x_in_alpha: bool,
    /// Whether an MTL file's bump map is a normal map or a height map [default: auto, which decides
    /// from its pixels]
    #[arg(long, value_name = "KIND")]
    pub bump: Option<BumpKind>,
    /// The height that white stands for in a height map, in UV units [default: 0.03]
    #[arg(long, value_name = "HEIGHT", allow_hyphen_values = true)]
    pub bump_strength: Option<f64>,
}

impl MapOptions {
    /// An option that was not given keeps the library's default.
    pub fn importer(&self) -> Importer {
        let mut importer = Importer::new()
            .with_green_down(self.green_down)
            .with_two_channels(self.two_channel)
            .with_srgb_encoding(self.srgb_encoded)
            .with_x_in_alpha(self.x_in_alpha)
            .with_object_space(self.object_space);
        if let Some(kind) = self.bump {
            importer = importer.with_bump(kind.into());
        }
        if let Some(strength) = self.bump_strength {
            importer = importer.with_bump_strength(strength);
        }
        if let Some(path) = &self.normal_map {
            importer = importer.with_normal_map(path);
        }
        if let Some(path) = &self.height_map {
            importer = importer.with_height_map(path);
        }
        if let Some(path) = &self.color_map {
            importer = importer.with_color_map(path);
        }
        importer
    }
}

/// The library's [`Bump`], in a form that clap and serde can read.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum BumpKind {
    Auto,
    Normal,
    Height,
}

impl From<BumpKind> for Bump {
    fn from(kind: BumpKind) -> Self {
        match kind {
            BumpKind::Auto => Self::Auto,
            BumpKind::Normal => Self::Normal,
            BumpKind::Height => Self::Height,
        }
    }
}
