// SPDX-License-Identifier: GPL-2.0
/* Holds an NVMEM device. Reading the parameter "read" reads a byte, and shows 0 or the error. */

#include <linux/device.h>
#include <linux/module.h>
#include <linux/nvmem-consumer.h>

static struct nvmem_device *nvmem;

static char *name = "";
module_param(name, charp, 0);

static bool when_added;
module_param(when_added, bool, 0);
MODULE_PARM_DESC(when_added, "Take the device later, while its provider is registering it");

static int read_a_byte(char *text, const struct kernel_param *parameter)
{
	u8 byte;

	if (IS_ERR_OR_NULL(nvmem))
		return -ENOENT;
	return sysfs_emit(text, "%d\n", min(nvmem_device_read(nvmem, 0, 1, &byte), 0));
}

static const struct kernel_param_ops read_ops = { .get = read_a_byte };
module_param_cb(read, &read_ops, NULL, 0400);

static int starts_with(struct device *device, const void *prefix)
{
	return strstarts(dev_name(device), prefix);
}

static int get_added_nvmem(struct notifier_block *block, unsigned long event, void *data)
{
	if (event == NVMEM_ADD && IS_ERR_OR_NULL(nvmem))
		nvmem = nvmem_device_find(name, starts_with);
	return NOTIFY_OK;
}

static struct notifier_block notifier = { .notifier_call = get_added_nvmem };

static int __init get_nvmem(void)
{
	if (when_added)
		return nvmem_register_notifier(&notifier);
	nvmem = nvmem_device_find(name, starts_with);
	return PTR_ERR_OR_ZERO(nvmem);
}
module_init(get_nvmem);

static void __exit put_nvmem(void)
{
	if (when_added)
		nvmem_unregister_notifier(&notifier);
	if (!IS_ERR_OR_NULL(nvmem))
		nvmem_device_put(nvmem);
}
module_exit(put_nvmem);

MODULE_DESCRIPTION("A consumer of an NVMEM device");
MODULE_LICENSE("GPL");
