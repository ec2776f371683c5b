//! Decoding text files in the encodings that exporters and editors save them in.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// UTF-8's byte-order mark.
pub(super) const UTF_8_MARK: &[u8] = "\u{feff}".as_bytes();

/// Decodes by byte-order mark, then as UTF-16 if the zero bytes suggest it, then as UTF-8 or
/// Windows-1252.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, bytes) = encoding_and_content(bytes);
    if encoding == UTF_8 {
        decode_8_bit(bytes)
    } else {
        encoding.decode_without_bom_handling(bytes).0
    }
}

/// Whether a file that starts with these bytes is UTF-16.
pub(super) fn is_utf16(start: &[u8]) -> bool {
    encoding_and_content(start).0 != UTF_8
}

/// Decodes whole lines of UTF-8 or Windows-1252.
pub(super) fn decode_8_bit(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    // The encoding is chosen per line, since one tool's comment may stand above another's names.
    let lines = bytes.split_inclusive(|&byte| matches!(byte, b'\n' | b'\r'));
    let decoded = lines.map(|line| match str::from_utf8(line) {
        Ok(line) => Cow::Borrowed(line),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    });
    Cow::Owned(decoded.collect())
}

/// The encoding, and the bytes that follow any byte-order mark.
fn encoding_and_content(bytes: &[u8]) -> (&'static Encoding, &[u8]) {
    match Encoding::for_bom(bytes) {
        Some((encoding, mark_length)) => (encoding, &bytes[mark_length..]),
        None => (guess_encoding(bytes), bytes),
    }
}

/// Every format here starts with ASCII, which in UTF-16 has a zero for every other byte.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=u8::MAX, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=u8::MAX, 0, ..] => UTF_16BE,
        _ => UTF_8,
    }
}
