// SPDX-License-Identifier: GPL-2.0
/*
 * A write of one raw page (4096 + 448 bytes) to /dev/parity succeeds only if the spare area ends
 * with the parity that the kernel's BCH library computes for the data.
 */
#include <linux/bch.h>
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/slab.h>

#define DATA 4096
#define SPARE 448

static unsigned int sector, strength;
module_param(sector, uint, 0644);
module_param(strength, uint, 0644);

static ssize_t compare(struct file *file, const char __user *bytes, size_t count, loff_t *offset)
{
	u8 *page __free(kfree) = memdup_user(bytes, count);
	struct bch_control *code;
	bool same = true;

	if (IS_ERR(page) || count != DATA + SPARE)
		return -EINVAL;
	code = bch_init(fls(8 * sector), strength, sector == 512 ? 0x201b : 0x4443, true);
	if (!code)
		return -EINVAL;
	for (unsigned int left = DATA / sector; left; left--) {
		u8 parity[64] = {};

		bch_encode(code, page + DATA - left * sector, sector, parity);
		same &= !memcmp(parity, page + count - left * code->ecc_bytes, code->ecc_bytes);
	}
	bch_free(code);
	return same ? count : -EBADMSG;
}

static const struct file_operations operations = { .owner = THIS_MODULE, .write = compare };
static struct miscdevice parity = { MISC_DYNAMIC_MINOR, "parity", &operations };
module_misc_device(parity);

MODULE_DESCRIPTION("Checks PMECC bytes against the BCH library");
MODULE_LICENSE("GPL");
