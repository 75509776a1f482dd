// SPDX-License-Identifier: GPL-2.0

//! Tests the two-wire link on a host that can be delayed at any falling clock edge.
//!
//! The chip is the SPI model of the other tests, behind an adapter that turns clock edges into its
//! commands.

use std::{cell::RefCell, rc::Rc};

use nexflash::{
    chip::{
        nxs::{BusAccess, Nxs, Pins, Wires},
        Chip, Settings,
    },
    host::Time,
    map::Layout,
    part::{Bus, Part, PARTS},
};

use crate::{
    bch::Bch,
    model::{Model, Socket, TEARS},
    random::{cases, Random},
    rig::{erase, read_page, write_data, Flash, Rig},
};

const ADDRESS: u8 = 9;
const HEADER_BITS: usize = 56;

/// How long the chip needs after the edge that wakes it, before SCK may fall.
const WAKE_NS: u64 = 5_000;

/// How long after a rising edge the chip's bit becomes valid on SIO.
const OUTPUT_DELAY_NS: u64 = 500;

/// A two-wire chip as the host sees it on its GPIO lines.
struct TwoWireChip {
    model: Rc<RefCell<Model>>,
    socket: Socket,
    has_dis: bool,
    reset_ns: u64,
    /// The mean number of falling edges of SCK for each one after which the host is delayed.
    stall_one_in: usize,
    random: Random,
    /// The time at which SCK fell, or `None` while it is high.
    fell: Option<u64>,
    /// When SCK last rose.
    rose: u64,
    level: Option<bool>,
    /// The bits that were clocked in since the waking edge, or `None` after a reset.
    bits: Option<Vec<bool>>,
    response: Vec<u8>,
}

fn bytes(bits: &[bool]) -> Vec<u8> {
    let byte = |bits: &[bool]| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
    bits.chunks_exact(8).map(byte).collect()
}

impl TwoWireChip {
    /// Runs an SPI command on the model, without advancing the model's clock.
    fn command(&self, sent: &[u8], response: usize) -> Vec<u8> {
        let model = &mut *self.model.borrow_mut();
        let now = model.now;
        let bytes = model.command(sent, response);
        model.now = now;
        bytes
    }

    /// Lets `nanos` pass. If SCK has then been low for the reset time, the instruction ends, and a
    /// write starts its cycle.
    fn advance_time(&mut self, nanos: u64) {
        self.model.borrow_mut().now += nanos;
        if self
            .fell
            .is_some_and(|fell| self.now_ns() - fell >= self.reset_ns)
        {
            let sent = bytes(&self.bits.take().unwrap_or_default());
            if let [high @ 0x20..=0x2f, low, _, _, _, _, _, data @ ..] = &sent[..] {
                let size = self.model.borrow().dis.len();
                // A write that is cut short is filled with random bytes. Only the tag is forced,
                // because the model asserts it.
                let data = &[
                    &[0xc9],
                    data.get(1..).unwrap_or(&[]),
                    &self.random.bytes(size),
                ]
                .concat()[..size];
                self.command(&[0x06, 0], 0);
                self.command(&[&[0x82, 0, 0, 0, 0], data, &[0]].concat(), 0);
                self.command(&[0xf3, high & 0xf, *low, 0, 0], 0);
            }
            self.response.clear();
        }
    }

    fn decode(&mut self, header: &[u8]) {
        assert_eq!((header[2] >> 4, &header[3..]), (ADDRESS, &[0; 4][..]));
        let word = self.command(&[0x83, 0, 0, 0, 0, 0, 0], 2);
        let opcode = match (header[0] >> 4, header[2] & 0xf) {
            (2, 0) => return assert_ne!(word, [0x66; 2], "a write in a cycle"),
            (1, 5) if self.has_dis => 0x15,
            (1, 0 | 5) => 0x52,
            _ => panic!("{header:02x?} is no instruction"),
        };
        let size = self.model.borrow().dis.len();
        let query = [opcode, header[0] & 0xf, header[1], 0, 0, 0, 0];
        self.response = match word[0] {
            0x99 => self.command(&query, 2 + size),
            _ => word,
        };
    }
}

impl Time for TwoWireChip {
    fn now_ns(&self) -> u64 {
        self.socket.now_ns()
    }

    fn sleep_us(&mut self, micros: u32) {
        self.advance_time(1000 * u64::from(micros));
    }
}

impl Pins for TwoWireChip {
    type Guard = ();

    fn guard(&self) {}

    fn set_clock(&mut self, high: bool) -> nexflash::Result {
        self.advance_time(0);
        if !high {
            if self.fell.is_none() && self.bits.as_ref().is_some_and(Vec::is_empty) {
                assert!(
                    self.now_ns() - self.rose >= WAKE_NS,
                    "the chip is not awake"
                );
            }
            self.fell = self.fell.or(Some(self.now_ns()));
            if self.random.one_in(self.stall_one_in) {
                let nanos = self.random.pick(&[4_000, 7_000, 50_000, 20_000_000]);
                self.advance_time(nanos);
            }
        } else if self.fell.take().is_some() {
            self.rose = self.now_ns();
            let Some(bits) = &mut self.bits else {
                self.bits = Some(Vec::new());
                return Ok(());
            };
            assert_eq!(
                self.level.is_some(),
                self.response.is_empty(),
                "who drives SIO"
            );
            bits.push(self.level.unwrap_or(true));
            if bits.len() == HEADER_BITS {
                let header = bytes(bits);
                self.decode(&header);
            }
        }
        Ok(())
    }

