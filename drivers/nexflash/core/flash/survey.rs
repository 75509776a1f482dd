// SPDX-License-Identifier: GPL-2.0

//! Finding the generation of a block: the newest among its readable sectors.

use super::{
    pager::{Pager, Place},
    sectors::SectorSource,
};
use crate::{
    chip::BATCH,
    ecc::{Bch, STRENGTH},
    error::Result,
    format::{Oob, PageData, DATA, MAX_OOB},
    generation::{Generation, BLOCK_PAGES, STAMP},
    page::{Block, Page},
};

/// For each stray 0 bit in its head, a torn blank has this many that belong there.
const LIKENESS: u32 = 4;

/// The most 0 bits in its data.
const STRAYS: u32 = 64;

/// A value for each sector of a block.
pub(super) type Slots<T> = [T; BLOCK_PAGES as usize];

/// What a block was found to be. The masks have a bit for each of its sectors.
#[derive(Clone, Copy)]
pub(super) struct Survey {
    pub(super) generation: Generation,
    /// The sectors of older generations.
    pub(super) stale: u32,
    /// Unreadable sectors that look like the blank of a newer one. They might be readable tomorrow.
    pub(super) suspect: u32,
    /// Whether nothing has been written since an erase that may have been cut short.
    pub(super) bare: bool,
    /// Whether it has been erased since, which leaves no torn sector.
    pub(super) vetted: bool,
}

/// The page that format 1 keeps in `slot` of a block.
pub(super) fn home(block: Block, slot: u16) -> Page {
    Page(block.number() * BLOCK_PAGES + slot)
}

/// The mask of the slots whose value passes `test`.
pub(super) fn mask<T: Copy>(slots: &Slots<T>, test: impl Fn(T) -> bool) -> u32 {
    let bits = slots.iter().enumerate();
    bits.map(|(slot, &value)| u32::from(test(value)) << slot)
        .sum()
}

/// The slots that are in a mask.
pub(super) fn members(mask: u32) -> impl DoubleEndedIterator<Item = u16> {
    (0..BLOCK_PAGES).filter(move |slot| mask >> slot & 1 != 0)
}

/// The generations that the sectors claim, where their tag and their stamp are flawless.
pub(super) fn claims(
    pager: &Pager<impl Bch>,
    reader: &mut impl SectorSource,
    block: Block,
) -> Result<Slots<Option<Generation>>> {
    let sectors: Slots<_> =
        core::array::from_fn(|slot| pager.map.sector(home(block, slot as u16), 0));
    let mut claims = [None; BLOCK_PAGES as usize];
    let mut rest = claims.iter_mut();
    for batch in sectors.chunks(BATCH) {
        reader.read_heads(batch, STAMP.end, &mut |head| {
            if let Some(claim) = rest.next() {
                *claim = pager.stamped(head);
            }
        })?;
    }
    Ok(claims)
}

impl Survey {
    /// A block in format 1 that gives no cause for doubt.
    pub(super) const PLAIN: Self = Self {
        generation: Generation::ORIGINAL,
        stale: 0,
        suspect: 0,
        bare: false,
        vetted: false,
    };

