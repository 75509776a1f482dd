// SPDX-License-Identifier: GPL-2.0
/* Sends Read from Sector for sector 0 without the driver, and logs the first bytes of the answer. */
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/spi/spi.h>

#define HEADER 7
#define ANSWER 12
/* Fills the receive buffer, so that bytes which the controller never wrote can be told apart. */
#define UNWRITTEN 0x11

static char *device;
module_param(device, charp, 0);
MODULE_PARM_DESC(device, "The SPI device, such as spi0.0");

static bool split;
module_param(split, bool, 0);
MODULE_PARM_DESC(split, "Send the header and read the answer in two transfers");

struct buffers {
	u8 tx[HEADER + ANSWER];
	u8 rx[HEADER + ANSWER];
};

static int read_sector(struct spi_device *spi, struct buffers *b)
{
	struct spi_transfer transfers[] = {
		{ .tx_buf = b->tx, .rx_buf = b->rx, .len = split ? HEADER : HEADER + ANSWER },
		{ .tx_buf = b->tx + HEADER, .rx_buf = b->rx + HEADER, .len = ANSWER },
	};

	b->tx[0] = 0x52;
	memset(b->rx, UNWRITTEN, sizeof(b->rx));
	return spi_sync_transfer(spi, transfers, split ? 2 : 1);
}

static int __init raw_read_init(void)
{
	struct device *dev = bus_find_device_by_name(&spi_bus_type, NULL, device ?: "");
	struct buffers *b = kzalloc(sizeof(*b), GFP_KERNEL);
	int status = -ENODEV;

	/* The chip ignores the first command after power-up, so send it twice. */
	if (dev && b)
		status = read_sector(to_spi_device(dev), b) ?: read_sector(to_spi_device(dev), b);
	if (!status)
		pr_info("raw-read: %*phN\n", ANSWER, b->rx + HEADER);
	kfree(b);
	put_device(dev);
	return status;
}
module_init(raw_read_init);

static void __exit raw_read_exit(void)
{
}
module_exit(raw_read_exit);

MODULE_DESCRIPTION("Reads a NexFlash sector with plain SPI transfers");
MODULE_LICENSE("GPL");
