// SPDX-License-Identifier: GPL-2.0

//! Saves a chip's earlier contents when a command fails while it rewrites sectors in place.
//!
//! `retag` and `check --write` have no input file. If they lose a sector, its only copy is the one
//! that they read before the write.

use std::{env, path::Path};

use crate::{dump::Dump, output::Output, terminal::shell_quote};

/// The name of the file that is written.
const FILE_NAME: &str = "before-write.dump";

/// Saves `dump`, which the chip on `device` held before a failed write, and prints how to put it
/// back. The file goes into the current folder, or else into that for temporary files.
pub fn save(dump: &Dump, device: &Path) {
    for path in [FILE_NAME.into(), env::temp_dir().join(FILE_NAME)] {
        match Output::new(&path, device).and_then(|output| output.write(&dump.to_full())) {
            Ok(()) => {
                let [path, device] =
                    [path.as_path(), device].map(|name| shell_quote(&name.to_string_lossy()));
                eprintln!("What the chip held before the write is saved. This puts it back:\n  nexflash restore {path} {device}");
                return;
            }
            Err(cause) => {
                eprintln!("warning: cannot save what the chip held before the write: {cause:#}")
            }
        }
    }
}
