// SPDX-License-Identifier: GPL-2.0

//! The device information sector (DIS), as application note SFAN-02.1 lays it out.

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
