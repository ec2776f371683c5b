//! A minimal HTTP server: one request per connection, and no request bodies.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

/// This is generous because a browser also sends the cookies of every other server on localhost.
const MAX_HEAD_BYTES: usize = 256 << 10;
const MAX_HEADERS: usize = 128;
/// Closing an idle connection is safe: a browser opens them ahead of need, and reopens them.
const TIMEOUT: Duration = Duration::from_secs(30);

pub(super) const OK: &str = "200 OK";
pub(super) const FORBIDDEN: &str = "403 Forbidden";
pub(super) const NOT_FOUND: &str = "404 Not Found";
pub(super) const CONFLICT: &str = "409 Conflict";

pub(super) struct Request {
    pub method: String,
    pub path: String,
    pub query: String,
    pub host: Option<String>,
    pub origin: Option<String>,
}

impl Request {
    /// `None` if no whole, well-formed request arrives in time.
    pub fn read(mut stream: &TcpStream) -> Option<Self> {
        stream.set_read_timeout(Some(TIMEOUT)).ok()?;
        stream.set_write_timeout(Some(TIMEOUT)).ok()?;
        let mut head = Vec::new();
        while head.len() < MAX_HEAD_BYTES {
            let mut piece = [0; 4096];
            let length = stream.read(&mut piece).ok().filter(|&length| length > 0)?;
            head.extend(&piece[..length]);

            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut request = httparse::Request::new(&mut headers);
            if request.parse(&head).ok()?.is_complete() {
                return Self::of(&request);
            }
        }
        None
    }

    fn of(request: &httparse::Request<'_, '_>) -> Option<Self> {
        let header = |name: &str| {
            let mut headers = request.headers.iter();
            let header = headers.find(|header| header.name.eq_ignore_ascii_case(name))?;
            Some(String::from_utf8_lossy(header.value).into_owned())
        };
        let target = request.path?;
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        Some(Self {
            method: request.method?.to_owned(),
            path: path.to_owned(),
            query: query.to_owned(),
            host: header("Host"),
            origin: header("Origin"),
        })
    }
}

pub(super) struct Response<'a> {
    pub status: &'static str,
    pub content_type: &'static str,
    pub content_security_policy: &'a str,
    pub body: &'a str,
}

impl<'a> Response<'a> {
    pub fn text(status: &'static str, body: &'a str) -> Self {
        Self {
            status,
            content_type: "text/plain; charset=utf-8",
            content_security_policy: "default-src 'none'",
            body,
        }
    }

    /// Write errors are ignored: the browser has disconnected, and can ask again.
    pub fn send(&self, stream: TcpStream) {
        let _ = self.write(&stream);
    }

    fn write(&self, mut stream: &TcpStream) -> io::Result<()> {
        // The URL holds the token, so the referrer policy keeps it from other sites.
        let head = format!(
            "HTTP/1.1 {}\r\nContent-Type: {}\r\nContent-Length: {}\r\n\
             Content-Security-Policy: {}\r\nX-Content-Type-Options: nosniff\r\n\
             Cache-Control: no-store\r\nReferrer-Policy: same-origin\r\nConnection: close\r\n\r\n",
            self.status,
            self.content_type,
            self.body.len(),
            self.content_security_policy
        );
        stream.write_all(head.as_bytes())?;
        stream.write_all(self.body.as_bytes())?;
        stream.shutdown(Shutdown::Write)
    }
}
