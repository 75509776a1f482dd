// SPDX-License-Identifier: GPL-2.0

//! Finding the state of a block on the chip: its bad-block mark, and the classes of its sectors,
//! from which [`BlockInfo::decide`] derives its generation.

use super::{
    address::{physical_page, PageAddress},
    block_info::{BlockInfo, Damage, SectorClass, Slots},
    decode::{stamp, SectorStatus},
    page_reader::PageReader,
};
use crate::{
    chip::BATCH,
    ecc::Bch,
    error::Result,
    format::{Oob, PageData, DATA, MAX_OOB},
    generation::{Generation, BLOCK_PAGES, STAMP},
    map::Map,
    page::{Block, Page, Pages},
    sector::{Sector, TAG},
};

/// The most 0 bits that the data of a damaged sector can have if it is a half-written erase marker
/// (the sector that records an erase).
const MAX_MARKER_DATA_ZEROS: u32 = 64;

/// The weight of a mismatch in scoring how much a damaged sector resembles an erase marker. The
/// sector scores 1 for each 0 bit that it shares with the marker, and loses this much for each
/// other 0 bit in its out-of-band (OOB) bytes.
const MISMATCH_PENALTY: u32 = 3;

/// The resemblance score from which a damaged sector is taken for a half-written erase marker (the
/// sector that records an erase), even on a chip with no other sign of sector format 2. A whole
/// marker scores about 60. OOB bytes that have nothing to do with the marker reach 20 less than
/// once in 100,000 times.
const MARKER_SCORE: u32 = 20;

/// The number of sectors at the start of a block that may hold its bad-block mark. The probe reads
/// them in every block, so each further one would add to its time.
const MARK_SECTORS: usize = 4;

/// What a scan of a block has found.
pub(super) struct Scan {
    pub(super) info: BlockInfo,
    /// Whether the scan's buffer holds the block's first page, which was read without a wrong bit.
    pub(super) has_first_page: bool,
}

/// Finds the state of a block that is to be read. Reads the stamp (the stored generation number) of
/// all its sectors, and only a few sectors in full, into `data`.
pub(super) fn scan_for_reading(
    reader: &mut PageReader<'_, impl Bch>,
    block: Block,
    data: &mut PageData,
) -> Result<Scan> {
    let is_format_1 = has_only_format_1_stamps(reader, block)?;
    let stamps = match is_format_1 {
        true => [Some(Generation::FORMAT_1); BLOCK_PAGES as usize],
        false => read_stamps(reader, block)?,
    };
    let mut scan = scan_with_stamps(reader, block, &stamps, data)?;
    scan.info.stamps_unconfirmed = is_format_1;
    Ok(scan)
}

/// Finds the state of a block from its `stamps` (the stored generation numbers), and from the few
/// sectors that it has to read in full, into `data`.
pub(super) fn scan_with_stamps(
    reader: &mut PageReader<'_, impl Bch>,
    block: Block,
    stamps: &Slots<Option<Generation>>,
    data: &mut PageData,
) -> Result<Scan> {
    let mut sectors = stamps.map(|stamp| SectorClass::NotRead { stamp });
    let mut last_read = None;
    while let Some(slot) = BlockInfo::next_to_read(&sectors) {
        let page = physical_page(block, slot);
        let status = reader.read_sector(page, data)?;
        let class = class_of(reader, page, status, data)?;
        sectors[usize::from(slot)] = class;
        let is_flawless = matches!(
            (class, status),
            (
                SectorClass::Valid { .. },
                SectorStatus::Valid { flips: 0, .. }
            )
        );
        last_read = is_flawless.then_some((page, status));
    }

    let info = BlockInfo::decide(&sectors);
    let first = info.address_of_slot(block, info.generation.slot(0));
    let has_first_page = last_read.is_some_and(|(page, status)| {
        page == first.physical_page
            && (reader.decoder.interpret(reader.map, first, status, data)).is_readable()
    });
    Ok(Scan {
        info,
        has_first_page,
    })
}

