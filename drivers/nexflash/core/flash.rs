// SPDX-License-Identifier: GPL-2.0

//! The block layer: a chip's sectors, presented as the pages and erase blocks of a NAND flash.
//!
//! [`Flash`] is the entry point. It has no lock of its own. A long request is a job, a [`Read`] or
//! a [`Rewrite`], which the caller advances step by step and may interleave with other jobs.
//!
//! Four rules keep data safe, and each has one place:
//!
//! - Every program cycle goes through the `BlockWriter` of `writer`. It checks bad blocks, locks
//!   and partitions, and updates the cached state.
//! - Every sector that is read with its error-correcting code (ECC) goes through the `Decoder` of
//!   `decode`, on the fast path and on the slow one.
//! - A block's generation is decided by a pure function, [`BlockInfo::decide`], from the values
//!   that `scan` has read.
//! - All that is remembered of the chip's contents is in the `BlockTable` of `table`, which is
//!   emptied whenever the chip may have been away.
//!
//! The module `format2` explains generations and erase markers. Documentation/format.rst gives the
//! bytes on the chip.

mod address;
mod block_info;
mod decode;
mod device;
mod edit;
mod failures;
mod format2;
mod guard;
mod lookahead;
mod marks;
mod page_reader;
mod read;
mod request;
mod rewrite;
mod scan;
mod snapshot;
mod source;
mod table;
mod writer;

pub use block_info::{BlockInfo, Damage, SectorClass, SlotSet, Slots};
pub use device::Flash;
pub use read::Read;
pub use request::{Mode, Piece, Plan, Progress, Request};
pub use rewrite::Rewrite;
pub use snapshot::Snapshot;
pub use source::SectorSource;
