/* SPDX-License-Identifier: GPL-2.0 */
#ifndef POWERCUT_H
#define POWERCUT_H

#include "../rig.h"

/* Whether the power has failed since the board last started. */
bool is_cut(void);

/* Changes files in /mnt until the power fails. */
void work(uint64_t *random);

/* Ends the program unless each file is as its last sync left it. Returns how many there are. */
int verify(void);

#endif
