// SPDX-License-Identifier: GPL-2.0
/* Holds an NVMEM device. Reading the parameter "read" reads a byte, and shows 0 or the error. */

#include <linux/device.h>
#include <linux/module.h>
#include <linux/nvmem-consumer.h>

static struct nvmem_device *nvmem;

static char *name = "";
module_param(name, charp, 0);

static int read_a_byte(char *text, const struct kernel_param *parameter)
{
	u8 byte;

	return sysfs_emit(text, "%d\n", min(nvmem_device_read(nvmem, 0, 1, &byte), 0));
}

static const struct kernel_param_ops read_ops = { .get = read_a_byte };
module_param_cb(read, &read_ops, NULL, 0400);

static int starts_with(struct device *device, const void *prefix)
{
	return strstarts(dev_name(device), prefix);
}

static int __init get_nvmem(void)
{
	nvmem = nvmem_device_find(name, starts_with);
	return PTR_ERR_OR_ZERO(nvmem);
}
module_init(get_nvmem);

static void __exit put_nvmem(void)
{
	nvmem_device_put(nvmem);
}
module_exit(put_nvmem);

MODULE_DESCRIPTION("A consumer of an NVMEM device");
MODULE_LICENSE("GPL");
