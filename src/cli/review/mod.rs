//! `tangentless review`: accepts or rejects failed snapshots, in a browser or by name.

mod find;
mod http;
mod page;
mod secret;
mod server;
mod session;

use std::path::PathBuf;

use tangentless::snapshot::Bless;

use super::output::{Output, print_line, print_to_stderr};
use super::{Result, Status};
use server::Server;
use session::Session;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A suite, or a folder with failures in or below it, such as one downloaded from CI
    #[arg(value_name = "FOLDER|SUITE.toml", default_value = ".")]
    failures: PathBuf,
    /// Where accepted images go [default: the folder of references that the test used]
    #[arg(long, value_name = "FOLDER|SUITE.toml")]
    references: Option<PathBuf>,
    /// Only list the failures
    #[arg(long, group = "action")]
    list: bool,
    /// Accept this snapshot's failures without opening the page; may be repeated
    #[arg(long, value_name = "NAME", group = "action")]
    accept: Vec<String>,
    /// Accept every failure without opening the page
    #[arg(long, group = "action")]
    accept_all: bool,
    /// Serve the page on this port of 127.0.0.1 [default: any free port]
    #[arg(long, group = "action")]
    port: Option<u16>,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<Status> {
        // Fail at once in CI, where the job would otherwise wait for a browser for ever.
        if !self.list {
            Bless::Failing.check_allowed()?;
        }
        let found = find::failures(&self.failures, self.references.as_deref())?;
        let mut session = Session::new(found.items);

        let mut is_complete = found.unreadable == 0;
        if self.accept_all {
            is_complete &= session.accept_where(|_| true);
        } else if !self.accept.is_empty() {
            is_complete &= self.accept_named(&mut session)?;
        } else if !self.list && !session.is_decided() {
            self.serve(&mut session, output)?;
        }
        output.print_result(session.listing(), &session)?;
        Ok(Status::of_completion(is_complete))
    }

    /// Returns whether all of them were accepted.
    fn accept_named(&self, session: &mut Session) -> Result<bool> {
        if let Some(name) = self.accept.iter().find(|name| !session.has(name)) {
            return Err(format!("no failure is named `{name}`").into());
        }
        Ok(session.accept_where(|name| self.accept.iter().any(|wanted| wanted == name)))
    }

    fn serve(&self, session: &mut Session, output: Output) -> Result<()> {
        let title = format!("Review of {}", self.failures.display());
        let page = page::build(&title, session.entries()?)?;
        let server = Server::start(self.port.unwrap_or(0), page)?;
        let prompt = format!("Open {} in a browser", server.address());
        match output {
            Output::Text => print_line(prompt)?,
            Output::Json => print_to_stderr(prompt),
        }
        server.run(session)
    }
}
