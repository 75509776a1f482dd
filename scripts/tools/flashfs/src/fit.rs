// SPDX-License-Identifier: GPL-2.0

//! Checks that an image was made for the geometry of the device that it is about to be written to.

use std::fmt::{self, Display, Formatter};

use crate::{
    image::Flash, jffs2, limits::Budget, probe, ubi, ubifs::Superblock, Format, Image, Partition,
    UbiLayout,
};

/// The sizes of an MTD device, in bytes. The device has no subpages.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    /// The size of an erase block, in bytes.
    pub erase_size: usize,
    /// The size of a page, the smallest unit of writing, in bytes.
    pub page_size: usize,
}

/// Why the kernel would not mount an image on a device, or would show wrong files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FitError {
    /// A JFFS2 node lies in two of the device's erase blocks.
    Jffs2EraseSize {
        /// The offset in the image at which the misplaced JFFS2 node starts.
        offset: usize,
    },
    /// UBIFS can be mounted only from a UBI volume.
    UbifsWithoutUbi,
    /// The UBI image has erase blocks of another size.
    UbiEraseSize {
        /// The erase block size that the UBI image was made for, in bytes.
        found: usize,
    },
    /// The UBI image has its headers where the device's page size would not put them.
    UbiPageSize {
        /// Where in each block the image has the volume identifier header.
        vid_header_offset: usize,
        /// Where in each block the image has the data.
        data_offset: usize,
    },
    /// The UBI image fits, but a UBIFS in it was made for other sizes.
    UbifsGeometry {
        /// The size of a logical erase block in the UBIFS, in bytes.
        leb_size: usize,
        /// The smallest unit of writing in the UBIFS, in bytes.
        min_io_size: usize,
    },
}

impl Display for FitError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Jffs2EraseSize { offset } => write!(
                f,
                "the JFFS2 was made for another erase block size: its node at {offset:#x} lies in \
                 two blocks"
            ),
            Self::UbifsWithoutUbi => f.write_str("the UBIFS is not inside a UBI volume"),
            Self::UbiEraseSize { found } => {
                write!(f, "the UBI was made for erase blocks of {found} bytes")
            }
            Self::UbiPageSize {
                vid_header_offset,
                data_offset,
            } => write!(
                f,
                "the UBI was made for another page size: each block has its volume header at byte \
                 {vid_header_offset} and its data at byte {data_offset}"
            ),
            Self::UbifsGeometry {
                leb_size,
                min_io_size,
            } => write!(
                f,
                "the UBIFS was made for logical erase blocks of {leb_size} bytes and pages of \
                 {min_io_size} bytes"
            ),
        }
    }
}

impl std::error::Error for FitError {}

/// Checks that each partition in the image `data` was made for the erase block and page sizes of
/// `device`. Data that is not recognised always fits.
pub fn check_fit(data: &[u8], device: Geometry) -> Result<(), FitError> {
    let flash = Flash::new(&Image::new(data));
    for Partition { range, format } in probe::search(&flash, &[]).partitions {
        match format {
            Format::Jffs2 { byte_order } => {
                let mut nodes = jffs2::node_ranges(&flash, range, byte_order);
                if let Some(node) = nodes.find(|node| jffs2::crosses(node, device.erase_size)) {
                    return Err(FitError::Jffs2EraseSize { offset: node.start });
                }
            }
            Format::Ubifs { .. } => return Err(FitError::UbifsWithoutUbi),
            Format::Ubi(layout) => {
                check_ubi_layout(layout, device)?;
                let ubi = ubi::attach(&flash, range, layout, &mut Budget::new());
                let mut volumes = ubi.iter().flat_map(|ubi| &ubi.volumes);
                volumes.try_for_each(|volume| check_ubifs(volume, device))?;
            }
            Format::Fat | Format::Ftl => (),
        }
    }
    Ok(())
}

fn check_ubi_layout(layout: UbiLayout, device: Geometry) -> Result<(), FitError> {
    let UbiLayout {
        erase_size,
        vid_header_offset,
        data_offset,
    } = layout;
    if erase_size != device.erase_size {
        return Err(FitError::UbiEraseSize { found: erase_size });
    }
    // Unless it is told otherwise, UBI gives each of its two headers whole pages.
    let header = ubi::HEADER_LENGTH.next_multiple_of(device.page_size.max(1));
    if vid_header_offset != header || data_offset != 2 * header {
        return Err(FitError::UbiPageSize {
            vid_header_offset,
            data_offset,
        });
    }
    Ok(())
}

fn check_ubifs(volume: &ubi::Volume, device: Geometry) -> Result<(), FitError> {
    let Some(superblock) = volume.lebs.get(&0).and_then(|leb| Superblock::parse(leb)) else {
        return Ok(());
    };
    // UBIFS never writes less than 8 bytes.
    if superblock.leb_size != volume.leb_size || superblock.min_io_size != device.page_size.max(8) {
        return Err(FitError::UbifsGeometry {
            leb_size: superblock.leb_size,
            min_io_size: superblock.min_io_size,
        });
    }
    Ok(())
}
