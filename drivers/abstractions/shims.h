/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The input of bindgen: the kernel headers that the abstractions need, and
 * functions and constants that replace the inline functions and macros which
 * bindgen cannot translate. shims.c defines the functions.
 */
#ifndef FLASH_SHIMS_H
#define FLASH_SHIMS_H

#include <linux/bch.h>
#include <linux/completion.h>
#include <linux/gpio/consumer.h>
#include <linux/module.h>
#include <linux/mtd/mtd.h>
#include <linux/pinctrl/pinconf-generic.h>
#include <linux/spi/spi.h>
#include <linux/sysfs.h>
#include <linux/workqueue.h>
#if IS_ENABLED(CONFIG_MTD_CFI) || defined(CONFIG_MTD_COMPLEX_MAPPINGS)
#include <linux/mtd/cfi_endian.h>
#include <linux/mtd/map.h>
#include <linux/reboot.h>
#endif
#if IS_ENABLED(CONFIG_PCMCIA)
#include <pcmcia/cistpl.h>
#include <pcmcia/ds.h>
#endif

enum {
	FLASH_SHIM_SPI_CPHA = SPI_CPHA,
	FLASH_SHIM_SPI_CPOL = SPI_CPOL,
	FLASH_SHIM_SPI_LSB_FIRST = SPI_LSB_FIRST,
	FLASH_SHIM_BIAS_PULL_UP = PIN_CONFIG_BIAS_PULL_UP,
#if IS_ENABLED(CONFIG_MTD_CFI)
	FLASH_SHIM_CFI_BIG_ENDIAN = CFI_BIG_ENDIAN,
	FLASH_SHIM_CFI_LITTLE_ENDIAN = CFI_LITTLE_ENDIAN,
#endif
#if IS_ENABLED(CONFIG_PCMCIA)
	FLASH_SHIM_PCMCIA_IOMEM_0 = PCMCIA_IOMEM_0,
#endif
};

void flash_shim_ndelay(unsigned int nanos);
int flash_shim_devm_of_platform_populate(struct device *parent);
size_t flash_shim_spi_max_message_size(struct spi_device *spi);
size_t flash_shim_spi_max_transfer_size(struct spi_device *spi);
bool flash_shim_spi_is_csgpiod(struct spi_device *spi);
int flash_shim_spi_sync_transfer(struct spi_device *spi, struct spi_transfer *transfers,
				 unsigned int count);
void flash_shim_spi_message_init(struct spi_message *message, struct spi_transfer *transfers,
				 unsigned int count);
size_t flash_shim_dma_get_cache_alignment(void);
void flash_shim_mtd_set_of_node(struct mtd_info *mtd, struct device *parent);
bool flash_shim_mtd_expert_analysis_mode(void);
u64 flash_shim_mtd_master_offset(struct mtd_info *mtd);
unsigned int flash_shim_mtd_references(struct mtd_info *mtd);
void flash_shim_mtd_get_reference(struct mtd_info *mtd);
void flash_shim_mtd_put_reference(struct mtd_info *mtd);
bool flash_shim_mtd_is_registered(struct mtd_info *mtd);
/* Declared here, because linux/mtd/partitions.h would add types that need no bindings. */
int mtd_del_partition(struct mtd_info *parent, int index);
struct mtd_info *flash_shim_mtd_get_master(struct mtd_info *mtd);
void flash_shim_mtd_pin_memalloc_noio(struct device *parent);
bool flash_shim_of_is_concatenated(struct device *device);
struct device *flash_shim_nvmem_device(struct device *parent, struct nvmem_device *nvmem);
void flash_shim_nvmem_unregister(struct nvmem_device *nvmem);
unsigned int flash_shim_device_references(struct device *device);
void flash_shim_disk_mark_dead(struct device *device);
bool flash_shim_is_private_memory(const void *buffer);
void flash_shim_copy_shared(void *to, const void *from, size_t size);
unsigned int flash_shim_memalloc_noio_save(void);
void flash_shim_memalloc_noio_restore(unsigned int flags);
void flash_shim_reinit_completion(struct completion *completion);
void flash_shim_sysfs_attr_init(struct attribute *attribute);
struct workqueue_struct *flash_shim_alloc_workqueue(const char *name, bool for_reclaim);
void flash_shim_module_get(struct module *module);
void flash_shim_module_put(struct module *module);
bool flash_shim_within_module(unsigned long address, const struct module *module);
int flash_shim_register_module_notifier(struct notifier_block *notifier);
void flash_shim_unregister_module_notifier(struct notifier_block *notifier);

#if IS_ENABLED(CONFIG_MTD_CFI)
struct flash_shim_cfi_identity {
	u16 maker, device, command_set;
	u32 die_size;
};

u16 flash_shim_map_read(struct map_info *map, unsigned long address);
void flash_shim_map_write(struct map_info *map, unsigned long address, u16 value);
struct flash_shim_cfi_identity flash_shim_cfi_identify(struct map_info *map);
#endif

#ifdef WITH_SIMULATION
#include "simulation/shims.h"
#endif

#endif
