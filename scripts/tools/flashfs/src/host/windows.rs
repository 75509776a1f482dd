// SPDX-License-Identifier: GPL-2.0

//! The calls of `unix.rs`, for Windows. Files get their data and their times, and take their access
//! rights from the folder.

use std::{
    fs::{self, File, FileTimes},
    io::{self, ErrorKind},
    os::windows::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use super::windows_name::escape;
use crate::{
    time::Time,
    tree::{Owner, Special},
};

const FILE_WRITE_ATTRIBUTES: u32 = 0x100;
/// The flag without which a directory cannot be opened.
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;

/// The host's form of a path from the image.
pub(crate) fn path(bytes: &[u8]) -> PathBuf {
    bytes.split(|&byte| byte == b'/').map(escape).collect()
}

/// Fails if the name exists.
pub(crate) fn create_directory(path: &Path) -> io::Result<()> {
    fs::create_dir(path)
}

/// Fails if the name exists.
pub(crate) fn create_file(path: &Path) -> io::Result<File> {
    // For the name of a directory, Windows reports that access is denied.
    File::create_new(path).map_err(|error| match path.is_dir() {
        true => ErrorKind::AlreadyExists.into(),
        false => error,
    })
}

/// Always fails, because a link takes a privilege, and must know whether its target is a directory.
pub(crate) fn create_symlink(_path: &Path, _target: &[u8]) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

pub(crate) fn create_special(_path: &Path, _special: Special) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

pub(crate) fn set_owner(_path: &Path, _owner: Owner) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

/// Does nothing, because Windows has no permission bits.
pub(crate) fn set_permissions(_path: &Path, _permissions: u32) -> io::Result<()> {
    Ok(())
}

fn system_time(time: Time) -> io::Result<SystemTime> {
    let seconds = Duration::from_secs(time.seconds.unsigned_abs());
    let whole = match time.seconds < 0 {
        true => SystemTime::UNIX_EPOCH.checked_sub(seconds),
        false => SystemTime::UNIX_EPOCH.checked_add(seconds),
    };
    whole
        .and_then(|whole| whole.checked_add(Duration::from_nanos(time.nanoseconds.into())))
        .ok_or(ErrorKind::InvalidInput.into())
}

pub(crate) fn set_times(path: &Path, accessed: Time, modified: Time) -> io::Result<()> {
    let times = FileTimes::new()
        .set_accessed(system_time(accessed)?)
        .set_modified(system_time(modified)?);
    File::options()
        .access_mode(FILE_WRITE_ATTRIBUTES)
        .custom_flags(FILE_FLAG_BACKUP_SEMANTICS)
        .open(path)?
        .set_times(times)
}
