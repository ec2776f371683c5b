//! Decodes UTF-8, and the UTF-16 that some Windows programs save.
//!
//! The binary includes this file with `#[path]`, as it does `paths.rs`, so it may use only `std`.

use std::io;

/// The text without its byte-order mark, which UTF-16 must have. An error names the first line
/// that cannot be decoded.
pub(crate) fn decode(bytes: &[u8]) -> io::Result<String> {
    match bytes {
        [0xff, 0xfe, rest @ ..] => decode_utf_16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => decode_utf_16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => match str::from_utf8(rest) {
            Ok(text) => Ok(text.to_owned()),
            Err(error) => Err(malformed("UTF-8", &rest[..error.valid_up_to()])),
        },
    }
}

fn decode_utf_16(bytes: &[u8], to_unit: fn([u8; 2]) -> u16) -> io::Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(to_unit)) {
        text.push(character.map_err(|_| malformed("UTF-16", text.as_bytes()))?);
    }
    // A tool that knows nothing of UTF-16 may have added a one-byte line end.
    if !odd_byte.trim_ascii().is_empty() {
        return Err(malformed("UTF-16", text.as_bytes()));
    }
    Ok(text)
}

fn malformed(encoding: &str, valid_start: &[u8]) -> io::Error {
    let line = valid_start.split(|&byte| byte == b'\n').count();
    let message = format!("line {line}: the text is not valid {encoding}: save it as UTF-8");
    io::Error::new(io::ErrorKind::InvalidData, message)
}
