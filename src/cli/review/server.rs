//! Serves the review to this machine's browser, and to no other program or page.
//!
//! A request names a failure only by its number, so it cannot choose what is read or written.

use std::io::Cursor;
use std::net::{Ipv4Addr, TcpListener};

use tiny_http::{Header, Method, Request};

use super::page::Page;
use super::session::Session;
use crate::cli::Result;
use crate::cli::error::within;

type Response = tiny_http::Response<Cursor<Vec<u8>>>;

const SECRET_BYTES: usize = 16;
/// The page sends no body at all.
const MAX_BODY_BYTES: usize = 1 << 20;

const OK: u16 = 200;
const FORBIDDEN: u16 = 403;
const NOT_FOUND: u16 = 404;
const CONFLICT: u16 = 409;

/// What a request asks for.
enum Action {
    ShowPage,
    ShowState,
    Accept(usize),
    Reject(usize),
    Finish,
}

pub(super) struct Server {
    http: tiny_http::Server,
    port: u16,
    token: String,
    page: Page,
}

impl Server {
    /// Port 0 is any that is free.
    pub fn start(port: u16, page: Page) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .map_err(|error| within(format_args!("port {port}"), error))?;
        Ok(Self {
            port: listener.local_addr()?.port(),
            http: tiny_http::Server::from_listener(listener, None).map_err(|error| {
                within(
                    "the page cannot be served",
                    error as Box<dyn std::error::Error>,
                )
            })?,
            token: random_secret()?,
            page,
        })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    /// Answers until every failure is decided, or the page says to finish.
    pub fn run(self, session: &mut Session) -> Result<()> {
        while !session.is_decided() {
            let request = self.http.recv()?;
            if request
                .body_length()
                .is_some_and(|length| length > MAX_BODY_BYTES)
            {
                // To answer or drop it, tiny_http would allocate whatever length it claims.
                std::mem::forget(request);
                continue;
            }
            if let Err(reason) = self.admit(&request) {
                // Answering waits for the body, which a stranger may never send.
                std::thread::spawn(move || request.respond(text(FORBIDDEN, reason)));
                continue;
            }
            let action = Action::of(&request);
            let response = self.answer(action.as_ref(), session)?;
            // A browser that has gone away can come back.
            let _ = request.respond(response);
            if matches!(action, Some(Action::Finish)) {
                break;
            }
        }
        Ok(())
    }

    /// The error is why the request is refused.
    fn admit(&self, request: &Request) -> Result<(), &'static str> {
        // Another site can have its own name resolve to 127.0.0.1, but the browser sends that name.
        let host = header(request, "Host").unwrap_or_default();
        let is_ours = |name| host == format!("{name}:{}", self.port);
        if !is_ours("127.0.0.1") && !is_ours("localhost") {
            return Err("this is served only as 127.0.0.1 or localhost");
        }
        if header(request, "Origin").is_some_and(|origin| origin != format!("http://{host}")) {
            return Err("this answers only its own page");
        }
        let (_, token) = request.url().split_once("?token=").unwrap_or_default();
        if !equal_in_constant_time(token, &self.token) {
            return Err("open the whole address that `tangentless review` printed");
        }
        Ok(())
    }

    fn answer(&self, action: Option<&Action>, session: &mut Session) -> Result<Response> {
        let outcome = match action {
            None => return Ok(text(NOT_FOUND, "there is nothing here")),
            Some(Action::ShowPage) => return Ok(self.page_response()),
            Some(Action::ShowState | Action::Finish) => Ok(()),
            Some(&Action::Accept(index)) => session.accept(index),
            Some(&Action::Reject(index)) => session.reject(index),
        };
        Ok(match outcome {
            Ok(()) => response(OK, "application/json", &serde_json::to_string(session)?),
            Err(error) => text(CONFLICT, &error.to_string()),
        })
    }

    fn page_response(&self) -> Response {
        let policy = new_header(
            "Content-Security-Policy",
            &self.page.content_security_policy,
        );
        response(OK, "text/html; charset=utf-8", &self.page.html).with_header(policy)
    }
}

impl Action {
    fn of(request: &Request) -> Option<Self> {
        let (path, _) = request.url().split_once('?')?;
        let parts: Vec<&str> = path.split('/').collect();
        match (request.method(), parts.as_slice()) {
            (Method::Get, ["", ""]) => Some(Self::ShowPage),
            (Method::Get, ["", "state"]) => Some(Self::ShowState),
            (Method::Post, ["", "accept", index]) => index.parse().ok().map(Self::Accept),
            (Method::Post, ["", "reject", index]) => index.parse().ok().map(Self::Reject),
            (Method::Post, ["", "finish"]) => Some(Self::Finish),
            _ => None,
        }
    }
}

/// Random bytes from the system, in hexadecimal.
pub(super) fn random_secret() -> Result<String> {
    let mut bytes = [0; SECRET_BYTES];
    getrandom::fill(&mut bytes).map_err(|error| within("no token could be made", error))?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

/// So that the time of a refusal does not tell how much of a guess was right.
fn equal_in_constant_time(guess: &str, secret: &str) -> bool {
    let mut differences = 0;
    for (guessed, real) in guess.bytes().zip(secret.bytes()) {
        differences |= guessed ^ real;
    }
    guess.len() == secret.len() && differences == 0
}

fn header<'a>(request: &'a Request, name: &'static str) -> Option<&'a str> {
    let found = request
        .headers()
        .iter()
        .find(|header| header.field.equiv(name))?;
    Some(found.value.as_str())
}

fn text(status: u16, body: &str) -> Response {
    response(status, "text/plain; charset=utf-8", body)
}

fn response(status: u16, content_type: &str, body: &str) -> Response {
    Response::from_data(body)
        .with_status_code(status)
        .with_header(new_header("Content-Type", content_type))
        .with_header(new_header("X-Content-Type-Options", "nosniff"))
        .with_header(new_header("Cache-Control", "no-store"))
        // The address holds the token.
        .with_header(new_header("Referrer-Policy", "same-origin"))
}

fn new_header(name: &str, value: &str) -> Header {
    Header::from_bytes(name, value).expect("our headers are ASCII")
}
