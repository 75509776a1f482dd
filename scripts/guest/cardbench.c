// SPDX-License-Identifier: GPL-2.0
/* Benchmarks a Series 2 card at /dev/mtd0 for scripts/bench, under any driver. Erases the card. */
#include "rig.h"
#include "table.h"

#include <sys/wait.h>

enum {
	PAIR = 2 << 20,
	CARD_BLOCK = 128 << 10,
	READ = 4096,
	SMALL_WRITES = 100 << 10,
};

/* From Tables 12 and 15 of the specification: a read cycle, and writing and erasing a block. */
#define WORD_NS 200.0
#define WRITE_MS 600.0
#define ERASE_S 1.6
/* No driver can write a word with fewer: the command, the data, and one read of the status. */
#define CYCLES_PER_WRITE 3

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
	double limit = WRITE_MS + CARD_BLOCK / 2 * CYCLES_PER_WRITE * WORD_NS / 1e6;
	double start = now_us(), ms;

	if (must(pwrite(mtd, data, sizeof(data), 0)) != sizeof(data))
		die("short write");
	ms = (now_us() - start) / 1e3;
	row("Write a block pair", ms, limit, "ms", "%.1f%%, %s (91%%)", 100 * limit / ms,
	    verdict(ms * 0.91, limit));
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
	row("An erase under those reads", (now_us() - start) / 1e6, ERASE_S, "s", "%s", "");
}

static void shell(const char *command)
{
	if (system(command))
		die("'%s' has failed", command);
}

/* The card's own time for the data of dd_small_writes(). */
#define SMALL_WRITES_MS (WRITE_MS * SMALL_WRITES / CARD_BLOCK)

/* Copies 100 KiB to `device` in writes of 512 bytes. Returns the time, and counts raisings of Vpp. */
static double dd_small_writes(const char *device, const char *options, long *raises)
{
	double start, ms;

	/* Vpp must be down at the start. */
	sleep(2);
	*raises = -sim_counter("vpp_raises");
	start = now_us();
	shell(PATH("dd if=/tmp/data of=%s bs=512 status=none %s", device, options));
	ms = (now_us() - start) / 1e3;
	*raises += sim_counter("vpp_raises");
	return ms;
}

static void socket_rows(void)
{
	long raises;
	double ms;

	shell(PATH("noise 1 %d >/tmp/data", SMALL_WRITES));
	ms = dd_small_writes(MTD, "", &raises);
	shell(PATH("head -c %d " MTD " | cmp - /tmp/data", SMALL_WRITES));
	row("100 KiB by dd, in writes of 512 bytes", ms, SMALL_WRITES_MS, "ms",
	    "%.2f times, %s (1.3); Vpp raised %ld time(s), %s (1)", ms / SMALL_WRITES_MS,
	    verdict(ms, 1.3 * SMALL_WRITES_MS), raises, verdict(raises, 1));

	shell("ftl_format -q " MTD " >/dev/null && modprobe ftl");
	ms = dd_small_writes("/dev/ftla", "conv=fsync", &raises);
	shell(PATH("head -c %d /dev/ftla | cmp - /tmp/data", SMALL_WRITES));
	row("100 KiB by dd, through FTL", ms, SMALL_WRITES_MS, "ms",
	    "%.2f times; Vpp raised %ld time(s)", ms / SMALL_WRITES_MS, raises);
}

/* With the argument "socket", measures only what depends on how a socket switches Vpp. */
int main(int argc, char **argv)
{
	uint64_t seed = 1;

	if (argc > 1 && !strcmp(argv[1], "socket")) {
		socket_rows();
		return 0;
	}
	mtd = must(open(MTD, O_RDWR));
	size = atoi(get(MTD_CLASS "size"));
	draw_bytes(&seed, data, sizeof(data));
	erase_card();
	write_block();
	read_card();
	read_during_erase();
	return 0;
}
