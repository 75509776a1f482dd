// SPDX-License-Identifier: GPL-2.0

//! A slot that the device tree describes: a memory window, a Vpp regulator and GPIO lines.

use flash_abstractions::{
    child_devices,
    gpio::{Edge, Input},
    map::{Bridge, Bus, Width, Window},
    node::Node,
};
use kernel::{
    device::{Bound, Device},
    new_mutex, platform,
    prelude::*,
    regulator::{Disabled, Enabled, Regulator},
    sync::{Arc, Mutex},
};
use series2_card::{Settings, Slot, Vpp};

/// Reads the card slot's configuration from its device-tree node.
pub(crate) fn settings(node: Node<'_>) -> Result<Settings> {
    let width = match node.number_in(c"bank-width", None, 1..=2)? {
        1 => Width::Byte,
        _ => Width::Word,
    };
    let max_active = node.number_in(c"intel,max-active-pairs", Some(1), 1..=u32::MAX)?;
    let forced_size = match node.has(c"intel,force-size") {
        true => Some(node.number_in(c"intel,force-size", None, 1..=u32::MAX)? as usize),
        false => None,
    };
    Ok(Settings {
        width,
        max_active: max_active.try_into()?,
        read_only: node.has(c"read-only"),
        forced_size,
        ignore_cis: node.has(c"intel,ignore-cis"),
    })
}

/// The 12 V supply. A regulator's type records whether it is enabled.
enum VppSupply {
    /// The node has no `vpp-supply`, so the driver cannot switch Vpp.
    Fixed,
    Off(Regulator<Disabled>),
    On(Regulator<Enabled>),
}

/// How the board detects a card, through `cd-gpios`.
enum CardDetect {
    /// The node has no card-detect line.
    Absent,
    /// The line has no interrupt, so only its present level is known.
    Polled(Input),
    /// The line's interrupt counts insertions, which reveals a card that was swapped between two
    /// checks.
    Interrupt(Edge),
}

impl CardDetect {
    fn new(node: Node<'_>) -> Result<Self> {
        let get = || Input::get(node.0, c"cd").map_err(|error| node.gpio_error("cd-gpios", error));
        Ok(
            match get()?.map(|line| Edge::request(line, node.0.name())) {
                None => Self::Absent,
                Some(Ok(edge)) => Self::Interrupt(edge),
                Some(Err(EPROBE_DEFER)) => return Err(EPROBE_DEFER),
                Some(Err(_)) => get()?.map_or(Self::Absent, Self::Polled),
            },
        )
    }
}

/// The card slot of one device-tree node.
pub(crate) struct Board {
    bus: Arc<dyn Bus>,
    vpp: Pin<KBox<Mutex<VppSupply>>>,
    detect: CardDetect,
    write_protect: Option<Input>,
}

impl Board {
    pub(crate) fn new(platform: &platform::Device<Bound>) -> Result<Self> {
        let device: &Device<Bound> = platform.as_ref();
        let node = Node(device);
        let vpp = match node.has(c"vpp-supply") {
            true => VppSupply::Off(
                Regulator::<Disabled>::get(device, c"vpp")
                    .map_err(|error| node.supply_error("vpp-supply", error))?,
            ),
            false => VppSupply::Fixed,
        };
        node.power_up()?;
        let bus: Arc<dyn Bus> = match child_devices::parent_data::<Bridge>(device) {
            Some(bridge) => bridge.0.clone(),
            None => {
                let window = Window::new(platform).inspect_err(|error| {
                    dev_err!(device, "cannot map the windows in reg: {error:?}\n");
                })?;
                Arc::<Window>::new(window, GFP_KERNEL)?
            }
        };
        Ok(Self {
            bus,
            vpp: KBox::pin_init(new_mutex!(vpp), GFP_KERNEL)?,
            detect: CardDetect::new(node)?,
            write_protect: Input::get(device, c"wp")
                .map_err(|error| node.gpio_error("wp-gpios", error))?,
        })
    }
}

impl Slot for Board {
    type Bus = dyn Bus;

    fn bus(&self) -> &Self::Bus {
        &*self.bus
    }

    fn set_vpp(&self, wanted: Vpp) -> Result {
        // Keeping a regulator on while idle is left to the board, through `regulator-always-on`.
        let on = wanted == Vpp::On;
        let mut vpp = self.vpp.lock();
        let result;
        (*vpp, result) = match (core::mem::replace(&mut *vpp, VppSupply::Fixed), on) {
            (VppSupply::Off(supply), true) => match supply.try_into_enabled() {
                Ok(supply) => (VppSupply::On(supply), Ok(())),
                Err(failure) => (VppSupply::Off(failure.regulator), Err(failure.error)),
            },
            (VppSupply::On(supply), false) => match supply.try_into_disabled() {
                Ok(supply) => (VppSupply::Off(supply), Ok(())),
                Err(failure) => (VppSupply::On(failure.regulator), Err(failure.error)),
            },
            (same, _) => (same, Ok(())),
        };
        result
    }

    fn has_card(&self) -> bool {
        match &self.detect {
            CardDetect::Absent => true,
            CardDetect::Polled(line) => line.is_active() == Ok(true),
            CardDetect::Interrupt(edge) => edge.line().is_active() == Ok(true) && edge.count() == 0,
        }
    }

    fn is_write_protected(&self) -> bool {
        let line = self.write_protect.as_ref();
        line.is_some_and(|line| line.is_active() == Ok(true))
    }
}
