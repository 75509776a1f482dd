// SPDX-License-Identifier: GPL-2.0
/* Keeps writing block 0 of mtd0 from a thread that, unlike user space, a suspend does not freeze. */
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/mtd/mtd.h>

static u8 written[8192], found[sizeof(written)];
static struct task_struct *thread;
static struct mtd_info *mtd;

static int keep_writing(void *unused)
{
	int writes = 0, failures = 0;
	size_t length;

	while (!kthread_should_stop()) {
		memset(written, ++writes, sizeof(written));
		failures += mtd_write(mtd, 0, sizeof(written), &length, written) ||
			    mtd_read(mtd, 0, sizeof(found), &length, found) ||
			    memcmp(written, found, sizeof(found));
	}
	pr_info("scribe: %d writes, %d failed\n", writes, failures);
	return 0;
}

static int __init scribe_init(void)
{
	mtd = get_mtd_device(NULL, 0);
	if (IS_ERR(mtd))
		return PTR_ERR(mtd);
	thread = kthread_run(keep_writing, NULL, "scribe");
	if (IS_ERR(thread))
		put_mtd_device(mtd);
	return PTR_ERR_OR_ZERO(thread);
}
module_init(scribe_init);

static void __exit scribe_exit(void)
{
	kthread_stop(thread);
	put_mtd_device(mtd);
}
module_exit(scribe_exit);

MODULE_DESCRIPTION("Writes to mtd0 through a suspend");
MODULE_LICENSE("GPL");
