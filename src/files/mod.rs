//! Reads files up to a size limit, and writes them atomically.

mod guard;
pub(crate) mod lfs;
pub(crate) mod paths;
pub(crate) mod unicode;

use std::fs;
use std::io::{self, Read, Seek, Write};
use std::path::{Component, Path, Prefix};
use std::time::Duration;

pub use guard::protect_inputs;
pub(crate) use guard::refuse_input;
pub(crate) use paths::extension;

use crate::{Error, ErrorKind, Result};

/// The size of the largest possible GLB file.
const MAX_FILE_BYTES: u64 = 1 << 32;

/// Windows cannot replace a file that another program has open, as virus scanners and indexers
/// briefly do. On other systems, retrying would not help.
const RENAME_RETRIES: u32 = if cfg!(windows) { 20 } else { 0 };
const RENAME_RETRY_PAUSE: Duration = Duration::from_millis(50);

pub(crate) fn io_error(path: &Path, error: io::Error) -> Error {
    Error::wrapping(ErrorKind::Io, error).within(path.display())
}

/// Reads a regular file, and adds it to the [protected inputs](protect_inputs).
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    guard::protect(path);
    read_replaceable(path)
}

/// Reads a file without protecting it, for files that this crate maintains, such as references.
pub(crate) fn read_replaceable(path: &Path) -> Result<Vec<u8>> {
    let mut file = open_regular(path)?;
    let mut bytes = try_vec(file.limit() as usize).map_err(|error| error.within(path.display()))?;
    file.read_to_end(&mut bytes)
        .map_err(|error| io_error(path, error))?;
    Ok(bytes)
}

/// Like [`read`], but returns a reader that stops at the file's present length.
pub(crate) fn open(path: &Path) -> Result<io::Take<fs::File>> {
    guard::protect(path);
    open_regular(path)
}

/// Rejects a pipe or a device without opening it, since reading it may never end. Also rejects a
/// Git LFS pointer, which some parsers would take for an empty file of their own format.
fn open_regular(path: &Path) -> Result<io::Take<fs::File>> {
    let failed = |error: io::Error| io_error(path, error);
    let refused = |kind: &str| {
        Error::invalid(format!("this is {kind}, not a regular file")).within(path.display())
    };
    if is_windows_device(path) {
        return Err(refused("a device or pipe"));
    }
    let metadata = fs::metadata(path).map_err(failed)?;
    if metadata.is_dir() {
        return Err(refused("a folder"));
    }
    if !metadata.is_file() {
        return Err(refused("a device, pipe or socket"));
    }
    let length = metadata.len();
    if length > MAX_FILE_BYTES {
        return Err(Error::limit(format!(
            "the file has {length} bytes, over the limit of 4 GiB"
        ))
        .within(path.display()));
    }
    let mut file = fs::File::open(path).map_err(failed)?;
    if length < lfs::MAX_POINTER_BYTES {
        let mut whole = Vec::new();
        let read = (&file).take(length).read_to_end(&mut whole);
        read.and_then(|_| file.rewind()).map_err(failed)?;
        lfs::refuse_pointer(&whole).map_err(|error| error.within(path.display()))?;
    }
    Ok(file.take(length))
}

/// Whether Windows takes `path` for a device or a pipe, as it does `NUL` in any folder. Its
/// metadata does not tell these from files. Always false elsewhere, where no path has a prefix.
fn is_windows_device(path: &Path) -> bool {
    let Ok(absolute) = std::path::absolute(path) else {
        return false;
    };
    match absolute.components().next() {
        // `\\.\C:\file` is in the devices' namespace too, but leads to a drive.
        Some(Component::Prefix(prefix)) => match prefix.kind() {
            Prefix::DeviceNS(device) => !device.as_encoded_bytes().ends_with(b":"),
            _ => false,
        },
        _ => false,
    }
}

/// Like `Vec::with_capacity`, but returns an error instead of aborting when memory runs out.
pub(crate) fn try_vec<T>(capacity: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    match items.try_reserve_exact(capacity) {
        Ok(()) => Ok(items),
        Err(_) => Err(Error::limit(format!(
            "out of memory: {} bytes were needed",
            capacity.saturating_mul(size_of::<T>())
        ))),
    }
}

/// Writes the file atomically, creating its folder if need be. All output goes through this
/// function, so this is where overwriting a [protected input](protect_inputs) is refused.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    refuse_input(path)?;
    replace(path, bytes).map_err(|error| io_error(path, error))
}

/// Deletes the file if there is one, unless it is a protected input.
pub(crate) fn remove(path: &Path) -> Result<()> {
    refuse_input(path)?;
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(io_error(path, error)),
        _ => Ok(()),
    }
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if is_windows_device(path) {
        return fs::write(path, bytes);
    }
    // A rename would replace a link, or a device such as /dev/stdout, instead of writing through
    // it.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(path).ok();
    if existing.is_some() && !path.is_file() {
        return fs::write(path, bytes);
    }
    let folder = paths::folder_of(path);
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name))?;
    file.write_all(bytes)?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    // Windows needs the file closed before the rename. It is deleted if the rename fails.
    let mut temporary = file.into_temp_path();
    retry_while_denied(RENAME_RETRIES, || fs::rename(&temporary, path))?;
    temporary.disable_cleanup(true);
    Ok(())
}

fn retry_while_denied(retries: u32, mut attempt: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    /// Windows's `ERROR_SHARING_VIOLATION`, which has no `ErrorKind`.
    const IN_USE: i32 = 32;
    let is_temporary = |error: &io::Error| {
        error.kind() == io::ErrorKind::PermissionDenied || error.raw_os_error() == Some(IN_USE)
    };
    for _ in 0..retries {
        match attempt() {
            Err(error) if is_temporary(&error) => std::thread::sleep(RENAME_RETRY_PAUSE),
            outcome => return outcome,
        }
    }
    attempt()
}

/// Whether `path` leads to the same existing file as one of `others`.
#[cfg(feature = "import")]
pub(crate) fn is_among(path: &Path, others: &[std::path::PathBuf]) -> bool {
    others.iter().any(|other| paths::is_same(path, other))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a rename that first fails with these errors succeeds, and after how many attempts.
    fn outcome_after(failures: &[io::ErrorKind]) -> (bool, usize) {
        let mut attempts = 0;
        let outcome = retry_while_denied(2, || {
            attempts += 1;
            match failures.get(attempts - 1) {
                Some(&kind) => Err(kind.into()),
                None => Ok(()),
            }
        });
        (outcome.is_ok(), attempts)
    }

    #[test]
    fn only_a_denied_rename_is_tried_again_and_not_for_ever() {
        use io::ErrorKind::{NotFound, PermissionDenied};
        assert_eq!(outcome_after(&[]), (true, 1));
        assert_eq!(outcome_after(&[PermissionDenied; 2]), (true, 3));
        assert_eq!(outcome_after(&[PermissionDenied; 3]), (false, 3));
        assert_eq!(outcome_after(&[NotFound]), (false, 1));
    }

    #[test]
    fn replacing_a_file_leaves_no_other_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.png");
        write(&path, b"old").unwrap();
        write(&path, b"new").unwrap();
        assert_eq!(read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn nul_is_a_device_only_on_windows() {
        assert_eq!(is_windows_device(Path::new("NUL")), cfg!(windows));
        assert!(!is_windows_device(Path::new("null.png")));
    }
}
