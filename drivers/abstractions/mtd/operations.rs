// SPDX-License-Identifier: GPL-2.0

//! What a driver does for the MTD core.

use core::ops::Range;

use kernel::prelude::*;

/// How a request treats the OOB bytes and the error-correcting code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// The request sees all the OOB bytes of a page.
    Place,
    /// The request sees the free OOB bytes only.
    Auto,
    /// Like `Place`, but the code is neither checked nor computed.
    Raw,
}

/// A read or a write, with buffers of type `B`. Either may be empty. Neither is fit for DMA.
///
/// Only the driver can change the buffers during the request, even under `O_DIRECT`.
pub struct Request<B> {
    /// Where the data starts on the device. The data ends within the device.
    pub offset: u64,
    /// The data.
    pub data: B,
    /// Where `oob` starts among the OOB bytes of the first page.
    pub oob_offset: usize,
    /// The OOB bytes of the page at `offset`, and of those after it. If there is data, they end
    /// with its last page at the latest.
    pub oob: B,
    /// Which OOB bytes are meant.
    pub mode: Mode,
}

/// How far a request has got. It counts even if the request then fails.
#[derive(Default)]
pub struct Progress {
    /// Bytes of data done.
    pub data: usize,
    /// OOB bytes done.
    pub oob: usize,
    /// Bits corrected in all pages.
    pub corrected: u32,
    /// Bits corrected in the worst page.
    pub max_bitflips: u32,
    /// Pages that could not be corrected.
    pub failed: u32,
}

/// Why an erase failed.
pub struct EraseError {
    /// The cause.
    pub error: Error,
    /// The block that is to blame, if one is.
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

/// A driver's side of a device. The methods may sleep, and are called from many threads at once.
///
/// Offsets and ranges lie within the device, and ranges are not empty. A driver leaves out what its
/// chip lacks, and users then get what the MTD core gives them for a missing operation.
///
/// The requests of a NOR device have no OOB bytes, and one that succeeds counts as done in full.
/// Such a device is never asked about bad blocks.
pub trait Operations: Send + Sync {
    /// Fills the request's buffers. A page that cannot be corrected is no error: it is delivered
    /// as it is and counted in [`Progress::failed`], and a user who asked for data gets `EBADMSG`.
    fn read(&self, request: Request<&mut [u8]>, progress: &mut Progress) -> Result;

    /// Stores the request's buffers.
    fn write(&self, _request: Request<&[u8]>, _progress: &mut Progress) -> Result {
        Err(EOPNOTSUPP)
    }

    /// Erases a range. On a NOR device that is whole blocks; on others it need not be aligned.
    fn erase(&self, _range: Range<u64>) -> Result<(), EraseError> {
        Err(ENOTSUPP.into())
    }

    /// Tells whether the block around `offset` is bad.
    fn is_bad(&self, _offset: u64) -> Result<bool> {
        Ok(false)
    }

    /// Marks the block around `offset` bad. Returns false if it was bad already.
    fn mark_bad(&self, _offset: u64) -> Result<bool> {
        Err(EOPNOTSUPP)
    }

    /// Erases the bad block at `offset`, mark and all. Called only in the MTD core's
    /// `expert_analysis_mode`. A block that the factory has condemned must stay bad.
    fn scrub(&self, offset: u64) -> Result {
        self.revive(offset)
    }

    /// The former name of [`Operations::scrub`], which existing drivers implement.
    #[doc(hidden)]
    fn revive(&self, _offset: u64) -> Result {
        Err(EIO)
    }

    /// Gives the bytes of each partition, after one has come or gone. They may overlap. The MTD
    /// core's table of devices is locked meanwhile.
    fn set_partitions(&self, _partitions: &[Range<u64>]) {}

    /// Protects at least `range` from change.
    fn lock(&self, _range: Range<u64>) -> Result {
        Err(EOPNOTSUPP)
    }

    /// Ends the protection of at least `range`.
    fn unlock(&self, _range: Range<u64>) -> Result {
        Err(EOPNOTSUPP)
    }

    /// Tells whether all of `range` is protected.
    fn is_locked(&self, _range: Range<u64>) -> Result<bool> {
        Err(EOPNOTSUPP)
    }

    /// Fills `buffer` from the factory's area. All that is asked for lies within that area.
    fn read_factory_otp(&self, _offset: usize, _buffer: &mut [u8]) -> Result {
        Err(EOPNOTSUPP)
    }

    /// Prepares for a loss of power. Called once, however many partitions there are.
    fn suspend(&self) -> Result {
        Ok(())
    }

    /// Undoes [`Operations::suspend`].
    fn resume(&self) {}
}
