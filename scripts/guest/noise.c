// SPDX-License-Identifier: GPL-2.0
/* Prints incompressible bytes that depend on a seed alone, so that a failure repeats. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* SplitMix64. */
static uint64_t next(uint64_t *state)
{
	uint64_t bits = *state += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return bits ^ bits >> 31;
}

int main(int argc, char **argv)
{
	uint64_t state, left;

	if (argc != 3) {
		fputs("usage: noise SEED LENGTH\n", stderr);
		return 2;
	}
	state = strtoull(argv[1], NULL, 0);
	left = strtoull(argv[2], NULL, 0);
	while (left && !ferror(stdout)) {
		uint64_t bits = next(&state);

		left -= fwrite(&bits, 1, left < sizeof(bits) ? left : sizeof(bits), stdout);
	}
	if (fflush(stdout) || left) {
		perror("noise");
		return 1;
	}
	return 0;
}
