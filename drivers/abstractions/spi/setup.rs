// SPDX-License-Identifier: GPL-2.0

//! Setting an SPI device up so that its timing is kept on any controller.
//!
//! Controllers differ in which settings they honour:
//!
//! - Some run every transfer at the device's `max_speed_hz`. So that field is set to the slowest
//!   clock in use.
//! - Some ignore the chip-select delays, or refuse them in nanoseconds. All leave half a clock
//!   period between chip select and the clock. So on such a controller, the first and last byte of
//!   a message are sent slowly enough to provide the delays.
//! - Some move the clock to its idle level only after a GPIO line has selected the device. In mode
//!   3 that is a rising edge, which would count as a bit. So mode 0 is used with a GPIO chip
//!   select, where it is a harmless falling edge.

use core::ptr;

use kernel::{device::Core, error::to_result, prelude::*, sync::aref::ARef};

use super::device::Device;
use crate::bindings::{self, spi_delay};

const MODE_3: u32 = bindings::FLASH_SHIM_SPI_CPOL | bindings::FLASH_SHIM_SPI_CPHA;

/// The minimum delays around chip select that a device needs, in nanoseconds.
#[derive(Clone, Copy, PartialEq)]
pub struct SelectDelays {
    /// The time from asserting chip select to the first clock edge.
    pub setup: u16,
    /// The time from the last clock edge to releasing chip select.
    pub hold: u16,
    /// The time from releasing chip select to asserting it again.
    pub inactive: u16,
}

/// A copy of the fields of a `struct spi_device` that a link changes.
#[derive(Clone, Copy)]
struct Settings {
    hz: u32,
    mode: u32,
    /// The chip-select setup, hold and inactive delays, each as a value and an `SPI_DELAY_UNIT_*`.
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

    /// Returns these settings with each chip-select delay raised to at least that in `minimum`.
    fn with_min_delays(mut self, minimum: SelectDelays) -> Self {
        let minimum = [minimum.setup, minimum.hold, minimum.inactive];
        for ((value, unit), nanos) in self.delays.iter_mut().zip(minimum) {
            let mut delay = spi_delay {
                value: *value,
                unit: *unit,
            };
            // SAFETY: `delay` is valid. With a null transfer, a delay in clock cycles gives a
            // negative error code, and so is replaced.
            if unsafe { bindings::spi_delay_to_ns(&mut delay, ptr::null_mut()) } < nanos.into() {
                (*value, *unit) = (nanos, bindings::SPI_DELAY_UNIT_NSECS as u8);
            }
        }
        self
    }
}

/// Whether the controller is known to keep chip-select delays, may ignore them, or has refused
/// them.
#[derive(Clone, Copy, PartialEq)]
enum DelayHandling {
    Supported,
    Unknown,
    Refused,
}

/// The right to change the settings of an SPI device. Dropping this restores the board's settings.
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
            // The SPI core itself keeps the delays for a controller that has `transfer_one`.
            let by_core =
                (*controller).transfer_one.is_some() && (gpio || (*controller).set_cs.is_some());
            let by_hardware = !gpio && (*controller).set_cs_timing.is_some();
            (is_selected_by_gpio(device.as_raw()), by_core || by_hardware)
        };
        // Mode 3 is kept for a controller's native chip select, which in mode 0 may be released
        // between bytes.
        let cleared_bits = if by_gpio && board.mode & MODE_3 == MODE_3 {
            MODE_3
        } else {
            0
        };
        // INVARIANT: The caller guarantees that this is the only `Setup`, and drops it before
        // unbind ends.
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

    /// Sets the device up for messages at `hz` with `delays`. Returns `None` if the controller
    /// keeps the delays. Otherwise returns the clock at which the first and last byte of each
    /// message must be sent to provide them.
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
        // SAFETY: By the invariant the controller is registered. Only the device's own messages
        // read these fields, and its only link has no message under way.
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
        // The fields are restored even if `spi_setup()` fails, and the next driver's probe calls it
        // again.
        let _ = self.store(self.board);
    }
}

/// Whether a GPIO line is the chip select of `device`, or of any SPI multiplexer between it and the
/// real controller.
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
