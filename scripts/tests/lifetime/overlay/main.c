// SPDX-License-Identifier: GPL-2.0
/* Applies the overlay chip.dtso for as long as this module is loaded. */

#include <linux/module.h>
#include <linux/of.h>

/* Kbuild defines these two around the compiled overlay. */
extern const u8 __dtbo_chip_begin[], __dtbo_chip_end[];

static int overlay_id;

static int __init apply(void)
{
	int error = of_overlay_fdt_apply(__dtbo_chip_begin, __dtbo_chip_end - __dtbo_chip_begin,
					 &overlay_id, NULL);

	if (error)
		of_overlay_remove(&overlay_id);
	return error;
}
module_init(apply);

static void __exit remove(void)
{
	WARN_ON(of_overlay_remove(&overlay_id));
}
module_exit(remove);

MODULE_DESCRIPTION("Adds a flash chip with a device-tree overlay");
MODULE_LICENSE("GPL");
