//! The `--frame` option of `cases` and `probe`: the tangent frame that the user's shader
//! implements.

use tangentless::Frame;

use super::parse::one_of;

const PER_PIXEL_FRAMES: [Frame; 3] = [Frame::Derivative, Frame::Projected, Frame::Cotangent];

#[derive(clap::Args)]
pub(crate) struct FrameOption {
    /// The tangent frame that your shader implements: derivative (tl_frame_with_winding), projected
    /// (tl_normal) or cotangent (tl_cotangent_frame_with_winding)
    #[arg(
        long,
        value_name = "NAME",
        default_value_t = Frame::Derivative,
        value_parser = one_of(&PER_PIXEL_FRAMES, Frame::name)
    )]
    pub frame: Frame,
}
