// SPDX-License-Identifier: GPL-2.0
/* The guest's half of scripts/bench. It overwrites /dev/mtd0. */
#include "bench.h"

/* Table 3: opcode, sector, byte address, control bytes and ready word, then the data. */
#define HEADER_BYTES (1 + 2 + 2 + 2)
#define ANSWER_BYTES (2 + SECTOR)
/* Opcode, sector and byte address, the data, and a control byte. */
#define LOAD_BYTES (1 + 2 + 2 + SECTOR + 1)

static const struct {
	const char *name;
	void (*run)(void);
} parts[] = {
	{ "throughput", throughput },
	{ "sequential", sequential },
	{ "polled-write", polled_write },
	{ "sharing", sharing },
	{ "probe", probe },
	{ "filesystems", filesystems },
	{ "steady", steady },
	{ "allocations", allocations },
	{ "memory", memory },
};

struct limits limits;
int good_blocks;

void row(const char *what, double value, double limit, const char *unit, const char *note, ...)
{
	va_list arguments;

	printf("  %-42s %9.1f ", what, value);
	if (limit)
		printf("%9.1f", limit);
	else
		printf("%9s", "-");
	printf(" %-*s", *note ? 7 : 0, unit);
	va_start(arguments, note);
	vprintf(note, arguments);
	va_end(arguments);
	putchar('\n');
	fflush(stdout);
}

const char *verdict(double value, double limit)
{
	return value <= limit ? "met" : "MISSED";
}

static int count_good_blocks(void)
{
	int mtd = must(open(MTD, O_RDONLY));
	uint64_t bad = bad_blocks(mtd);

	close(mtd);
	return bad ? __builtin_ctzll(bad) : BLOCKS;
}

int main(int argc, char **argv)
{
	double byte_us, input_byte_us;

	if (argc < 4 || atof(argv[1]) <= 0 || atof(argv[2]) <= 0)
		die("usage: bench CLOCK_MHZ MEAN_TWP_US PART...");
	good_blocks = count_good_blocks();
	byte_us = 8 / atof(argv[1]);
	limits.program = atof(argv[2]);
	/* What changes SI must leave tSU, 40 or 100 ns, in half a period. */
	input_byte_us = atof(argv[1]) > 8 ? 8 / 12.5 : 8 / 5.0;
	limits.read = HEADER_BYTES * input_byte_us + ANSWER_BYTES * byte_us;
	limits.ideal_read = (HEADER_BYTES + ANSWER_BYTES) * byte_us;
	limits.write = limits.program + limits.read;
	/* Only the first load of a page cannot overlap a cycle. */
	limits.single_write = LOAD_BYTES * input_byte_us / PAGE_SECTORS + limits.write;

	for (int i = 3; i < argc; i++) {
		size_t part = 0;

		while (strcmp(parts[part].name, argv[i]))
			if (++part == COUNT(parts))
				die("there is no part '%s'", argv[i]);
		parts[part].run();
	}
	return 0;
}
