/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BENCH_H
#define BENCH_H

#include "../rig.h"
#include "../table.h"

/* The number of erase blocks before the first bad one. */
extern int good_blocks;

#define SIZE ((size_t)good_blocks * BLOCK)
#define MAX_SIZE (MAX_BLOCKS * MAX_BLOCK_PAGES * PAGE)

/* The shortest times that the data sheet allows, in microseconds for a sector. */
struct limits {
	double read, write, single_write, program;
	/* A read if every byte went at the full clock, which the input set-up time tSU forbids. */
	double ideal_read;
};

extern struct limits limits;

/* throughput.c */
void throughput(void);
void sequential(void);
void polled_write(void);
void sharing(void);
void two_wire(void);

/* filesystems.c */
void probe(void);
void filesystems(void);
void steady(void);

/* memory.c */
void allocations(void);
void memory(void);

#endif
