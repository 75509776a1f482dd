// SPDX-License-Identifier: GPL-2.0
/*
 * Does random reads, writes and erases while the simulator injects one kind of fault, and compares
 * each result with the simulator's array. The first three blocks must have no restricted sectors.
 */
#include "rig.h"

#define PAGES (3 * BLOCK_PAGES)
#define FREE (geometry()->free_oob)
/* The OOB bytes end with the free ones and the ECC. */
#define ECC 13
#define FREE_AT (OOB - ECC - FREE)

/* For each page its OOB bytes, and then its data. */
typedef uint8_t array[3 * MAX_BLOCK_PAGES][MAX_OOB + PAGE];

static array before, after, wanted;
static uint8_t data[4 * PAGE], oob[4 * MAX_OOB];
static uint64_t seed = 1;
static int mtd, first, count;

/* Reads the simulator's array as pages. A two-sector page interleaves its sectors' OOB bytes. */
static void read_array(array pages)
{
	static uint8_t sectors[sizeof(array)];
	const int head = OOB / PAGE_SECTORS, share = PAGE / PAGE_SECTORS;

	backdoor(pread, "array", sectors, PAGES * (OOB + PAGE), 0);
	for (int number = 0; number < PAGES * PAGE_SECTORS; number++) {
		uint8_t *sector = sectors + number * SECTOR, *page = pages[number / PAGE_SECTORS];
		int index = number % PAGE_SECTORS;

		for (int i = 0; i < head; i++)
			page[i * PAGE_SECTORS + index] = sector[i];
		memcpy(page + OOB + index * share, sector + head, share);
	}
}

static int write_pages(size_t data_length, size_t oob_length)
{
	struct mtd_write_req request = {
		.start = first * PAGE, .len = data_length, .ooblen = oob_length,
		.usr_data = data_length ? (uintptr_t)data : 0,
		.usr_oob = oob_length ? (uintptr_t)oob : 0,
		.mode = MTD_OPS_AUTO_OOB,
	};

	draw_bytes(&seed, data, sizeof(data));
	draw_bytes(&seed, oob, 4 * FREE);
	for (int i = 0; i < count; i++) {
		memcpy(wanted[first + i] + OOB, data + i * PAGE, data_length / count);
		memcpy(wanted[first + i] + FREE_AT, oob + i * FREE, oob_length / count);
	}
	return ioctl(mtd, MEMWRITE, &request);
}

static int read_pages(int mode)
{
	struct mtd_read_req request = {
		.start = first * PAGE, .len = count * PAGE, .usr_data = (uintptr_t)data, .mode = mode,
	};

	if (ioctl(mtd, MEMREAD, &request) && errno != EUCLEAN)
		return -1;
	for (int i = 0; i < count; i++)
		if (memcmp(data + i * PAGE, before[first + i] + OOB, PAGE))
			die("page %d: wrong data was read as good", first + i);
	count = 0;
	return 0;
}

static int erase_block(void)
{
	first -= first % BLOCK_PAGES;
	count = BLOCK_PAGES;
	for (int i = 0; i < count; i++)
		memset(wanted[first + i] + PAGE_SECTORS, 0xff, OOB + PAGE - PAGE_SECTORS);
	return erase(mtd, first * PAGE, BLOCK);
}

static int operate(void)
{
	count = 1 + draw(&seed, 4);
	first = draw(&seed, PAGES - count);
	switch (draw(&seed, 12)) {
	case 0: return erase_block();
	case 1: return read_pages(MTD_OPS_RAW);
	case 2 ... 3: return read_pages(MTD_OPS_PLACE_OOB);
	case 4: return write_pages(0, count * FREE);
	case 5: return write_pages(count * PAGE, count * FREE);
	default: return write_pages(count * PAGE, 0);
	}
}

static void check(bool succeeded)
{
	read_array(after);
	for (int page = 0; page < PAGES; page++) {
		bool asked = page >= first && page < first + count;

		if (!asked && memcmp(after[page], before[page], OOB + PAGE))
			die("page %d has changed, outside the request", page);
		if (asked && succeeded && (memcmp(after[page], wanted[page], FREE_AT + FREE) ||
					   memcmp(after[page] + OOB, wanted[page] + OOB, PAGE)))
			die("page %d: success, but the data is not on the chip", page);
	}
}

int main(int argc, char **argv)
{
	int rounds, failures = 0;

	if (argc != 4 && argc != 5)
		die("usage: hazard ROUNDS LATEST_EVENT FAULT [SEED]");
	if (argc == 5)
		seed = atoi(argv[4]);
	rounds = atoi(argv[1]);
	mtd = must(open(MTD, O_RDWR));
	sim("zero");
	for (int round = 0; round < rounds; round++) {
		int error;

		read_array(before);
		memcpy(wanted, before, sizeof(wanted));
		sim("%s at=%d", argv[3], 1 + (int)draw(&seed, atoi(argv[2])));
		error = operate() ? errno : 0;
		sim("clear");
		if (error == EIO)
			die("round %d: EIO, which would cost a block", round);
		check(!error);
		if (!error)
			continue;
		/* After a failure, an erase must work without a rebind, even on a torn page. */
		failures++;
		must(erase(mtd, 0, PAGES * PAGE));
	}
	printf("%s: faults=%ld failures=%d\n", argv[3], sim_counter("faults"), failures);
	return 0;
}
