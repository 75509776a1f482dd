// SPDX-License-Identifier: GPL-2.0

//! Reading consecutive pages into a caller's buffers.

use super::{
    decode::EccStatus,
    page_reader::PageReader,
    request::{Mode, Plan, Progress, Request},
    source::SectorSource,
    table::BlockTable,
};
use crate::{
    chip::BATCH,
    ecc::Bch,
    error::{Error, Result},
    format::PageData,
    generation::BLOCK_PAGES,
    map::Map,
    page::{Page, Pages},
    sector::Sector,
};

/// How far a [`Read`] has got. Setting it back repeats the steps since.
#[derive(Clone)]
pub(super) struct Position {
    /// The pages that are still to be read.
    pub(super) rest: Pages,
    /// How many pages have been delivered.
    done: usize,
    progress: Progress,
    /// The first sector of an uncorrectable page that the last step delivered, until it is logged.
    unreadable: Option<Sector>,
}

/// A read that is under way. A page that cannot be corrected does not fail the read: it is
/// delivered, and counted in [`Progress::failed`].
pub struct Read<'a> {
    request: Request<&'a mut [u8]>,
    plan: Plan,
    pub(super) position: Position,
    /// The most pages that the next step of the read fetches at once.
    batch: usize,
}

impl<'a> Read<'a> {
    /// Makes a job of a read request. Fails if the request reaches past the device.
    pub fn new(map: &Map, request: Request<&'a mut [u8]>) -> Result<Self> {
        let plan = Plan::new(map, &request)?;
        Ok(Self {
            request,
            position: Position {
                rest: plan.pages.clone(),
                done: 0,
                progress: Progress::default(),
                unreadable: None,
            },
            plan,
            batch: BATCH,
        })
    }

    /// The page that is read next, or `None` if the job is done.
    pub fn next_page(&self) -> Option<Page> {
        self.position.rest.peek()
    }

    /// How many bytes have been delivered so far, and how many wrong bits they had.
    pub fn progress(&self) -> Progress {
        self.position.progress
    }

    /// Reads a batch of pages of one block, up to and including the first with a wrong bit.
    pub(super) fn advance(
        &mut self,
        reader: &mut PageReader<'_, impl Bch>,
        table: &mut BlockTable,
    ) -> Result {
        let Some(page) = self.next_page() else {
            return Ok(());
        };
        let (map, block) = (reader.map, reader.map.block(page));
        let mut data = map.format().blank();
        // UBI and JFFS2 start with the first page of each block, which the scan reads anyway.
        let wants_first_page = page.number() % BLOCK_PAGES == 0 && self.request.mode != Mode::Raw;
        if table.needs_scan(map, block) && table.scan(reader, block, &mut data)? && wants_first_page
        {
            return self.deliver(&data);
        }
        let info = table.info(reader, block)?;

        // Only the factory has written the unusable sectors, and it stored no ECC.
        let has_ecc = |&page: &Page| map.is_usable_page(page) && self.request.mode != Mode::Raw;
        let in_block = usize::from(BLOCK_PAGES - page.number() % BLOCK_PAGES);
        let most = (BATCH >> map.format().sectors.trailing_zeros())
            .min(self.batch)
            .min(in_block);
        let pages = self.position.rest.clone().take(most).take_while(has_ecc);
        let mut addresses = [info.address(page); BATCH];
        let filled = addresses.iter_mut().zip(pages);
        let count = filled
            .map(|(address, page)| *address = info.address(page))
            .count();
        if count == 0 {
            reader.read_raw(addresses[0], &mut data)?;
            return self.deliver(&data);
        }

        let mut delivered = Ok(());
        let take = &mut |data: &PageData| delivered = delivered.and(self.deliver(data));
        let taken = reader.read_fast(&addresses[..count], &mut data, take)?;
        delivered?;
        // The rest of a batch is thrown away after a page with a wrong bit, so batches start small
        // again there.
        let Some(&address) = addresses[..count].get(taken) else {
            self.batch = BATCH.min(2 * self.batch);
            return Ok(());
        };
        self.batch = 1;

        let progress = &mut self.position.progress;
        match reader.read_slow(address, &mut data)? {
            EccStatus::Stale => (),
            EccStatus::Good { flips } => {
                progress.corrected += flips;
                progress.max_bitflips = progress.max_bitflips.max(flips);
            }
            EccStatus::Unreadable { hidden: 0 }
                if reader.decoder.codec.is_clean_but_marked(&data) => {}
            EccStatus::Unreadable { hidden } => {
                // UBI and JFFS2 use an uncorrectable page whose own CRC holds, and lose files if
                // it holds at one mount and not at the next. Zeros fail every time.
                (0..map.format().sectors)
                    .filter(|index| hidden >> index & 1 != 0)
                    .for_each(|index| map.format().clear(index, &mut data));
                progress.failed += 1;
                self.position.unreadable = Some(map.sector(address.physical_page, 0));
            }
        }
        self.deliver(&data)
    }

    /// Logs the uncorrectable page that the last step has delivered, if there was one.
    pub(super) fn log_unreadable(&mut self, map: &Map, log: &mut dyn SectorSource) {
        if let Some(sector) = self.position.unreadable.take() {
            let pair = match map.format().sectors {
                1 => "",
                _ => ", or the next of its page,",
            };
            log.warn(format_args!(
                "sector {sector}{pair} has too many errors: its data is wrong"
            ));
        }
    }

    /// Copies the requested bytes of the next page from `data` into the caller's buffers.
    fn deliver(&mut self, data: &PageData) -> Result {
        let position = &mut self.position;
        let (in_data, in_oob) = self
            .plan
            .pieces(position.rest.next().ok_or(Error::OutOfRange)?);
        in_data.fetch(data, self.request.data)?;
        in_oob.fetch(data, self.request.oob)?;
        position.done += 1;
        self.plan.report(position.done, &mut position.progress);
        Ok(())
    }
}