fn sectors_of(map: &Map, block: Block) -> Slots<Sector> {
    core::array::from_fn(|slot| map.sector(physical_page(block, slot as u16), 0))
}

/// Whether every sector of a block starts with the tag byte and the stamp of sector format 1.
///
/// This takes half the time of [`read_stamps`], which reads each stamp twice to rule out noise. One
/// read is enough for a reader: the erase that converts a block to format 2 writes its first sector,
/// which the scan goes on to read in full. Noise could mislead the scan only in a block that has
/// since been overwritten in format 1, except for the very sector whose read the noise hits.
fn has_only_format_1_stamps(reader: &mut PageReader<'_, impl Bch>, block: Block) -> Result<bool> {
    let [first, second] = Generation::FORMAT_1.stamp();
    let sectors = sectors_of(reader.map, block);
    // The first sector goes alone, so that a block of format 2 costs only one more command.
    for batch in [&sectors[..1]]
        .into_iter()
        .chain(sectors[1..].chunks(BATCH))
    {
        if !reader.source.all_start_with(batch, &[TAG, first, second])? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Reads the stamp (the stored generation number) of each sector of a block. `None` stands for a
/// tag byte or a stamp with a wrong bit.
pub(super) fn read_stamps(
    reader: &mut PageReader<'_, impl Bch>,
    block: Block,
) -> Result<Slots<Option<Generation>>> {
    let map = reader.map;
    let mut stamps = [None; BLOCK_PAGES as usize];
    let mut rest = stamps.iter_mut();
    for batch in sectors_of(map, block).chunks(BATCH) {
        reader.source.read_heads(batch, STAMP.end, &mut |head| {
            if let Some(entry) = rest.next() {
                *entry = stamp(map, head);
            }
        })?;
    }
    Ok(stamps)
}

/// Reads one sector in full, and gives its class, which is never [`SectorClass::NotRead`].
pub(super) fn classify(reader: &mut PageReader<'_, impl Bch>, page: Page) -> Result<SectorClass> {
    let mut data = reader.map.format().blank();
    let status = reader.read_sector(page, &mut data)?;
    class_of(reader, page, status, &mut data)
}

/// The class of the sector of `page`, which has been read into `data` and decoded as `status`.
fn class_of(
    reader: &mut PageReader<'_, impl Bch>,
    page: Page,
    status: SectorStatus,
    data: &mut PageData,
) -> Result<SectorClass> {
    let erased = data[STAMP.start..].iter().all(|&byte| byte == 0xff);
    Ok(match status {
        SectorStatus::Valid {
            generation: Generation::FORMAT_1,
            flips,
        } if erased && (flips > 0 || data[0] != TAG) => {
            // The correction has removed the very bits that must be compared with a marker's.
            reader.read_raw(PageAddress::in_format_1(page), data)?;
            SectorClass::Damaged {
                stamp: Some(Generation::FORMAT_1),
                damage: classify_damage(reader, page, data),
            }
        }
        SectorStatus::Valid { generation, .. } => SectorClass::Valid { generation, erased },
        SectorStatus::Marked { .. } => SectorClass::Marked,
        SectorStatus::Uncorrectable { stamp, .. } => SectorClass::Damaged {
            stamp,
            damage: classify_damage(reader, page, data),
        },
    })
}

/// How the OOB bytes of a sector compare with those of an erase marker, the sector that records an
/// erase in sector format 2.
pub(super) struct Likeness {
    /// The generation (the value of the block's erase counter) that the erase marker begins.
    pub(super) generation: Generation,
    /// The number of 0 bits that both the sector and the erase marker have.
    shared: u32,
    /// The number of 0 bits that the sector has and the erase marker lacks.
    extra: u32,
    /// The number of bits in which the sector's OOB bytes differ from the erase marker's.
    pub(super) distance: u32,
}

/// Compares `data`, which starts with the stored OOB bytes of the physical `page`, with each erase
/// marker that can lie at that position in a block.
pub(super) fn compare_with_markers<'a>(
    reader: &'a PageReader<'_, impl Bch>,
    page: Page,
    data: &'a [u8],
) -> impl Iterator<Item = Likeness> + 'a {
    let (map, decoder) = (reader.map, &*reader.decoder);
    let mut address = PageAddress::in_format_1(page);
    Generation::with_marker_in(address.slot()).map(move |generation| {
        let mut marker: Oob = [0xff; MAX_OOB];
        address.generation = generation;
        decoder.toggle_mask(map, address, &mut marker);
        let count = |bits: fn(u8, u8) -> u8| {
            let pairs = data.iter().zip(marker).skip(STAMP.start);
            pairs
                .map(|(&found, marker)| bits(found, marker).count_ones())
                .sum()
        };
        Likeness {
            generation,
            shared: count(|found, marker| !found & !marker),
            extra: count(|found, marker| !found & marker),
            distance: count(|found, marker| found ^ marker),
        }
    })
}

