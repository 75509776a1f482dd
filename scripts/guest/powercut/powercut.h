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

/*
 * How often JFFS2 has brought back a deleted file, which is a known fault of its own: see
 * Documentation/reliability.rst.
 */
extern int revived;

bool is_ubifs(void);

#endif
