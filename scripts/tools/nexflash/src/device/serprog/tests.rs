// SPDX-License-Identifier: GPL-2.0

//! Runs the serprog transport against firmware that has limits, quirks and faults. A wait for bytes
//! that will never come ends at once, so no test takes real time.

use std::{cell::RefCell, collections::VecDeque, rc::Rc, time::Duration};

use nexflash::chip::spi::{Grade, Timing, Wire};

use super::Serprog;
use crate::device::{fault::Fault, serial::Port, transport::Controller};

const ACK: u8 = 0x06;
const NAK: u8 = 0x15;
const READ: [u8; 7] = [0x52, 0, 1, 0, 0, 0, 0];

/// What the firmware does in place of an SPI operation.
#[derive(Clone, Copy, PartialEq)]
enum Failure {
    Unplug,
    Hang,
    /// Sends without end.
    Babble,
    /// Loses the answer's last byte.
    ShortAnswer,
    /// Loses the command and all settings.
    Reset,
    Nak,
}

/// An SPI operation as the chip has seen it.
struct Operation {
    sent: Vec<u8>,
    hz: u32,
    is_driven: bool,
}

struct Firmware {
    version: u8,
    lacks: Vec<u8>,
    buses: u8,
    buffer: u16,
    max_send: u32,
    max_receive: u32,
    /// Maps a requested clock to the one that is set.
    divide: fn(u32) -> u32,
    /// The number of bytes that a boot loader swallows.
    booting: usize,
    /// What happens to the next SPI operations.
    plan: VecDeque<Option<Failure>>,
    failure: Option<Failure>,
    hz: u32,
    is_driven: bool,
    /// Whether the host holds bytes that the firmware will never take.
    has_unsent_output: bool,
    input: Vec<u8>,
    output: VecDeque<u8>,
    operations: Vec<Operation>,
    /// The sum of the time-outs that have run out.
    waited: Duration,
}

/// An Arduino divides 8 MHz by a power of two.
fn round_down(hz: u32) -> u32 {
    let mut clocks = (0..7).map(|shift| 8_000_000 >> shift);
    clocks.find(|&clock| clock <= hz).unwrap_or(125_000)
}

fn number(bytes: &[u8]) -> usize {
    bytes
        .iter()
        .rfold(0, |sum, &byte| sum * 256 + usize::from(byte))
}

impl Firmware {
    fn answer(&mut self, bytes: &[u8]) {
        self.output.push_back(ACK);
        self.output.extend(bytes);
    }

    /// Removes the first command from the input, if all of it has arrived.
    fn take_command(&mut self) -> Option<Vec<u8>> {
        let len = match self.input.first()? {
            0x12 | 0x15 => 2,
            0x13 => 7 + number(self.input.get(1..4)?),
            0x14 => 5,
            _ => 1,
        };
        (self.input.len() >= len).then(|| self.input.drain(..len).collect())
    }

    fn run(&mut self, command: &[u8]) {
        assert!(!self.lacks.contains(&command[0]), "{command:02x?}");
        match command[0] {
            0x00 | 0x12 => self.answer(&[]),
            0x01 => self.answer(&[self.version, 0]),
            0x02 => {
                let mut map = [0xff; 32];
                for &opcode in &self.lacks {
                    map[usize::from(opcode / 8)] ^= 1 << (opcode % 8);
                }
                self.answer(&map);
            }
            0x04 => self.answer(&self.buffer.to_le_bytes()),
            0x05 => self.answer(&[self.buses]),
            0x08 => self.answer(&self.max_send.to_le_bytes()[..3]),
            0x10 => self.output.extend([NAK, ACK]),
            0x11 => self.answer(&self.max_receive.to_le_bytes()[..3]),
            0x13 => self.run_spi(&command[7..], number(&command[4..7])),
            0x14 => {
                self.hz = (self.divide)(number(&command[1..]) as u32);
                self.answer(&self.hz.to_le_bytes());
            }
            0x15 => {
                self.is_driven = command[1] != 0;
                self.answer(&[]);
            }
            _ => panic!("unknown command {command:02x?}"),
        }
    }

    fn run_spi(&mut self, sent: &[u8], len: usize) {
        match self.plan.pop_front().flatten() {
            None => {
                self.operations.push(Operation {
                    sent: sent.to_vec(),
                    hz: self.hz,
                    is_driven: self.is_driven,
                });
                self.answer(&chip_answer(len));
            }
            Some(Failure::ShortAnswer) => self.answer(&chip_answer(len - 1)),
            Some(Failure::Reset) => (self.hz, self.is_driven) = (8_000_000, false),
            Some(Failure::Nak) => self.output.push_back(NAK),
            lasting => self.failure = lasting,
        }
    }
}

fn chip_answer(len: usize) -> Vec<u8> {
    (0..len).map(|index| index as u8).collect()
}

type Shared = Rc<RefCell<Firmware>>;

