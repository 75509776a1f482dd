// SPDX-License-Identifier: GPL-2.0
/* From the probe to a file on the chip. */
#include "bench.h"

#define FILE_KIB 256
#define PROBE_LIMIT_MS 25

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
	int file = must(open("/mnt/file", O_WRONLY | O_CREAT, 0644));

	if (must(write(file, bytes, length)) != (ssize_t)length)
		die("the file does not fit");
	must(fsync(file));
	return close(file);
}

static void measure_filesystem(const char *type)
{
	static uint8_t bytes[FILE_KIB * 1024], read_back[sizeof(bytes)];
	const double sectors_per_kib = 1024 / PAGE * PAGE_SECTORS;
	const double fastest = 1e6 / (sectors_per_kib * limits.single_write);
	bool ubi = !strcmp(type, "ubifs");
	double speed, cycles;
	uint64_t seed = 1;
	int file;

	format_fs(type);
	if (ubi)
		must(attach_ubi());
	must(mount_fs(type));
	draw_bytes(&seed, bytes, sizeof(bytes));
	cycles = sim_counter("programs");
	speed = FILE_KIB * 1000 / milliseconds(store(bytes, sizeof(bytes)));
	must(umount("/mnt"));
	/* With the unmount, since UBIFS writes its index only then. */
	cycles = (sim_counter("programs") - cycles) / FILE_KIB;
	printf("  %s, with an incompressible file of %d KiB\n", ubi ? "UBIFS" : "JFFS2", FILE_KIB);
	row("  Write and fsync", speed, fastest, "KiB/s", "%.1f%%", 100 * speed / fastest);
	row("  Program cycles for 100 KiB", 100 * cycles, 100 * sectors_per_kib, "",
	    "%.2f for a KiB", cycles);

	if (ubi) {
		must(detach_ubi());
		/* It reads two headers in each block. */
		row("  Attach UBI", milliseconds(attach_ubi()),
		    good_blocks * 2 * PAGE_SECTORS * limits.read / 1000, "ms", "");
	}
	row("  Mount", milliseconds(mount_fs(type)), 0, "ms", "");
	file = must(open("/mnt/file", O_RDONLY));
	if (read(file, read_back, sizeof(bytes)) != sizeof(bytes) || memcmp(read_back, bytes, sizeof(bytes)))
		die("%s has lost the file", type);
	close(file);
	must(umount("/mnt"));
	if (ubi)
		must(detach_ubi());
}

void filesystems(void)
{
	measure_filesystem("ubifs");
	measure_filesystem("jffs2");
}
