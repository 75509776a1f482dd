// SPDX-License-Identifier: GPL-2.0

//! The state of an SPI board, and the lock that protects it.

use flash_abstractions::spi::controller::Limits;
use kernel::{
    device::Device,
    prelude::*,
    sync::{aref::ARef, new_mutex, Arc, Mutex},
};
use sim_common::{ImageFile, Nanos, Timeline};

use super::{
    properties::Properties,
    ready::{Alarms, ReadyLine},
};
use crate::{
    chip::Chip,
    medium::{image, ChipTemplate},
    serial::Port,
    wiring::{pins::Pins, Bus, Quirks},
};

/// Everything on an SPI board that changes, protected by the board's mutex.
pub(crate) struct State {
    pub(crate) chip: KBox<Chip>,
    /// The chip's command decoder.
    pub(crate) port: Port,
    /// The path to `port` from the simulator's own SPI controller.
    pub(crate) bus: Bus,
    /// The path to `port` from GPIO lines.
    pub(crate) pins: Pins,
    image: Option<ImageFile>,
    alarms: Alarms,
}

/// One simulated SPI chip, with its controller and GPIO lines.
#[pin_data]
pub(crate) struct Board {
    pub(crate) dev: ARef<Device>,
    /// The description of the chips that the `swap new` command creates.
    pub(crate) template: ChipTemplate,
    /// The limits that the controller declares to the SPI core.
    pub(crate) limits: Limits,
    pub(crate) quirks: Quirks,
    pub(crate) timeline: Timeline,
    pub(crate) ready: Arc<ReadyLine>,
    #[pin]
    state: Mutex<KBox<State>>,
}

impl Board {
    // Not inlined, so that this function's stack frame is released before the flash driver is
    // probed on the same stack.
    #[inline(never)]
    pub(crate) fn new(dev: &Device, properties: Properties) -> Result<Arc<Self>> {
        let template = properties.chip_properties.template;
        let (chip, image) = properties.chip_properties.build(dev)?;
        let ready = ReadyLine::new()?;
        let state = State {
            chip,
            port: Port::default(),
            bus: Bus::new()?,
            pins: Pins::new(),
            image,
            alarms: Alarms::new(&ready)?,
        };
        let state = KBox::new(state, GFP_KERNEL)?;
        let board = pin_init!(Self {
            dev: dev.into(),
            template,
            limits: properties.limits,
            quirks: properties.quirks,
            timeline: Timeline::start(),
            ready,
            state <- new_mutex!(state),
        });
        Arc::pin_init(board, GFP_KERNEL)
    }

    /// Locks the state, runs `f` on it with the present time, and then calls [`Self::flush`].
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut State, Nanos) -> R) -> R {
        let mut guard = self.state.lock();
        guard.chip.monitor.counters.interrupts += self.ready.take_count();
        let result = f(&mut guard, self.timeline.now());
        self.flush(&mut guard);
        result
    }

    /// Saves the chip's changes to the dump file, and arms the timers for its next interrupts.
    pub(crate) fn flush(&self, state: &mut State) {
        let chip = &mut state.chip;
        if let (Some(file), Some(medium)) = (&mut state.image, chip.medium_with_image()) {
            // `save` has logged any failure. The simulated chip itself has not failed, so go on.
            let _ = image::save(file, &self.dev, medium);
        }
        if let Some(interrupts) = chip.interrupts.take() {
            state.alarms.update(&self.timeline, interrupts);
        }
    }
}
