//! Random secrets: the token in the review's address, and the nonce of its page's scripts.

use crate::cli::error::{Result, within};

const SECRET_BYTES: usize = 16;

/// Random bytes from the system, in hexadecimal.
pub(super) fn random_secret() -> Result<String> {
    let mut bytes = [0; SECRET_BYTES];
    getrandom::fill(&mut bytes)
        .map_err(|error| within("could not generate a random token", error))?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

/// Compares in constant time, so that timing does not reveal how much of a guess was right.
pub(super) fn equal_in_constant_time(guess: &str, secret: &str) -> bool {
    let mut differences = 0;
    for (guessed, real) in guess.bytes().zip(secret.bytes()) {
        differences |= guessed ^ real;
    }
    guess.len() == secret.len() && differences == 0
}
