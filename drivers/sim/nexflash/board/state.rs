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
    medium::{image, Recipe},
    serial::Port,
    wiring::{pins::Pins, Bus, Manners},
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
    pub(crate) recipe: Recipe,
    pub(crate) limits: Limits,
    pub(crate) manners: Manners,
    pub(crate) timeline: Timeline,
    pub(crate) ready: Arc<ReadyLine>,
    #[pin]
    state: Mutex<KBox<State>>,
}

impl Board {
    // Its large frame must be gone by the time the chip's driver is probed, on the same stack.
    #[inline(never)]
    pub(crate) fn new(dev: &Device, properties: Properties) -> Result<Arc<Self>> {
        let recipe = properties.order.recipe;
        let (chip, image) = properties.order.fill(dev)?;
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
            recipe,
            limits: properties.limits,
            manners: properties.manners,
            timeline: Timeline::start(),
            ready,
            state <- new_mutex!(state),
        });
        Arc::pin_init(board, GFP_KERNEL)
    }

    /// Runs `f` on the state at the present time, and then lets the world see what it did.
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut State, Nanos) -> R) -> R {
        let mut guard = self.state.lock();
        guard.chip.ledger.counters.interrupts += self.ready.take_count();
        let result = f(&mut guard, self.timeline.now());
        self.publish(&mut guard);
        result
    }

    /// Brings the image file and the interrupt up to date with the chip.
    pub(crate) fn publish(&self, state: &mut State) {
        let chip = &mut state.chip;
        if let (Some(file), Some(medium)) = (&mut state.image, chip.imaged()) {
            // The failure has been logged, and is not the chip's.
            let _ = image::save(file, &self.dev, medium);
        }
        if let Some(edges) = chip.edges.take() {
            state.alarms.update(&self.timeline, edges);
        }
    }
}
