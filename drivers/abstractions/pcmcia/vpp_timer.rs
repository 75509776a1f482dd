// SPDX-License-Identifier: GPL-2.0

//! The timer that lowers a card's programming voltage, Vpp, after a delay.

use kernel::{
    device::{Bound, Device},
    devres, impl_has_delayed_work, new_delayed_work,
    prelude::*,
    sync::Arc,
    time::{msecs_to_jiffies, Delta, Instant},
    workqueue::{self, DelayedWork, WorkItem},
};

use super::card::EnabledCard;
use crate::{bindings, revoker::Slot};

/// Sets Vpp back to Vcc at the card's `vpp_deadline`, if it has one.
#[pin_data]
pub(super) struct VppTimer {
    card: Slot<EnabledCard>,
    #[pin]
    work: DelayedWork<VppTimer>,
}

impl_has_delayed_work! {
    impl HasDelayedWork<Self> for VppTimer { self.work }
}

impl VppTimer {
    /// Makes a timer that is flushed when `device` is unbound. Call this before `card` is set to be
    /// revoked at unbind, so that the flush comes after that, when nothing can start the timer.
    #[inline]
    pub(super) fn new(device: &Device<Bound>, card: Slot<EnabledCard>) -> Result<Arc<Self>> {
        let timer = pin_init!(Self {
            card,
            work <- new_delayed_work!("VppTimer::work"),
        });
        let timer = Arc::pin_init(timer, GFP_KERNEL)?;
        devres::register(device, FlushOnDrop(timer.clone()), GFP_KERNEL)?;
        Ok(timer)
    }

    /// Starts the timer. The caller must hold the card's lock, and have found the card enabled.
    #[inline]
    pub(super) fn start(this: &Arc<Self>, delay: Delta) {
        let millis = u32::try_from(delay.as_millis() + 1).unwrap_or(0);
        // This fails if the timer is pending. The timer then restarts itself for the time left.
        let _ = workqueue::system_dfl().enqueue_delayed(this.clone(), msecs_to_jiffies(millis));
    }
}

impl WorkItem for VppTimer {
    type Pointer = Arc<Self>;

    #[inline]
    fn run(this: Arc<Self>) {
        let mut card = this.card.lock();
        let Some(card) = &mut *card else { return };
        match card.vpp_deadline.map(|deadline| deadline - Instant::now()) {
            Some(left) if left > Delta::ZERO => Self::start(&this, left),
            // The core logs a failure, and turns Vpp off in any case when the card is unbound.
            Some(_) => card.set_vpp(None).unwrap_or_default(),
            None => (),
        }
    }
}

/// Waits for the timer at unbind. The timer is code of the driver's module, which may be unloaded
/// next.
struct FlushOnDrop(Arc<VppTimer>);

impl Drop for FlushOnDrop {
    #[inline]
    fn drop(&mut self) {
        // Flushing pending work, unlike cancelling it, also drops the reference that it holds.
        let work = (&raw const self.0.work).cast_mut().cast();
        // SAFETY: `DelayedWork` is transparent over an initialised `delayed_work`.
        unsafe { bindings::flush_delayed_work(work) };
    }
}
