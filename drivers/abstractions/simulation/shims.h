/* SPDX-License-Identifier: GPL-2.0 */
/* The input of bindgen for the abstractions that only simulators need. */
#ifndef FLASH_SIMULATION_SHIMS_H
#define FLASH_SIMULATION_SHIMS_H

#include <linux/irq_sim.h>
#include <linux/spi/spi.h>
#include <linux/workqueue.h>

enum {
	FLASH_SHIM_SPI_HALF_DUPLEX = SPI_CONTROLLER_HALF_DUPLEX,
};

bool flash_shim_fit_for_dma(const void *buffer);
u32 flash_shim_irq_get_trigger_type(unsigned int irq);
void flash_shim_init_work_on_stack(struct work_struct *work, work_func_t function);
void flash_shim_queue_work(struct workqueue_struct *queue, struct work_struct *work);
void flash_shim_destroy_work_on_stack(struct work_struct *work);

#endif
