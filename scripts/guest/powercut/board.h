/* SPDX-License-Identifier: GPL-2.0 */
/* The board under test: its power, and the file system that it mounts. */
#ifndef BOARD_H
#define BOARD_H

#include "../rig.h"

struct board {
	/* ubifs or jffs2, and blackout or cut. */
	const char *type, *fault;
	/* Those that it has been restarted after. */
	int cuts;
};

bool is_ubifs(const struct board *board);

/* Whether the power has failed since the board last started. */
bool is_cut(const struct board *board);

/* Has the power fail within the writing of so many pages. */
void plan_cut(const struct board *board, uint64_t *random, int pages);

/* Mounts /mnt. Returns whether the power lasted. It then stays on until plan_cut(). */
bool start(const struct board *board, uint64_t *random);

/* Makes the kernel forget everything. Nothing reaches the torn chip meanwhile. */
void reboot_board(const struct board *board);

#endif
