// SPDX-License-Identifier: GPL-2.0
/*
 * Flips every STEP-th bit of the device information sector (DIS) in turn, and probes the chip each
 * time. The probe must either fail, or find the right list of restricted sectors.
 */
#include "rig.h"

int main(int argc, char **argv)
{
	int recovered = 0, declined = 0, step;
	uint8_t dis[MAX_OOB + PAGE];
	char *right;

	if (argc != 2 || (step = atoi(argv[1])) <= 0)
		die("usage: disflip STEP");
	right = strdup(get(ATTRIBUTE("restricted_sectors")));
	backdoor(pread, "dis", dis, SECTOR, 0);
	must(unbind_driver());
	for (int bit = 0; bit < 8 * SECTOR; bit += step) {
		uint8_t wrong = dis[bit / 8] ^ 1 << bit % 8;

		backdoor(pwrite, "dis", &wrong, 1, bit / 8);
		if (bind_driver()) {
			declined++;
		} else {
			if (strcmp(get(ATTRIBUTE("restricted_sectors")), right))
				die("bit %d gives a wrong map", bit);
			recovered++;
			must(unbind_driver());
		}
		backdoor(pwrite, "dis", dis + bit / 8, 1, bit / 8);
	}
	must(bind_driver());
	printf("recovered: %d\ndeclined: %d\n", recovered, declined);
	return 0;
}
