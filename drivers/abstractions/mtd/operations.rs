// SPDX-License-Identifier: GPL-2.0

//! The trait that a flash driver implements, and the types of its arguments.

use core::ops::Range;

use kernel::prelude::*;

/// How a request treats the out-of-band (OOB) bytes and the error-correcting code (ECC).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// The request's OOB buffer covers all OOB bytes of each page (`MTD_OPS_PLACE_OOB`).
    Place,
    /// The request's OOB buffer covers only the free OOB bytes of each page (`MTD_OPS_AUTO_OOB`).
    Auto,
    /// The request's OOB buffer covers all OOB bytes of each page, and the ECC is neither checked
    /// nor computed (`MTD_OPS_RAW`).
    Raw,
}

/// A read or write request. `B` is `&mut [u8]` for a read and `&[u8]` for a write. Either buffer
/// may be empty, and neither may be used for DMA.
///
/// Nothing but the driver can change the buffers during the request, even under `O_DIRECT`.
pub struct Request<B> {
    /// The byte offset on the device at which `data` starts. All of `data` lies within the device.
    pub offset: u64,
    /// The buffer for the main data, without out-of-band (OOB) bytes.
    pub data: B,
    /// The offset within the first page's OOB bytes at which `oob` starts.
    pub oob_offset: usize,
    /// The buffer for the OOB bytes of the page at `offset` and of the following pages. If `data`
    /// is not empty, this buffer does not extend past the last page of `data`.
    pub oob: B,
    /// Which of a page's OOB bytes `oob` covers, and whether error correction applies.
    pub mode: Mode,
}

/// The counts that a driver reports for a read or a write. They are passed on to the user even if
/// the request fails.
#[derive(Default)]
pub struct Progress {
    /// The number of data bytes transferred.
    pub data: usize,
    /// The number of out-of-band bytes transferred.
    pub oob: usize,
    /// The total number of bit errors corrected.
    pub corrected: u32,
    /// The largest number of bit errors corrected in any one page.
    pub max_bitflips: u32,
    /// The number of pages with errors that could not be corrected.
    pub failed: u32,
}

/// The error of a failed erase, with the place where it failed.
pub struct EraseError {
    /// The error code for the user.
    pub error: Error,
    /// The byte offset of the block that failed, or `None` if the failure concerns no single block.
    pub offset: Option<u64>,
}

impl From<Error> for EraseError {
    fn from(error: Error) -> Self {
        Self {
            error,
            offset: None,
        }
    }
}

/// The operations that a flash driver provides. The methods may sleep, and may be called from
/// several threads at once.
///
/// All offsets and ranges are in bytes and lie within the device, and no range is empty. Only
/// [`Operations::read`] is required. The default of each other method gives users the result that
/// the MTD core gives for a missing callback.
///
/// For a NOR device, requests have no out-of-band bytes, a successful request counts as complete
/// whatever its [`Progress`] says, and the methods for bad blocks are never called.
pub trait Operations: Send + Sync {
    /// Reads from the flash into the request's buffers.
    ///
    /// A page that cannot be corrected is not an error here. The driver returns it uncorrected and
    /// counts it in [`Progress::failed`], and a user who asked for data then gets `EBADMSG`.
    fn read(&self, request: Request<&mut [u8]>, progress: &mut Progress) -> Result;

    /// Writes the request's buffers to the flash.
    fn write(&self, _request: Request<&[u8]>, _progress: &mut Progress) -> Result {
        Err(EOPNOTSUPP)
    }

    /// Erases a byte range. For a NOR device the range consists of whole blocks. For a NAND-like
    /// device it may be unaligned, and the driver must check that if it matters.
    fn erase(&self, _range: Range<u64>) -> Result<(), EraseError> {
        Err(ENOTSUPP.into())
    }

    /// Returns whether the block that contains `offset` is bad.
    fn is_bad(&self, _offset: u64) -> Result<bool> {
        Ok(false)
    }

    /// Marks the block that contains `offset` as bad. Returns false if it was bad already.
    fn mark_bad(&self, _offset: u64) -> Result<bool> {
        Err(EOPNOTSUPP)
    }

    /// Erases the bad block at `offset`, including its bad-block mark. This is called only in the
    /// MTD core's `expert_analysis_mode`. A block that the factory marked bad must stay bad.
    fn scrub(&self, offset: u64) -> Result {
        self.revive(offset)
    }

    /// The former name of [`Operations::scrub`], which existing drivers implement.
    #[doc(hidden)]
    fn revive(&self, _offset: u64) -> Result {
        Err(EIO)
    }

    /// Tells the driver the byte ranges of all partitions, each time one is added or deleted. The
    /// ranges may overlap. The MTD core's `mtd_table_mutex` may be held during the call.
    fn set_partitions(&self, _partitions: &[Range<u64>]) {}

    /// Tells the driver which partitions are not read-only, right after each call of
    /// [`Operations::set_partitions`]. A driver needs this only if a write to one page can make it
    /// program others.
    fn set_writable_partitions(&self, _partitions: &[Range<u64>]) {}

    /// Write-protects `range`, and more if the chip cannot protect exactly that range.
    fn lock(&self, _range: Range<u64>) -> Result {
        Err(EOPNOTSUPP)
    }

    /// Removes the write protection of `range`, and of more if the chip cannot unprotect exactly
    /// that range.
    fn unlock(&self, _range: Range<u64>) -> Result {
        Err(EOPNOTSUPP)
    }

    /// Returns whether all of `range` is write-protected.
    fn is_locked(&self, _range: Range<u64>) -> Result<bool> {
        Err(EOPNOTSUPP)
    }

    /// Fills `buffer` from the factory's one-time programmable (OTP) area, starting at `offset`.
    /// The requested bytes always lie within that area.
    fn read_factory_otp(&self, _offset: usize, _buffer: &mut [u8]) -> Result {
        Err(EOPNOTSUPP)
    }

    /// Prepares the chip for system sleep, in which it may lose power. This is called once for the
    /// chip, however many partitions it has.
    fn suspend(&self) -> Result {
        Ok(())
    }

    /// Makes the chip usable again after [`Operations::suspend`].
    fn resume(&self) {}
}
