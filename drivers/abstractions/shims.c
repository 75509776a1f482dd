// SPDX-License-Identifier: GPL-2.0
/*
 * C helpers for the Rust abstractions. They wrap the kernel's inline functions
 * and macros, and read the structures for which there are no bindings. They
 * are exported because generic and inline Rust code is compiled into the
 * driver's module, and calls them from there.
 */

#include <linux/blkdev.h>
#include <linux/delay.h>
#include <linux/dma-mapping.h>
#include <linux/export.h>
#include <linux/mm.h>
#include <linux/mtd/partitions.h>
#include <linux/nvmem-provider.h>
#include <linux/of.h>
#include <linux/of_platform.h>
#include <linux/pm_runtime.h>
#include <linux/sched/mm.h>

#include "shims.h"
#if IS_ENABLED(CONFIG_MTD_CFI)
#include <linux/mtd/cfi.h>
#endif

void flash_shim_ndelay(unsigned int nanos)
{
	ndelay(nanos);
}
EXPORT_SYMBOL_GPL(flash_shim_ndelay);

int flash_shim_devm_of_platform_populate(struct device *parent)
{
	return devm_of_platform_populate(parent);
}
EXPORT_SYMBOL_GPL(flash_shim_devm_of_platform_populate);

#ifdef CONFIG_SPI_MASTER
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

bool flash_shim_spi_is_csgpiod(struct spi_device *spi)
{
	return spi_is_csgpiod(spi);
}
EXPORT_SYMBOL_GPL(flash_shim_spi_is_csgpiod);

int flash_shim_spi_sync_transfer(struct spi_device *spi, struct spi_transfer *transfers,
				 unsigned int count)
{
	return spi_sync_transfer(spi, transfers, count);
}
EXPORT_SYMBOL_GPL(flash_shim_spi_sync_transfer);

void flash_shim_spi_message_init(struct spi_message *message, struct spi_transfer *transfers,
				 unsigned int count)
{
	spi_message_init_with_transfers(message, transfers, count);
}
EXPORT_SYMBOL_GPL(flash_shim_spi_message_init);

size_t flash_shim_dma_get_cache_alignment(void)
{
	return dma_get_cache_alignment();
}
EXPORT_SYMBOL_GPL(flash_shim_dma_get_cache_alignment);
#endif

#if IS_ENABLED(CONFIG_MTD_CFI)
u16 flash_shim_map_read(struct map_info *map, unsigned long address)
{
	return cfi16_to_cpu(map, map_read(map, address).x[0]);
}
EXPORT_SYMBOL_GPL(flash_shim_map_read);

void flash_shim_map_write(struct map_info *map, unsigned long address, u16 value)
{
	map_word word = { { cpu_to_cfi16(map, value) } };

	map_write(map, word, address);
}
EXPORT_SYMBOL_GPL(flash_shim_map_write);

/* die_size is 0 unless the dies are 16 bits wide, not interleaved, and without gaps. */
struct flash_shim_cfi_identity flash_shim_cfi_identify(struct map_info *map)
{
	struct cfi_private *cfi = map->fldrv_priv;
	bool contiguous = cfi->interleave == 1 && cfi->device_type == CFI_DEVICETYPE_X16 &&
		     cfi->chipshift < 32;

	for (int die = 0; contiguous && die < cfi->numchips; die++)
		contiguous = cfi->chips[die].start == (unsigned long)die << cfi->chipshift;
	return (struct flash_shim_cfi_identity){
		.maker = cfi->mfr,
		.device = cfi->id,
		.command_set = cfi->cfiq->P_ID,
		.die_size = contiguous ? 1U << cfi->chipshift : 0,
	};
}
EXPORT_SYMBOL_GPL(flash_shim_cfi_identify);
#endif

void flash_shim_mtd_set_of_node(struct mtd_info *mtd, struct device *parent)
{
	mtd_set_of_node(mtd, dev_of_node(parent));
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_set_of_node);

bool flash_shim_mtd_expert_analysis_mode(void)
{
	return mtd_check_expert_analysis_mode();
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_expert_analysis_mode);

u64 flash_shim_mtd_master_offset(struct mtd_info *mtd)
{
	return mtd_get_master_ofs(mtd, 0);
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_master_offset);

unsigned int flash_shim_mtd_references(struct mtd_info *mtd)
{
	return kref_read(&mtd->refcnt);
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_references);

void flash_shim_mtd_get_reference(struct mtd_info *mtd)
{
	kref_get(&mtd->refcnt);
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_get_reference);

/* Drops a reference that must not be the last, since the MTD core keeps the release private. */
void flash_shim_mtd_put_reference(struct mtd_info *mtd)
{
	refcount_dec(&mtd->refcnt.refcount);
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_put_reference);

bool flash_shim_mtd_is_registered(struct mtd_info *mtd)
{
	return device_is_registered(&mtd->dev);
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_is_registered);

struct mtd_info *flash_shim_mtd_get_master(struct mtd_info *mtd)
{
	return mtd_get_master(mtd);
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_get_master);

static int set_noio_if_mtd_ro(struct device *child, void *unused)
{
	if (child->class && !strcmp(child->class->name, "mtd") && MINOR(child->devt) % 2)
		pm_runtime_set_memalloc_noio(child, true);
	return 0;
}

