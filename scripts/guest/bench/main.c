// SPDX-License-Identifier: GPL-2.0
/* The guest's half of scripts/bench. It overwrites /dev/mtd0. */
#include "bench.h"

/* A read (data sheet, Table 3) sends opcode, sector, byte address and control bytes. */
#define HEADER_BYTES (1 + 2 + 2 + 2)
/* The answer to a read is the ready word and the sector. */
#define ANSWER_BYTES (2 + SECTOR)
/* A write sends opcode, sector, byte address, the data, and a control byte. */
#define LOAD_BYTES (1 + 2 + 2 + SECTOR + 1)

static const struct {
	const char *name;
	void (*run)(void);
} parts[] = {
	{ "throughput", throughput },
	{ "sequential", sequential },
	{ "polled-write", polled_write },
	{ "sharing", sharing },
	{ "two-wire", two_wire },
	{ "probe", probe },
	{ "filesystems", filesystems },
	{ "steady", steady },
	{ "allocations", allocations },
	{ "memory", memory },
};

struct limits limits;
int good_blocks;

static int count_good_blocks(void)
{
	int mtd = must(open(MTD, O_RDONLY));
	uint64_t bad = bad_blocks(mtd);

	close(mtd);
	return bad ? __builtin_ctzll(bad) : BLOCKS;
}

static void find_spi_limits(double megahertz)
{
	double byte_us = 8 / megahertz;
	/* Input is slower, because half a clock period must cover the set-up time: 40 or 100 ns. */
	double input_byte_us = megahertz > 8 ? 8 / 12.5 : 8 / 5.0;

	limits.read = HEADER_BYTES * input_byte_us + ANSWER_BYTES * byte_us;
	limits.ideal_read = (HEADER_BYTES + ANSWER_BYTES) * byte_us;
	limits.write = limits.program + limits.read;
	/* Only the first load of a page cannot overlap a cycle. */
	limits.single_write = LOAD_BYTES * input_byte_us / PAGE_SECTORS + limits.write;
}

/* An instruction is a wake-up clock, the header, 16 bits, the data and a reset. A read adds tRP. */
static void find_two_wire_limits(double megahertz)
{
	double instruction = (1 + 56 + 16 + 8 * SECTOR) / megahertz + 10;

	limits.read = instruction + 100;
	limits.write = instruction + limits.program + limits.read;
}

int main(int argc, char **argv)
{
	if (argc < 4 || atof(argv[1]) <= 0 || atof(argv[2]) <= 0)
		die("usage: bench CLOCK_MHZ MEAN_TWP_US PART...");
	good_blocks = count_good_blocks();
	limits.program = atof(argv[2]);
	(is_two_wire() ? find_two_wire_limits : find_spi_limits)(atof(argv[1]));
	for (int i = 3; i < argc; i++) {
		size_t part = 0;

		while (strcmp(parts[part].name, argv[i]))
			if (++part == COUNT(parts))
				die("there is no part '%s'", argv[i]);
		parts[part].run();
	}
	return 0;
}
