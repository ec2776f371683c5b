//! The file extensions that count as images when a folder is searched.

use std::path::Path;

use crate::files;

/// Every format that is read. KTX2 and DDS need the `import` feature.
const READ_EXTENSIONS: [&str; 12] = [
    "bmp", "dds", "exr", "jpeg", "jpg", "ktx2", "pfm", "png", "tga", "tif", "tiff", "webp",
];
/// Image formats that are not read, but whose files must not be mistaken for something else.
const UNREAD_EXTENSIONS: [&str; 7] = ["avif", "gif", "hdr", "heic", "jxl", "ktx", "psd"];

pub(super) fn is_readable(path: &Path) -> bool {
    READ_EXTENSIONS.contains(&files::extension(path).as_str())
}

/// Whether the extension is that of an image, in a format that is read or not.
pub(crate) fn is_named_as_image(path: &Path) -> bool {
    is_readable(path) || UNREAD_EXTENSIONS.contains(&files::extension(path).as_str())
}
