//! Works on a folder's files in another process, so that one which exhausts memory, or for which
//! the system ends the process, is named and does not stop the others.
//!
//! The worker is this program with the same arguments. It reads one task a line, as JSON, and
//! answers each with a line.

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::within;
use super::{Result, Status};

/// Set in the worker's environment.
const VARIABLE: &str = "TANGENTLESS_WORKER";

/// Whether this process is to [`serve`].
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

/// It starts on first use, and again after it has died.
#[derive(Default)]
pub(super) struct Worker(Option<Process>);

struct Process {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Worker {
    /// `file` is what the task is about.
    pub fn ask<A: DeserializeOwned>(&mut self, file: &Path, task: &impl Serialize) -> Result<A> {
        let mut process = match self.0.take() {
            Some(process) => process,
            None => {
                Process::start().map_err(|error| within("no worker could be started", error))?
            }
        };
        let line = process.exchange(&serde_json::to_string(task)?);
        let Some(line) = line.ok().filter(|line| line.ends_with('\n')) else {
            let status = process.child.wait()?;
            return Err(format!(
                "{}: the work on this file was cut short ({status}), as it is when memory runs out",
                file.display()
            )
            .into());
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
