// SPDX-License-Identifier: GPL-2.0

//! Terminal output: exit statuses, progress bars and lists of numbers.

use std::path::Path;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nexflash::sector::Sector;
pub use tool_io::{confirm, show};

/// The result of a command that ran to its end. `Success` is exit status 0, and `Damaged`, which
/// means that it found damaged data, is 3.
#[derive(Clone, Copy, PartialEq)]
pub enum Exit {
    Success,
    Damaged,
}

impl Exit {
    pub fn damaged_if(damaged: bool) -> Self {
        if damaged {
            Self::Damaged
        } else {
            Self::Success
        }
    }
}

/// Whether `path` is `-`, which stands for standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Quotes `word` for a shell if it needs that, for use in a suggested command.
pub fn shell_quote(word: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "/._-+,:@%=".contains(letter);
    if word.chars().all(is_plain) {
        word.to_owned()
    } else if cfg!(windows) {
        // cmd.exe has no single quotes, and no file name there has a double quote.
        format!("\"{word}\"")
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// Formats ascending sectors as a list of ranges.
pub fn sector_ranges<'a>(sectors: impl IntoIterator<Item = &'a Sector>) -> String {
    ranges(sectors.into_iter().map(|sector| sector.number()))
}

/// Creates a progress bar with the time left. It is hidden unless standard error is a terminal.
pub fn progress(what: &str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(steps as u64)
        .with_style(style)
        .with_message(what.to_owned())
        .with_finish(ProgressFinish::AndClear)
}

/// Formats ascending numbers as a list of ranges, such as "3, 7-9". An empty list gives "none".
pub fn ranges(numbers: impl IntoIterator<Item = u16>) -> String {
    let numbers: Vec<u16> = numbers.into_iter().collect();
    let runs = numbers
        .chunk_by(|a, b| b.checked_sub(*a) == Some(1))
        .map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
    if numbers.is_empty() {
        "none".into()
    } else {
        runs.collect::<Vec<_>>().join(", ")
    }
}
