//! Tests that need other programs, which `scripts/test --all` installs.

mod browser;
mod compilers;
mod exported;
mod recipes;
mod validator;
#[cfg(all(target_os = "linux", feature = "viewer"))]
mod window;

/// Ends the process when the test does, however that is.
struct Running(std::process::Child);

impl Running {
    fn start(command: &mut std::process::Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| {
            panic!("{command:?}: {error}. `scripts/test --all` installs the tools")
        }))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}
