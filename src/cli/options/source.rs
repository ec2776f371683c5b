//! The `--source` option: the tangents that a model's normal maps were baked with.

use clap::ValueEnum;
use tangentless::rebake::Source;

/// The library's [`Source`], in a form that clap can read.
#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub(crate) enum SourceFrame {
    /// The file's tangents, with their handedness flipped where the normal map shows it is wrong
    #[default]
    Auto,
    /// The file's tangents, exactly as they are
    Supplied,
    /// MikkTSpace tangents, even if the file has its own
    Mikktspace,
}

impl From<SourceFrame> for Source {
    fn from(frame: SourceFrame) -> Self {
        match frame {
            SourceFrame::Auto => Self::Auto,
            SourceFrame::Supplied => Self::Supplied,
            SourceFrame::Mikktspace => Self::MikkTSpace,
        }
    }
}
