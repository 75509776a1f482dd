// SPDX-License-Identifier: GPL-2.0

//! Noise on the sector address of a read.

use nexflash::map::Layout;

use crate::{
    random::cases,
    rig::{data_at, erase, read, spi_part, write_data, Rig},
};

#[test]
fn a_wrong_address_never_gives_other_data_or_spoils_an_erase() {
    let mut struck = 0;
    let all = cases(1500, |random| {
        let mut rig = match random.one_in(3) {
            true => Rig::new(spi_part(random), random),
            false => Rig::wide(random),
        };
        rig.layout = Layout::Packed;
        let mut flash = rig.boot();
        let size = flash.map().block_size() as usize;
        // The first of two blocks is in either format, and has old data under its erased pages.
        let mut wanted = random.bytes(2 * size);
        write_data(&mut flash, 0, &wanted).unwrap();
        if !random.one_in(3) {
            flash.enable_format_2();
        }
        erase(&mut flash, 0..size as u64).unwrap();
        let filled = 512 * random.below(size / 512 + 1);
        wanted[..size].fill(0xff);
        wanted[..filled].copy_from_slice(&random.bytes(filled));
        write_data(&mut flash, 0, &wanted[..filled]).unwrap();

        if random.one_in(2) {
            flash = rig.boot();
        }
        rig.model.borrow_mut().stray_read = Some(1 + random.below(100));
        if random.one_in(3) {
            erase(&mut flash, 0..size as u64).unwrap();
            wanted[..size].fill(0xff);
        }
        let mut found = vec![0; 2 * size];
        let progress = read(&mut flash, data_at(0, &mut found[..], &mut [][..])).unwrap();
        assert_eq!((progress.failed, progress.corrected), (0, 0));
        assert!(found == wanted);
        struck += usize::from(rig.model.borrow().stray_read.is_none());
    });
    assert!(!all || struck > 1000, "{struck}");
}
