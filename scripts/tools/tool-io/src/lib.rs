// SPDX-License-Identifier: GPL-2.0

//! Input and output that the command-line tools share: printing a result, asking for confirmation,
//! and writing a file atomically.

#[cfg(feature = "manual")]
pub mod manual;

use std::{
    fs,
    io::{self, ErrorKind, Write},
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

/// Returns a value that is equal for two names of one file.
#[cfg(unix)]
fn identity(path: &Path) -> Option<impl PartialEq> {
    use std::os::unix::fs::MetadataExt;

    fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
}

/// Returns a value that is equal for two spellings of one name. Hard links count as different
/// files, which is safe because an output replaces the name and leaves the old contents alone.
#[cfg(not(unix))]
fn identity(path: &Path) -> Option<impl PartialEq> {
    fs::canonicalize(path).ok()
}

/// An output file that is written atomically: the data goes to a temporary file, which is then
/// renamed.
pub struct Output(PathBuf);

impl Output {
    /// Checks that `path` can be written and is not the file `input`, so that a command fails
    /// before its slow work and not after it.
    pub fn new(path: &Path, input: &Path) -> Result<Self> {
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
        let builder = &mut tempfile::Builder::new();
        // By default, only its owner could read the file.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        builder
            .tempfile_in(folder)
            .map_err(|error| io::Error::from(error.kind()))
            .with_context(|| format!("cannot create {}", self.0.display()))
    }

    /// Writes `bytes` to a temporary file, syncs it, and renames it to the output path.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        self.replace_with(self.stage(bytes)?)
    }

    /// Writes the file as [`Self::write`] does, but first gives an existing file the first free
    /// name among `NAME.old1`, `NAME.old2` and so on. Returns that name, or `None` if there was no
    /// file, or it was empty or held the same bytes.
    pub fn write_keeping_old(&self, bytes: &[u8]) -> Result<Option<PathBuf>> {
        let staged = self.stage(bytes)?;
        let is_worth_keeping = fs::metadata(&self.0).is_ok_and(|old| {
            let same_length = old.len() == bytes.len() as u64;
            old.len() > 0 && !(same_length && fs::read(&self.0).is_ok_and(|old| old == bytes))
        });
        let kept = is_worth_keeping.then(|| self.keep_old()).transpose();
        let kept = kept.with_context(|| format!("cannot keep the old {}", self.0.display()))?;
        self.replace_with(staged).map(|()| kept)
    }

    fn keep_old(&self) -> io::Result<PathBuf> {
        for number in 1..u32::MAX {
            let mut name = self.0.clone().into_os_string();
            name.push(format!(".old{number}"));
            // A hard link never replaces a file, and leaves no moment without the output file. FAT
            // has no hard links, so there the file is renamed.
            match fs::hard_link(&self.0, &name) {
                Ok(()) => (),
                Err(_) if fs::symlink_metadata(&name).is_ok() => continue,
                Err(_) => fs::rename(&self.0, &name)?,
            }
            return Ok(name.into());
        }
        Err(ErrorKind::AlreadyExists.into())
    }

    /// Writes `bytes` to a temporary file beside the output, and syncs it.
    fn stage(&self, bytes: &[u8]) -> Result<tempfile::NamedTempFile> {
        let mut staged = self.temporary_file()?;
        let file = staged.as_file_mut();
        file.write_all(bytes)
            .and_then(|()| file.sync_all())
            .with_context(|| format!("cannot write {}", self.0.display()))?;
        Ok(staged)
    }

    fn replace_with(&self, staged: tempfile::NamedTempFile) -> Result<()> {
        let renamed = staged.persist(&self.0).map_err(io::Error::from);
        renamed
            .map(drop)
            .with_context(|| format!("cannot write {}", self.0.display()))
    }
}
