// SPDX-License-Identifier: GPL-2.0

//! Block protection for Samsung NOR flash.
//!
//! Some Samsung chips power up with every block protected, and the kernel's `cfi_cmdset_0002` does
//! not know the commands that unprotect them. This driver adds those commands, and leaves reading,
//! writing and erasing to `cfi_cmdset_0002`. It registers its own MTD device in front of that
//! driver, so that no I/O can come between the bus cycles of a protection command.
//!
//! The specification is Samsung's application note "Protection Sequence For NOR Flash", called "the
//! application note" in these files. It describes two schemes:
//!
//! - "sequence": each block has one volatile lock, changed by writing 60h three times.
//! - "enhanced": each block has a volatile lock, the dynamic protection bit (DYB), and a
//!   non-volatile one, the persistent protection bit (PPB). A lock bit or a password can freeze the
//!   PPBs.
//!
//! See Documentation/samsung-nor.rst.

#![forbid(unsafe_code)]

mod blocks;
mod board;
mod chip_lock;
mod command;
mod die;
mod error;
mod flash;
mod physmap;
mod protection;
mod sysfs;

use flash_abstractions::{
    map::cfi::{Chips, Map},
    mtd::{NorDescription, Registration, RegistrationOptions},
    node::Node,
    platform::{Adapter, Sleep},
};
use kernel::{
    device::{Bound, Core},
    of, platform,
    prelude::*,
    sync::Arc,
};

use blocks::Blocks;
use board::Board;
use chip_lock::PowerState;
use flash::Flash;

/// Samsung's JEDEC manufacturer ID.
const SAMSUNG_ID: u16 = 0xec;
/// The CFI number of the AMD command set, which `cfi_cmdset_0002` implements.
const AMD_COMMAND_SET: u16 = 2;
/// The action named in the log if the chip cannot be put in read mode at unbind or shutdown. Read
/// mode matters then because the next boot may execute code from the chip.
const LEAVE_IN_READ_MODE: &str = "leave the chip in read mode";

/// The driver's data for one bound device.
struct SamsungNor(Arc<Flash>);

kernel::of_device_table!(
    OF_TABLE,
    (),
    [(of::DeviceId::new(c"samsung,protected-nor"), ())]
);

impl platform::Driver for SamsungNor {
    type IdInfo = ();
    type Data<'bound> = Self;

    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(&OF_TABLE);

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Self, Error> + 'bound {
        probe(device).map(Self)
    }
}

impl Sleep for SamsungNor {
    fn shutdown(this: Pin<&Self>) {
        this.0
            .set_power_state(PowerState::Off, LEAVE_IN_READ_MODE, |_| Ok(()));
    }
}

impl Drop for SamsungNor {
    fn drop(&mut self) {
        // `with_exclusive` logs a failure, and an unbind cannot be refused.
        let _ = self.0.with_exclusive(LEAVE_IN_READ_MODE, |_| Ok(()));
    }
}

/// Identifies the chip, reads its locks, and registers the sysfs files and the MTD device.
fn probe(platform: &platform::Device<Bound>) -> Result<Arc<Flash>> {
    let device = platform.as_ref();
    let node = Node(device);
    let settings = physmap::Settings::read(platform)?;
    let board = Board::read(node)?;
    let map = Map::new(platform).inspect_err(|error| {
        dev_err!(device, "cannot map the window in reg: {error:?}\n");
    })?;
    die::reset_all(&map);
    let chips = Chips::probe(map).inspect_err(|_| {
        dev_err!(
            device,
            "no CFI flash answers: check reg and big-endian, and that cfi_probe and cfi_cmdset_0002 exist\n"
        );
    })?;

    let identity = chips.identity();
    let (maker, code) = (identity.maker & 0xff, identity.device);
    if maker != SAMSUNG_ID || identity.command_set != AMD_COMMAND_SET {
        dev_err!(
            device,
            "this is no Samsung chip for cfi_cmdset_0002: its maker is {maker:#04x}\n"
        );
        return Err(ENODEV);
    }
    let regions = chips
        .regions()
        .ok()
        .filter(|regions| regions.size() == chips.size());
    let (Some(regions), Some(die_size)) = (regions, identity.die_size) else {
        return Err(
            node.err_probe("reg must cover whole dies of 16 bits, with no gap between them")
        );
    };
    let description = NorDescription {
        size: chips.size(),
        block_size: regions.largest(),
        regions,
        write_size: 1,
        write_buffer_size: chips.write_buffer_size(),
        factory_otp_size: 0,
        writable: !node.has(c"read-only"),
        unlock_at_start: node.has(c"samsung,unlock-at-probe"),
    };
    let blocks = Blocks::new(&regions, die_size)?;
    let (kib, dies, scheme) = (
        chips.size() >> 10,
        blocks.dies().count(),
        board.scheme.name(),
    );
    dev_info!(
        device,
        "chip {code:#06x}: {kib} KiB in {dies} dies, {scheme} protection\n"
    );

    let flash = Flash::new(device, chips, blocks, board)?;
    sysfs::add_files(device, &flash, description.writable)?;
    let parsers = settings.parsers()?;
    let options = RegistrationOptions {
        name: settings.name.as_deref(),
        parsers: Some(&parsers),
    };
    Registration::register_with(device, description, flash.clone(), options)?;
    Ok(flash)
}

kernel::module_driver!(<T>, Adapter<T>, {
    type: SamsungNor,
    name: "samsung_nor",
    description: "Block protection for Samsung NOR flash",
    license: "GPL",
});
