// SPDX-License-Identifier: GPL-2.0

//! FAT, through the `fatfs` crate.
//!
//! A FAT volume starts with a *boot sector*, which gives its geometry. The *file allocation table*
//! follows, usually twice. For each *cluster* of the data area it names the next cluster of the
//! same file. A directory is a file of 32-byte entries.
//!
//! FAT has no checksums, so damage shows only where the ECC failed or a chain of clusters makes no
//! sense. `fatfs` trusts those chains and does not tell where a file lies. This module therefore
//! gives it a [`Disk`] that watches each read.

mod disk;
mod layout;

use std::{
    collections::BTreeSet,
    io::{self, Read},
};

use fatfs::{FileAttributes, FsOptions, OemCpConverter};

use self::disk::{Disk, Handle};
pub(crate) use self::layout::{BootSector, Sectors, SECTOR};
use crate::{
    bytes::{clipped, until_nul},
    codec::{Encoded, Extent},
    image::Flash,
    limits::Budget,
    time::Time,
    tree::{Body, Inode, Link, Tree, ROOT},
    Error,
};

/// Code page 437, which is Linux's default for short names.
#[derive(Debug)]
struct CodePage437;

impl OemCpConverter for CodePage437 {
    fn decode(&self, byte: u8) -> char {
        const UPPER_HALF: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
            └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

        let upper = byte.checked_sub(0x80);
        let upper = upper.and_then(|index| UPPER_HALF.chars().nth(index.into()));
        upper.unwrap_or(byte.into())
    }

    /// Encodes no character, because `fatfs` needs this only for writing.
    fn encode(&self, _character: char) -> Option<u8> {
        None
    }
}

/// Reads the first FAT volume on a disk.
pub(crate) fn read<'a>(
    flash: &Flash<'a>,
    sectors: Sectors,
    budget: &mut Budget,
) -> Result<Tree<'a>, Error> {
    let disk = Disk::open(flash, sectors)
        .ok_or_else(|| Error::Unsupported("the disk holds no FAT file system".into()))?;
    let options = FsOptions::new().oem_cp_converter(&CodePage437);
    let volume = fatfs::FileSystem::new(disk.handle(), options)
        .map_err(|error| Error::Corrupt(format!("the FAT boot sector is not valid: {error}")))?;
    let mut tree = Tree::default();
    if disk.take_unreliable() {
        tree.damage.push("the boot sector is unreadable".into());
    }
    tree.inodes
        .insert(ROOT, Inode::without_metadata(Body::Directory));

    let mut pending = vec![(ROOT, volume.root_dir())];
    while let Some((parent, directory)) = pending.pop() {
        let mut entries = directory.iter();
        loop {
            let entry = disk.read_directory(|| entries.next());
            let is_unreliable = disk.take_unreliable();
            if is_unreliable {
                tree.mark_damaged(parent, "a part of the directory is unreadable");
            }
            let entry = match entry {
                None => break,
                Some(Ok(entry)) => entry,
                Some(Err(error)) => {
                    tree.mark_damaged(parent, disk::explain(&error));
                    break;
                }
            };
            if matches!(entry.short_file_name_as_bytes(), b"." | b"..") {
                continue;
            }
            budget.inodes.add(1)?;
            let number = ROOT + tree.inodes.len() as u32;
            let mut inode = read_inode(flash, &disk, &entry, budget)?;
            if is_unreliable {
                inode.mark_damaged("the directory entry is unreliable");
            }
            if entry.is_dir() {
                pending.push((number, entry.to_dir()));
            }
            tree.inodes.insert(number, inode);
            let name = until_nul(entry.file_name().as_bytes()).to_vec();
            budget.fat_name_bytes.add(name.len() as u64)?;
            tree.links.push(Link {
                parent,
                name: name.into(),
                inode: number,
            });
        }
    }
    Ok(tree)
}

type DirEntry<'v, 'd, 'f, 'a> = fatfs::DirEntry<'v, Handle<'d, 'f, 'a>>;

/// Builds the inode for the directory entry `entry`, with the mode and the times that Linux shows
/// with its default mount options, in UTC.
fn read_inode<'a>(
    flash: &Flash<'a>,
    disk: &Disk,
    entry: &DirEntry,
    budget: &mut Budget,
) -> Result<Inode<'a>, Error> {
    let mut inode = if entry.is_dir() {
        Inode::without_metadata(Body::Directory)
    } else {
        read_file(flash, disk, entry, budget)?
    };
    let is_read_only = entry.is_file() && entry.attributes().contains(FileAttributes::READ_ONLY);
    inode.permissions = if is_read_only { 0o555 } else { 0o755 };

    let day = |date: fatfs::Date| {
        Time::from_date(date.year.into(), date.month.into(), date.day.max(1).into())
    };
    let fatfs::DateTime { date, time } = entry.modified();
    let seconds = (i64::from(time.hour) * 60 + i64::from(time.min)) * 60 + i64::from(time.sec);
    inode.modified = Time::from_seconds(day(date).seconds + seconds);
    inode.accessed = day(entry.accessed());
    Ok(inode)
}

/// Has `fatfs` read the file of `entry`, and returns an inode that records where in the image each
/// piece came from.
fn read_file<'a>(
    flash: &Flash<'a>,
    disk: &Disk,
    entry: &DirEntry,
    budget: &mut Budget,
) -> Result<Inode<'a>, Error> {
    let mut file = entry.to_file();
    let mut extents: Vec<Extent> = Vec::new();
    let mut seen = BTreeSet::new();
    let mut size = 0;
    // The offset in the image that would continue the last extent.
    let mut continuation = None;
    let mut damage = None;
    while size < entry.len() {
        let piece = file.read(&mut [0; SECTOR]).and_then(|length| {
            let position = disk.last_data_sector().filter(|_| length > 0);
            let position = position.ok_or(io::ErrorKind::UnexpectedEof)?;
            if !seen.insert(position) {
                return Err(disk::LOOP.into());
            }
            Ok((position, length))
        });
        if disk.take_unreliable() {
            damage.get_or_insert(format!("the data at byte {size} is unreadable"));
        }
        let (position, length) = match piece {
            Ok(piece) => piece,
            Err(error) => {
                let reason = disk::explain(&error);
                damage = Some(format!("{reason}, after {size} of {} bytes", entry.len()));
                break;
            }
        };
        budget.fat_sectors.add(1)?;
        let source = disk.image_offset(position);
        if let Some(source) = source {
            let mut merged = 0;
            if continuation == Some(source) {
                merged = extents.pop().map_or(0, |last| last.length as usize);
            } else {
                budget.nodes.add(1)?;
            }
            let bytes = clipped(flash.data, source - merged, merged + length);
            extents.push(Extent::whole(size - merged as u64, Encoded::plain(bytes)));
        }
        continuation = source.map(|source| source + length);
        size += length as u64;
    }
    let mut inode = Inode::without_metadata(Body::File { size, extents });
    inode.damage = damage.map(Into::into);
    Ok(inode)
}
