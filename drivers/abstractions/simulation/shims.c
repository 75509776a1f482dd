// SPDX-License-Identifier: GPL-2.0
/* Exported wrappers of the kernel's inline functions and macros that only simulators need. */

#include <linux/export.h>
#include <linux/irq.h>
#include <linux/mm.h>
#include <linux/sched/task_stack.h>

#include "shims.h"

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
