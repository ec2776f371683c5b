//! The URIs of buffers and images.

use std::borrow::Cow;
use std::path::PathBuf;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;

use crate::import::resources::{Resources, not_found};
use crate::{Error, Result};

pub(crate) const DATA_SCHEME: &str = "data:";

/// Some exporters leave the padding out.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Where the bytes of an image or a buffer are.
pub(crate) enum Data<'a> {
    Embedded(Cow<'a, [u8]>),
    File(PathBuf),
    /// The data could not be found, and this message says why.
    Missing(String),
}

/// Decodes a data URI, or finds the file that any other URI names. `what` says in messages what the
/// data is for.
pub(super) fn resolve(
    uri: &str,
    what: &str,
    resources: &mut Resources<'_>,
) -> Result<Data<'static>> {
    if let Some(rest) = uri.strip_prefix(DATA_SCHEME)
        && let Some((media_type, payload)) = rest.split_once(',')
    {
        let bytes = decode_payload(media_type, payload).map_err(|error| {
            Error::invalid(format!("a {what}'s data URI is not valid base64: {error}"))
                .caused_by(error)
        })?;
        return Ok(Data::Embedded(Cow::Owned(bytes)));
    }
    if let Some(bytes) = resources.unwritten_files.get(uri) {
        return Ok(Data::Embedded(Cow::Owned(bytes.to_vec())));
    }
    Ok(match resources.find_beside_model(uri) {
        Some(path) => Data::File(path),
        None => Data::Missing(not_found(what, uri)),
    })
}

fn decode_payload(media_type: &str, payload: &str) -> Result<Vec<u8>, base64::DecodeError> {
    let mut bytes: Vec<u8> = percent_decode_str(payload).collect();
    if !media_type.ends_with("base64") {
        return Ok(bytes);
    }
    // Encoders made for mail break their output into lines.
    bytes.retain(|byte| !byte.is_ascii_whitespace());
    BASE64.decode(bytes)
}
