//! Works through several files, for `audit` and `rebake`.

use super::Result;
use super::inputs::Input;
use super::output::{print_error, progress_bar, warn};

/// Calls `work` on each input under a progress bar, and returns each input's name and result.
///
/// Errors, and the warnings that `work` adds to its list, are printed as they arise. An error does
/// not stop the other inputs.
pub(super) fn process<T>(
    inputs: Vec<Input>,
    mut work: impl FnMut(&Input, &mut Vec<String>) -> Result<T>,
) -> Vec<(String, Result<T>)> {
    let bar = progress_bar(inputs.len());
    let mut results = Vec::new();
    for input in bar.wrap_iter(inputs.into_iter()) {
        let name = input.path.to_string_lossy().into_owned();
        bar.set_message(name.clone());
        let mut warnings = Vec::new();
        let result = match input.problem {
            Some(problem) => Err(problem),
            None => work(&input, &mut warnings),
        };
        for warning in warnings {
            bar.suspend(|| warn(format_args!("{name}: {warning}")));
        }
        if let Err(error) = &result {
            bar.suspend(|| print_error(error));
        }
        results.push((name, result));
    }
    results
}

/// "1 file" or "2 files".
pub(super) fn count_of_files(count: usize) -> String {
    format!("{count} file{}", if count == 1 { "" } else { "s" })
}
