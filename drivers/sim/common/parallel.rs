// SPDX-License-Identifier: GPL-2.0

//! The platform driver and the debugfs files of a simulator of parallel flash.
//!
//! A simulator implements [`Model`] for its chip or card and [`Board`] for the bus in front of it,
//! and registers [`Driver`] as its module. For each device-tree node, the driver then registers a
//! GPIO chip for the pins, creates the debugfs files, and gives the node's child a parallel bus.

use core::marker::PhantomData;

#[cfg(CONFIG_DEBUG_FS)]
use flash_abstractions::debugfs::Directory;
use flash_abstractions::{
    child_devices, gpio,
    map::{Bridge, Bus},
    platform::Sleep,
};
use kernel::{
    device::{Bound, Core, Device},
    fmt, of, platform,
    prelude::*,
    sync::Arc,
};

#[cfg(CONFIG_DEBUG_FS)]
use crate::files;
use crate::{storage::Storage, words::ParseResult};

/// A simulated chip or card, as its debugfs files and system sleep see it.
pub trait Model {
    /// The name of the debugfs file that shows [`Storage::trailer`], the non-volatile bytes outside
    /// the flash array.
    const TRAILER_FILE: &'static CStr;

    /// Returns the device's non-volatile memory, for the debugfs files that show it.
    fn storage(&mut self) -> &mut Storage;

    /// Prints the `state` file, as `name: value` lines.
    fn show_state(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result;

    /// Prints the `counters` file, as `name: N` lines.
    fn show_counters(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result;

    /// Carries out one line written to the `control` file. A refused line must change nothing.
    fn execute(&mut self, line: &str) -> ParseResult;

    /// Called when the system suspends or shuts down, either of which cuts the device's power.
    fn system_off(&mut self);
}

/// The host's side of a [`Model`]: a parallel bus, and GPIO lines for the remaining pins.
pub trait Board: Bus + gpio::chip::Chip + Sized + 'static {
    /// The chip or card on the bus.
    type Model: Model;

    /// The label of the GPIO chip, and the name of the simulator's directory in debugfs.
    const NAME: &'static CStr;
    /// The number of GPIO lines.
    const LINES: u16;
    /// The `compatible` strings that the simulator binds to.
    const OF_TABLE: of::IdTable<()>;

    /// Builds the board and its model from the device-tree node of `dev`.
    fn from_node(dev: &Device) -> Result<Arc<Self>>;

    /// Locks the model, advances it to the present time, and runs `f` on it.
    fn with<R>(&self, f: impl FnOnce(&mut Self::Model) -> R) -> R;
}

/// The platform driver that creates one board of type `B` for each matching device-tree node.
pub struct Driver<B>(PhantomData<B>);

/// The board of one device-tree node, with its GPIO chip and debugfs files. Dropped at unbind.
pub struct Instance<'bound, B> {
    _lines: gpio::chip::Registration<'bound>,
    #[cfg(CONFIG_DEBUG_FS)]
    _files: Directory,
    board: Arc<B>,
}

#[cfg(CONFIG_DEBUG_FS)]
fn create_files<B: Board>(board: &Arc<B>, dev: &Device) -> Result<Directory> {
    let mut directory = Directory::new(B::NAME, dev.name());
    let this = board.clone();
    directory.text(c"state", move |f| this.with(|model| model.show_state(f)))?;
    let this = board.clone();
    directory.text(c"counters", move |f| {
        this.with(|model| model.show_counters(f))
    })?;
    let this = board.clone();
    files::add_storage(&mut directory, B::Model::TRAILER_FILE, move |f| {
        this.with(|model| f(model.storage()))
    })?;
    let this = board.clone();
    files::add_control(&mut directory, dev, move |line| {
        this.with(|model| model.execute(line))
    })?;
    Ok(directory)
}

impl<B: Board> platform::Driver for Driver<B> {
    type IdInfo = ();
    type Data<'bound> = Instance<'bound, B>;
    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(B::OF_TABLE);

    fn probe<'bound>(
        platform: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Instance<'bound, B>, Error> + 'bound {
        let dev: &Device<Bound> = platform.as_ref();
        let board = B::from_node(dev)?;
        let instance = Instance {
            #[cfg(CONFIG_DEBUG_FS)]
            _files: create_files(&board, dev)?,
            _lines: gpio::chip::Registration::new(dev, B::NAME, B::LINES, board.clone())?,
            board: board.clone(),
        };
        child_devices::populate(dev, Arc::new(Bridge(board), GFP_KERNEL)?)?;
        Ok(instance)
    }
}

impl<B: Board> Sleep for Driver<B> {
    fn suspend(this: Pin<&Instance<'_, B>>) -> Result {
        this.board.with(Model::system_off);
        Ok(())
    }

    fn shutdown(this: Pin<&Instance<'_, B>>) {
        this.board.with(Model::system_off);
    }
}