/// Tells whether a damaged sector resembles a page of data or the marker that records an erase.
/// `data` are its uncorrected bytes.
fn classify_damage(reader: &PageReader<'_, impl Bch>, page: Page, data: &PageData) -> Damage {
    let zeros: u32 = data[DATA].iter().map(|byte| byte.count_zeros()).sum();
    if zeros > MAX_MARKER_DATA_ZEROS {
        return Damage::Data;
    }
    // A sector without a single 0 bit after its tag has nothing to lose by being rewritten.
    if data[STAMP.start..].iter().all(|&byte| byte == 0xff) {
        return Damage::FaintMarker;
    }
    let scores = compare_with_markers(reader, page, data)
        .map(|Likeness { shared, extra, .. }| shared.saturating_sub(MISMATCH_PENALTY * extra));
    match scores.max().unwrap_or(0) {
        MARKER_SCORE.. => Damage::EraseMarker,
        score if score > zeros => Damage::FaintMarker,
        _ => Damage::Sparse,
    }
}

/// The physical pages of a block that may hold its bad-block mark.
pub(super) fn mark_pages(map: &Map, block: Block) -> Pages {
    let pages = map.pages(block).0;
    let count = (MARK_SECTORS >> map.format().sectors.trailing_zeros()) as u16;
    Pages(pages.start..pages.end.min(pages.start + count))
}

/// The physical pages of a block whose out-of-band (OOB) bytes look like a bad-block mark.
pub(super) fn find_marks(
    reader: &mut PageReader<'_, impl Bch>,
    block: Block,
) -> Result<[Option<Page>; MARK_SECTORS]> {
    let format = reader.map.format();
    let mut addresses = [PageAddress::in_format_1(Page(0)); MARK_SECTORS];
    let filled = addresses.iter_mut().zip(mark_pages(reader.map, block));
    let count = filled
        .map(|(address, page)| address.physical_page = page)
        .count();
    let mut oobs = [[0; MAX_OOB]; MARK_SECTORS];
    reader.read_oobs(&addresses[..count], format.mark_size(), &mut oobs)?;
    Ok(core::array::from_fn(|n| {
        (format.has_mark(&oobs[n])).then_some(addresses[n].physical_page)
    }))
}

/// Whether one of the first sectors of a block holds a bad-block mark.
#[inline(never)]
pub(super) fn is_marked(reader: &mut PageReader<'_, impl Bch>, block: Block) -> Result<bool> {
    let format = reader.map.format();
    for page in find_marks(reader, block)?.into_iter().flatten() {
        // Where the mark shares its bytes with the ECC, a valid page can look marked by chance.
        let address = PageAddress::in_format_1(page);
        if !format.marks_over_ecc || !reader.read(address, &mut format.blank())?.is_readable() {
            return Ok(true);
        }
    }
    Ok(false)
}
