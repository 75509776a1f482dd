// SPDX-License-Identifier: GPL-2.0
/*
 * Reads or writes the first sector of a disk with O_DIRECT, while a second thread keeps changing
 * the first byte of the buffer. The sector comes from standard input, or goes to standard output.
 */

#include "rig.h"

#include <pthread.h>

static _Alignas(4096) uint8_t sector[512];

static void *change_first_byte(void *unused)
{
	for (;;) {
		__atomic_fetch_add(&sector[0], 1, __ATOMIC_RELAXED);
		usleep(1000);
	}
	return unused;
}

static void expect_whole_sector(ssize_t count)
{
	if (count != sizeof(sector))
		die("moved %zd bytes of %zu", count, sizeof(sector));
}

int main(int argc, char **argv)
{
	pthread_t thread;
	int disk;

	if (argc != 3 || (strcmp(argv[1], "read") && strcmp(argv[1], "write")))
		die("usage: racing-io read|write DISK");
	disk = must(open(argv[2], O_RDWR | O_DIRECT));
	if (pthread_create(&thread, NULL, change_first_byte, NULL))
		die("cannot start a thread");
	if (!strcmp(argv[1], "write")) {
		expect_whole_sector(must(read(STDIN_FILENO, sector, sizeof(sector))));
		expect_whole_sector(must(write(disk, sector, sizeof(sector))));
	} else {
		expect_whole_sector(must(read(disk, sector, sizeof(sector))));
		expect_whole_sector(must(write(STDOUT_FILENO, sector, sizeof(sector))));
	}
	return 0;
}
