//! Processes files in a child process. If one file exhausts memory, or gets the process killed, the
//! error names that file and the other files are still processed.
//!
//! The worker is this program, run with the same arguments. It reads one JSON task per line, and
//! writes one JSON answer per line.

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::within;
use super::{Result, Status};

/// Set in the worker's environment.
const VARIABLE: &str = "TANGENTLESS_WORKER";

/// Whether this process is a worker, and so should call [`serve`].
pub(super) fn is_worker() -> bool {
    std::env::var_os(VARIABLE).is_some()
}

/// Answers tasks until there are no more.
pub(super) fn serve<T: DeserializeOwned, A: Serialize>(
    mut work: impl FnMut(T) -> Result<A>,
) -> Result<Status> {
    for line in io::stdin().lines() {
        let answer = work(serde_json::from_str(&line?)?).map_err(|error| error.to_string());
        writeln!(io::stdout(), "{}", serde_json::to_string(&answer)?)?;
    }
    Ok(Status::Success)
}

/// A worker process, which is started on first use and restarted if it dies.
#[derive(Default)]
pub(super) struct Worker(Option<Process>);

struct Process {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Worker {
    /// Sends a task and waits for its answer. `file` is named in the error if the worker dies.
    pub fn ask<A: DeserializeOwned>(&mut self, file: &Path, task: &impl Serialize) -> Result<A> {
        let mut process = match self.0.take() {
            Some(process) => process,
            None => Process::start()
                .map_err(|error| within("could not start a worker process", error))?,
        };
        let line = process.exchange(&serde_json::to_string(task)?);
        let Some(line) = line.ok().filter(|line| line.ends_with('\n')) else {
            let status = process.child.wait()?;
            let problem = format!(
                "the work on this file was cut short ({status}), probably because memory ran out"
            );
            return Err(within(file.display(), problem));
        };
        self.0 = Some(process);
        Ok(serde_json::from_str::<Result<A, String>>(&line)??)
    }
}

impl Process {
    fn start() -> io::Result<Self> {
        let mut child = Command::new(std::env::current_exe()?)
            .args(std::env::args_os().skip(1))
            .env(VARIABLE, "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let answers = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Self {
            child,
            answers: BufReader::new(answers),
        })
    }

    fn exchange(&mut self, task: &str) -> io::Result<String> {
        let tasks = self.child.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        writeln!(tasks, "{task}")?;
        let mut answer = String::new();
        self.answers.read_line(&mut answer)?;
        Ok(answer)
    }
}

impl Drop for Process {
    /// Waiting closes the worker's input, which ends it.
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}
