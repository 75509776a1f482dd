// SPDX-License-Identifier: GPL-2.0

//! The platform driver of a simulated device on a parallel bus.

use core::marker::PhantomData;

#[cfg(CONFIG_DEBUG_FS)]
use flash_abstractions::debugfs::Directory;
use flash_abstractions::{
    family, gpio,
    map::{Bridge, Bus},
    platform::Sleep,
};
use kernel::{
    device::{Bound, Core, Device},
    of, platform,
    prelude::*,
    sync::Arc,
};

/// A device, with the bus that its node's child gets and the GPIO lines for its other pins.
pub trait Board: Bus + gpio::chip::Chip + Sized + 'static {
    /// Of its lines, and of its folder in debugfs.
    const NAME: &'static CStr;
    /// How many lines it has.
    const LINES: u16;
    /// The nodes that ask for it.
    const NODES: of::IdTable<()>;

    /// Reads the node.
    fn new(dev: &Device) -> Result<Arc<Self>>;

    /// Fills its folder.
    #[cfg(CONFIG_DEBUG_FS)]
    fn add_files(this: &Arc<Self>, dev: &Device, directory: &mut Directory) -> Result;

    /// The system sleeps or shuts down, and takes the device's power.
    fn turn_off(&self);
}

/// Binds a `B` to each of its nodes.
pub struct Driver<B>(PhantomData<B>);

/// What is registered for one node.
pub struct Instance<'bound, B> {
    _lines: gpio::chip::Registration<'bound>,
    #[cfg(CONFIG_DEBUG_FS)]
    _files: Directory,
    board: Arc<B>,
}

impl<B: Board> platform::Driver for Driver<B> {
    type IdInfo = ();
    type Data<'bound> = Instance<'bound, B>;
    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(B::NODES);

    fn probe<'bound>(
        platform: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Instance<'bound, B>, Error> + 'bound {
        let dev: &Device<Bound> = platform.as_ref();
        let board = B::new(dev)?;
        #[cfg(CONFIG_DEBUG_FS)]
        let mut files = Directory::new(B::NAME, dev.name());
        #[cfg(CONFIG_DEBUG_FS)]
        B::add_files(&board, dev, &mut files)?;
        let instance = Instance {
            _lines: gpio::chip::Registration::new(dev, B::NAME, B::LINES, board.clone())?,
            #[cfg(CONFIG_DEBUG_FS)]
            _files: files,
            board: board.clone(),
        };
        family::populate(dev, Arc::new(Bridge(board), GFP_KERNEL)?)?;
        Ok(instance)
    }
}

impl<B: Board> Sleep for Driver<B> {
    fn suspend(this: Pin<&Instance<'_, B>>) -> Result {
        this.board.turn_off();
        Ok(())
    }

    fn shutdown(this: Pin<&Instance<'_, B>>) {
        this.board.turn_off();
    }
}
