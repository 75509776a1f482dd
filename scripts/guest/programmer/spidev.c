// SPDX-License-Identifier: GPL-2.0
/* Passes a programmer's SPI traffic to a spidev device, and so to the simulated chip. */
#include "../rig.h"

#include <linux/spi/spidev.h>
#include <signal.h>

#include "chip.h"

/* The default of spidev's module parameter "bufsiz". */
#define MAX_MESSAGE 4096

static int spidev;
/* Whether the last message has left chip select low. */
static volatile sig_atomic_t selected;

static void send_message(struct spi_timing timing, uint8_t *bytes, size_t length,
			 enum after_transfer after)
{
	struct spi_ioc_transfer transfers[] = {
		{ .speed_hz = timing.hz, .delay_usecs = timing.select_us },
		{
			.tx_buf = (uintptr_t)bytes,
			.rx_buf = (uintptr_t)bytes,
			.len = length,
			.speed_hz = timing.hz,
			.delay_usecs = after == DESELECT ? timing.select_us : 0,
			/* On a message's last transfer, this flag keeps chip select low. */
			.cs_change = after == KEEP_SELECTED,
		},
	};

	/* The empty first transfer makes the pause after chip select falls. */
	if (selected)
		must(ioctl(spidev, SPI_IOC_MESSAGE(1), &transfers[1]));
	else
		must(ioctl(spidev, SPI_IOC_MESSAGE(2), transfers));
	selected = after == KEEP_SELECTED;
}

static void transfer(struct spi_timing timing, uint8_t *bytes, size_t length,
		     enum after_transfer after)
{
	for (; length > MAX_MESSAGE; bytes += MAX_MESSAGE, length -= MAX_MESSAGE)
		send_message(timing, bytes, MAX_MESSAGE, KEEP_SELECTED);
	send_message(timing, bytes, length, after);
}

/* An unplugged programmer stops driving chip select. Closing spidev would leave it low. */
static void unplug(int signal)
{
	(void)signal;
	if (selected)
		ioctl(spidev, SPI_IOC_MESSAGE(1), &(struct spi_ioc_transfer){ .delay_usecs = 1 });
	_exit(0);
}

const struct chip *spidev_open(const char *device)
{
	static const struct chip chip = { transfer };

	spidev = must(open(device, O_RDWR));
	must(ioctl(spidev, SPI_IOC_WR_MODE, &(uint8_t){ SPI_MODE_0 }));
	signal(SIGTERM, unplug);
	return &chip;
}
