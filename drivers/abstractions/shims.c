// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's inline functions, as symbols that Rust can call. They are
 * exported because generic Rust code is compiled into the module that uses it.
 */

#include <linux/export.h>

#include "shims.h"

size_t flash_shim_spi_max_message_size(struct spi_device *spi)
{
	return spi_max_message_size(spi);
}
EXPORT_SYMBOL_GPL(flash_shim_spi_max_message_size);

size_t flash_shim_spi_max_transfer_size(struct spi_device *spi)
{
	return spi_max_transfer_size(spi);
}
EXPORT_SYMBOL_GPL(flash_shim_spi_max_transfer_size);

int flash_shim_spi_sync_transfer(struct spi_device *spi, struct spi_transfer *transfers,
				 unsigned int count)
{
	return spi_sync_transfer(spi, transfers, count);
}
EXPORT_SYMBOL_GPL(flash_shim_spi_sync_transfer);

void flash_shim_mtd_set_of_node(struct mtd_info *mtd, struct device *parent)
{
	mtd_set_of_node(mtd, dev_of_node(parent));
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_set_of_node);

void flash_shim_reinit_completion(struct completion *completion)
{
	reinit_completion(completion);
}
EXPORT_SYMBOL_GPL(flash_shim_reinit_completion);

void flash_shim_sysfs_attr_init(struct attribute *attribute)
{
	sysfs_attr_init(attribute);
}
EXPORT_SYMBOL_GPL(flash_shim_sysfs_attr_init);

struct workqueue_struct *flash_shim_alloc_workqueue(const char *name, bool for_reclaim)
{
	return alloc_workqueue("%s", WQ_UNBOUND | (for_reclaim ? WQ_MEM_RECLAIM : 0), 0, name);
}
EXPORT_SYMBOL_GPL(flash_shim_alloc_workqueue);

#ifdef WITH_PROVIDERS
#include <linux/irq.h>
#include <linux/mm.h>
#include <linux/sched/task_stack.h>

bool flash_shim_fit_for_dma(const void *buffer)
{
	return virt_addr_valid(buffer) && !object_is_on_stack(buffer);
}
EXPORT_SYMBOL_GPL(flash_shim_fit_for_dma);

u32 flash_shim_irq_get_trigger_type(unsigned int irq)
{
	return irq_get_trigger_type(irq);
}
EXPORT_SYMBOL_GPL(flash_shim_irq_get_trigger_type);

void flash_shim_init_work_on_stack(struct work_struct *work, work_func_t function)
{
	INIT_WORK_ONSTACK(work, function);
}
EXPORT_SYMBOL_GPL(flash_shim_init_work_on_stack);

void flash_shim_queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	queue_work(queue, work);
}
EXPORT_SYMBOL_GPL(flash_shim_queue_work);

void flash_shim_destroy_work_on_stack(struct work_struct *work)
{
	destroy_work_on_stack(work);
}
EXPORT_SYMBOL_GPL(flash_shim_destroy_work_on_stack);
#endif
