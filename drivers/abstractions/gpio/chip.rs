// SPDX-License-Identifier: GPL-2.0

//! The provider's side of GPIO, with interrupts that software raises.
//!
//! C headers: [`include/linux/gpio/driver.h`](srctree/include/linux/gpio/driver.h),
//! [`include/linux/irq_sim.h`](srctree/include/linux/irq_sim.h)

use core::{marker::PhantomData, ptr};

use kernel::{
    device::{Bound, Device},
    error::{from_err_ptr, from_result, to_result},
    prelude::*,
    sync::Arc,
    types::Opaque,
};

use crate::bindings;

/// A set of lines. Every method may sleep.
pub trait Chip: Send + Sync {
    /// The level of a line.
    fn level(&self, line: u32) -> bool;

    /// Whether a line is an output.
    fn is_driven(&self, line: u32) -> bool;

    /// Makes a line an output at a level, or an input for `None`.
    fn drive(&self, line: u32, level: Option<bool>) -> Result;

    /// Turns on a line's pull-up resistor.
    fn pull_up(&self, _line: u32) -> Result {
        Err(ENOTSUPP)
    }

    /// The interrupt of a line, if it has one.
    fn interrupt(&self, line: u32) -> Option<&Interrupt>;
}

struct Inner {
    raw: Opaque<bindings::gpio_chip>,
    chip: Arc<dyn Chip>,
}

/// A registered GPIO chip. Once it is dropped, gpiolib fails the calls of remaining consumers.
///
/// # Invariants
///
/// `inner.raw` is registered, with `inner` as its data.
pub struct Registration<'bound> {
    inner: Pin<KBox<Inner>>,
    _parent: PhantomData<&'bound Device<Bound>>,
}

// SAFETY: Any thread may remove a chip, and `Chip` is `Send` and `Sync`.
unsafe impl Send for Registration<'_> {}

// SAFETY: No method takes `&self`.
unsafe impl Sync for Registration<'_> {}

impl<'bound> Registration<'bound> {
    /// Registers `lines` lines under the parent's firmware node.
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
            can_sleep: true,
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
        Ok(Self {
            inner,
            _parent: PhantomData,
        })
    }
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        // SAFETY: By the invariant the chip is registered. Removal waits for running callbacks.
        unsafe { bindings::gpiochip_remove(self.inner.raw.get()) };
    }
}

/// # Safety
///
/// `raw` must be the argument of a callback, of a [`Registration`]'s chip, that lasts for `'a`.
unsafe fn chip<'a>(raw: *mut bindings::gpio_chip) -> &'a dyn Chip {
    // SAFETY: The data is an `Inner`, which is freed only after the last callback.
    unsafe { &*(*bindings::gpiochip_get_data(raw).cast::<Inner>()).chip }
}

/// # Safety
///
/// Only gpiolib may call this, for the chip of a [`Registration`].
unsafe extern "C" fn get_direction(raw: *mut bindings::gpio_chip, line: c_uint) -> c_int {
    // SAFETY: By this function's requirements.
    if unsafe { chip(raw) }.is_driven(line) {
        bindings::GPIO_LINE_DIRECTION_OUT as c_int
    } else {
        bindings::GPIO_LINE_DIRECTION_IN as c_int
    }
}

/// # Safety
///
/// As for [`get_direction`].
unsafe extern "C" fn direction_input(raw: *mut bindings::gpio_chip, line: c_uint) -> c_int {
    // SAFETY: By this function's requirements.
    let chip = unsafe { chip(raw) };
    from_result(|| chip.drive(line, None).map(|()| 0))
}

/// # Safety
///
/// As for [`get_direction`].
unsafe extern "C" fn set(raw: *mut bindings::gpio_chip, line: c_uint, level: c_int) -> c_int {
    // SAFETY: By this function's requirements.
    let chip = unsafe { chip(raw) };
    from_result(|| chip.drive(line, Some(level != 0)).map(|()| 0))
}

/// # Safety
///
/// As for [`get_direction`].
unsafe extern "C" fn get(raw: *mut bindings::gpio_chip, line: c_uint) -> c_int {
    // SAFETY: By this function's requirements.
    unsafe { chip(raw) }.level(line).into()
}

/// # Safety
///
/// As for [`get_direction`].
unsafe extern "C" fn set_config(
    raw: *mut bindings::gpio_chip,
    line: c_uint,
    config: c_ulong,
) -> c_int {
    // The low byte names the parameter, and the rest is its argument.
    if config & 0xff != bindings::FLASH_SHIM_BIAS_PULL_UP as c_ulong {
        return ENOTSUPP.to_errno();
    }
    // SAFETY: By this function's requirements.
    let chip = unsafe { chip(raw) };
    from_result(|| chip.pull_up(line).map(|()| 0))
}

/// # Safety
///
/// As for [`get_direction`].
unsafe extern "C" fn to_irq(raw: *mut bindings::gpio_chip, line: c_uint) -> c_int {
    // SAFETY: By this function's requirements.
    let chip = unsafe { chip(raw) };
    from_result(|| Ok(chip.interrupt(line).ok_or(ENXIO)?.number.try_into()?))
}

/// An edge-triggered interrupt with no hardware behind it.
///
/// # Invariants
///
/// `domain` is a simulated domain that this owns, and `number` is its only mapping, or 0.
pub struct Interrupt {
    domain: *mut bindings::irq_domain,
    number: c_uint,
}

// SAFETY: Any thread may remove a domain.
unsafe impl Send for Interrupt {}

// SAFETY: The interrupt core locks the descriptor.
unsafe impl Sync for Interrupt {}

impl Interrupt {
    /// Allocates an interrupt.
    pub fn new() -> Result<Self> {
        // SAFETY: A domain needs no firmware node.
        let domain = from_err_ptr(unsafe { bindings::irq_domain_create_sim(ptr::null_mut(), 1) })?;
        // SAFETY: The domain is valid, and has a hardware interrupt 0.
        let number = unsafe { bindings::irq_create_mapping_affinity(domain, 0, ptr::null()) };
        // INVARIANT: Both were made just above.
        let interrupt = Self { domain, number };
        if number == 0 {
            return Err(ENOMEM);
        }
        Ok(interrupt)
    }

    /// Runs the handler, if there is one for rising edges. Any context may call this.
    pub fn rise(&self) {
        // SAFETY: By the invariant the interrupt is mapped.
        unsafe {
            let trigger = bindings::flash_shim_irq_get_trigger_type(self.number);
            if trigger & bindings::IRQ_TYPE_EDGE_RISING != 0
                && bindings::irq_has_action(self.number)
            {
                bindings::generic_handle_irq_safe(self.number);
            }
        }
    }
}

impl Drop for Interrupt {
    fn drop(&mut self) {
        // SAFETY: The call accepts any number.
        if self.number != 0 && unsafe { bindings::irq_has_action(self.number) } {
            // The consumer's `free_irq()` will need the descriptor.
            pr_warn!("interrupt {} is still in use; leaking it\n", self.number);
            return;
        }
        // SAFETY: By the invariant this owns both, and the mapping has no handler.
        unsafe {
            bindings::irq_dispose_mapping(self.number);
            bindings::irq_domain_remove_sim(self.domain);
        }
    }
}
