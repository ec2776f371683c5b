//! The frame that someone else's shader is meant to give.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use tangentless::Frame;

const PER_PIXEL_FRAMES: [Frame; 3] = [Frame::Derivative, Frame::Projected, Frame::Cotangent];

#[derive(clap::Args)]
pub(crate) struct FrameOption {
    /// The frame to expect: that of tl_frame_with_winding, tl_normal (projected) or
    /// tl_cotangent_frame_with_winding
    #[arg(
        long,
        value_name = "NAME",
        default_value_t = Frame::Derivative,
        value_parser = PossibleValuesParser::new(PER_PIXEL_FRAMES.map(Frame::name))
            .try_map(|name| name.parse::<Frame>())
    )]
    pub frame: Frame,
}