/*
 * Keeps power.memalloc_noio set in @parent for as long as its MTD devices
 * exist. Adding or deleting a disk updates that flag in each of the disk's
 * ancestors, although those above a deleted device may have been freed. The
 * walk ends at a device that has another child with the flag. Each mtdNro
 * device is such a child: it is a sibling of mtdN, and outlasts mtdN's disks.
 */
void flash_shim_mtd_pin_memalloc_noio(struct device *parent)
{
	device_for_each_child(parent, NULL, set_noio_if_mtd_ro);
}
EXPORT_SYMBOL_GPL(flash_shim_mtd_pin_memalloc_noio);

/* Whether @node is @chip or one of its descendants. */
static bool is_within(const struct device_node *node, const struct device_node *chip)
{
	while (node && node != chip)
		node = node->parent;
	return node;
}

/* Whether MTD_VIRT_CONCAT joins any partition below the device's node to another. */
bool flash_shim_of_is_concatenated(struct device *device)
{
	const char *property = "part-concat-next";
	struct device_node *first;
	struct of_phandle_iterator next;
	bool found = false;
	int error;

	if (!IS_ENABLED(CONFIG_MTD_VIRT_CONCAT))
		return false;
	for_each_node_with_property(first, property) {
		if (!of_device_is_available(first))
			continue;
		found |= is_within(first, dev_of_node(device));
		of_for_each_phandle(&next, error, first, property, NULL, 0)
			found |= is_within(next.node, dev_of_node(device));
	}
	return found;
}
EXPORT_SYMBOL_GPL(flash_shim_of_is_concatenated);

/* struct nvmem_device is opaque, but its struct device is at most a few fields from its start. */
static int is_embedded_in(struct device *device, const void *nvmem)
{
	return (uintptr_t)device - (uintptr_t)nvmem < sizeof(*device);
}

/*
 * Returns a new reference to the device of @nvmem, or NULL if that is not a
 * child of @parent. Only addresses are compared, so @nvmem may have been freed.
 */
struct device *flash_shim_nvmem_device(struct device *parent, struct nvmem_device *nvmem)
{
	return device_find_child(parent, nvmem, is_embedded_in);
}
EXPORT_SYMBOL_GPL(flash_shim_nvmem_device);

void flash_shim_nvmem_unregister(struct nvmem_device *nvmem)
{
	nvmem_unregister(nvmem);
}
EXPORT_SYMBOL_GPL(flash_shim_nvmem_unregister);

unsigned int flash_shim_device_references(struct device *device)
{
	return kref_read(&device->kobj.kref);
}
EXPORT_SYMBOL_GPL(flash_shim_device_references);

/*
 * Syncs a disk and marks it dead. Does nothing for any other device. Disks are
 * recognised by the name of their class, because block_class is not exported.
 */
void flash_shim_disk_mark_dead(struct device *device)
{
#ifdef CONFIG_BLOCK
	struct block_device *disk;

	if (!device->class || strcmp(device->class->name, "block"))
		return;
	disk = dev_to_bdev(device);
	bdev_mark_dead(disk, false);
	/* mtdblock caches one erase block. The cache exists only while the disk is open. */
	if (disk_openers(disk->bd_disk))
		blkdev_issue_flush(disk);
#endif
}
EXPORT_SYMBOL_GPL(flash_shim_disk_mark_dead);

/*
 * Whether a buffer is from kmalloc(), from vmalloc() or in a module. Any other
 * may be a page of a process or of the page cache. The block layer passes
 * those on at their linear or kmap() address, never at a vmap() one.
 */
bool flash_shim_is_private_memory(const void *buffer)
{
	const struct page *page;

	if (is_vmalloc_or_module_addr(buffer))
		return true;
	if (!virt_addr_valid(buffer))
		return false;
	page = virt_to_head_page(buffer);
	return PageSlab(page) || PageLargeKmalloc(page);
}
EXPORT_SYMBOL_GPL(flash_shim_is_private_memory);

/* Copies memory that others may access meanwhile, which Rust code must not do itself. */
void flash_shim_copy_shared(void *to, const void *from, size_t size)
{
	data_race(memcpy(to, from, size));
}
EXPORT_SYMBOL_GPL(flash_shim_copy_shared);

unsigned int flash_shim_memalloc_noio_save(void)
{
	return memalloc_noio_save();
}
EXPORT_SYMBOL_GPL(flash_shim_memalloc_noio_save);

void flash_shim_memalloc_noio_restore(unsigned int flags)
{
	memalloc_noio_restore(flags);
}
EXPORT_SYMBOL_GPL(flash_shim_memalloc_noio_restore);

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

/* The module functions below are inline without CONFIG_MODULES or CONFIG_MODULE_UNLOAD. */

void flash_shim_module_get(struct module *module)
{
	__module_get(module);
}
EXPORT_SYMBOL_GPL(flash_shim_module_get);

void flash_shim_module_put(struct module *module)
{
	module_put(module);
}
EXPORT_SYMBOL_GPL(flash_shim_module_put);

bool flash_shim_within_module(unsigned long address, const struct module *module)
{
	return within_module(address, module);
}
EXPORT_SYMBOL_GPL(flash_shim_within_module);

int flash_shim_register_module_notifier(struct notifier_block *notifier)
{
	return register_module_notifier(notifier);
}
EXPORT_SYMBOL_GPL(flash_shim_register_module_notifier);

void flash_shim_unregister_module_notifier(struct notifier_block *notifier)
{
	unregister_module_notifier(notifier);
}
EXPORT_SYMBOL_GPL(flash_shim_unregister_module_notifier);
