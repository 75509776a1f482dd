// SPDX-License-Identifier: GPL-2.0

//! The probe, behind an SPI controller that ends long transfers early and reports success.

use nexflash::{
    chip::{
        spi::{Options, Spi, Timing, Wire},
        Chip, ProbeError, Settings,
    },
    sector::MAX_SIZE,
};

use crate::{
    model::Socket,
    random::{cases, Random},
    rig::{spi_part, Rig},
};

/// A controller that clocks at most `limit` bytes of each transfer.
struct Truncating {
    socket: Socket,
    limit: usize,
    /// Whether the last byte of an answer is a transfer of its own, as it is through spidev.
    splits_last_byte: bool,
    /// The receive buffer. Bytes that are not clocked keep their old values.
    buffer: Vec<u8>,
}

impl Wire for Truncating {
    fn max_message(&self) -> usize {
        self.socket.max_message()
    }

    fn exchange(
        &mut self,
        timing: Timing,
        parts: &[&[u8]],
        answer: usize,
    ) -> nexflash::Result<&mut [u8]> {
        assert!(parts.concat().len() <= self.limit, "a command is cut short");
        let last = usize::from(self.splits_last_byte).min(answer);
        let first = (answer - last).min(self.limit);
        let clocked = self.socket.exchange(timing, parts, first + last)?;
        self.buffer[..first].copy_from_slice(&clocked[..first]);
        self.buffer[answer - last..answer].copy_from_slice(&clocked[first..]);
        Ok(&mut self.buffer[..answer])
    }
}

fn probe(
    rig: &Rig,
    limit: usize,
    rescue: bool,
    random: &mut Random,
) -> Result<Chip<Spi<Socket, Truncating>>, ProbeError> {
    let wire = Truncating {
        socket: Socket::new(&rig.model),
        limit,
        splits_last_byte: random.one_in(2),
        buffer: match random.below(4) {
            0 => random.bytes(2 * MAX_SIZE),
            _ => vec![random.pick(&[0x00, 0xff, 0xc9]); 2 * MAX_SIZE],
        },
    };
    let options = Options {
        max_hz: 4_000_000,
        pin1: None,
        alternate_oscillator: false,
    };
    let settings = Settings {
        presumed: rig.part,
        read_only: rescue,
        rescue,
    };
    Chip::probe(Spi::new(Socket::new(&rig.model), wire, options), settings)
}

/// A chip that is new, or holds other firmware's data with or without a header of FFh.
fn any_rig(random: &mut Random) -> Rig {
    let rig = Rig::new(spi_part(random), random);
    if let Some(header) = random.pick(&[None, Some(0), Some(24)]) {
        let array = usize::from(rig.part.sectors - rig.part.dis_copy_count);
        for sector in &mut rig.model.borrow_mut().sectors[..array.min(64)] {
            *sector = random.bytes(sector.len());
            sector[..header].fill(0xff);
        }
    }
    rig
}

#[test]
fn a_controller_that_truncates_transfers_is_named() {
    cases(600, |random| {
        let rig = any_rig(random);
        let any = 7 + random.below(rig.part.format.sector_size - 5);
        let limit = random.pick(&[31, 64, 255, any]);
        let result = probe(&rig, limit, random.one_in(2), random);
        assert_eq!(result.err(), Some(ProbeError::Truncated), "at {limit}");
    });
}

#[test]
fn short_messages_get_past_a_controller_that_truncates() {
    cases(40, |random| {
        let rig = Rig::wide(random);
        rig.model.borrow_mut().max_message = 32;
        let copies = [2046, 2047];
        if copies.iter().all(|copy| rig.restricted.contains(copy)) {
            return;
        }
        let mut chip = probe(&rig, 31, false, random).unwrap();
        let is_usable = |number: &u16| !rig.restricted.contains(number);
        let sector = rig.part.sector((0..).find(is_usable).unwrap()).unwrap();
        let mut data = [0xc9; MAX_SIZE];
        data[1..].copy_from_slice(&random.bytes(MAX_SIZE - 1));

        let mut pipeline = chip.pipeline();
        pipeline.stage(&data).unwrap();
        pipeline.launch(sector, 0).unwrap();
        pipeline.finish().unwrap();
        let mut found = [0; MAX_SIZE];
        assert_eq!(chip.reader().read(sector, &mut found), Ok(true));
        assert_eq!(found, data);
        assert_eq!(
            rig.model.borrow().sectors[usize::from(sector.number())],
            data
        );
    });
}

#[test]
fn a_sound_controller_is_not_blamed_for_unstable_or_blank_sectors() {
    cases(300, |random| {
        let rig = any_rig(random);
        let mut model = rig.model.borrow_mut();
        match random.one_in(4) {
            true => model.sectors.iter_mut().for_each(|bytes| bytes.fill(0xff)),
            false => (0..random.below(20)).for_each(|sector| {
                let bits = (0..8 * model.dis.len()).step_by(1 + random.below(40));
                let bits = bits.collect();
                model.unstable.insert(sector, bits);
            }),
        }
        drop(model);
        assert_eq!(probe(&rig, usize::MAX, false, random).err(), None);
    });
}
