// SPDX-License-Identifier: GPL-2.0

//! Registration of a GPIO chip, and the callbacks that gpiolib calls.

use core::{marker::PhantomData, ptr};

use kernel::{
    device::{Bound, Device},
    error::{from_result, to_result},
    new_mutex,
    prelude::*,
    sync::Arc,
    types::Opaque,
};

use super::interrupt::Interrupt;
use crate::{
    bindings,
    revoker::{revoke_at_unbind, Revoker},
};

/// The operations of a simulated GPIO controller. Lines are numbered from 0, and `true` is high.
pub trait Chip: Send + Sync {
    /// Whether the other methods may sleep. If this returns false, [`Chip::level`] must not sleep,
    /// and neither may [`Chip::drive`] for a line that is and stays an output.
    fn can_sleep(&self) -> bool {
        true
    }

    /// Returns whether `line` is high.
    fn level(&self, line: u32) -> bool;

    /// Returns whether `line` is configured as an output.
    fn is_driven(&self, line: u32) -> bool;

    /// Makes `line` an output that drives `level`, or an input if `level` is `None`.
    fn drive(&self, line: u32, level: Option<bool>) -> Result;

    /// Enables the pull-up resistor of `line`. The default says that there is none.
    fn pull_up(&self, _line: u32) -> Result {
        Err(ENOTSUPP)
    }

    /// Returns the interrupt of `line`, or `None` if it cannot raise one.
    fn interrupt(&self, line: u32) -> Option<&Interrupt>;
}

struct Inner {
    raw: Opaque<bindings::gpio_chip>,
    chip: Arc<dyn Chip>,
}

/// # Invariants
///
/// `raw` is registered, with the [`Inner`] as its data.
struct Registered(Pin<KBox<Inner>>);

// SAFETY: Any thread may remove a chip, and `Chip` is `Send` and `Sync`.
unsafe impl Send for Registered {}

/// A registered GPIO chip. Dropping this removes the chip, and gpiolib then fails the calls of any
/// remaining consumers. If this is leaked, the chip is removed when its parent is unbound.
pub struct Registration<'bound> {
    _chip: Revoker<Registered>,
    _parent: PhantomData<&'bound Device<Bound>>,
}

impl<'bound> Registration<'bound> {
    /// Registers `chip` as a GPIO controller with `lines` lines, under the firmware node of
    /// `parent`.
    pub fn new(
        parent: &'bound Device<Bound>,
        label: &'static CStr,
        lines: u16,
        chip: Arc<dyn Chip>,
    ) -> Result<Self> {
        let raw = Opaque::new(bindings::gpio_chip {
            label: label.as_char_ptr(),
            parent: bindings::raw_device(parent),
            base: -1,
            ngpio: lines,
            can_sleep: chip.can_sleep(),
            get_direction: Some(get_direction),
            direction_input: Some(direction_input),
            direction_output: Some(set),
            get: Some(get),
            set: Some(set),
            set_config: Some(set_config),
            to_irq: Some(to_irq),
            ..Default::default()
        });
        let inner = KBox::pin(Inner { raw, chip }, GFP_KERNEL)?;
        let data = ptr::from_ref::<Inner>(&inner).cast_mut().cast();
        // SAFETY: The chip is complete, and pinned until it is removed. Lock classes are needed
        // only for an interrupt chip that gpiolib manages.
        to_result(unsafe {
            bindings::gpiochip_add_data_with_key(
                inner.raw.get(),
                data,
                ptr::null_mut(),
                ptr::null_mut(),
            )
        })?;
        // INVARIANT: The chip was registered just above.
        let slot = Arc::pin_init(new_mutex!(Some(Registered(inner))), GFP_KERNEL)?;
        revoke_at_unbind(parent, &slot)?;
        Ok(Self {
            _chip: Revoker(slot),
            _parent: PhantomData,
        })
    }
}

impl Drop for Registered {
    fn drop(&mut self) {
        // SAFETY: By the invariant the chip is registered. Removal waits for running callbacks.
        unsafe { bindings::gpiochip_remove(self.0.raw.get()) };
    }
}

/// # Safety
///
/// `raw` must be the `gpio_chip` of a [`Registration`], passed to a callback that runs for all of
/// `'a`.
unsafe fn chip<'a>(raw: *mut bindings::gpio_chip) -> &'a dyn Chip {
    // SAFETY: The data is an `Inner`, which is freed only after the last callback.
    unsafe { &*(*bindings::gpiochip_get_data(raw).cast::<Inner>()).chip }
}

/// # Safety
///
/// Only gpiolib may call this, for the chip of a [`Registration`].
unsafe extern "C" fn get_direction(raw: *mut bindings::gpio_chip, line: c_uint) -> c_int {
    // SAFETY: gpiolib passes the chip of a `Registration`, which lasts for this call.
    if unsafe { chip(raw) }.is_driven(line) {
        bindings::GPIO_LINE_DIRECTION_OUT as c_int
    } else {
        bindings::GPIO_LINE_DIRECTION_IN as c_int
    }
}

/// # Safety
///
/// Only gpiolib may call this, for the chip of a [`Registration`].
unsafe extern "C" fn direction_input(raw: *mut bindings::gpio_chip, line: c_uint) -> c_int {
    // SAFETY: gpiolib passes the chip of a `Registration`, which lasts for this call.
    let chip = unsafe { chip(raw) };
    from_result(|| chip.drive(line, None).map(|()| 0))
}

/// # Safety
///
/// Only gpiolib may call this, for the chip of a [`Registration`].
unsafe extern "C" fn set(raw: *mut bindings::gpio_chip, line: c_uint, level: c_int) -> c_int {
    // SAFETY: gpiolib passes the chip of a `Registration`, which lasts for this call.
    let chip = unsafe { chip(raw) };
    from_result(|| chip.drive(line, Some(level != 0)).map(|()| 0))
}

/// # Safety
///
/// Only gpiolib may call this, for the chip of a [`Registration`].
unsafe extern "C" fn get(raw: *mut bindings::gpio_chip, line: c_uint) -> c_int {
    // SAFETY: gpiolib passes the chip of a `Registration`, which lasts for this call.
    unsafe { chip(raw) }.level(line).into()
}

/// # Safety
///
/// Only gpiolib may call this, for the chip of a [`Registration`].
unsafe extern "C" fn set_config(
    raw: *mut bindings::gpio_chip,
    line: c_uint,
    config: c_ulong,
) -> c_int {
    // In a packed pin configuration, the low byte is the parameter and the rest is its argument.
    if config & 0xff != bindings::FLASH_SHIM_BIAS_PULL_UP as c_ulong {
        return ENOTSUPP.to_errno();
    }
    // SAFETY: gpiolib passes the chip of a `Registration`, which lasts for this call.
    let chip = unsafe { chip(raw) };
    from_result(|| chip.pull_up(line).map(|()| 0))
}

/// # Safety
///
/// Only gpiolib may call this, for the chip of a [`Registration`].
unsafe extern "C" fn to_irq(raw: *mut bindings::gpio_chip, line: c_uint) -> c_int {
    // SAFETY: gpiolib passes the chip of a `Registration`, which lasts for this call.
    let chip = unsafe { chip(raw) };
    from_result(|| Ok(chip.interrupt(line).ok_or(ENXIO)?.number().try_into()?))
}
