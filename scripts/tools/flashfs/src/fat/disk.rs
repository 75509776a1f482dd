// SPDX-License-Identifier: GPL-2.0

//! The disk that `fatfs` reads. It notes unreadable sectors, falls back on a second copy of the
//! allocation table, and stops a directory that loops.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    io::{self, ErrorKind, Read, Seek, SeekFrom, Write},
};

use super::layout::{BootSector, Sectors, SECTOR};
use crate::{bytes::slice, image::Flash};

/// The error for a sector that a chain of clusters reaches twice.
pub(super) const LOOP: ErrorKind = ErrorKind::AlreadyExists;
/// The error for a read outside the volume. `fatfs` would take `UnexpectedEof` for the regular end
/// of a directory.
const OUTSIDE: ErrorKind = ErrorKind::NotFound;

const ENTRY_LENGTH: usize = 32;
/// The first byte of the directory entry of a deleted file.
const DELETED: u8 = 0xe5;

/// Says what a failed read means for the file or directory.
pub(super) fn explain(error: &io::Error) -> &'static str {
    match error.kind() {
        LOOP => "refused: the clusters form a loop",
        _ => "the chain of clusters is broken",
    }
}

/// A read-only FAT volume in the image, which watches the reads that `fatfs` makes. Positions count
/// in bytes from the boot sector.
pub(super) struct Disk<'f, 'a> {
    flash: &'f Flash<'a>,
    sectors: Sectors,
    /// The number of sectors before the boot sector, such as a partition table.
    skipped_sectors: usize,
    geometry: BootSector,
    /// The boot sector as `fatfs` gets to see it.
    boot_sector: [u8; SECTOR],
    last_position: Cell<usize>,
    read_unreliable: Cell<bool>,
    in_directory: Cell<bool>,
    /// The positions of all sectors that have been read as a part of a directory.
    directory_sectors: RefCell<BTreeSet<usize>>,
}

impl<'f, 'a> Disk<'f, 'a> {
    /// Opens the volume at the first FAT boot sector in `sectors`. Returns `None` if there is none.
    pub fn open(flash: &'f Flash<'a>, sectors: Sectors) -> Option<Self> {
        let mut disk = Self {
            flash,
            sectors,
            skipped_sectors: 0,
            geometry: BootSector::default(),
            boot_sector: [0; SECTOR],
            last_position: Cell::new(0),
            read_unreliable: Cell::new(false),
            in_directory: Cell::new(false),
            directory_sectors: RefCell::default(),
        };
        loop {
            let sector = disk.sector(0)?;
            if let Some(geometry) = BootSector::parse(sector) {
                disk.boot_sector = *sector.first_chunk()?;
                geometry.normalise(&mut disk.boot_sector);
                disk.geometry = geometry;
                return Some(disk);
            }
            disk.skipped_sectors += 1;
        }
    }

    pub fn handle(&self) -> Handle<'_, 'f, 'a> {
        Handle {
            disk: self,
            position: 0,
        }
    }

    /// Where the sector that holds `position` starts in the image, if it is stored.
    pub fn image_offset(&self, position: usize) -> Option<usize> {
        let sector = self.skipped_sectors + position / SECTOR;
        match &self.sectors {
            Sectors::Contiguous(range) => Some(range.start + sector * SECTOR),
            Sectors::Mapped(offsets) => *offsets.get(sector)?,
        }
    }

    /// The sector that holds `position`. `None` past the end of the disk.
    fn sector(&self, position: usize) -> Option<&'a [u8]> {
        let count = match &self.sectors {
            Sectors::Contiguous(range) => range.len() / SECTOR,
            Sectors::Mapped(offsets) => offsets.len(),
        };
        if self.skipped_sectors + position / SECTOR >= count {
            return None;
        }
        match self.image_offset(position) {
            Some(offset) => slice(self.flash.data, offset, SECTOR),
            None => Some(&[0; SECTOR]),
        }
    }

    fn is_reliable(&self, position: usize) -> bool {
        let offset = self.image_offset(position);
        offset.is_none_or(|offset| self.flash.is_reliable(&(offset..offset + SECTOR)))
    }

    /// Whether an unreadable sector has been used since the last call.
    pub fn take_unreliable(&self) -> bool {
        self.read_unreliable.take()
    }

    /// The byte position on the disk of the last read, if that was in the data area.
    pub fn last_data_sector(&self) -> Option<usize> {
        Some(self.last_position.get()).filter(|&position| position >= self.geometry.data_start)
    }

    /// Runs `read`, and takes each sector that it reads past the allocation tables for a part of a
    /// directory. Reading such a sector a second time fails, which stops a directory loop.
    pub fn read_directory<T>(&self, read: impl FnOnce() -> T) -> T {
        self.in_directory.set(true);
        let result = read();
        self.in_directory.set(false);
        result
    }

    /// Maps a `position` in the first file allocation table to the first copy of the table that is
    /// readable there. Any other position is returned unchanged.
    fn best_copy(&self, position: usize) -> usize {
        let geometry = &self.geometry;
        let first_table = geometry.table_start..geometry.table_start + geometry.table_length;
        if !first_table.contains(&position) {
            return position;
        }
        (0..geometry.table_copies)
            .map(|copy| position + copy * geometry.table_length)
            .find(|&position| self.is_reliable(position))
            .unwrap_or(position)
    }

    /// Reads from byte `position` of the disk into `buffer`, at most up to the end of the sector.
    fn read_at(&self, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
        if position >= self.geometry.length as u64 {
            return Err(OUTSIDE.into());
        }
        let position = self.best_copy(position as usize);
        let in_directory = self.in_directory.get() && position >= self.geometry.tables_end;
        if in_directory
            && position % SECTOR == 0
            && !self.directory_sectors.borrow_mut().insert(position)
        {
            return Err(LOOP.into());
        }
        let mut bytes = match position {
            ..SECTOR => &self.boot_sector[position..],
            _ => &self.sector(position).ok_or(OUTSIDE)?[position % SECTOR..],
        };
        let length = bytes.read(buffer)?;
        self.last_position.set(position);
        if !self.is_reliable(position) {
            self.read_unreliable.set(true);
            // An entry that starts with zero would hide the rest of the directory.
            if let (true, 0, [first @ 0, ..]) = (in_directory, position % ENTRY_LENGTH, buffer) {
                *first = DELETED;
            }
        }
        Ok(length)
    }
}

/// A position on a [`Disk`], with the traits that `fatfs` needs.
pub(super) struct Handle<'d, 'f, 'a> {
    disk: &'d Disk<'f, 'a>,
    position: u64,
}

impl Read for Handle<'_, '_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let length = self.disk.read_at(self.position, buffer)?;
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for Handle<'_, '_, '_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => {
                (self.disk.geometry.length as u64).checked_add_signed(distance)
            }
        };
        self.position = position.ok_or(OUTSIDE)?;
        Ok(self.position)
    }
}

impl Write for Handle<'_, '_, '_> {
    fn write(&mut self, _buffer: &[u8]) -> io::Result<usize> {
        Err(ErrorKind::ReadOnlyFilesystem.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
