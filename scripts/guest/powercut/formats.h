/* SPDX-License-Identifier: GPL-2.0 */
/* The sector formats on the chip, seen and changed behind the driver's back. */
#ifndef FORMATS_H
#define FORMATS_H

#include "../rig.h"

/* Whether the driver brings blocks into format 2. */
bool is_upgrading(void);

/* Whether some of the good blocks are in format 1, and some in format 2. */
bool is_mixed(uint64_t bad);

/* Leaves the same pages in format 1, so that the upgrade starts over. Nothing may be mounted. */
void downgrade(uint64_t bad);

#endif
