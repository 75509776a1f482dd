// SPDX-License-Identifier: GPL-2.0

//! Getting any controller to keep a device's timing.
//!
//! Controllers differ in what they honour:
//!
//! - Some run every transfer at the device's clock. So that is set to the slowest one in use.
//! - Some drop the chip-select delays, or refuse them in nanoseconds. All leave half a period
//!   between chip select and the clock, so there a message starts and ends with a slow byte.
//! - Some move the clock to its idle level only after a GPIO has selected the device. In mode 3
//!   that edge would count as a bit. In mode 0 it is a falling one.

use core::ptr;

use kernel::{device::Core, error::to_result, prelude::*, sync::aref::ARef};

use super::device::Device;
use crate::bindings::{self, spi_delay};

const MODE_3: u32 = bindings::FLASH_SHIM_SPI_CPOL | bindings::FLASH_SHIM_SPI_CPHA;

/// The shortest times around chip select that a device accepts, in nanoseconds.
#[derive(Clone, Copy, PartialEq)]
pub struct SelectDelays {
    /// From chip select to the first clock edge.
    pub setup: u16,
    /// From the last clock edge to the end of chip select.
    pub hold: u16,
    /// From then to the next chip select.
    pub inactive: u16,
}

/// The fields of a `struct spi_device` that we change.
#[derive(Clone, Copy)]
struct Settings {
    hz: u32,
    mode: u32,
    /// Setup, hold and inactive, each as a value and its unit.
    delays: [(u16, u8); 3],
}

impl Settings {
    fn read(device: &Device) -> Self {
        // SAFETY: The device is valid, and the fields change only under this lock.
        device.with_bus_lock(|raw| unsafe {
            let delays = [&(*raw).cs_setup, &(*raw).cs_hold, &(*raw).cs_inactive];
            Self {
                hz: (*raw).max_speed_hz,
                mode: (*raw).mode,
                delays: delays.map(|delay| (delay.value, delay.unit)),
            }
        })
    }

    /// A delay that the board has made longer than in `minimum` stays so.
    fn with_min_delays(mut self, minimum: SelectDelays) -> Self {
        let minimum = [minimum.setup, minimum.hold, minimum.inactive];
        for ((value, unit), nanos) in self.delays.iter_mut().zip(minimum) {
            let mut delay = spi_delay {
                value: *value,
                unit: *unit,
            };
            // SAFETY: `delay` is valid. Without a transfer, one in clock cycles gives an error code.
            if unsafe { bindings::spi_delay_to_ns(&mut delay, ptr::null_mut()) } < nanos.into() {
                (*value, *unit) = (nanos, bindings::SPI_DELAY_UNIT_NSECS as u8);
            }
        }
        self
    }
}

/// What becomes of chip-select delays.
#[derive(Clone, Copy, PartialEq)]
enum DelayHandling {
    Supported,
    Unknown,
    Refused,
}

/// A device's settings. Dropping this gives it the board's again.
///
/// # Invariants
///
/// The device is being probed or is bound, so its controller is registered. The device has no
/// other `Setup`.
pub(super) struct Setup {
    device: ARef<Device>,
    board: Settings,
    mode: u32,
    delays: DelayHandling,
}

impl Setup {
    /// # Safety
    ///
    /// The device must have no other `Setup`, and the result must be dropped before the device has
    /// finished unbinding.
    pub(super) unsafe fn new(device: &Device<Core<'_>>) -> Self {
        let device: &Device = device;
        let board = Settings::read(device);
        // SAFETY: The device is being probed, so its controller is registered, and with it any
        // device that the controller is behind.
        let (by_gpio, supported) = unsafe {
            let controller = (*device.as_raw()).controller;
            let gpio = bindings::flash_shim_spi_is_csgpiod(device.as_raw());
            // The core runs the messages of a controller that has `transfer_one`.
            let by_core =
                (*controller).transfer_one.is_some() && (gpio || (*controller).set_cs.is_some());
            let by_hardware = !gpio && (*controller).set_cs_timing.is_some();
            (is_selected_by_gpio(device.as_raw()), by_core || by_hardware)
        };
        // A controller's own chip select may need mode 3, to last from one byte to the next.
        let cleared_bits = if by_gpio && board.mode & MODE_3 == MODE_3 {
            MODE_3
        } else {
            0
        };
        // INVARIANT: The caller promises it.
        Self {
            device: device.into(),
            board,
            mode: board.mode & !cleared_bits,
            delays: if supported {
                DelayHandling::Supported
            } else {
                DelayHandling::Unknown
            },
        }
    }

    pub(super) fn device(&self) -> &Device {
        &self.device
    }

    /// Prepares for messages at `hz`. Returns the clock for their first and last bytes, if that is
    /// what has to keep the delays.
    pub(super) fn apply(&mut self, hz: u32, delays: SelectDelays) -> Result<Option<u32>> {
        let plain = Settings {
            hz,
            mode: self.mode,
            ..self.board
        };
        if self.delays == DelayHandling::Supported {
            match self.store(plain.with_min_delays(delays)) {
                Err(EINVAL) => self.delays = DelayHandling::Refused,
                result => return result.map(|()| None),
            }
        }
        let period = (2 * u32::from(delays.setup.max(delays.hold))).max(delays.inactive.into());
        let hz = hz.min(1_000_000_000u32.checked_div(period).unwrap_or(hz));
        let slow = Settings { hz, ..plain };
        self.store(match self.delays {
            DelayHandling::Refused => slow,
            _ => slow.with_min_delays(delays),
        })?;
        Ok(Some(hz))
    }

    fn store(&self, settings: Settings) -> Result {
        let delays = settings
            .delays
            .map(|(value, unit)| spi_delay { value, unit });
        // SAFETY: By the invariant the controller is registered. The fields are read only by the
        // device's own messages, and the link that owns us has none under way.
        to_result(self.device.with_bus_lock(|raw| unsafe {
            (*raw).max_speed_hz = settings.hz;
            (*raw).mode = settings.mode;
            [(*raw).cs_setup, (*raw).cs_hold, (*raw).cs_inactive] = delays;
            bindings::spi_setup(raw)
        }))
    }
}

impl Drop for Setup {
    fn drop(&mut self) {
        // The fields are back even if the controller fails, and the next driver sets it up anew.
        let _ = self.store(self.board);
    }
}

/// Looks through multiplexers, which are themselves devices on an SPI bus.
///
/// # Safety
///
/// `device` must be registered.
unsafe fn is_selected_by_gpio(mut device: *mut bindings::spi_device) -> bool {
    // SAFETY: The ancestors of a registered device are valid. One that is on the SPI bus is the
    // first field of a `struct spi_device`.
    unsafe {
        while !bindings::flash_shim_spi_is_csgpiod(device) {
            let parent = (*(*device).controller).dev.parent;
            if parent.is_null() || !ptr::eq((*parent).bus, &raw const bindings::spi_bus_type) {
                return false;
            }
            device = parent.cast();
        }
    }
    true
}
