// SPDX-License-Identifier: GPL-2.0

//! [`Nand`] on a system without MTD devices.

// The methods are documented in linux.rs.
#![allow(missing_docs)]

use std::{
    io::{Error, ErrorKind, Result},
    path::Path,
};

/// An open NAND device. The type has no values, because [`Nand::open`] always fails.
pub enum Nand {}

impl Nand {
    pub fn is_mtd_device(_: &Path) -> bool {
        false
    }

    pub fn open(_: &Path, _to_write: bool) -> Result<Self> {
        let cause = "only Linux has MTD devices: work on a file, or run this on the board";
        Err(Error::new(ErrorKind::Unsupported, cause))
    }

    pub fn sysfs_dir(&self) -> &Path {
        match *self {}
    }

    pub fn is_bad(&self, _offset: u64) -> Result<bool> {
        match *self {}
    }

    pub fn erase(&self, _offset: u64, _length: u64) -> Result<()> {
        match *self {}
    }

    pub fn read(&self, _start: u64, _data: &mut [u8], _spare: &mut [u8]) -> Result<()> {
        match *self {}
    }

    pub fn write(&self, _start: u64, _data: &[u8], _spare: &[u8]) -> Result<()> {
        match *self {}
    }
}
