// SPDX-License-Identifier: GPL-2.0
#include "formats.h"

#define SECTORS (MAX_BLOCKS * MAX_BLOCK_PAGES)
#define TAG 0xc9

static uint8_t array[SECTORS][MAX_OOB + PAGE];

/* The simulator takes no more than a page of memory at once. */
#define each_sector(call) \
	for (size_t n = 0; n < SECTORS; n += 4) \
		backdoor(call, "array", array[n], 4 * sizeof(*array), n * sizeof(*array))

bool is_upgrading(void)
{
	return atoi(get(ATTRIBUTE("sector_format"))) == 2;
}

/* The sector in which format 1 keeps a page of a good block. */
static uint8_t *home(int page)
{
	static bool restricted[SECTORS], known;
	int sector = -1;

	for (char *list = known ? "" : get(ATTRIBUTE("restricted_sectors")); *list > ' '; list++)
		restricted[strtol(list, &list, 10) % SECTORS] = true;
	known = true;
	while (page >= 0)
		page -= !restricted[++sector];
	return array[sector];
}

bool is_mixed(uint64_t bad)
{
	bool seen[2] = { false, false };

	for (int block = 0; block < BLOCKS; block++) {
		/* The first erase in format 2 leaves its stamp in the first sector. */
		uint8_t *first;

		if (bad >> block & 1)
			continue;
		first = home(block * BLOCK_PAGES);
		backdoor(pread, "array", first, 3, first - *array);
		seen[0] |= first[1] == 0xff && first[2] == 0xff;
		seen[1] |= (first[1] ^ first[2]) == 0xff;
	}
	return seen[0] && seen[1];
}

void downgrade(uint64_t bad)
{
	int mtd = must(open(MTD, O_RDONLY));

	each_sector(pread);
	for (int page = 0; page < BLOCKS * BLOCK_PAGES; page++) {
		struct mtd_read_req request = { .start = page * PAGE, .len = PAGE, .ooblen = MAX_OOB };
		uint8_t *sector;

		if (bad >> page / BLOCK_PAGES & 1)
			continue;
		/* The driver shows each page as format 1 would store it. A torn one stays unreadable. */
		sector = home(page);
		request.usr_oob = (uintptr_t)sector;
		request.usr_data = (uintptr_t)(sector + MAX_OOB);
		if (ioctl(mtd, MEMREAD, &request) && errno != EBADMSG && errno != EUCLEAN)
			die("cannot read page %d: %m", page);
		sector[0] = TAG;
	}
	close(mtd);
	must(unbind_driver());
	each_sector(pwrite);
	must(bind_driver());
}
