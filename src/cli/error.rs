//! The binary's errors. As in the library, the message is complete in itself, and the underlying
//! error is kept as its `source`.

use std::fmt::{self, Display};

pub(crate) type Error = Box<dyn std::error::Error>;
pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// An error with its own `message`, which keeps `source` but does not print it.
pub(crate) fn caused_by(message: impl Display, source: impl Into<Error>) -> Error {
    Box::new(Explained {
        message: message.to_string(),
        source: source.into(),
    })
}

/// Prefixes the error's message with where it arose, such as a file or a line.
pub(crate) fn within(place: impl Display, source: impl Into<Error>) -> Error {
    let source = source.into();
    caused_by(format!("{place}: {source}"), source)
}

#[derive(Debug)]
struct Explained {
    message: String,
    source: Error,
}

impl Display for Explained {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Explained {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_ref())
    }
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::*;

    #[test]
    fn an_error_names_its_place_and_keeps_its_source() {
        let error = within("a.toml", io::Error::new(io::ErrorKind::NotFound, "gone"));
        assert_eq!(error.to_string(), "a.toml: gone");
        let source: &io::Error = error.source().unwrap().downcast_ref().unwrap();
        assert_eq!(source.kind(), io::ErrorKind::NotFound);
    }
}
