// SPDX-License-Identifier: GPL-2.0
/* Locks and unlocks the boot blocks of /dev/mtd0 at random, while other threads use them. */
#include "rig.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
	BOOT = 8192,
	LENGTH = 200,
	ROUNDS = 6,
};

static int mtd;
static atomic_int working = 2, refusals, locks;

/* Repeats a call for as long as its block is locked. */
#define retry_if_locked(call)					\
	while ((call) < 0) {					\
		if (errno != EROFS)				\
			die("%s: %m", #call);			\
		refusals++;					\
		usleep(100000);					\
	}

static void *rewrite_block(void *argument)
{
	uint64_t random = (uintptr_t)argument, start = random * BOOT;
	uint8_t data[LENGTH], found[LENGTH];

	for (int round = 0; round < ROUNDS; round++) {
		retry_if_locked(erase(mtd, start, BOOT));
		draw_bytes(&random, data, LENGTH);
		retry_if_locked(pwrite(mtd, data, LENGTH, start + round));
		must(pread(mtd, found, LENGTH, start + round));
		if (memcmp(data, found, LENGTH))
			die("block %lu has other data", start / BOOT);
	}
	working--;
	return NULL;
}

static void *read_block_0(void *argument)
{
	uint8_t first[LENGTH], found[LENGTH];

	must(pread(mtd, first, LENGTH, 0));
	while (working) {
		must(pread(mtd, found, LENGTH, 0));
		if (memcmp(first, found, LENGTH))
			die("block 0 reads differently");
		usleep(10000);
	}
	return argument;
}

/* Reads the locks through sysfs, which unlike an ioctl can reach the driver during an erase. */
static void *read_locks(void *argument)
{
	int file = must(open(MTD_CLASS "device/samsung_nor/locks", O_RDONLY));
	char line[39];

	while (working) {
		must(pread(file, line, sizeof(line), 0));
		usleep(130000);
	}
	return argument;
}

int main(void)
{
	pthread_t threads[4];
	uint64_t random = 1;

	mtd = must(open(MTD, O_RDWR));
	void *(*const jobs[])(void *) = { read_block_0, rewrite_block, rewrite_block, read_locks };

	for (uintptr_t block = 0; block < COUNT(threads); block++)
		pthread_create(&threads[block], NULL, jobs[block], (void *)block);
	for (; working; locks++) {
		struct erase_info_user range = { draw(&random, 3) * BOOT, (1 + draw(&random, 2)) * BOOT };

		must(ioctl(mtd, draw(&random, 2) ? MEMLOCK : MEMUNLOCK, &range));
		usleep(draw(&random, 4) ? draw(&random, 2000) : draw(&random, 400000));
	}
	for (size_t thread = 0; thread < COUNT(threads); thread++)
		pthread_join(threads[thread], NULL);
	if (!refusals)
		die("no lock has come in the way");
	printf("%d locks and unlocks, %d refusals\n", locks, refusals);
	return 0;
}
