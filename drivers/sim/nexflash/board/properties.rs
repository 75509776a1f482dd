// SPDX-License-Identifier: GPL-2.0

//! The device-tree properties of a `linux,nx25f-sim` node.

use core::ops::RangeInclusive;

use flash_abstractions::spi::controller::{DelaySupport, Limits};
use kernel::{device::Device, prelude::*};
use sim_common::{Nanos, Node, MICROSECOND};

use crate::{chip_properties::ChipProperties, spec::PARTS, wiring::Quirks};

/// The widest range of clocks that the simulated controller can have.
const SPEEDS_HZ: RangeInclusive<u32> = 1_000..=50_000_000;

const DELAYS: [(&str, DelaySupport); 3] = [
    ("any", DelaySupport::Any),
    ("cycles", DelaySupport::Cycles),
    ("none", DelaySupport::None),
];

/// The parsed properties of an SPI board: those of its chip, and those of its controller.
pub(crate) struct Properties {
    pub(crate) chip_properties: ChipProperties,
    pub(crate) limits: Limits,
    pub(crate) quirks: Quirks,
}

impl Properties {
    #[inline(never)]
    pub(crate) fn read(dev: &Device) -> Result<Self> {
        let node = Node::of(dev)?;
        Ok(Self {
            chip_properties: ChipProperties::read(&node, &PARTS)?,
            limits: limits(&node)?,
            quirks: quirks(&node)?,
        })
    }
}

fn limits(node: &Node<'_>) -> Result<Limits> {
    let size = |name| -> Result<usize> {
        Ok(node
            .number(name, 1..=u32::MAX)?
            .map_or(usize::MAX, |size| size as usize))
    };
    let (slowest, fastest) = SPEEDS_HZ.into_inner();
    let min_speed_hz = node.number(c"min-speed-hz", SPEEDS_HZ)?.unwrap_or(slowest);
    Ok(Limits {
        min_speed_hz,
        max_speed_hz: node
            .number(c"max-speed-hz", min_speed_hz..=fastest)?
            .unwrap_or(fastest),
        max_transfer_size: size(c"max-transfer-size")?,
        max_message_size: size(c"max-message-size")?,
        half_duplex: node.has(c"half-duplex"),
    })
}

fn quirks(node: &Node<'_>) -> Result<Quirks> {
    Ok(Quirks {
        instant_wire: node.has(c"instant-wire"),
        message_time: Nanos::from(node.number(c"message-time-us", 0..=1000)?.unwrap_or(0))
            * MICROSECOND,
        device_clock: node.has(c"device-clock"),
        delays: node.choice(c"select-delays", &DELAYS)?,
        low_percent: node.number(c"clock-low-percent", 10..=90)?.unwrap_or(50),
        truncate_after: node
            .number(c"truncate-transfers", 1..=u32::MAX)?
            .map_or(usize::MAX, |size| size as usize),
        native_chip_select: node.has(c"native-chip-select"),
    })
}
