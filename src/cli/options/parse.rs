//! Parsers for the values of flags. clap shows their errors after the flag and the value.

use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// Accepts the name of one of the library's `values`, and lists the names in `--help`.
pub(crate) fn one_of<T>(
    values: &[T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> + use<T>
where
    T: FromStr<Err = tangentless::Error> + Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(values.iter().copied().map(name)).try_map(|name| name.parse::<T>())
}

/// `WIDTHxHEIGHT`.
pub(crate) fn parse_size(text: &str) -> Result<[u32; 2], String> {
    if let Some((width, height)) = text.split_once(['x', 'X', '×'])
        && let Ok(width) = width.trim().parse()
        && let Ok(height) = height.trim().parse()
    {
        return Ok([width, height]);
    }
    Err(format!("`{text}` is not a size such as 800x600"))
}

pub(crate) fn parse_limit(text: &str) -> Result<f64, &'static str> {
    match text.parse() {
        Ok(limit) if limit >= 0.0 => Ok(limit),
        _ => Err("a limit must be a number, zero or more"),
    }
}

/// A point, a direction or a colour.
pub(super) fn parse_vector<const N: usize>(text: &str) -> Result<[f64; N], String> {
    match parse_list::<f64, N>(text) {
        Some(numbers) if numbers.iter().all(|number| number.is_finite()) => Ok(numbers),
        _ => Err(format!("expected {N} finite numbers separated by commas")),
    }
}

pub(super) fn parse_region(text: &str) -> Result<[u32; 4], &'static str> {
    parse_list(text).ok_or("a region must be four whole numbers: X,Y,W,H")
}

/// Exactly `N` values with commas between them.
fn parse_list<T: FromStr, const N: usize>(text: &str) -> Option<[T; N]> {
    let mut values = Vec::new();
    for word in text.split(',') {
        values.push(word.trim().parse().ok()?);
    }
    values.try_into().ok()
}
