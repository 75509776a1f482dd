// SPDX-License-Identifier: GPL-2.0

//! Lets a test read the model of a chip through a `Snapshot`.

use std::{cell::RefCell, fmt};

use nexflash::{
    flash::SectorSource,
    sector::{Sector, SectorData},
};

use crate::model::Model;

/// The model's sectors as they read now, seen without a driver and without a change to any.
pub struct Observer<'a>(pub &'a RefCell<Model>);

impl SectorSource for Observer<'_> {
    fn read(&mut self, sector: Sector, into: &mut SectorData) -> nexflash::Result<bool> {
        into.copy_from_slice(&self.0.borrow_mut().sense(sector.number().into()));
        Ok(true)
    }

    fn read_heads(
        &mut self,
        sectors: &[Sector],
        len: usize,
        take: &mut dyn FnMut(&[u8]),
    ) -> nexflash::Result {
        let mut model = self.0.borrow_mut();
        for sector in sectors.iter().map(|sector| usize::from(sector.number())) {
            match model.programs[sector] {
                0 => take(&model.sectors[sector][..len]),
                _ => take(&model.sense(sector)[..len]),
            }
        }
        Ok(())
    }

    fn read_steady(
        &mut self,
        sector: Sector,
        into: &mut SectorData,
        inspect: &mut dyn FnMut(&SectorData),
    ) -> nexflash::Result<bool> {
        let steady = !self
            .0
            .borrow()
            .unstable
            .contains_key(&sector.number().into());
        for _ in 0..if steady { 1 } else { 3 } {
            self.read(sector, into)?;
            inspect(into);
        }
        Ok(steady)
    }

    fn warn(&mut self, _: fmt::Arguments<'_>) {}
}
