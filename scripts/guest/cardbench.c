// SPDX-License-Identifier: GPL-2.0
/* Benchmarks a Series 2 card at /dev/mtd0 for scripts/bench, under any driver. Erases the card. */
#include "rig.h"
#include "table.h"

#include <sys/wait.h>

enum {
	PAIR = 2 << 20,
	CARD_BLOCK = 128 << 10,
	READ = 4096,
};

/* From Tables 12 and 15 of the specification: a read cycle, and writing and erasing a block. */
#define WORD_NS 200.0
#define WRITE_MS 600.0
#define ERASE_S 1.6

static uint8_t data[CARD_BLOCK], buffer[CARD_BLOCK];
static int mtd, size;

static void erase_card(void)
{
	double start = now_us(), limit = PAIR / CARD_BLOCK * ERASE_S, seconds;

	must(erase(mtd, 0, size));
	seconds = (now_us() - start) / 1e6;
	row("Erase the card", seconds, limit, "s", "%s (27)", verdict(seconds, 27));
}

/* One block is enough: all take the same time, and emulating the bus cycles is slow. */
static void write_block(void)
{
	double start = now_us(), ms;

	if (must(pwrite(mtd, data, sizeof(data), 0)) != sizeof(data))
		die("short write");
	ms = (now_us() - start) / 1e3;
	row("Write a block pair", ms, WRITE_MS, "ms", "%.1f%%, %s (90%%)", 100 * WRITE_MS / ms,
	    verdict(ms * 0.9, WRITE_MS));
}

static void read_card(void)
{
	double start = now_us(), ns;

	for (int offset = size - CARD_BLOCK; offset >= 0; offset -= CARD_BLOCK)
		must(pread(mtd, buffer, sizeof(buffer), offset));
	ns = (now_us() - start) * 1e3 / (size / 2);
	if (memcmp(buffer, data, sizeof(data)))
		die("the card has other data");
	row("Read the card, for a word", ns, WORD_NS, "ns", "%.1f%%, %s (95%%)", 100 * WORD_NS / ns,
	    verdict(ns * 0.95, WORD_NS));
}

/* Reads without a pause from a pair while another of its blocks is being erased. */
static void read_during_erase(void)
{
	double start = now_us(), longest = 0;
	int status, reads = 0;
	pid_t eraser = must(fork());

	if (!eraser)
		_exit(!!erase(mtd, CARD_BLOCK, CARD_BLOCK));
	usleep(1000);
	while (!must(waitpid(eraser, &status, WNOHANG))) {
		int offset = reads++ * READ % CARD_BLOCK;
		double asked = now_us(), took;

		must(pread(mtd, buffer, READ, offset));
		took = now_us() - asked;
		longest = took > longest ? took : longest;
		if (memcmp(buffer, data + offset, READ))
			die("a read during the erase gives other data");
	}
	if (status)
		die("the erase has failed");
	row("4 KiB during an erase, the slowest read", longest / 1e3, 5, "ms", "%s; %d reads",
	    verdict(longest / 1e3, 5), reads);
	row("That erase", (now_us() - start) / 1e6, ERASE_S, "s", "%s", "");
}

int main(void)
{
	uint64_t seed = 1;

	mtd = must(open(MTD, O_RDWR));
	size = atoi(get(MTD_CLASS "size"));
	draw_bytes(&seed, data, sizeof(data));
	erase_card();
	write_block();
	read_card();
	read_during_erase();
	return 0;
}
