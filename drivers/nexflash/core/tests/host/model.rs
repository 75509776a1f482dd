// SPDX-License-Identifier: GPL-2.0

//! A model of an SPI chip that takes whole commands and has a virtual clock. It panics at commands
//! that the data sheet forbids.
//!
//! The simulator is far stricter, but needs a kernel.

use std::{cell::RefCell, collections::BTreeMap, fmt, rc::Rc};

use nexflash::{
    chip::spi::{Timing, Wire},
    host::{Log, Memory, Time},
};

use crate::random::Random;

const PROGRAM_NS: u64 = 2_500_000;

/// What a power cut leaves in the sector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tear {
    Old,
    New,
    /// The old content, with a few or many of its 0 bits turned to 1.
    Fading,
    Blank,
    Half,
    Faint,
    Random,
    /// The new content, but this many bits change from read to read.
    Unstable(usize),
    /// A weak sector: flawless at some times, and at others with this many wrong bits or, for 0,
    /// without half of its 0 bits.
    Weak(usize),
    /// A weak sector that is flawless at some times, and at others shows only its tag and this many
    /// of its other 0 bits.
    Shows(usize),
}

/// The outcomes of a power cut that leave a weak sector, one that reads correctly only at times.
pub const WEAK_TEARS: [Tear; 4] = [
    Tear::Weak(0),
    Tear::Weak(24),
    Tear::Shows(4),
    Tear::Shows(12),
];

pub const TEARS: [Tear; 11] = [
    Tear::Old,
    Tear::New,
    Tear::Fading,
    Tear::Blank,
    Tear::Half,
    Tear::Faint,
    Tear::Random,
    Tear::Unstable(6),
    Tear::Unstable(16),
    Tear::Weak(0),
    Tear::Weak(24),
];

pub struct Model {
    pub sectors: Vec<Vec<u8>>,
    pub dis: Vec<u8>,
    pub configuration: u16,
    /// The sectors that must never be programmed.
    pub forbidden: Vec<u16>,
    pub unstable: BTreeMap<usize, Vec<usize>>,
    /// For each weak sector, the bits that are wrong at times, and whether they are wrong now.
    pub weak: BTreeMap<usize, (Vec<usize>, bool)>,
    /// The sector that was being programmed at the last power cut, and what it held before.
    pub torn: Option<(usize, Vec<u8>)>,
    /// A countdown of reads. One bit of the address is wrong in the read that brings it to zero.
    pub stray_read: Option<usize>,
    /// A countdown of program cycles, and what a power cut leaves in the sector. The power fails in
    /// the cycle that brings the count to zero.
    pub cut: Option<(usize, Tear)>,
    pub powered: bool,
    /// Whether the chip will ignore the next command, as it does the first one after power-up.
    ignores_command: bool,
    /// The sectors that have been programmed, in order, each with the bytes that it was sent.
    pub journal: Vec<(usize, Vec<u8>)>,
    pub max_message: usize,
    pub programs: Vec<u32>,
    pub config_writes: u32,
    pub write_enabled: bool,
    random: Random,
    sram: Vec<u8>,
    buffer: Vec<u8>,
    pub now: u64,
    ready_at: u64,
}

impl Model {
    pub fn new(count: usize, dis: Vec<u8>, seed: u64) -> Self {
        let mut blank = vec![0xff; dis.len()];
        blank[0] = 0xc9;
        Self {
            sectors: vec![blank.clone(); count],
            dis,
            configuration: 0x009,
            forbidden: Vec::new(),
            unstable: BTreeMap::new(),
            weak: BTreeMap::new(),
            torn: None,
            stray_read: None,
            cut: None,
            powered: true,
            ignores_command: false,
            journal: Vec::new(),
            max_message: usize::MAX,
            programs: vec![0; count],
            config_writes: 0,
            write_enabled: false,
            random: Random(seed),
            sram: blank.clone(),
            buffer: blank,
            now: 0,
            ready_at: 0,
        }
    }