    /// Reads all stamps, and the whole of each sector that could change the result.
    #[inline(never)]
    pub(super) fn of(
        pager: &mut Pager<impl Bch>,
        reader: &mut impl SectorSource,
        block: Block,
    ) -> Result<Self> {
        let mut found = claims(pager, reader, block)?;
        let mut likeness = [None; BLOCK_PAGES as usize];
        let (mut newest, mut blank, mut examined) = (Generation::ORIGINAL, false, 0);
        let (mut content, mut followers) = (pager.map.format().blank(), 0);
        loop {
            let is_open = |claim: Option<Generation>| {
                claim.is_none_or(|claim| claim != newest && !claim.is_older_than(newest))
            };
            // The next erase writes to page 0, and no other sector might tell of it.
            let open = (mask(&found, is_open) | 1 << newest.slot(0) | followers) & !examined;
            let Some(slot) = likeliest(&found, open) else {
                break;
            };
            examined |= 1 << slot;
            let (at, home) = (usize::from(slot), home(block, slot));
            let place = Place {
                generation: found[at].unwrap_or(Generation::ORIGINAL),
                ..Place::plain(home)
            };
            let mut readable = found[at].is_some()
                && pager.glance(reader, &[place], &mut content, &mut |_| ())? == 1;
            if !readable {
                let (health, own) = pager.examine(reader, home, &mut content)?;
                (readable, found[at]) = (health.is_correct(), own);
            }
            // A torn erase may have been followed by another.
            followers |= u32::from(!readable) << ((slot + 1) % BLOCK_PAGES);
            match found[at] {
                Some(own) if readable && newest.is_older_than(own) => {
                    newest = own;
                    blank = content[STAMP.start..].iter().all(|&byte| byte == 0xff);
                }
                _ if readable => (),
                _ => {
                    likeness[at] = Generation::born_in(slot).find(|&generation| {
                        is_like_blank(
                            pager,
                            Place {
                                generation,
                                ..place
                            },
                            &content,
                        )
                    })
                }
            }
        }
        let is_newer = |own: Generation| own != newest && !own.is_older_than(newest);
        Ok(Self {
            generation: newest,
            stale: mask(&found, |own| {
                own.is_some_and(|own| own.is_older_than(newest))
            }),
            suspect: mask(&likeness, |like| like.is_some_and(is_newer)),
            bare: blank && mask(&found, |own| own == Some(newest)) == 1 << newest.last_slot(),
            vetted: false,
        })
    }
}

/// The slot among `open` with the newest claim, since that one may settle all others.
fn likeliest(claims: &Slots<Option<Generation>>, open: u32) -> Option<u16> {
    let claim = |slot: u16| claims[usize::from(slot)].unwrap_or(Generation::ORIGINAL);
    members(open).reduce(|best, slot| match claim(best).is_older_than(claim(slot)) {
        true => slot,
        false => best,
    })
}

/// The pages of a block, from its oldest generation to its newest, and each one's blank last. If they
/// are overwritten in this order, no cut brings a stale one back.
#[inline(never)]
pub(super) fn oldest_first(
    pager: &mut Pager<impl Bch>,
    reader: &mut impl SectorSource,
    block: Block,
) -> Result<Slots<Option<Page>>> {
    let (pages, mut content) = (pager.map.pages(block), pager.map.format().blank());
    let mut found: Slots<_> = [Generation::ORIGINAL; BLOCK_PAGES as usize];
    if pager.map.allows_format_2() {
        for (generation, home) in found.iter_mut().zip(pages.clone()) {
            let (_, own) = pager.examine(reader, home, &mut content)?;
            *generation = own.unwrap_or(Generation::ORIGINAL);
        }
    }
    let (own, mut rest) = (|slot: u16| found[usize::from(slot)], u32::MAX);
    let precedes = |this: u16, other: u16| match own(this) == own(other) {
        true => own(this).index(this) < own(this).index(other),
        false => own(this).is_older_than(own(other)),
    };
    Ok(core::array::from_fn(|_| {
        let oldest = members(rest).reduce(|best, slot| match precedes(slot, best) {
            true => slot,
            false => best,
        })?;
        rest &= !(1 << oldest);
        pages.clone().nth(oldest.into())
    }))
}

/// Whether `content` could be a blank at `place` whose cycle was cut short.
fn is_like_blank(pager: &Pager<impl Bch>, place: Place, content: &PageData) -> bool {
    let mut blank: Oob = [0xff; MAX_OOB];
    pager.veil(place, &mut blank);
    let (mut shared, mut strays) = (0, 0);
    for (found, blank) in content.iter().zip(blank).skip(STAMP.start) {
        shared += (found | blank).count_zeros();
        strays += (found | !blank).count_zeros();
    }
    let in_data: u32 = content[DATA].iter().map(|byte| byte.count_zeros()).sum();
    shared > STRENGTH as u32 && shared >= LIKENESS * strays && in_data <= STRAYS
}
