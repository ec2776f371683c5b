//! The frame that someone else's shader is meant to give.

use tangentless::Frame;

use super::parse::one_of;

const PER_PIXEL_FRAMES: [Frame; 3] = [Frame::Derivative, Frame::Projected, Frame::Cotangent];

#[derive(clap::Args)]
pub(crate) struct FrameOption {
    /// The frame to expect: that of tl_frame_with_winding, tl_normal (projected) or
    /// tl_cotangent_frame_with_winding
    #[arg(
        long,
        value_name = "NAME",
        default_value_t = Frame::Derivative,
        value_parser = one_of(&PER_PIXEL_FRAMES, Frame::name)
    )]
    pub frame: Frame,
}
