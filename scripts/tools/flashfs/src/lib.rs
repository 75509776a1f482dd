// SPDX-License-Identifier: GPL-2.0

//! Reads JFFS2, UBI, UBIFS and FAT from an image of an MTD device, and shows the files that a Linux
//! mount would show.
//!
//! [`probe`] finds the partitions. [`read`] runs a parser on each of them, and joins the results
//! into one [`Contents`], which can be listed, checked or written to a folder. The parsers copy no
//! file data: they note where it lies in the image, and it is decompressed while it is written.
//!
//! An image is untrusted. See [`limits`] for what bounds the time and the memory.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let data = std::fs::read("mtd.img")?;
//! let report = flashfs::read(&flashfs::Image::new(&data))?.write("files".as_ref())?;
//! for finding in &report.damaged {
//!     eprintln!("damaged: {finding}");
//! }
//! # Ok(())
//! # }
//! ```

mod bytes;
mod codec;
mod contents;
mod entry;
mod fat;
mod fit;
mod ftl;
mod host;
mod image;
mod jffs2;
pub mod limits;
mod listing;
mod partition;
mod probe;
mod report;
mod time;
mod tree;
mod ubi;
mod ubifs;
mod write;

pub use bytes::ByteOrder;
pub use contents::{read, Contents, FileSystem};
pub use entry::Entry;
pub use fit::{check_fit, FitError, Geometry};
pub use image::Image;
pub use partition::{Format, Partition, UbiLayout};
pub use probe::{holds_file_system, probe};
pub use report::{Error, Finding, Report};
