// SPDX-License-Identifier: GPL-2.0

//! Probes model chips whose device information sector (DIS) is damaged, random or of an unknown
//! part.

use nexflash::{
    chip::{
        spi::{Options, Pin1, Spi},
        Chip, ProbeError, Settings,
    },
    dis::PARSED_SIZE,
    part::Part,
    sector::MAX_SIZE,
};

use crate::{
    bch::Bch,
    model::Socket,
    random::cases,
    rig::{seal, spi_part, Flash, Rig},
};

#[test]
fn the_dis_picks_the_part_whatever_is_presumed() {
    cases(300, |random| {
        let rig = Rig::new(spi_part(random), random);
        rig.model.borrow_mut().max_message = random.pick(&[215, 273, 274, 546, usize::MAX]);
        let chip = rig.probe(spi_part(random)).unwrap();
        assert_eq!(chip.info().part, rig.part);
        let listed = chip.info().dis.restricted.sectors().iter();
        assert!(listed
            .map(|sector| sector.number())
            .eq(rig.restricted.iter().copied()));
    });
}

#[test]
fn a_few_flips_give_the_right_list_or_a_refusal() {
    let (mut accepted, mut refused) = (0, 0);
    let all = cases(3000, |random| {
        let rig = Rig::new(spi_part(random), random);
        let flips = 1 + random.below(3);
        for bit in random.distinct(flips, 8 * (PARSED_SIZE - 44)) {
            rig.model.borrow_mut().dis[44 + bit / 8] ^= 1 << (bit % 8);
        }
        match rig.probe(rig.part) {
            Ok(chip) => {
                accepted += 1;
                assert_eq!(chip.info().part, rig.part);
                let listed = chip.info().dis.restricted.sectors().iter();
                assert!(listed
                    .map(|sector| sector.number())
                    .eq(rig.restricted.iter().copied()));
            }
            Err(error) => {
                refused += 1;
                assert!(
                    matches!(error, ProbeError::Damaged(_) | ProbeError::Unsupported(_)),
                    "{error}"
                );
                assert_eq!(rig.model.borrow().config_writes, 0);
            }
        }
    });
    assert!(
        !all || (accepted > 500 && refused > 500),
        "{accepted}, {refused}"
    );
}

#[test]
fn a_flip_in_each_field_does_not_change_the_part() {
    cases(20, |random| {
        let rig = Rig::new(Part::named("nx25f011a").unwrap(), random);
        rig.model.borrow_mut().dis[46] ^= random.pick(&[1, 2]);
        rig.model.borrow_mut().dis[203] ^= 1 << random.below(8);
        assert!(matches!(rig.probe(rig.part), Err(ProbeError::Damaged(_))));
    });
}

#[test]
fn no_bytes_cause_a_panic_or_a_write() {
    let (mut accepted, mut refused) = (0, 0);
    let all = cases(6000, |random| {
        let rig = Rig::new(spi_part(random), random);
        let mut model = rig.model.borrow_mut();
        // Overwrite a random field. Recomputing the checks below lets most damage reach the parser.
        let (start, len) = random.pick(&[
            (0, PARSED_SIZE),
            (45, 6),
            (46, 1),
            (74, 2),
            (74, 128),
            (200, 6),
        ]);
        model.dis[start..start + len].copy_from_slice(&random.bytes(len));
        model.dis[46] &= random.pick(&[0x0f, 0xff]);
        // If the DIS now names a part with larger sectors, grow the model's, or the probe would
        // read past their end.
        if let Some(other) = Part::with_code(model.dis[46]) {
            let size = other.format.sector_size;
            model
                .dis
                .resize(size.max(rig.part.format.sector_size), 0xff);
            model
                .sectors
                .iter_mut()
                .for_each(|sector| sector.resize(536, 0xff));
        }
        if !random.one_in(3) {
            seal(&mut model.dis);
        }
        drop(model);

        match rig
            .probe(rig.part)
            .and_then(|chip| Flash::new(chip, Bch, rig.layout))
        {
            Ok(flash) => {
                accepted += 1;
                let map = flash.map();
                assert!(map
                    .unusable()
                    .iter()
                    .all(|sector| sector.number() < map.part().sectors));
            }
            Err(_) => refused += 1,
        }
        assert!(rig.model.borrow().programs.iter().all(|&count| count == 0));
    });
    assert!(
        !all || (accepted > 500 && refused > 500),
        "{accepted}, {refused}"
    );
}

#[test]
fn an_unknown_part_is_rescued_read_only_as_the_named_one() {
    cases(200, |random| {
        let rig = Rig::new(spi_part(random), random);
        let mut model = rig.model.borrow_mut();
        // An unknown part, a two-wire part, or an unknown manufacturer.
        let (at, code) = random.pick(&[(46, 0x21), (46, 0x06), (45, 0x1f)]);
        model.dis[at] = code;
        let is_list_too_long = random.one_in(4);
        if is_list_too_long {
            model.dis[74..202].fill(0xff);
            model.dis[74..76].copy_from_slice(&rig.part.sectors.to_be_bytes());
        }
        seal(&mut model.dis);
        drop(model);
        assert!(matches!(
            rig.probe(rig.part),
            Err(ProbeError::Unsupported(_))
        ));

        let options = Options {
            max_hz: 16_000_000,
            pin1: Some(Pin1::ReadyBusy),
            alternate_oscillator: false,
        };
        let settings = Settings {
            presumed: rig.part,
            read_only: true,
            rescue: true,
        };
        let [host, wire] = [(); 2].map(|()| Socket::new(&rig.model));
        let mut chip = Chip::probe(Spi::new(host, wire, options), settings).unwrap();
        assert_eq!(chip.info().part, rig.part);
        assert!(chip.timing().receive_hz < 5_000_000);
        let listed = chip.info().dis.restricted.sectors().iter();
        let expected = rig.restricted.iter().filter(|_| !is_list_too_long);
        assert!(listed.map(|sector| sector.number()).eq(expected.copied()));

        let (number, size) = (
            random.below(rig.part.sectors.into()),
            rig.part.format.sector_size,
        );
        let (stored, mut found) = (random.bytes(size), [0; MAX_SIZE]);
        rig.model.borrow_mut().sectors[number].clone_from(&stored);
        let sector = rig.part.sector(number as u16).unwrap();
        chip.reader().read(sector, &mut found).unwrap();
        assert_eq!(found[..size], stored);

        let mut pipeline = chip.pipeline();
        assert_eq!(pipeline.enable(), Err(nexflash::Error::ReadOnly));
        pipeline.finish().unwrap();
        assert_eq!(rig.model.borrow().config_writes, 0);
    });
}
