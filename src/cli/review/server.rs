//! Serves the review to this machine's browser, and to no other program or page.
//!
//! A request names a failure only by its number, so it cannot choose what is read or written.

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use super::http::{CONFLICT, FORBIDDEN, NOT_FOUND, OK, Request, Response};
use super::page::Page;
use super::secret::{equal_in_constant_time, random_secret};
use super::session::Session;
use crate::cli::Result;
use crate::cli::error::within;

/// A browser leaves this port out of `Host` and `Origin`.
const DEFAULT_PORT: u16 = 80;
/// When the process is out of file handles, accepting again at once would be a busy loop.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(50);

/// What a request asks of the session.
enum Action {
    ShowState,
    Accept(usize),
    Reject(usize),
    Finish,
}

pub(super) struct Server {
    listener: TcpListener,
    site: Site,
}

/// What each connection's thread needs.
struct Site {
    port: u16,
    token: String,
    page: Page,
}

impl Server {
    /// Port 0 picks any free port.
    pub fn start(port: u16, page: Page) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .map_err(|error| within(format_args!("port {port}"), error))?;
        let site = Site {
            port: listener.local_addr()?.port(),
            token: random_secret()?,
            page,
        };
        Ok(Self { listener, site })
    }

    pub fn address(&self) -> String {
        let Site { port, token, .. } = &self.site;
        format!("http://127.0.0.1:{port}/?token={token}")
    }

    /// Answers until every failure is decided, or the page says to finish. The port stays open
    /// until the process ends.
    pub fn run(self, session: &mut Session) -> Result<()> {
        let (sender, actions) = mpsc::channel();
        thread::Builder::new().spawn(move || self.accept_connections(&sender))?;
        while !session.is_decided() {
            let (action, stream) = actions.recv()?;
            let outcome = match action {
                Action::ShowState | Action::Finish => Ok(()),
                Action::Accept(index) => session.accept(index),
                Action::Reject(index) => session.reject(index),
            };
            match outcome {
                Ok(()) => Response {
                    content_type: "application/json",
                    ..Response::text(OK, &serde_json::to_string(session)?)
                }
                .send(stream),
                Err(error) => Response::text(CONFLICT, &error.to_string()).send(stream),
            }
            if matches!(action, Action::Finish) {
                break;
            }
        }
        Ok(())
    }

    /// Each connection gets a thread, so an idle or slow one does not block the others.
    fn accept_connections(self, actions: &Sender<(Action, TcpStream)>) {
        let site = Arc::new(self.site);
        for stream in self.listener.incoming() {
            let (site, actions) = (site.clone(), actions.clone());
            let started = stream.and_then(|stream| {
                thread::Builder::new().spawn(move || site.answer(stream, &actions))
            });
            if started.is_err() {
                thread::sleep(PAUSE_AFTER_ERROR);
            }
        }
    }
}

impl Site {
    /// Serves the page itself, and sends any other valid request to the session as an [`Action`].
    fn answer(&self, stream: TcpStream, actions: &Sender<(Action, TcpStream)>) {
        let Some(request) = Request::read(&stream) else {
            return;
        };
        if let Err(reason) = authorize(&request, self.port, &self.token) {
            Response::text(FORBIDDEN, reason).send(stream);
        } else if request.method == "GET" && request.path == "/" {
            let page = Response {
                status: OK,
                content_type: "text/html; charset=utf-8",
                content_security_policy: &self.page.content_security_policy,
                body: &self.page.html,
            };
            page.send(stream);
        } else if let Some(action) = Action::of(&request) {
            // This fails only once the review is over.
            let _ = actions.send((action, stream));
        } else {
            Response::text(NOT_FOUND, "not found").send(stream);
        }
    }
}

/// Checks the request's host, origin and token. The error is the reason for refusing it.
fn authorize(request: &Request, port: u16, token: &str) -> Result<(), &'static str> {
    // This stops DNS rebinding: another site can resolve its name to 127.0.0.1, but the browser
    // still sends that name as the host.
    let host = request.host.as_deref().unwrap_or_default();
    let is_ours = |name| host == format!("{name}:{port}") || port == DEFAULT_PORT && host == name;
    if !is_ours("127.0.0.1") && !is_ours("localhost") {
        return Err("open the review at 127.0.0.1 or localhost");
    }
    let origin = request.origin.as_ref();
    if origin.is_some_and(|origin| *origin != format!("http://{host}")) {
        return Err("requests from other pages are not allowed");
    }
    // An editor that opens the address may add parameters of its own.
    let mut parameters = request.query.split('&');
    let given = parameters.find_map(|parameter| parameter.strip_prefix("token="));
    if !equal_in_constant_time(given.unwrap_or_default(), token) {
        return Err("open the whole address that `tangentless review` printed");
    }
    Ok(())
}

impl Action {
    fn of(request: &Request) -> Option<Self> {
        let parts: Vec<&str> = request.path.split('/').collect();
        match (request.method.as_str(), parts.as_slice()) {
            ("GET", ["", "state"]) => Some(Self::ShowState),
            ("POST", ["", "accept", index]) => index.parse().ok().map(Self::Accept),
            ("POST", ["", "reject", index]) => index.parse().ok().map(Self::Reject),
            ("POST", ["", "finish"]) => Some(Self::Finish),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Only a privileged user may listen on port 80, so this cannot be tested through a socket.
    #[test]
    fn a_host_with_no_port_is_ours_only_on_port_80() {
        let is_authorized = |host: &str, port| {
            let request = Request {
                method: "GET".to_owned(),
                path: "/".to_owned(),
                query: "token=secret".to_owned(),
                host: Some(host.to_owned()),
                origin: Some(format!("http://{host}")),
            };
            authorize(&request, port, "secret").is_ok()
        };
        for host in ["127.0.0.1", "localhost", "localhost:80"] {
            assert!(is_authorized(host, 80), "{host}");
            assert!(!is_authorized(host, 8080), "{host}");
        }
        assert!(!is_authorized("rebound.example", 80));
    }
}
