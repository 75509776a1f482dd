// SPDX-License-Identifier: GPL-2.0

//! All calls that only Unix has.

use std::{
    ffi::OsStr,
    fs::{self, DirBuilder, File, Permissions},
    io,
    os::unix::{
        ffi::OsStrExt,
        fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt},
    },
    path::Path,
};

use rustix::fs::{AtFlags, Timespec, Timestamps, CWD};

use crate::{
    time::Time,
    tree::{Owner, Special},
};

/// The host's form of a path from the image.
pub(crate) fn path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// Creates a directory that no other user can enter. Fails if the name exists.
pub(crate) fn create_directory(path: &Path) -> io::Result<()> {
    DirBuilder::new().mode(0o700).create(path)
}

/// Creates a file that no other user can open. Fails if the name exists.
pub(crate) fn create_file(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.write(true).create_new(true).mode(0o600).open(path)
}

pub(crate) fn create_symlink(path: &Path, target: &[u8]) -> io::Result<()> {
    std::os::unix::fs::symlink(OsStr::from_bytes(target), path)
}

#[cfg(target_os = "linux")]
pub(crate) fn create_special(path: &Path, special: Special) -> io::Result<()> {
    use rustix::fs::{makedev, mknodat, FileType, Mode};

    let (file_type, number) = match special {
        Special::CharacterDevice(number) => (FileType::CharacterDevice, Some(number)),
        Special::BlockDevice(number) => (FileType::BlockDevice, Some(number)),
        Special::Fifo => (FileType::Fifo, None),
        Special::Socket => (FileType::Socket, None),
    };
    let device = number.map_or(0, |number| makedev(number.major, number.minor));
    Ok(mknodat(CWD, path, file_type, Mode::empty(), device)?)
}

/// Always fails to create a special file, because Linux's device numbers mean nothing on another
/// system.
#[cfg(not(target_os = "linux"))]
pub(crate) fn create_special(_path: &Path, _special: Special) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn set_owner(path: &Path, owner: Owner) -> io::Result<()> {
    // chown(2) would take the highest number for "no change", and succeed.
    if owner.user == u32::MAX || owner.group == u32::MAX {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    std::os::unix::fs::lchown(path, Some(owner.user), Some(owner.group))
}

/// Sets the permission bits of `path`, which must not be a symbolic link, since chmod(2) has no
/// portable way not to follow one.
pub(crate) fn set_permissions(path: &Path, permissions: u32) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(permissions))
}

pub(crate) fn set_times(path: &Path, accessed: Time, modified: Time) -> io::Result<()> {
    let timespec = |time: Time| Timespec {
        tv_sec: time.seconds,
        tv_nsec: time.nanoseconds as _,
    };
    let times = Timestamps {
        last_access: timespec(accessed),
        last_modification: timespec(modified),
    };
    let flags = AtFlags::SYMLINK_NOFOLLOW;
    Ok(rustix::fs::utimensat(CWD, path, &times, flags)?)
}
