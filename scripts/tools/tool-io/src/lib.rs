// SPDX-License-Identifier: GPL-2.0

//! What the user of a tool sees, is asked, and is left with.

use std::{
    fs::{self, Permissions},
    io::{self, ErrorKind, Write},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};

use anyhow::{bail, ensure, Context, Result};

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
        output.temporary_file()?;
        Ok(output)
    }

    fn temporary_file(&self) -> Result<tempfile::NamedTempFile> {
        let folder = self
            .0
            .parent()
            .filter(|folder| *folder != Path::new(""))
            .unwrap_or(Path::new("."));
        let temporary_file = tempfile::Builder::new()
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder);
        temporary_file
            .map_err(|error| io::Error::from(error.kind()))
            .with_context(|| format!("cannot create {}", self.0.display()))
    }

    /// Puts the file in place.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        let mut temporary_file = self.temporary_file()?;
        let stored = temporary_file
            .as_file_mut()
            .write_all(bytes)
            .and_then(|()| temporary_file.as_file().sync_all());
        stored
            .and_then(|()| Ok(temporary_file.persist(&self.0).map(drop)?))
            .with_context(|| format!("cannot write {}", self.0.display()))
    }
}
