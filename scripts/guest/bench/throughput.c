// SPDX-License-Identifier: GPL-2.0
/* Benchmarks of reading, writing and erasing all good blocks, and of the delay to other tasks. */
#include "bench.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

/* The highest target for the 264-byte parts, as a percentage of the chip's own speed. */
#define NARROW_AIM 92

static uint8_t contents[MAX_SIZE], read_back[MAX_SIZE];
static uint64_t seed = 1;
static int mtd;

static void read_all(size_t step)
{
	for (size_t at = 0; at < SIZE; at += step)
		must(pread(mtd, read_back + at, step, at));
}

static void write_all(size_t step)
{
	for (size_t at = 0; at < SIZE; at += step)
		must(pwrite(mtd, contents + at, step, at));
}

static void erase_all(size_t step)
{
	for (size_t at = 0; at < SIZE; at += step)
		must(erase(mtd, at, step));
}

/* Prepares the data that the chip should hold after `work`. This is not timed. */
static void plan(void (*work)(size_t))
{
	if (work == write_all)
		draw_bytes(&seed, contents, SIZE);
	else if (work == erase_all)
		memset(contents, 0xff, SIZE);
}

/* Checks that the chip holds the expected data, so that no figure comes from skipped work. */
static void check(const char *what)
{
	read_all(SIZE);
	if (memcmp(read_back, contents, SIZE))
		die("%s: the chip holds the wrong data", what);
}

static void measure(const char *what, void (*work)(size_t), size_t step, double limit, int aim)
{
	long cycles = sim_counter("programs");
	double start, each, share;

	if (PAGE_SECTORS > 1 && aim > NARROW_AIM)
		aim = NARROW_AIM;
	plan(work);
	start = now_us();
	work(step);
	each = (now_us() - start) / (SIZE / PAGE * PAGE_SECTORS);
	cycles = sim_counter("programs") - cycles;
	check(what);
	share = 100 * limit / each;
	row(what, each, limit, "us", "%.1f%%, aim %d%%: %s; %ld cycles", share, aim,
	    verdict(aim, share), cycles);
}

void throughput(void)
{
	mtd = must(open(MTD, O_RDWR));
	erase_all(SIZE);
	measure("Sequential write", write_all, BLOCK, limits.write, 96);
	measure("Sequential read", read_all, BLOCK, limits.read, 94);
	measure("Erase of a full block", erase_all, BLOCK, limits.write, 96);
	measure("Erase of a blank block", erase_all, BLOCK, limits.read, 90);
	measure("Single-page writes", write_all, PAGE, limits.single_write, 96);
	close(mtd);
}

void sequential(void)
{
	bool charged = !access("/proc/device-tree/spi-sim/message-time-us", F_OK);

	mtd = must(open(MTD, O_RDWR));
	erase_all(SIZE);
	measure("Sequential write", write_all, BLOCK, limits.program + limits.ideal_read,
		charged ? 95 : 97);
	measure("Sequential read", read_all, BLOCK, limits.ideal_read, charged ? 96 : 98);
	close(mtd);
}

void polled_write(void)
{
	mtd = must(open(MTD, O_RDWR));
	measure("Sequential write with no R/B pin", write_all, BLOCK, limits.write, 92);
	close(mtd);
}

/* This process's CPU time. /proc/uptime counts ticks, which are longer than a program cycle. */
static double running_us(void)
{
	struct timespec time;

	must(clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time));
	return time.tv_sec * 1e6 + time.tv_nsec / 1e3;
}

static void measure_idle(void)
{
	/* The share of the time that the chip spends programming. */
	double least = 100 * limits.program / limits.write;
	double start, running, share;

	plan(write_all);
	running = running_us();
	start = now_us();
	write_all(BLOCK);
	share = 100 - 100 * (running_us() - running) / (now_us() - start);
	check("idle");
	row("Time asleep in a sequential write", share, least, "%", "%s", verdict(least, share));
}

static atomic_bool working;

static void *keep_reading(void *result)
{
	double *longest = result;
	uint64_t pauses = 1;
	uint8_t page[PAGE];

	while (working) {
		double start = now_us(), wait;

		must(pread(mtd, page, PAGE, 0));
		wait = now_us() - start;
		if (wait > *longest)
			*longest = wait;
		/* Short, so that some reads arrive just as the other task has had its turn. */
		usleep(1 + draw(&pauses, 1000));
	}
	return NULL;
}

static void measure_wait(const char *what, void (*work)(size_t))
{
	/* The limit is one block written page by page, plus the reader's own page. */
	double limit = PAGE_SECTORS * (BLOCK_PAGES * limits.single_write + limits.read), longest = 0;
	pthread_t reader;

	plan(work);
	working = true;
	if (pthread_create(&reader, NULL, keep_reading, &longest))
		die("cannot start the reader");
	work(SIZE);
	working = false;
	pthread_join(reader, NULL);
	check(what);
	row(what, longest / 1000, limit / 1000, "ms", "%s", verdict(longest, limit));
}

void sharing(void)
{
	mtd = must(open(MTD, O_RDWR));
	measure_idle();
	measure_wait("Longest read behind a 976 KiB write", write_all);
	measure_wait("Longest read behind a 976 KiB erase", erase_all);
	close(mtd);
}

/* Records the worst wake-up delay of a top-priority thread, which bounds the time with IRQs off. */
static void *keep_waking(void *result)
{
	double *latest = result;
	uint64_t pauses = 1;

	if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){ 99 }))
		die("cannot become a real-time thread");
	while (working) {
		long pause = 20000 + draw(&pauses, 100000);
		double due = now_us() + pause / 1e3, late;

		nanosleep(&(struct timespec){ 0, pause }, NULL);
		late = now_us() - due;
		if (late > *latest)
			*latest = late;
	}
	return NULL;
}

static void measure_latency(void)
{
	double latest = 0;
	pthread_t waker;

	plan(write_all);
	working = true;
	if (pthread_create(&waker, NULL, keep_waking, &latest))
		die("cannot start the waker");
	write_all(BLOCK);
	check("latency");
	working = false;
	pthread_join(waker, NULL);
	row("Interrupts off, at most (worst wake-up)", latest, 50, "us", "%s", verdict(latest, 50));
}

void two_wire(void)
{
	double start, running, asleep;

	mtd = must(open(MTD, O_RDWR));
	/* Read once before timing, because the driver identifies a chip again after idle time. */
	must(pread(mtd, read_back, PAGE, 0));
	running = running_us();
	start = now_us();
	measure("Sequential write", write_all, BLOCK, limits.write, 90);
	asleep = (now_us() - start - (running_us() - running)) / (SIZE / PAGE * PAGE_SECTORS);
	measure("Sequential read", read_all, BLOCK, limits.read, 90);
	row("Asleep for each sector written", asleep, limits.program, "us", "%s",
	    verdict(limits.program, asleep));
	measure_latency();
	close(mtd);
}
