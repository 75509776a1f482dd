/* SPDX-License-Identifier: GPL-2.0 */
/* The model of a CH341A. */
#ifndef CH341A_H
#define CH341A_H

#include "chip.h"

/* Plugs the device into dummy_hcd, and serves clients. */
_Noreturn void ch341a_run(const struct chip *chip);

#endif
