//! Recognises the lines that need no sanitising, which in most files is nearly all of them.
//!
//! Nothing here reports an error: a line that is not recognised goes to the general parser.

use super::attributes::Attribute;
use super::faces::WrittenCorner;

/// A number with at most this many digits before its point, and an exponent of at most this much,
/// is finite in f32.
const MAX_MAGNITUDE: usize = 18;

/// An index of this many digits fits `i32`.
const MAX_INDEX_DIGITS: usize = 9;

pub(super) enum LineKind {
    /// Its numbers are finite, and tobj reads them as they are written.
    Attribute(Attribute),
    /// It has three corners or more.
    Face,
}

/// The kind of the first line of `text` and its length in bytes without the line end, if the line
/// needs no sanitising. A face's corners replace those in `corners`.
#[inline]
pub(super) fn first_line(
    text: &str,
    corners: &mut Vec<WrittenCorner>,
) -> Option<(LineKind, usize)> {
    let mut scanner = Scanner {
        bytes: text.as_bytes(),
        offset: 0,
    };
    let kind = match scanner.bytes {
        [b'v', b' ' | b'\t', ..] => scanner.attribute(Attribute::Position)?,
        [b'v', b't', b' ' | b'\t', ..] => scanner.attribute(Attribute::Uv)?,
        [b'v', b'n', b' ' | b'\t', ..] => scanner.attribute(Attribute::Normal)?,
        [b'f', b' ' | b'\t', ..] => scanner.face(corners)?,
        _ => return None,
    };
    Some((kind, scanner.offset))
}

struct Scanner<'a> {
    bytes: &'a [u8],
    offset: usize,
}

impl Scanner<'_> {
    fn attribute(&mut self, attribute: Attribute) -> Option<LineKind> {
        self.offset += attribute.keyword().len();
        let mut count = 0;
        while self.reach_next_word()? {
            self.skip_number()?;
            count += 1;
        }
        let is_usual = count == 3 || (count == 2 && attribute == Attribute::Uv);
        is_usual.then_some(LineKind::Attribute(attribute))
    }

    fn face(&mut self, corners: &mut Vec<WrittenCorner>) -> Option<LineKind> {
        self.offset += "f".len();
        corners.clear();
        while self.reach_next_word()? {
            corners.push(self.corner()?);
        }
        (corners.len() >= 3).then_some(LineKind::Face)
    }

    /// Skips blanks, and returns whether another word follows on this line. None if the previous
    /// word has characters left over, or if the file ends.
    fn reach_next_word(&mut self) -> Option<bool> {
        let start = self.offset;
        while self.skip(b' ') || self.skip(b'\t') {}
        match self.bytes.get(self.offset)? {
            b'\n' | b'\r' => Some(false),
            _ => (self.offset > start).then_some(true),
        }
    }

    /// Skips a number such as `1`, `-0.25` and `2.5e-07`.
    fn skip_number(&mut self) -> Option<()> {
        self.skip(b'-');
        if !(1..=MAX_MAGNITUDE).contains(&self.skip_digits()) {
            return None;
        }
        if self.skip(b'.') {
            self.skip_digits();
        }
        if self.skip(b'e') || self.skip(b'E') {
            let is_negative = self.skip(b'-');
            if !is_negative {
                self.skip(b'+');
            }
            let exponent = self.whole_number()?;
            if !is_negative && exponent > MAX_MAGNITUDE as i32 {
                return None;
            }
        }
        Some(())
    }

    /// Reads `v`, `v/vt`, `v//vn` or `v/vt/vn`.
    fn corner(&mut self) -> Option<WrittenCorner> {
        let position = self.index()?;
        if !self.skip(b'/') {
            return Some([position, 0, 0]);
        }
        if self.skip(b'/') {
            return Some([position, 0, self.index()?]);
        }
        let uv = self.index()?;
        let normal = if self.skip(b'/') { self.index()? } else { 0 };
        Some([position, uv, normal])
    }

    /// Reads a signed index. None for zero, which is not a valid index.
    fn index(&mut self) -> Option<i32> {
        let sign = if self.skip(b'-') { -1 } else { 1 };
        let magnitude = self.whole_number()?;
        (magnitude > 0).then_some(sign * magnitude)
    }

    fn whole_number(&mut self) -> Option<i32> {
        let start = self.offset;
        let mut value: i32 = 0;
        while let Some(digit @ b'0'..=b'9') = self.bytes.get(self.offset) {
            // A number long enough to wrap is refused below.
            value = value.wrapping_mul(10).wrapping_add(i32::from(digit - b'0'));
            self.offset += 1;
        }
        let digit_count = self.offset - start;
        (1..=MAX_INDEX_DIGITS)
            .contains(&digit_count)
            .then_some(value)
    }

    /// Returns the number of digits that were skipped.
    fn skip_digits(&mut self) -> usize {
        let rest = self.bytes[self.offset..].iter();
        let count = rest.take_while(|byte| byte.is_ascii_digit()).count();
        self.offset += count;
        count
    }

    /// Skips this byte if it comes next, and says whether it did.
    fn skip(&mut self, byte: u8) -> bool {
        let is_next = self.bytes.get(self.offset) == Some(&byte);
        if is_next {
            self.offset += 1;
        }
        is_next
    }
}