impl Port for Shared {
    fn discard_output(&mut self) {
        self.borrow_mut().has_unsent_output = false;
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        let firmware = &mut *self.borrow_mut();
        match firmware.failure {
            Some(Failure::Unplug) => return Err(Fault::Unplugged),
            Some(_) => firmware.has_unsent_output = true,
            None if firmware.booting > 0 => firmware.booting -= bytes.len(),
            None => firmware.input.extend(bytes),
        }
        while let Some(command) = firmware.take_command() {
            // stm32-vserprog cannot take anything behind an SPI operation in one USB packet.
            assert!(command[0] != 0x13 || firmware.input.is_empty());
            firmware.run(&command);
        }
        Ok(())
    }

    /// Gives few bytes at a time, as a serial port does.
    fn receive(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, Fault> {
        let firmware = &mut *self.borrow_mut();
        match firmware.failure {
            Some(Failure::Unplug) => return Err(Fault::Unplugged),
            Some(Failure::Babble) => firmware.output.extend(b"$GPGGA"),
            _ => (),
        }
        let count = into.len().min(firmware.output.len()).min(5);
        if count == 0 {
            firmware.waited += timeout;
            return Err(Fault::Stalled);
        }
        into[..count].fill_with(|| firmware.output.pop_front().unwrap());
        Ok(count)
    }
}

/// Returns an Arduino's firmware, after `change`.
fn firmware(change: impl FnOnce(&mut Firmware)) -> Shared {
    let mut firmware = Firmware {
        version: 1,
        lacks: Vec::new(),
        buses: 0x08,
        buffer: 1020,
        max_send: 1013,
        max_receive: 23_552,
        divide: round_down,
        booting: 0,
        plan: VecDeque::new(),
        failure: None,
        hz: 8_000_000,
        is_driven: false,
        has_unsent_output: false,
        input: Vec::new(),
        output: VecDeque::new(),
        operations: Vec::new(),
        waited: Duration::ZERO,
    };
    change(&mut firmware);
    Rc::new(RefCell::new(firmware))
}

/// The timing of a 3 V chip, whose 300 ns around chip select allow 1.66 MHz.
fn slow() -> Timing {
    Grade::SLOWEST.timing(4_000_000)
}

fn start(firmware: &Shared) -> anyhow::Result<Controller> {
    Serprog::start(firmware.clone(), 115_200, slow(), 4096).map(Controller::new)
}

fn read(wire: &mut Controller, timing: Timing) -> Result<(), Option<Fault>> {
    let answer = wire.exchange(timing, &[&READ[..3], &READ[3..]], 539);
    assert_eq!(answer.map_err(Fault::of)?, chip_answer(539));
    Ok(())
}

fn assert_refused(reason: &str, change: impl FnOnce(&mut Firmware)) {
    let firmware = firmware(change);
    let message = start(&firmware).err().expect(reason).to_string();
    assert!(message.contains(reason), "{message}");
    let firmware = firmware.borrow();
    assert!(firmware.operations.is_empty() && !firmware.is_driven);
    assert!(firmware.waited < Duration::from_secs(5));
}

#[test]
fn the_clock_follows_the_timing_and_the_pins_are_released() {
    let firmware = firmware(|_| ());
    let mut wire = start(&firmware).unwrap();
    let fast = Timing {
        send_hz: 2_500_000,
        receive_hz: 16_000_000,
        select_ns: 100,
        deselect_ns: 160,
    };
    for (timing, hz) in [(slow(), 1_000_000), (fast, 2_000_000), (slow(), 1_000_000)] {
        read(&mut wire, timing).unwrap();
        let operation = firmware.borrow_mut().operations.remove(0);
        assert_eq!((operation.hz, wire.clocks().receive_hz), (hz, hz));
        assert!(operation.is_driven && operation.sent == READ);
    }
    drop(wire);
    assert!(!firmware.borrow().is_driven);
}

#[test]
fn firmware_that_rounds_the_clock_up_is_asked_for_less() {
    let firmware = firmware(|firmware| firmware.divide = |hz| 2 * round_down(hz));
    read(&mut start(&firmware).unwrap(), slow()).unwrap();
    assert_eq!(firmware.borrow().operations[0].hz, 1_000_000);
}

#[test]
fn unfit_firmware_is_refused_before_it_drives_the_chip() {
    assert_refused("is 2000 kHz, and 1666 kHz", |f| f.divide = |_| 2_000_000);
    assert_refused("make no sense", |f| f.divide = |_| 0);
    assert_refused("cannot set the SPI clock", |f| f.lacks = vec![0x14]);
    assert_refused("no SPI bus", |f| f.lacks = vec![0x13]);
    assert_refused("no SPI bus", |f| f.buses = 0x07);
    assert_refused("version 2", |f| f.version = 2);
    assert_refused("sends at most 6 ", |f| f.max_send = 6);
    assert_refused("receives at most 24 ", |f| f.max_receive = 24);
    assert_refused("does not answer", |f| f.failure = Some(Failure::Hang));
    assert_refused("115200 baud", |f| f.failure = Some(Failure::Babble));
    assert_refused("unplugged", |f| f.failure = Some(Failure::Unplug));
}

#[test]
fn the_limits_for_sending_and_receiving_are_kept_apart() {
    let limits = |change: fn(&mut Firmware)| {
        let wire = start(&firmware(change)).unwrap();
        (wire.max_send(), wire.max_message() - READ.len())
    };
    assert_eq!(limits(|f| f.max_send = 7), (7, 4089));
    assert_eq!(limits(|f| f.max_receive = 25), (1013, 25));
    assert_eq!(
        limits(|f| (f.max_send, f.max_receive) = (0, 0)),
        (4089, 4089)
    );
    assert_eq!(limits(|f| f.lacks = vec![0x08, 0x11]), (1013, 4089));
    assert_eq!(
        limits(|f| f.lacks = vec![0x04, 0x05, 0x08, 0x12, 0x15]),
        (57, 4089)
    );
}

#[test]
fn an_interrupted_command_is_completed_with_zeros_alone() {
    let load = [0x13, 0x1e, 0x02, 0, 0, 0, 0, 0x82];
    for cut in 1..=load.len() {
        let firmware = firmware(|firmware| firmware.input = load[..cut].to_vec());
        read(&mut start(&firmware).unwrap(), slow()).unwrap();
        let sent = &firmware.borrow().operations[0].sent;
        assert!(sent.iter().skip(1).all(|&byte| byte == 0), "{cut}");
    }
}

#[test]
fn a_boot_loader_and_stale_answers_are_outlasted() {
    let changes: [fn(&mut Firmware); 2] = [
        |firmware| firmware.booting = 600,
        |firmware| firmware.output.extend([NAK, ACK].repeat(270)),
    ];
    for change in changes {
        read(&mut start(&firmware(change)).unwrap(), slow()).unwrap();
    }
}

#[test]
fn rare_faults_cost_one_command_each() {
    let firmware = firmware(|_| ());
    let mut wire = start(&firmware).unwrap();
    for failure in [Failure::ShortAnswer, Failure::Reset, Failure::Nak] {
        firmware.borrow_mut().plan.push_back(Some(failure));
        assert!(read(&mut wire, slow()).is_err());
        (0..100).for_each(|_| read(&mut wire, slow()).unwrap());
    }
    let is_right = |operation: &Operation| operation.is_driven && operation.hz == 1_000_000;
    assert!(firmware.borrow().operations.iter().all(is_right));
}

#[test]
fn a_lasting_fault_costs_seconds_however_often_the_core_retries() {
    for (failure, fault) in [
        (Failure::Unplug, Fault::Unplugged),
        (Failure::Hang, Fault::Stalled),
        (Failure::Babble, Fault::Nonsense),
        (Failure::ShortAnswer, Fault::Stalled),
        (Failure::Nak, Fault::Refused),
    ] {
        let firmware = firmware(|firmware| firmware.plan = [Some(failure); 50].into());
        let mut wire = start(&firmware).unwrap();
        (0..50).for_each(|_| assert_eq!(read(&mut wire, slow()), Err(Some(fault))));
        drop(wire);
        assert!(firmware.borrow().waited < Duration::from_secs(7));
        assert!(!firmware.borrow().has_unsent_output);
    }
}

#[test]
fn nothing_follows_a_fault_in_a_program_command() {
    let firmware = firmware(|firmware| firmware.plan = [Some(Failure::Reset)].into());
    let mut wire = start(&firmware).unwrap();
    assert!(wire.exchange(slow(), &[&[0xf3, 1, 2, 0, 0]], 0).is_err());
    // The firmware still lacks the command's last byte.
    firmware.borrow_mut().input = vec![0x13, 5, 0, 0, 0, 0, 0, 0xf3, 1, 0, 0];
    assert_eq!(read(&mut wire, slow()), Err(Some(Fault::Stalled)));
    drop(wire);
    assert!(firmware.borrow().operations.is_empty());
}

#[test]
fn a_fault_soon_after_a_program_command_is_final() {
    for (good_reads, is_final) in [(0, true), (10, true), (100, false)] {
        let firmware = firmware(|_| ());
        let mut wire = start(&firmware).unwrap();
        wire.exchange(slow(), &[&[0xf3, 1, 2, 0, 0]], 0).unwrap();
        (0..good_reads).for_each(|_| read(&mut wire, slow()).unwrap());
        firmware.borrow_mut().plan.push_back(Some(Failure::Nak));
        assert!(read(&mut wire, slow()).is_err());
        assert_eq!(read(&mut wire, slow()).is_err(), is_final, "{good_reads}");
    }
}
