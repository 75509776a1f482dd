// SPDX-License-Identifier: GPL-2.0
/* Sends Write Disable from a module's data, which no controller could reach by DMA. */
#include <linux/module.h>
#include <linux/spi/spi.h>

static u8 command[] = { 0x04, 0x00 };

static int __init unfit_init(void)
{
	struct device *device = bus_find_device_by_name(&spi_bus_type, NULL, "spi0.0");
	int status;

	if (!device)
		return -ENODEV;
	status = spi_write(to_spi_device(device), command, sizeof(command));
	put_device(device);
	return status;
}
module_init(unfit_init);

MODULE_DESCRIPTION("Sends an SPI message from memory unfit for DMA");
MODULE_LICENSE("GPL");
