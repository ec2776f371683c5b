//! The `--shard` option, which splits a suite between machines.

use std::str::FromStr;

/// `I/N` on the command line: every Nth case, starting from the Ith.
#[derive(Clone, Copy)]
pub(super) struct Shard {
    /// From 1 to `count`.
    number: usize,
    count: usize,
}

impl Shard {
    pub fn select<T>(self, cases: Vec<T>) -> Vec<T> {
        let from_first = cases.into_iter().skip(self.number - 1);
        from_first.step_by(self.count).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Some((number, count)) = text.split_once('/')
            && let Ok(number) = number.parse()
            && let Ok(count) = count.parse()
            && (1..=count).contains(&number)
        {
            return Ok(Self { number, count });
        }
        Err("a shard is I/N with I from 1 to N, such as 2/4")
    }
}
