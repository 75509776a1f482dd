// SPDX-License-Identifier: GPL-2.0

//! One chip with everything that is attached to it, under one lock.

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

pub(crate) struct State {
    pub(crate) chip: Chip,
    pub(crate) port: Port,
    pub(crate) bus: Bus,
    pub(crate) pins: Pins,
    image: Option<ImageFile>,
    alarms: Alarms,
}

#[pin_data]
pub(crate) struct Board {
    pub(crate) dev: ARef<Device>,
    pub(crate) template: ChipTemplate,
    pub(crate) limits: Limits,
    pub(crate) quirks: Quirks,
    pub(crate) timeline: Timeline,
    pub(crate) ready: Arc<ReadyLine>,
    #[pin]
    state: Mutex<KBox<State>>,
}

impl Board {
    // Its large frame must be gone by the time the chip's driver is probed, on the same stack.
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

    /// Runs `f` on the state at the present time, and then lets the world see what it did.
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut State, Nanos) -> R) -> R {
        let mut guard = self.state.lock();
        guard.chip.monitor.counters.interrupts += self.ready.take_count();
        let result = f(&mut guard, self.timeline.now());
        self.flush(&mut guard);
        result
    }

    /// Brings the image file and the interrupt up to date with the chip.
    pub(crate) fn flush(&self, state: &mut State) {
        let chip = &mut state.chip;
        if let (Some(file), Some(medium)) = (&mut state.image, chip.medium_with_image()) {
            // The failure has been logged, and is not the chip's.
            let _ = image::save(file, &self.dev, medium);
        }
        if let Some(interrupts) = chip.interrupts.take() {
            state.alarms.update(&self.timeline, interrupts);
        }
    }
}
