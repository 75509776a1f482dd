/* SPDX-License-Identifier: GPL-2.0 */
/* The SPI chip behind a programmer. */
#ifndef CHIP_H
#define CHIP_H

#include <stddef.h>
#include <stdint.h>

struct spi_timing {
	uint32_t hz;
	/* The pause after chip select falls, and before it rises. */
	uint16_t select_us;
};

/* What chip select does after a transfer. */
enum after_transfer { KEEP_SELECTED, DESELECT };

struct chip {
	/*
	 * Lowers chip select if it is high, clocks `bytes` out with the highest bit first, and
	 * replaces them with what the chip sent meanwhile. `length` may be 0.
	 */
	void (*transfer)(struct spi_timing timing, uint8_t *bytes, size_t length,
			 enum after_transfer after);
};

const struct chip *spidev_open(const char *device);
const struct chip *nor_open(const char *path);

#endif
