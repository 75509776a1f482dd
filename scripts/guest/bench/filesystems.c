// SPDX-License-Identifier: GPL-2.0
/* Benchmarks of the probe, of mounting, and of writing files. */
#include "bench.h"

#define FILE_KIB 256
#define PROBE_LIMIT_MS 25

/* The steady-state benchmark's file. REWRITES rewrites of it overwrite the whole chip twice. */
#define STEADY_KIB 96
#define REWRITES 21

#define milliseconds(call) ({			\
	double start_ = now_us();		\
						\
	must(call);				\
	(now_us() - start_) / 1000;		\
})

static void measure_probe(const char *what)
{
	double time;

	sim("power cycle");
	time = milliseconds(bind_driver());
	row(what, time, PROBE_LIMIT_MS, "ms", "%s", verdict(time, PROBE_LIMIT_MS));
}

void probe(void)
{
	must(unbind_driver());
	sim("configuration 0x009");
	measure_probe("First probe of a new chip");
	must(unbind_driver());
	measure_probe("Probe");
}

static int store(const uint8_t *bytes, size_t length)
{
	int file = must(open("/mnt/file", O_WRONLY | O_CREAT | O_TRUNC, 0644));

	if (must(write(file, bytes, length)) != (ssize_t)length)
		die("the file does not fit");
	must(fsync(file));
	return close(file);
}

static void open_new(const char *type)
{
	format_fs(type);
	if (!strcmp(type, "ubifs"))
		must(attach_ubi());
	must(mount_fs(type));
}

/* Checks that the file holds `bytes`, so that no figure comes from lost writes, and unmounts. */
static void check_and_close(const char *type, const uint8_t *bytes, size_t length)
{
	static uint8_t read_back[FILE_KIB * 1024];
	int file = must(open("/mnt/file", O_RDONLY));

	if (read(file, read_back, length) != (ssize_t)length || memcmp(read_back, bytes, length))
		die("%s has lost the file", type);
	close(file);
	must(umount("/mnt"));
	if (!strcmp(type, "ubifs"))
		must(detach_ubi());
}

static void measure_filesystem(const char *type)
{
	static uint8_t bytes[FILE_KIB * 1024];
	const double sectors_per_kib = 1024 / PAGE * PAGE_SECTORS;
	const double fastest = 1e6 / (sectors_per_kib * limits.single_write);
	bool ubi = !strcmp(type, "ubifs");
	double speed, cycles;
	uint64_t seed = 1;

	open_new(type);
	draw_bytes(&seed, bytes, sizeof(bytes));
	cycles = sim_counter("programs");
	speed = FILE_KIB * 1000 / milliseconds(store(bytes, sizeof(bytes)));
	must(umount("/mnt"));
	/* Count the cycles of the unmount too, since UBIFS writes its index only then. */
	cycles = (sim_counter("programs") - cycles) / FILE_KIB;
	printf("  %s, with an incompressible file of %d KiB\n", ubi ? "UBIFS" : "JFFS2", FILE_KIB);
	row("  Write and fsync", speed, fastest, "KiB/s", "%.1f%%", 100 * speed / fastest);
	row("  Program cycles for 100 KiB", 100 * cycles, 100 * sectors_per_kib, "",
	    "%.2f for a KiB", cycles);

	if (ubi)
		must(detach_ubi());
	/* Rebind, so that the driver has no cached block state, as after a boot. */
	must(unbind_driver());
	must(bind_driver());
	if (ubi) {
		/* The limit is the time to read UBI's two headers in each block. */
		row("  Attach UBI", milliseconds(attach_ubi()),
		    good_blocks * 2 * PAGE_SECTORS * limits.read / 1000, "ms", "");
	}
	row("  Mount", milliseconds(mount_fs(type)), 0, "ms", "");
	check_and_close(type, bytes, sizeof(bytes));
}

void filesystems(void)
{
	measure_filesystem("ubifs");
	measure_filesystem("jffs2");
}

static void measure_steady(const char *type, double least_speed, double most_cycles)
{
	static uint8_t bytes[STEADY_KIB * 1024];
	double start = 0, speed, cycles = 0;
	uint64_t seed = 1;

	open_new(type);
	for (int round = -REWRITES; round < REWRITES; round++) {
		if (!round) {
			cycles = sim_counter("programs");
			start = now_us();
		}
		draw_bytes(&seed, bytes, sizeof(bytes));
		must(store(bytes, sizeof(bytes)));
	}
	speed = REWRITES * STEADY_KIB * 1e6 / (now_us() - start);
	cycles = (sim_counter("programs") - cycles) / (REWRITES * sizeof(bytes) / PAGE);
	must(umount("/mnt"));
	must(mount_fs(type));
	check_and_close(type, bytes, sizeof(bytes));
	printf("  %s\n", strcmp(type, "ubifs") ? "JFFS2" : "UBIFS");
	row("  Write and fsync", speed, least_speed, "KiB/s", "%s", verdict(least_speed, speed));
	row("  Program cycles for 100 pages", 100 * cycles, 100 * most_cycles, "", "%s",
	    verdict(cycles, most_cycles));
}

/* Measures both file systems in their steady state, against the targets for format 2. */
void steady(void)
{
	measure_steady("ubifs", 100, 1.35);
	measure_steady("jffs2", 120, 1.15);
}