    /// Turns the power on, if it is off.
    pub fn power_up(&mut self) {
        if !std::mem::replace(&mut self.powered, true) {
            (self.ignores_command, self.write_enabled) = (true, false);
            self.now += 1_000_000_000;
            self.shuffle_weak_sectors();
        }
    }

    /// Turns the power off and on again, as when a module is taken out and put back.
    pub fn replug(&mut self) {
        self.powered = false;
        self.power_up();
    }

    /// Decides anew for each weak sector (one that reads correctly only at times) whether it shows
    /// its wrong bits.
    pub fn shuffle_weak_sectors(&mut self) {
        for (_, failing) in self.weak.values_mut() {
            *failing = self.random.one_in(2);
        }
    }

    /// Makes all weak sectors (those that read correctly only at times) show their wrong bits, or
    /// none.
    pub fn show_weak_bits(&mut self, show: bool) {
        self.weak.values_mut().for_each(|weak| weak.1 = show);
    }

    pub fn command(&mut self, sent: &[u8], answer: usize) -> Vec<u8> {
        assert!(sent.len() + answer <= self.max_message);
        self.now += 500 * (sent.len() + answer) as u64;
        if !self.powered || std::mem::take(&mut self.ignores_command) {
            return vec![0xff; answer];
        }
        let busy = self.now < self.ready_at;
        let field = |at: usize| usize::from(u16::from_be_bytes([sent[at], sent[at + 1]]));
        assert!(
            !busy || [0x83, 0x82, 0x06, 0x04].contains(&sent[0]),
            "{:02x} in a cycle",
            sent[0]
        );
        let source = match sent[0] {
            0x51 | 0x52 => self.sense(field(1)),
            0x15 => self.dis.clone(),
            0x81 => self.sram.clone(),
            0x91 => self.buffer.clone(),
            0x8b => self.configuration.to_be_bytes().to_vec(),
            0x83 => vec![u8::from(busy) << 7 | u8::from(self.write_enabled) << 4],
            opcode => {
                match opcode {
                    0x06 | 0x04 => self.write_enabled = opcode == 0x06,
                    0x82 => self.sram[field(3)..][..sent.len() - 6]
                        .copy_from_slice(&sent[5..sent.len() - 1]),
                    0xf3 => self.program(field(1)),
                    0x8a => self.configure(field(1) as u16),
                    _ => panic!("{opcode:02x} is no command"),
                }
                return Vec::new();
            }
        };
        let mut bytes = vec![if busy { 0x66 } else { 0x99 }; 2];
        bytes.extend_from_slice(&source[field(3)..]);
        while bytes.len() < answer {
            bytes.extend_from_slice(&source);
        }
        bytes.truncate(answer);
        bytes
    }

    /// What a read of `sector` gives now.
    pub fn sense(&mut self, mut sector: usize) -> Vec<u8> {
        if self.stray_read == Some(1) {
            sector ^= 1 << self.random.below(self.sectors.len().ilog2() as usize);
        }
        self.stray_read = self
            .stray_read
            .map(|count| count - 1)
            .filter(|&count| count > 0);
        // The chip decodes only the bits that it needs.
        let sector = sector % self.sectors.len();
        let mut bytes = self.sectors[sector].clone();
        // An unstable sector has at least one wrong bit. Only a weak sector can read flawlessly.
        for (n, bit) in self
            .unstable
            .get(&sector)
            .into_iter()
            .flatten()
            .rev()
            .enumerate()
        {
            bytes[bit / 8] ^= u8::from(n == 0 || self.random.one_in(2)) << (bit % 8);
        }
        if let Some((bits, true)) = self.weak.get(&sector) {
            bits.iter().for_each(|bit| bytes[bit / 8] ^= 1 << (bit % 8));
        }
        bytes
    }

    fn configure(&mut self, value: u16) {
        assert!(value & 0b11 != 0, "pin 1 is made /HOLD");
        self.configuration = value;
        self.config_writes += 1;
        self.ready_at = self.now + PROGRAM_NS;
    }

