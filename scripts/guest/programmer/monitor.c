// SPDX-License-Identifier: GPL-2.0
/* The counters, the log of protocol violations and the scheduled fault of a programmer's model. */
#include "../rig.h"

#include <inttypes.h>
#include <sys/mman.h>

#include "monitor.h"

/* A client that has lost its place in the protocol commits a violation with every byte. */
#define MAX_LOGGED_VIOLATIONS 20

struct counters *counters;

static bool violations_allowed;
static enum fault scheduled_fault;
static uint64_t exchanges_before_fault;

void create_counters(const char *path)
{
	int file = must(open(path, O_RDWR | O_CREAT | O_TRUNC, 0644));

	must(ftruncate(file, sizeof(*counters)));
	counters = mmap(NULL, sizeof(*counters), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	if (counters == MAP_FAILED)
		die("cannot map %s: %m", path);
	close(file);
}

void print_counters(const char *path)
{
	struct counters now;

	if (read(must(open(path, O_RDONLY)), &now, sizeof(now)) != sizeof(now))
		die("%s holds no counters", path);
#define PRINT(name) printf(#name ": %" PRIu64 "\n", now.name)
	PRINT(exchanges);
	PRINT(received);
	PRINT(violations);
	PRINT(clock);
	PRINT(driving);
	PRINT(selected);
}

void violation(const char *format, ...)
{
	char text[160], line[200];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	snprintf(line, sizeof(line), "programmer: protocol violation: %s\n", text);
	if (counters->violations < MAX_LOGGED_VIOLATIONS) {
		if (violations_allowed)
			fputs(line, stderr);
		else
			must(put("/dev/kmsg", line));
	}
	counters->violations++;
}

void allow_violations(void)
{
	violations_allowed = true;
}

void schedule_fault(enum fault fault, uint64_t good_exchanges)
{
	scheduled_fault = fault;
	exchanges_before_fault = good_exchanges;
}

enum fault begin_exchange(void)
{
	return counters->exchanges++ < exchanges_before_fault ? FAULT_NONE : scheduled_fault;
}

void halt_on(enum fault fault)
{
	if (fault == FAULT_UNPLUG)
		exit(0);
	while (fault == FAULT_STALL)
		pause();
}

void make_nonsense(uint8_t *bytes, size_t length)
{
	static uint64_t state;

	draw_bytes(&state, bytes, length);
}
