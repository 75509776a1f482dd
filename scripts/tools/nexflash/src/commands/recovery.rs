// SPDX-License-Identifier: GPL-2.0

//! Saves a chip's earlier contents when a command fails while it rewrites sectors in place.
//!
//! `retag` and `check --write` have no input file. If they lose a sector, its only copy is the one
//! that they read before the write.

use std::path::Path;

use anyhow::Error;

use crate::{dump::Dump, output::Output, terminal::shell_quote};

/// The file that is written, in the current folder.
const FILE_NAME: &str = "before-write.dump";

/// Saves `dump`, which the chip on `device` held before a write failed with `error`. Prints how to
/// put it back, and returns `error`.
pub fn save(dump: &Dump, device: &Path, error: Error) -> Error {
    let output = Output::new(Path::new(FILE_NAME), device);
    match output.and_then(|output| output.write(&dump.to_full())) {
        Ok(()) => eprintln!(
            "What the chip held before the write is saved. This puts it back:\n  nexflash restore {FILE_NAME} {}",
            shell_quote(&device.to_string_lossy())
        ),
        Err(cause) => eprintln!("warning: what the chip held before the write is not saved: {cause:#}"),
    }
    error
}