    fn program(&mut self, sector: usize) {
        assert!(self.write_enabled && self.sram[0] == 0xc9);
        assert!(
            !self.forbidden.contains(&(sector as u16)),
            "sector {sector} is programmed"
        );
        self.programs[sector] += 1;
        self.journal.push((sector, self.sram.clone()));
        self.buffer = self.sram.clone();
        self.unstable.remove(&sector);
        self.weak.remove(&sector);
        let old = std::mem::replace(&mut self.sectors[sector], self.sram.clone());
        self.ready_at = self.now + PROGRAM_NS;
        self.cut = match self.cut {
            Some((1, tear)) => {
                self.torn = Some((sector, old.clone()));
                self.tear(sector, old, tear);
                (self.powered, self.write_enabled, self.ready_at) = (false, false, 0);
                None
            }
            other => other.map(|(count, tear)| (count - 1, tear)),
        };
    }

    fn tear(&mut self, sector: usize, old: Vec<u8>, tear: Tear) {
        let (bytes, random, len) = (&mut self.sectors[sector], &mut self.random, old.len());
        match tear {
            Tear::Old => *bytes = old,
            Tear::New => (),
            Tear::Fading => {
                *bytes = old;
                let count = random.pick(&[8, 30, 1000]);
                for bit in random.distinct(count, 8 * len) {
                    bytes[bit / 8] |= 1 << (bit % 8);
                }
            }
            Tear::Blank => bytes.fill(0xff),
            Tear::Half => bytes[1 + random.below(len - 1)..].fill(0xff),
            Tear::Faint => bytes
                .iter_mut()
                .for_each(|byte| *byte |= random.below(256) as u8),
            Tear::Random => *bytes = random.bytes(len),
            Tear::Weak(count) => {
                let is_faint =
                    |bit: &usize| bytes[bit / 8] >> (bit % 8) & 1 == 0 && random.one_in(2);
                let bits = match count {
                    0 => (0..8 * len).filter(is_faint).collect(),
                    _ => random.distinct(count, 8 * len),
                };
                self.weak.insert(sector, (bits, true));
            }
            Tear::Shows(count) => {
                let is_zero = |bit: &usize| bytes[bit / 8] >> (bit % 8) & 1 == 0;
                let mut hidden: Vec<_> = (8..8 * len).filter(is_zero).collect();
                for _ in 0..count.min(hidden.len()) {
                    hidden.swap_remove(random.below(hidden.len()));
                }
                self.weak.insert(sector, (hidden, true));
            }
            Tear::Unstable(count) => drop(
                self.unstable
                    .insert(sector, random.distinct(count, 8 * len)),
            ),
        }
    }
}

/// Connects the core to a model, as its bus and its host. The test keeps a reference to the model.
pub struct Socket {
    model: Rc<RefCell<Model>>,
    answer: Vec<u8>,
}

impl Socket {
    pub fn new(model: &Rc<RefCell<Model>>) -> Self {
        Self {
            model: model.clone(),
            answer: Vec::new(),
        }
    }
}

impl Wire for Socket {
    fn max_message(&self) -> usize {
        self.model.borrow().max_message
    }

    fn exchange(
        &mut self,
        _: Timing,
        parts: &[&[u8]],
        answer: usize,
    ) -> nexflash::Result<&mut [u8]> {
        self.answer = self.model.borrow_mut().command(&parts.concat(), answer);
        Ok(&mut self.answer)
    }

    fn has_ready_edge(&self) -> bool {
        true
    }

    fn await_ready_edge(&mut self, _timeout_us: u32) -> bool {
        let model = &mut *self.model.borrow_mut();
        model.now = model.now.max(model.ready_at);
        true
    }
}

impl Time for Socket {
    fn now_ns(&self) -> u64 {
        self.model.borrow().now
    }

    fn sleep_us(&mut self, micros: u32) {
        self.model.borrow_mut().now += 1000 * u64::from(micros);
    }
}

impl Log for Socket {
    fn info(&mut self, _: fmt::Arguments<'_>) {}

    fn warn(&mut self, _: fmt::Arguments<'_>) {}
}

impl Memory for Socket {
    type Box<T> = Box<T>;

    fn allocate<T>(make: impl FnOnce() -> T) -> nexflash::Result<Box<T>> {
        Ok(Box::new(make()))
    }
}
