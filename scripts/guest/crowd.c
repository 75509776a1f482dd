// SPDX-License-Identifier: GPL-2.0
/*
 * Runs threads that write, read, lock and mark a block bad at the same time, while they are sent
 * frequent signals. With the argument "unbound", the device may be unbound at any time, and the
 * program runs until /tmp/stop exists.
 */
#include "rig.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>

/* Each writer has a block, from block 0 on. */
#define WRITERS 3
#define WRITE_PAGES 4
#define CONSTANT_BLOCK 4
/* The last writer's block, which another thread marks bad while it is being written. */
#define MARKED_BLOCK (WRITERS - 1)
#define LOCKED_BLOCK 60
#define ROUNDS 24

static atomic_int writing = WRITERS, rounds_done, signals, refusals;
static uint8_t constant[WRITE_PAGES * PAGE];
static bool may_unbind;

static bool is_over(void)
{
	return may_unbind ? !access("/tmp/stop", F_OK) : !writing;
}

/* Returns whether a call succeeded. A failure ends the test, unless an unbind explains it. */
static bool succeeded(long result, const char *what)
{
	if (result >= 0)
		return true;
	if (!may_unbind || (errno != ENODEV && errno != ENOENT && errno != ENXIO))
		die("%s: %m", what);
	refusals++;
	usleep(20000);
	return false;
}

static bool write_and_compare(int mtd, long block, uint64_t *seed)
{
	uint8_t bytes[WRITE_PAGES * PAGE], read_back[sizeof(bytes)];
	bool erasing = !draw(seed, 4);
	long result;

	draw_bytes(seed, bytes, sizeof(bytes));
	if (erasing)
		memset(bytes, 0xff, sizeof(bytes));
	result = erasing ? erase(mtd, block * BLOCK, BLOCK) :
			   pwrite(mtd, bytes, sizeof(bytes), block * BLOCK);
	if (result < 0 && errno == EIO && block == MARKED_BLOCK)
		return false;
	if (succeeded(result, "write") &&
	    succeeded(pread(mtd, read_back, sizeof(bytes), block * BLOCK), "read")) {
		if (memcmp(bytes, read_back, sizeof(bytes)))
			die("block %ld is corrupt", block);
		rounds_done++;
	}
	return true;
}

static void *writer(void *number)
{
	uint64_t seed = (long)number + 1;
	long block = (long)number;
	bool good = true;

	for (int round = 0; good && (may_unbind ? !is_over() : round < ROUNDS); round++) {
		int mtd = open(MTD, O_RDWR);

		if (succeeded(mtd, "open"))
			good = write_and_compare(mtd, block, &seed);
		close(mtd);
	}
	writing--;
	return NULL;
}

static void read_constant(int mtd)
{
	uint8_t bytes[sizeof(constant)];

	if (succeeded(pread(mtd, bytes, sizeof(bytes), CONSTANT_BLOCK * BLOCK), "read") &&
	    memcmp(bytes, constant, sizeof(bytes)))
		die("a reader got wrong data");
}

static void lock_and_unlock(int mtd)
{
	struct erase_info_user range = { LOCKED_BLOCK * BLOCK, BLOCK };
	int locked;

	if (succeeded(ioctl(mtd, MEMLOCK, &range), "lock") &&
	    succeeded(locked = ioctl(mtd, MEMISLOCKED, &range), "is locked") && !locked)
		die("a lock has not taken effect");
	succeeded(ioctl(mtd, MEMUNLOCK, &range), "unlock");
}

static void mark_midway(int mtd)
{
	if (rounds_done > ROUNDS / 2)
		succeeded(mark_bad(mtd, MARKED_BLOCK), "mark");
	usleep(10000);
}

static void *repeat(void *job)
{
	while (!is_over()) {
		int mtd = open(MTD, O_RDWR);

		if (succeeded(mtd, "open"))
			((void (*)(int))job)(mtd);
		close(mtd);
	}
	return NULL;
}

static void count_signal(int number)
{
	signals += number == SIGUSR1;
}

int main(int argc, char **argv)
{
	void *jobs[] = { read_constant, read_constant, lock_and_unlock, mark_midway };
	pthread_t threads[WRITERS + COUNT(jobs)];
	int mtd = must(open(MTD, O_RDWR));
	uint64_t seed = 99;

	may_unbind = argc == 2 && !strcmp(argv[1], "unbound");
	draw_bytes(&seed, constant, sizeof(constant));
	must(pwrite(mtd, constant, sizeof(constant), CONSTANT_BLOCK * BLOCK));
	close(mtd);
	puts("started");
	fflush(stdout);

	/* No SA_RESTART: a call that a signal interrupts must fail the test with EINTR. */
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = count_signal }, NULL);
	for (size_t i = 0; i < COUNT(threads); i++)
		if (i < WRITERS ? pthread_create(&threads[i], NULL, writer, (void *)i) :
				  pthread_create(&threads[i], NULL, repeat, jobs[i - WRITERS]))
			die("cannot start a thread");
	while (!is_over()) {
		pthread_kill(threads[draw(&seed, COUNT(threads))], SIGUSR1);
		usleep(2000);
	}
	for (size_t i = 0; i < COUNT(threads); i++)
		pthread_join(threads[i], NULL);
	printf("writes: %d\nsignals: %d\nrefusals: %d\n", rounds_done, signals, refusals);
	return 0;
}
