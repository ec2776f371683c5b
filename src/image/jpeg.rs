//! Checks a JPEG before it is decoded.

use super::faults::{damaged, unsupported};
use crate::Result;

const MARKER: u8 = 0xff;
const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: u8 = 0xd9;

/// Rejects truncated files, which the decoder would silently pad with grey, and names the
/// unsupported kinds of JPEG, which the decoder would call malformed.
///
/// The segments before the first scan are skipped, because an embedded thumbnail has its own end
/// marker. The end marker need not be last, because cameras append other data.
pub(super) fn check(mut bytes: &[u8]) -> Result<()> {
    loop {
        bytes = match bytes {
            [MARKER, START_OF_SCAN, scans @ ..] if has_end(scans) => return Ok(()),
            [MARKER, START_OF_SCAN, ..] | [] => return Err(damaged("the JPEG is truncated")),
            // These markers start a segment, whose length leaves out the marker's own two bytes.
            [
                MARKER,
                kind @ (0xc0..=0xcf | 0xdb..=0xfe),
                high,
                low,
                contents @ ..,
            ] => {
                check_segment(*kind, contents)?;
                let length = usize::from(u16::from_be_bytes([*high, *low]));
                bytes.get(2 + length..).unwrap_or_default()
            }
            [_, rest @ ..] => rest,
        };
    }
}

fn has_end(scans: &[u8]) -> bool {
    scans.windows(2).any(|pair| pair == [MARKER, END_OF_IMAGE])
}

/// The marker of a frame's header names the coding process, and its first byte is the precision.
fn check_segment(kind: u8, contents: &[u8]) -> Result<()> {
    let process = match (kind, contents) {
        (0xc0..=0xc2, [12, ..]) => "12-bit",
        (0xc3, _) => "lossless",
        (0xc5..=0xc7, _) => "hierarchical",
        (0xc9..=0xcb | 0xcd..=0xcf, _) => "arithmetic-coded",
        _ => return Ok(()),
    };
    Err(unsupported(format_args!("{process} JPEG")))
}
