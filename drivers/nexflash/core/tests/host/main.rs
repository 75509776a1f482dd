// SPDX-License-Identifier: GPL-2.0

//! Seeded property tests of the core, on the host. A failure prints its seed, and `SEED=N` repeats
//! that case alone. `FIRST_SEED=N` starts at another seed than 1.

mod bch;
mod block_info;
mod boards;
mod bystanders;
mod controller;
mod dis;
mod formats;
mod generations;
mod history;
mod locks;
mod maps;
mod model;
mod noise;
mod observer;
mod power;
mod promise;
mod random;
mod requests;
mod rig;
mod scan;
mod two_wire;
mod work;
