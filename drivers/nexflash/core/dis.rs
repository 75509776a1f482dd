// SPDX-License-Identifier: GPL-2.0

//! Parses the device information sector (DIS), as NexFlash's application note SFAN-02.1 describes
//! it.
//!
//! The DIS is a read-only sector that the factory writes. It has two fields, each with a checksum
//! and a CRC. The ID field names the part and its grade. The other field lists the restricted
//! sectors, which are the defective ones.

mod checks;
mod choice;
mod damage;
mod fields;
mod identity;
mod restricted;

pub use checks::CheckResults;
pub use choice::{choose, Candidate};
pub use damage::Damage;
pub use fields::{Dis, PARSED_SIZE, PART_CODE_OFFSET};
pub use identity::{Decoded, Identity};
pub use restricted::{Restricted, MAX_RESTRICTED};
