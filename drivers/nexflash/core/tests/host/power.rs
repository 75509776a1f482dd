// SPDX-License-Identifier: GPL-2.0

//! A power cut in any cycle of a write, an erase or a mark.

use nexflash::map::Layout;

use crate::{
    model::TEARS,
    random::cases,
    rig::{bad_blocks, erase, read_page, spi_part, write_data, Rig},
};

#[test]
fn a_cut_harms_one_page_and_that_never_reads_as_other_data() {
    let mut harmed = 0;
    let all = cases(1500, |random| {
        let mut rig = Rig::new(spi_part(random), random);
        rig.layout = Layout::Packed;
        let mut flash = rig.boot();
        let (size, mut bad) = (flash.map().block_size() as usize, bad_blocks(&flash));
        let (old, mut new) = (random.bytes(size), random.bytes(size));
        write_data(&mut flash, 0, &old).unwrap();

        let kind = random.below(5);
        let cycles = if kind == 0 {
            1
        } else {
            size / 512 * rig.part.format.sectors
        };
        rig.model.borrow_mut().cut = Some((1 + random.below(cycles), random.pick(&TEARS)));
        let result = match kind {
            0 => {
                new.clone_from(&old);
                flash.mark_bad(flash.map().block_at(0).unwrap()).map(drop)
            }
            1 | 2 => {
                new.fill(0xff);
                erase(&mut flash, 0..size as u64)
            }
            _ => write_data(&mut flash, 0, &new),
        };
        assert_eq!(result, Err(nexflash::Error::Silent));

        let mut flash = rig.boot();
        if kind == 0 && bad_blocks(&flash).first() == Some(&0) {
            bad.insert(0, 0);
        }
        assert_eq!(bad_blocks(&flash), bad);
        // New pages, then perhaps one that is blank or refused, and then old ones.
        let found: Vec<_> = (0..size)
            .step_by(512)
            .map(|at| read_page(&mut flash, at as u64))
            .collect();
        let like = |(found, wanted): &(&Option<Vec<u8>>, &[u8])| found.as_deref() == Some(wanted);
        let renewed = found.iter().zip(new.chunks(512)).take_while(like).count();
        let kept = found
            .iter()
            .zip(old.chunks(512))
            .rev()
            .take_while(like)
            .count();
        assert!(renewed + kept + 1 >= found.len());
        if renewed + kept < found.len() {
            harmed += 1;
            assert!(found[renewed]
                .as_ref()
                .is_none_or(|data| *data == [0xff; 512]));
        }
    });
    assert!(!all || harmed > 500, "{harmed}");
}
