// SPDX-License-Identifier: GPL-2.0

//! What the user sees, is asked, and is left with.

use std::{
    fs::{self, Permissions},
    io::{self, ErrorKind, Write},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};

use anyhow::{bail, ensure, Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// How a command has ended that has not failed.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Whole,
    Damaged,
}

impl Ending {
    pub fn damaged_if(damaged: bool) -> Self {
        if damaged {
            Self::Damaged
        } else {
            Self::Whole
        }
    }
}

/// Prints a command's result. A reader that has seen enough is no failure.
pub fn show(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error).context("cannot print"),
        _ => Ok(()),
    }
}

/// Fails unless the user agrees, or has done so with `yes`.
pub fn confirm(yes: bool, plan: &str) -> Result<()> {
    if yes {
        return Ok(());
    }
    eprint!("{plan} Go on? [y/N] ");
    let mut answer = String::new();
    io::stdin()
        .read_line(&mut answer)
        .context("cannot read the answer")?;
    let agreed = ["y", "yes"].contains(&answer.trim().to_lowercase().as_str());
    ensure!(agreed, "nothing has been changed: answer y, or give --yes");
    Ok(())
}

/// A bar that shows only on a terminal.
pub fn progress(what: &str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(steps as u64)
        .with_style(style)
        .with_message(what.to_owned())
        .with_finish(ProgressFinish::AndClear)
}

/// Ascending numbers, as in "3, 7-9".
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

/// A file that appears whole or not at all.
pub struct Output(PathBuf);

impl Output {
    /// Finds out before the work whether its result can be kept.
    pub fn new(path: &Path, input: &Path) -> Result<Self> {
        let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
        match fs::metadata(path) {
            Ok(file) if !file.is_file() => bail!("{} is not a regular file", path.display()),
            Ok(_) if identity(path) == identity(input) => {
                bail!("{} is the input: name another output", path.display())
            }
            // A rename would not care.
            Ok(file) if file.permissions().readonly() => {
                bail!("{} is write-protected: name another output", path.display())
            }
            _ => (),
        }
        // A link stays a link.
        let output = Self(fs::canonicalize(path).unwrap_or(path.to_owned()));
        output.draft()?;
        Ok(output)
    }

    fn draft(&self) -> Result<tempfile::NamedTempFile> {
        let folder = self
            .0
            .parent()
            .filter(|folder| *folder != Path::new(""))
            .unwrap_or(Path::new("."));
        let draft = tempfile::Builder::new()
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder);
        draft
            .map_err(|error| io::Error::from(error.kind()))
            .with_context(|| format!("cannot create {}", self.0.display()))
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        let mut draft = self.draft()?;
        let stored = draft
            .as_file_mut()
            .write_all(bytes)
            .and_then(|()| draft.as_file().sync_all());
        stored
            .and_then(|()| Ok(draft.persist(&self.0).map(drop)?))
            .with_context(|| format!("cannot write {}", self.0.display()))
    }
}
