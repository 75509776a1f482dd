// SPDX-License-Identifier: GPL-2.0

//! Registers an interrupt, a GPIO chip, an SPI controller and debugfs files, and leaks them all.

#![forbid(unsafe_code)]

use core::mem::forget;

use flash_abstractions::{
    debugfs::Directory,
    gpio::{chip, Edge, Input},
    spi::controller,
};
use kernel::{device::Core, of, platform, prelude::*, sync::Arc};

/// Logs its name when it is dropped, so that the test can see that.
struct DropLogger(&'static str);

impl Drop for DropLogger {
    fn drop(&mut self) {
        pr_info!("dropped the {}\n", self.0);
    }
}

impl controller::Controller for DropLogger {
    fn transfer(&self, _: &controller::Message<'_>) -> Result {
        Ok(())
    }
}

impl chip::Chip for DropLogger {
    fn level(&self, _: u32) -> bool {
        false
    }

    fn is_driven(&self, _: u32) -> bool {
        false
    }

    fn drive(&self, _: u32, _: Option<bool>) -> Result {
        Ok(())
    }

    fn interrupt(&self, _: u32) -> Option<&chip::Interrupt> {
        None
    }
}

const LIMITS: controller::Limits = controller::Limits {
    min_speed_hz: 1,
    max_speed_hz: 1_000_000,
    max_transfer_size: 64,
    max_message_size: 64,
    half_duplex: false,
};

/// Leaks one debugfs directory for each kind of file, and one with no file.
fn leak_directories() -> Result {
    let [mut text, mut binary, mut writable, empty] =
        [c"text", c"binary", c"writable", c"empty"].map(|name| Directory::new(c"leaky", name));
    let logger = DropLogger("handler");
    text.text(c"file", move |f| {
        let DropLogger(name) = &logger;
        f.write_str(name)
    })?;
    binary.binary(c"file", |_, _| Ok(0))?;
    writable.writable(c"file", |_, _| Ok(0), |_, _| Ok(1))?;
    forget([text, binary, writable, empty]);
    Ok(())
}

struct Leaky;

kernel::of_device_table!(OF_TABLE, (), [(of::DeviceId::new(c"test,leaky"), ())]);

impl platform::Driver for Leaky {
    type IdInfo = ();
    type Data<'bound> = Self;
    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _: Option<&'bound ()>,
    ) -> impl PinInit<Self, Error> + 'bound {
        let device = device.as_ref();
        if let Some(line) = Input::get(device, c"edge")? {
            forget(Edge::request(line, c"leaky-edge")?);
        }
        let lines = Arc::new(DropLogger("lines"), GFP_KERNEL)?;
        forget(chip::Registration::new(device, c"leaky-lines", 1, lines)?);
        let bus = Arc::new(DropLogger("controller"), GFP_KERNEL)?;
        forget(controller::Registration::new(device, LIMITS, bus)?);
        leak_directories()?;
        Ok(Self)
    }
}

kernel::module_platform_driver! {
    type: Leaky,
    name: "leaky",
    description: "Leaks its registrations",
    license: "GPL",
}
