// SPDX-License-Identifier: GPL-2.0
/*
 * The guest's half of scripts/bench for Samsung NOR flash. Without an argument, it prints the
 * times of a write and a read. Given a file with those from another driver, it prints a comparison.
 * It erases a block of /dev/mtd0, which must be unlocked.
 */
#include "rig.h"
#include "table.h"

enum { NOR_BLOCK = 64 << 10 };

static void compare(const char *what, double ours, double theirs)
{
	row(what, ours, theirs, "ns", "%+.2f%%, %s (1%%)", 100 * (ours / theirs - 1),
	    verdict(ours, theirs * 1.01));
}

int main(int argc, char **argv)
{
	static uint8_t data[NOR_BLOCK], found[NOR_BLOCK];
	struct erase_info_user all = { 0, atoi(get(MTD_CLASS "size")) };
	double start, write_ns, read_ns, their_write, their_read, ms;
	int mtd = must(open(MTD, O_RDWR));
	uint64_t seed = 1;

	draw_bytes(&seed, data, sizeof(data));
	must(erase(mtd, NOR_BLOCK, NOR_BLOCK));
	start = now_us();
	must(pwrite(mtd, data, NOR_BLOCK, NOR_BLOCK));
	write_ns = (now_us() - start) * 1e3 / (NOR_BLOCK / 2);
	start = now_us();
	for (int offset = all.length - NOR_BLOCK; offset >= NOR_BLOCK; offset -= NOR_BLOCK)
		must(pread(mtd, found, NOR_BLOCK, offset));
	read_ns = (now_us() - start) * 1e3 / ((all.length - NOR_BLOCK) / 2);
	if (memcmp(data, found, NOR_BLOCK))
		die("the chip has other data");
	if (argc < 2)
		return printf("%f %f\n", write_ns, read_ns) < 0;

	if (sscanf(get(argv[1]), "%lf %lf", &their_write, &their_read) != 2)
		die("%s has no figures", argv[1]);
	compare("Write, for a word", write_ns, their_write);
	compare("Read, for a word", read_ns, their_read);
	must(ioctl(mtd, MEMLOCK, &all));
	start = now_us();
	must(ioctl(mtd, MEMUNLOCK, &all));
	ms = (now_us() - start) / 1e3;
	row("Unlock the chip", ms, 5, "ms", "%s", verdict(ms, 5));
	return 0;
}
