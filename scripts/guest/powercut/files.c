// SPDX-License-Identifier: GPL-2.0
#include "files.h"

#define FILES 12
#define LONGEST 24000

/* A file holds the first `length` bytes that `seed` gives. It is absent if `seed` is 0. */
struct content {
	uint64_t seed;
	size_t length;
};

/* The two differ while a change is under way, and then either may survive. */
static struct content synced[FILES], coming[FILES];

int revived;

static uint8_t *bytes_of(struct content content)
{
	static uint8_t bytes[LONGEST];

	draw_bytes(&content.seed, bytes, content.length);
	return bytes;
}

static const char *name(int number)
{
	static char path[32];

	sprintf(path, "/mnt/%d", number);
	return path;
}

static bool store(const char *path, int flags, struct content content, size_t from, bool sync)
{
	int file = open(path, O_WRONLY | flags, 0644);
	ssize_t length = content.length - from;
	bool done = pwrite(file, bytes_of(content) + from, length, from) == length &&
		    !(sync && fsync(file));
	int error = errno;

	close(file);
	errno = error;
	return done;
}

static bool sync_directory(void)
{
	int directory = open("/mnt", O_RDONLY);
	bool done = !fsync(directory);

	close(directory);
	return done;
}

static bool change(uint64_t *random, int number)
{
	struct content fresh = { 1 + draw(random, UINT32_MAX), 1 + draw(random, LONGEST / 2) };
	struct content *old = &synced[number], *new = &coming[number];
	int kind = draw(random, 8);

	if (kind == 0)
		return store("/mnt/unsynced", O_CREAT | O_TRUNC, fresh, 0, false);
	if (kind == 1 && old->seed) {
		*new = (struct content){ 0 };
		return !unlink(name(number)) && sync_directory();
	}
	if (kind < 5 && old->seed && old->length < LONGEST - 3000) {
		new->length += 1 + draw(random, 3000);
		return store(name(number), 0, *new, old->length, true);
	}
	*new = fresh;
	/* JFFS2 renames in two steps, so a cut can leave this as a second name of a file. */
	unlink("/mnt/draft");
	return store("/mnt/draft", O_CREAT | O_EXCL, fresh, 0, true) &&
	       !rename("/mnt/draft", name(number)) && sync_directory();
}

void work(const struct board *board, uint64_t *random)
{
	for (;;) {
		int number = draw(random, FILES);
		bool done = change(random, number);
		int error = errno;

		/* A real cut stops the CPU as well, so no promise made after it counts. */
		if (is_cut(board))
			return;
		if (!done)
			die("file %d, with the power on: %s", number, strerror(error));
		synced[number] = coming[number];
	}
}

static bool matches(struct content content, const uint8_t *bytes, ssize_t length)
{
	if (!content.seed || length < 0)
		return !content.seed && length < 0;
	return (size_t)length == content.length && !memcmp(bytes, bytes_of(content), length);
}

int verify(const struct board *board)
{
	static uint8_t bytes[LONGEST + 1];
	int count = 0;

	for (int number = 0; number < FILES; number++) {
		struct content *old = &synced[number], *new = &coming[number];
		int file = open(name(number), O_RDONLY);
		ssize_t length = file < 0 ? -1 : must(read(file, bytes, sizeof(bytes)));

		if (file < 0 && errno != ENOENT)
			die("file %d: %m", number);
		close(file);
		/* Of an append that was not synced, any part may be missing, or a hole. */
		if (new->seed == old->seed && length > (ssize_t)old->length &&
		    length <= (ssize_t)new->length) {
			length = old->length;
			file = must(open(name(number), O_WRONLY));
			must(ftruncate(file, length));
			must(fsync(file));
			close(file);
		}
		if (!is_ubifs(board) && !old->seed && file >= 0 && !matches(*new, bytes, length)) {
			revived++;
			if (unlink(name(number)) || !sync_directory())
				die("cannot delete file %d again: %m", number);
			length = file = -1;
		}
		if (matches(*new, bytes, length))
			*old = *new;
		else if (matches(*old, bytes, length))
			*new = *old;
		else
			die("file %d is damaged: it has %zd bytes, had %zu synced and %zu coming",
			    number, length, old->length, new->length);
		count += file >= 0;
	}
	return count;
}
