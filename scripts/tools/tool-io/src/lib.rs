// SPDX-License-Identifier: GPL-2.0

//! Input and output that the command-line tools share: printing a result, asking for confirmation,
//! and writing a file atomically.

use std::{
    fs::{self, Permissions},
    io::{self, ErrorKind, Write},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};

use anyhow::{bail, ensure, Context, Result};

/// Prints a command's result to standard output. A closed pipe, as with `| head`, is not an error.
pub fn show(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error).context("cannot print"),
        _ => Ok(()),
    }
}

/// Prints `plan` and asks the user to confirm it. Fails unless the answer is yes. With `yes` set
/// (the `--yes` option) it does not ask.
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

/// An output file that is written atomically: the data goes to a temporary file, which is then
/// renamed.
pub struct Output(PathBuf);

impl Output {
    /// Checks that `path` can be written and is not the file `input`, so that a command fails
    /// before its slow work and not after it.
    pub fn new(path: &Path, input: &Path) -> Result<Self> {
        let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
        match fs::metadata(path) {
            Ok(file) if !file.is_file() => bail!("{} is not a regular file", path.display()),
            Ok(_) if identity(path) == identity(input) => {
                bail!("{} is the input: name another output", path.display())
            }
            // Renaming over a file ignores its permissions, so they are checked here.
            Ok(file) if file.permissions().readonly() => {
                bail!("{} is write-protected: name another output", path.display())
            }
            _ => (),
        }
        // Resolve symbolic links, so that the rename replaces the target and not the link.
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

    /// Writes `bytes` to a temporary file, syncs it, and renames it to the output path.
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
