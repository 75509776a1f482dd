// SPDX-License-Identifier: GPL-2.0

//! The file that keeps a simulated device's contents from one boot to the next.
//!
//! The property `image` names it. For a card or NOR flash it is an image, and for a NexFlash chip
//! a dump.

use flash_abstractions::file::BackingFile;
use kernel::{device::Device, fmt, prelude::*, str::CString};

/// An open image file. Failures to open, read or write it are logged with its path.
pub struct ImageFile {
    file: BackingFile,
    path: CString,
    /// Whether the last write to the file failed and was logged, so that a further failure is not.
    failing: bool,
}

impl ImageFile {
    /// Opens the regular file at `path` for reading and writing, and creates it if it is missing.
    pub fn open(dev: &Device, path: CString) -> Result<Self> {
        let file = BackingFile::open(&path).inspect_err(|error| {
            dev_err!(
                dev,
                "cannot open image {} as a regular file: {:?}\n",
                &*path,
                error
            );
        })?;
        Ok(Self {
            file,
            path,
            failing: false,
        })
    }

    /// Returns the length of the file in bytes.
    pub fn size(&mut self) -> Result<u64> {
        self.file.size()
    }

    /// Logs "image PATH `problem`", and returns `EINVAL` for the caller to fail with.
    pub fn invalid(&self, dev: &Device, problem: fmt::Arguments<'_>) -> Error {
        dev_err!(dev, "image {} {}\n", &*self.path, problem);
        EINVAL
    }

    /// Fills `bytes` from the start of the file.
    pub fn read(&mut self, dev: &Device, bytes: &mut [u8]) -> Result {
        let path = &*self.path;
        self.file
            .read(0, bytes)
            .inspect_err(|error| dev_err!(dev, "cannot read image {}: {:?}\n", path, error))
    }

    /// Writes `bytes` at `offset` in the file. Of several failures in a row, only the first is
    /// logged.
    pub fn write(&mut self, dev: &Device, offset: usize, bytes: &[u8]) -> Result {
        let result = self.file.write(offset, bytes);
        if let (Err(error), false) = (result, self.failing) {
            dev_err!(dev, "cannot write image {}: {:?}\n", &*self.path, error);
        }
        self.failing = result.is_err();
        result
    }
}
