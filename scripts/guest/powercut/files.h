/* SPDX-License-Identifier: GPL-2.0 */
/* Mixed file work, and a record of what it has been promised. */
#ifndef FILES_H
#define FILES_H

#include "board.h"

/* Changes files in /mnt until the power fails. */
void work(const struct board *board, uint64_t *random);

/* Ends the program unless each file is as its last sync left it. Returns how many there are. */
int verify(const struct board *board);

/*
 * How often JFFS2 has brought back a deleted file, which is a known fault of its own: see
 * Documentation/reliability.rst.
 */
extern int revived;

#endif
