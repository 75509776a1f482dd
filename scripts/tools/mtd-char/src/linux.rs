// SPDX-License-Identifier: GPL-2.0

//! [`Nand`] on Linux, through the ioctls of `mtd/mtd-abi.h`.

use std::{
    fs::{self, File},
    io::{Error, ErrorKind, Result},
    os::{
        fd::AsRawFd,
        unix::fs::{FileExt, FileTypeExt, MetadataExt},
    },
    path::{Path, PathBuf},
};

/// The major number of `/dev/mtdN`. Each device has two minors: read-write, then read-only.
const MTD_CHAR_MAJOR: u32 = 90;
const IOCTL_TYPE: u32 = b'M' as u32;
const MTD_FILE_MODE_RAW: libc::c_ulong = 3;
const MTD_OPS_RAW: u8 = 2;

/// The kernel's `struct mtd_oob_buf64`.
#[repr(C)]
struct OobRequest {
    start: u64,
    padding: u32,
    length: u32,
    buffer: u64,
}

/// The kernel's `struct mtd_write_req`.
#[repr(C)]
struct WriteRequest {
    start: u64,
    length: u64,
    oob_length: u64,
    data: u64,
    oob: u64,
    mode: u8,
    padding: [u8; 7],
}

const MEMGETBADBLOCK: libc::Ioctl = libc::_IOW::<i64>(IOCTL_TYPE, 11);
const MTDFILEMODE: libc::Ioctl = libc::_IO(IOCTL_TYPE, 19);
const MEMERASE64: libc::Ioctl = libc::_IOW::<[u64; 2]>(IOCTL_TYPE, 20);
const MEMREADOOB64: libc::Ioctl = libc::_IOWR::<OobRequest>(IOCTL_TYPE, 22);
const MEMWRITE: libc::Ioctl = libc::_IOWR::<WriteRequest>(IOCTL_TYPE, 24);

/// Turns the negative status of a failed ioctl into the error in `errno`.
fn checked(status: libc::c_int) -> Result<libc::c_int> {
    (status >= 0)
        .then_some(status)
        .ok_or_else(Error::last_os_error)
}

/// An open NAND device in raw mode: the kernel neither computes nor checks its own ECC.
///
/// The file is always an MTD character device. The safety of each ioctl relies on that, since
/// another driver could give the same request number another meaning.
pub struct Nand {
    file: File,
    sysfs_dir: PathBuf,
}

impl Nand {
    /// Whether `path` is an MTD character device.
    pub fn is_mtd_device(path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|file| Self::is_mtd_char(&file))
    }

    fn is_mtd_char(file: &fs::Metadata) -> bool {
        file.file_type().is_char_device() && libc::major(file.rdev()) == MTD_CHAR_MAJOR
    }

    /// Opens `/dev/mtdN`, for writing too if `to_write`. Fails if the device is not NAND flash.
    pub fn open(path: &Path, to_write: bool) -> Result<Self> {
        let invalid_input = |cause| Error::new(ErrorKind::InvalidInput, cause);
        if !Self::is_mtd_char(&fs::metadata(path)?) {
            return Err(invalid_input(
                "it is not an MTD character device, such as /dev/mtd0",
            ));
        }
        let file = File::options().read(true).write(to_write).open(path);
        let file = file.map_err(|error| match error.kind() {
            ErrorKind::PermissionDenied if to_write => {
                invalid_input("it takes root, and a partition that is not marked ro or read-only")
            }
            _ => error,
        })?;
        let opened = Some(file.metadata()?).filter(Self::is_mtd_char);
        let number = libc::minor(opened.ok_or(ErrorKind::InvalidInput)?.rdev()) / 2;
        let sysfs_dir = fs::canonicalize(format!("/sys/class/mtd/mtd{number}"))
            .map_err(|_| invalid_input("sysfs does not have it: mount /sys"))?;
        if !fs::read_to_string(sysfs_dir.join("type"))?.contains("nand") {
            return Err(invalid_input("it is not NAND flash"));
        }
        // SAFETY: This request takes a number, and touches no memory.
        checked(unsafe { libc::ioctl(file.as_raw_fd(), MTDFILEMODE, MTD_FILE_MODE_RAW) })?;
        Ok(Self { file, sysfs_dir })
    }

    /// Returns the device's directory in sysfs, with symbolic links resolved.
    pub fn sysfs_dir(&self) -> &Path {
        &self.sysfs_dir
    }

    /// Whether the block at `offset` is marked bad.
    pub fn is_bad(&self, offset: u64) -> Result<bool> {
        // SAFETY: The kernel reads one 64-bit number.
        checked(unsafe { libc::ioctl(self.file.as_raw_fd(), MEMGETBADBLOCK, &offset) })
            .map(|bad| bad > 0)
    }

    /// Erases `length` bytes from `offset`. Both must be multiples of the erase block size.
    pub fn erase(&self, offset: u64, length: u64) -> Result<()> {
        // SAFETY: The kernel reads two 64-bit numbers.
        checked(unsafe { libc::ioctl(self.file.as_raw_fd(), MEMERASE64, &[offset, length]) })
            .map(drop)
    }

    /// Reads the page at byte offset `start` and its spare (out-of-band) area, without correction.
    pub fn read(&self, start: u64, data: &mut [u8], spare: &mut [u8]) -> Result<()> {
        self.file.read_exact_at(data, start)?;
        let mut request = OobRequest {
            start,
            padding: 0,
            length: spare.len().try_into().map_err(Error::other)?,
            buffer: spare.as_mut_ptr() as usize as u64,
        };
        // SAFETY: The kernel updates the request, and writes at most `length` bytes to its buffer.
        checked(unsafe { libc::ioctl(self.file.as_raw_fd(), MEMREADOOB64, &mut request) }).map(drop)
    }

    /// Programs the page at byte offset `start` and its spare (out-of-band) area exactly as given.
    pub fn write(&self, start: u64, data: &[u8], spare: &[u8]) -> Result<()> {
        let mut request = WriteRequest {
            start,
            length: data.len() as u64,
            oob_length: spare.len() as u64,
            data: data.as_ptr() as usize as u64,
            oob: spare.as_ptr() as usize as u64,
            mode: MTD_OPS_RAW,
            padding: [0; 7],
        };
        // SAFETY: The kernel reads the request, and its two buffers within their lengths.
        checked(unsafe { libc::ioctl(self.file.as_raw_fd(), MEMWRITE, &mut request) }).map(drop)
    }
}
