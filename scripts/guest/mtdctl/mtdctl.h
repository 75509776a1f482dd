/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MTDCTL_H
#define MTDCTL_H

#include <stdint.h>

/*
 * A command gets the open device and its own arguments, which end with NULL.
 * It returns a negative number, with errno set, if the kernel refused it.
 */
typedef int command_fn(int device, char **args);

/* pages.c */
command_fn do_read, do_write, do_readoob, do_writeoob, do_pread, do_pwrite;

/* blocks.c */
command_fn do_erase, do_lock, do_unlock, do_islocked, do_isbad, do_markbad,
	do_badblocks, do_stats, do_layout, do_partition, do_delpartition;

/* main.c: on a wrong argument, these functions exit with status 2. */
_Noreturn void misuse(const char *what, const char *why);
uint64_t number(const char *text);
uint32_t number32(const char *text);

#endif
