//! Commands printed for the user to paste into a shell.

use std::path::Path;

/// `tangentless` and its arguments, quoted for this system's shell.
pub(crate) fn command_line(arguments: &[impl AsRef<str>]) -> String {
    let quote = if cfg!(windows) {
        quote_for_windows
    } else {
        quote_for_posix
    };
    let mut line = "tangentless".to_owned();
    for argument in arguments {
        line.push(' ');
        line += &quote(argument.as_ref());
    }
    line
}

/// Spells a path so that it cannot be taken for a flag.
pub(crate) fn path_argument(path: &Path) -> String {
    let text = path.to_string_lossy();
    if text.starts_with('-') {
        // Windows accepts this separator too.
        format!("./{text}")
    } else {
        text.into_owned()
    }
}

/// Whether the word has only letters, digits and characters of `punctuation`.
fn is_plain(word: &str, punctuation: &str) -> bool {
    let is_allowed = |c: char| c.is_alphanumeric() || punctuation.contains(c);
    !word.is_empty() && word.chars().all(is_allowed)
}

fn quote_for_posix(word: &str) -> String {
    if is_plain(word, "-_./,+=:") {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// Quotes the word so that both cmd and PowerShell accept it or, if that is impossible, PowerShell.
fn quote_for_windows(word: &str) -> String {
    // PowerShell reads a comma as making a list, and may split a word like `-a.b` at the dot.
    let would_be_split = word.starts_with('-') && word.contains(['.', ':']);
    if is_plain(word, r"-_./\+:") && !would_be_split {
        return word.to_owned();
    }
    // PowerShell expands these within double quotes, and a final `\` would escape the closing
    // quote.
    let breaks_double_quotes = word.contains(['$', '`', '"']) || word.ends_with('\\');
    if breaks_double_quotes {
        format!("'{}'", word.replace('\'', "''"))
    } else {
        format!("\"{word}\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn a_posix_shell_reads_back_each_word() {
        let words = ["a.glb", "-1.5,0,2", "", "it's a $HOME", r#"\"*`é`;"#];
        let script = format!(
            "tangentless() {{ printf '%s\\n' \"$@\"; }}; {}",
            command_line(&words)
        );
        let mut shell = std::process::Command::new("sh");
        let printed = shell.args(["-c", &script]).output().unwrap().stdout;
        assert_eq!(String::from_utf8(printed).unwrap(), words.join("\n") + "\n");
    }

    #[test]
    fn windows_gets_double_quotes_and_keeps_its_backslashes() {
        let spellings = [
            ("--eye", "--eye"),
            (r"C:\models\a.glb", r"C:\models\a.glb"),
            (r"C:\My models\it's.glb", r#""C:\My models\it's.glb""#),
            ("1.5,0,2", r#""1.5,0,2""#),
            ("-0.5", r#""-0.5""#),
            ("it's $5.glb", "'it''s $5.glb'"),
        ];
        for (word, quoted) in spellings {
            assert_eq!(quote_for_windows(word), quoted);
        }
    }
}
