/* SPDX-License-Identifier: GPL-2.0 */
/* What a test sees of a programmer's model, and the faults that it can schedule. */
#ifndef MONITOR_H
#define MONITOR_H

#include <stddef.h>
#include <stdint.h>

struct counters {
	/* SPI commands: serprog's operation 13h, or periods of chip select with clocks in them. */
	uint64_t exchanges;
	/* The bytes on the link, from the client. */
	uint64_t received;
	uint64_t violations;
	/* The present SPI clock in Hz. */
	uint64_t clock;
	/* 1 while the programmer drives the chip's pins. */
	uint64_t driving;
	/* 1 while the programmer holds chip select low between two requests of the client. */
	uint64_t selected;
};

/* The counters are a shared mapping of a file, so they can be read at any time, and after exit. */
extern struct counters *counters;

void create_counters(const char *path);
void print_counters(const char *path);

/* Reports something that the client must not do. The kernel's log then fails the test. */
__attribute__((format(printf, 1, 2))) void violation(const char *format, ...);
void allow_violations(void);

enum fault { FAULT_NONE, FAULT_UNPLUG, FAULT_STALL, FAULT_NONSENSE };

void schedule_fault(enum fault fault, uint64_t good_exchanges);
/* Counts an SPI command that is starting, and returns the fault that it meets. */
enum fault begin_exchange(void);
/* Ends the program for FAULT_UNPLUG, and sleeps for ever for FAULT_STALL. Otherwise returns. */
void halt_on(enum fault fault);
/* Fills `bytes` with random values, which are the same in every run. */
void make_nonsense(uint8_t *bytes, size_t length);

#endif