    fn set_data(&mut self, level: Option<bool>) -> nexflash::Result {
        self.level = level;
        Ok(())
    }

    fn data(&mut self) -> nexflash::Result<bool> {
        let clocks = self.bits.as_ref().map_or(0, Vec::len) + usize::from(self.fell.is_some());
        let bit = clocks.saturating_sub(HEADER_BITS + 1);
        let byte = self.response.get(bit / 8).unwrap_or(&0xff);
        let is_valid = self.now_ns() - self.rose >= OUTPUT_DELAY_NS;
        Ok((byte << (bit % 8) & 0x80 != 0) == is_valid)
    }

    fn spin_ns(&mut self, nanos: u32) {
        self.advance_time(nanos.into());
    }
}

struct Lines(Wires<TwoWireChip>);

impl BusAccess for Lines {
    type Pins = TwoWireChip;

    fn with_wires<T>(&mut self, work: impl FnOnce(&mut Wires<TwoWireChip>) -> T) -> T {
        work(&mut self.0)
    }
}

fn any_rig(random: &mut Random) -> Rig {
    let parts: Vec<&Part> = PARTS.iter().filter(|part| part.bus == Bus::Nxs).collect();
    loop {
        let rig = Rig::new(random.pick(&parts), random);
        // The NX26F080 has its DIS only in its last two sectors, so those must not both be
        // restricted.
        if rig.part.has_dis || !rig.restricted.ends_with(&[2046, 2047]) {
            return Rig {
                layout: Layout::Packed,
                ..rig
            };
        }
    }
}

fn boot(rig: &Rig, stall_one_in: usize, random: &mut Random) -> Flash<Nxs<Socket, Lines>> {
    rig.model.borrow_mut().power_up();
    let reset_ns = random.pick(&[5_000, 10_000, 5_000_000, 10_000_000]);
    let pins = TwoWireChip {
        model: rig.model.clone(),
        socket: Socket::new(&rig.model),
        has_dis: rig.part.name != "nx26f080",
        reset_ns,
        stall_one_in,
        random: Random(random.below(1 << 32) as u64),
        fell: None,
        rose: 0,
        level: None,
        bits: None,
        response: Vec::new(),
    };
    let lines = Lines(Wires::new(pins, 500_000, 5));
    let settings = Settings {
        presumed: rig.part,
        read_only: false,
        rescue: false,
    };
    let chip = Chip::probe(
        Nxs::new(Socket::new(&rig.model), lines, ADDRESS).unwrap(),
        settings,
    )
    .unwrap();
    assert_eq!(chip.info().part, rig.part);
    assert_eq!(chip.link().reset_us() < 100, reset_ns < 100_000);
    Flash::new(chip, Bch, rig.layout).unwrap()
}

#[test]
fn a_stall_at_any_edge_harms_nothing() {
    let mut stalls = 0;
    cases(30, |random| {
        let rig = any_rig(random);
        let mut flash = boot(&rig, 30_000, random);
        let first = random.below(flash.map().size() as usize / 1024);
        let (offset, data) = (512 * first as u64, random.bytes(8 * 512));
        let before = rig.model.borrow().sectors.clone();
        write_data(&mut flash, offset, &data).unwrap();
        for (page, bytes) in (offset..).step_by(512).zip(data.chunks(512)) {
            assert_eq!(read_page(&mut flash, page).unwrap(), bytes);
        }
        let model = rig.model.borrow();
        let changed = before
            .iter()
            .zip(&model.sectors)
            .filter(|(old, new)| old != new);
        assert_eq!(changed.count(), 8 * rig.part.format.sectors);
        stalls += flash.chip().link().stalls();
    });
    assert!(stalls > 0);
}

#[test]
fn a_power_cut_harms_only_the_page_that_is_being_written() {
    cases(40, |random| {
        let rig = any_rig(random);
        let mut flash = boot(&rig, 1 << 30, random);
        let (block, data) = (flash.map().block_size().into(), random.bytes(6 * 512));
        write_data(&mut flash, block, &data).unwrap();
        erase(&mut flash, block..2 * block).unwrap();

        let cycle = random.below(6 * rig.part.format.sectors);
        rig.model.borrow_mut().cut = Some((1 + cycle, random.pick(&TEARS)));
        assert!(write_data(&mut flash, block, &data).is_err());
        let (mut flash, torn) = (boot(&rig, 1 << 30, random), cycle / rig.part.format.sectors);
        for (page, bytes) in data
            .chunks(512)
            .enumerate()
            .filter(|(page, _)| *page != torn)
        {
            let found = read_page(&mut flash, block + 512 * page as u64).unwrap();
            assert_eq!(found, if page < torn { bytes } else { &[0xff; 512] });
        }
    });
}
