// SPDX-License-Identifier: GPL-2.0
/*
 * Exports the crate's symbols to other modules. Rust code cannot do that
 * itself, so the build lists them and this file applies the C macro.
 */

#include <linux/export.h>

#define EXPORT_RUST(symbol) extern char symbol; EXPORT_SYMBOL_GPL(symbol)

#include "exports_generated.h"
