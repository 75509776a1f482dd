// SPDX-License-Identifier: GPL-2.0
/* Measures the driver's allocations and memory, from the statistics of the kernel's allocators. */
#include "bench.h"

#include <glob.h>
#include <sys/resource.h>

#define LIMIT_KIB 32
#define CALLS 50

static glob_t find(const char *pattern, const char *needs)
{
	glob_t found;

	if (glob(pattern, 0, NULL, &found))
		die("there is no %s: this part needs %s", pattern, needs);
	return found;
}

/* The slab caches' statistics files. They stay open, because opening a file allocates memory. */
static int *statistics;
static size_t statistics_count;

static long allocations_so_far(void)
{
	long total = 0;

	for (size_t i = 0; i < statistics_count; i++) {
		char text[64] = "";

		must(pread(statistics[i], text, sizeof(text) - 1, 0));
		total += atol(text);
	}
	return total;
}

static long allocations_in_io(int mtd)
{
	static uint8_t block[MAX_BLOCK_PAGES * PAGE];
	long earlier = allocations_so_far(), before = allocations_so_far();
	uint64_t seed = 1;

	for (int call = 0; call < CALLS; call += 5) {
		draw_bytes(&seed, block, BLOCK);
		must(pwrite(mtd, block, 8 * PAGE, 0));
		must(pwrite(mtd, block, PAGE, 8 * PAGE));
		must(pwrite(mtd, block, 100, 9 * PAGE + 7));
		must(pread(mtd, block, 8 * PAGE, 0));
		must(erase(mtd, 0, BLOCK));
	}
	/* Reading the counts allocates too. */
	return allocations_so_far() - before - (before - earlier);
}

void allocations(void)
{
	glob_t files = find("/sys/kernel/slab/*/alloc_[fs][al][so][tw]path", "CONFIG_SLUB_STATS");
	int mtd = must(open(MTD, O_RDWR));
	long fewest;

	must(setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 8192, 8192 }));
	statistics = calloc(files.gl_pathc, sizeof(*statistics));
	while (statistics_count < files.gl_pathc) {
		statistics[statistics_count] = must(open(files.gl_pathv[statistics_count], O_RDONLY));
		statistics_count++;
	}
	allocations_so_far();
	/* The counts are the whole kernel's, so another task can only add to them. */
	fewest = allocations_in_io(mtd);
	for (int again = 0; again < 2; again++) {
		long count = allocations_in_io(mtd);

		fewest = count < fewest ? count : fewest;
	}
	row("Allocations in 50 reads, writes and erases", fewest, CALLS, "",
	    "%s; /dev/mtd0 itself makes one a call", verdict(fewest, CALLS));
	close(mtd);
}

enum owner { NX25F, BCH, KERNEL, UNDECIDED };

/* Returns who owns an allocation, judging by one frame of its stack trace, or UNDECIDED. */
static enum owner owner_of(const char *frame)
{
	static const char *const allocators[] = {
		"malloc", "realloc", "kmem_cache_alloc", "slab_", "6kernel5alloc",
	};

	if (strstr(frame, "[nx25f]") || strstr(frame, "[flash_abstractions]"))
		return NX25F;
	if (strstr(frame, "bch_"))
		return BCH;
	for (size_t i = 0; i < COUNT(allocators); i++)
		if (strstr(frame, allocators[i]))
			return UNDECIDED;
	return KERNEL;
}

struct usage {
	long objects[UNDECIDED];
	/* Bytes from vmalloc, or too large for a slab. These have no recorded stack trace. */
	long pages;
};

static long cache_attribute(const char *cache, const char *name)
{
	char path[256];

	snprintf(path, sizeof(path), "/sys/kernel/slab/%s/%s", cache, name);
	return atol(get(path));
}

static void add_objects(struct usage *usage, const char *traces, long size)
{
	FILE *file = fopen(traces, "r");
	char line[1024];
	long count = 0;

	if (!file)
		die("%s: %m", traces);
	while (fgets(line, sizeof(line), file)) {
		/* A record starts with a count in seven columns; its frames are indented by eight. */
		if (strncmp(line, "        ", 8)) {
			count = atol(line);
		} else if (owner_of(line) != UNDECIDED) {
			usage->objects[owner_of(line)] += count * size;
			count = 0;
		}
	}
	fclose(file);
}

static long bytes_outside_slabs(void)
{
	long in_slabs = 0, per_slab, slabs, all;
	char line[256];
	FILE *file = fopen("/proc/slabinfo", "r");

	if (!file)
		die("/proc/slabinfo: %m");
	put("/proc/sys/vm/stat_refresh", "1");
	all = number_after("/proc/meminfo", "\nSlab:") + number_after("/proc/meminfo", "\nVmallocUsed:");
	while (fgets(line, sizeof(line), file))
		if (sscanf(line, "%*s %*d %*d %*d %*d %ld : tunables %*d %*d %*d : slabdata %*d %ld",
			   &per_slab, &slabs) == 2)
			in_slabs += per_slab * slabs * getpagesize();
	fclose(file);
	return all * 1024 - in_slabs;
}

static struct usage usage_now(void)
{
	glob_t files = find("/sys/kernel/debug/slab/*/alloc_traces", "slab_debug=U");
	struct usage usage = { 0 };

	/* Some objects are freed only after a grace period. */
	sleep(10);
	usage.pages = bytes_outside_slabs();
	for (size_t i = 0; i < files.gl_pathc; i++) {
		char cache[128];

		sscanf(files.gl_pathv[i], "/sys/kernel/debug/slab/%127[^/]", cache);
		add_objects(&usage, files.gl_pathv[i], cache_attribute(cache, "object_size"));
	}
	return usage;
}

void memory(void)
{
	/* bch_init(13, 8): two tables of 2^13 halfwords, and one of 4 x 1024 words. */
	const long large_bch_tables = 3 * 16384;
	struct usage without, with;
	double kib[UNDECIDED];
	long pages;

	must(unbind_driver());
	/* Discard the first measurement, which itself fills some of the kernel's caches. */
	usage_now();
	without = usage_now();
	must(bind_driver());
	with = usage_now();

	pages = with.pages - without.pages;
	if (with.objects[BCH] > without.objects[BCH]) {
		with.objects[BCH] += large_bch_tables;
		pages -= large_bch_tables;
	}
	with.objects[NX25F] += pages;
	for (int owner = 0; owner < UNDECIDED; owner++)
		kib[owner] = (with.objects[owner] - without.objects[owner]) / 1024.0;
	row("Memory of the driver for a chip", kib[NX25F], LIMIT_KIB, "KiB", "%s",
	    verdict(kib[NX25F], LIMIT_KIB));
	row("  beside the BCH tables", kib[BCH], 0, "KiB", "");
	row("  and the kernel's device, disk and files", kib[KERNEL], 0, "KiB", "");
}
