// SPDX-License-Identifier: GPL-2.0

//! UBIFS: the journal, torn writes, and damage to each kind of node.

use flashfs::{limits, Error, Image};

use crate::{
    assert_intact, assert_no_silent_change, differing,
    history::{History, Writer},
    paths,
    ubi_writer::{blocks, LEB_SIZE},
    ubifs_writer::{Ubifs, LOG_LEB, PAGE},
    unpack,
};

/// A volume with some changes in the index and some in the journal.
pub fn used(seed: u64) -> (Ubifs, History) {
    let (mut writer, mut history) = (Ubifs::new(), History::new(seed));
    history.run(40, &mut writer);
    writer.commit();
    history.run(20, &mut writer);
    (writer, history)
}

#[test]
fn the_journal_is_replayed_over_the_index() {
    for seed in 0..100 {
        let (writer, mut history) = used(seed);
        let mut blocks = blocks(&writer.volume);
        history.random.shuffle(&mut blocks);
        assert_intact(&Image::new(&blocks.concat()), &history.files(), seed);
    }
}

#[test]
fn a_torn_change_is_dropped_whole_and_is_no_damage() {
    for seed in 0..200 {
        let (mut writer, mut history) = used(seed);
        let (before, first_node) = (history.files(), writer.changes.len());
        history.run(1, &mut writer);
        let change = writer.changes[first_node].start..writer.changes.last().unwrap().end;
        let cut = change.start + history.random.below(change.len());
        writer.volume[cut..].fill(0xff);
        if seed % 3 == 0 {
            let noise = history.random.bytes(PAGE - cut % PAGE);
            writer.volume[cut..cut + noise.len()].copy_from_slice(&noise);
        }
        assert_intact(&Image::new(&writer.volume), &before, seed);
    }
}

/// A volume whose journal has only the removal of the file `file-0`, in one page, and with a wrong
/// bit in the first of its nodes.
fn with_torn_unlink() -> Ubifs {
    let mut writer = Ubifs::new();
    writer.create("file-0", 100);
    writer.write(100, 0, 4, b"data");
    writer.commit();
    let first_node = writer.changes.len();
    writer.unlink("file-0", 100, 0);
    writer.volume[writer.changes[first_node].start + 57] ^= 1;
    writer
}

#[test]
fn intact_nodes_behind_a_torn_one_are_dropped() {
    let expected = [("file-0".into(), b"data".into())].into();
    assert_intact(&Image::new(&with_torn_unlink().volume), &expected, 0);
}

#[test]
fn a_bud_may_be_torn_as_long_as_the_next_is_empty() {
    let mut writer = with_torn_unlink();
    writer.start_bud();
    assert_eq!(unpack(&Image::new(&writer.volume)).1.damaged, []);
    writer.create("file-1", 101);
    assert_ne!(unpack(&Image::new(&writer.volume)).1.damaged, []);
}

#[test]
fn a_missing_bud_is_damage_unless_it_is_the_last() {
    let mut writer = Ubifs::new();
    writer.create("file-0", 100);
    let first = writer.changes.last().unwrap().start / LEB_SIZE;
    writer.start_bud();
    writer.create("file-1", 101);
    writer.start_bud();
    for (leb, findings) in [(first, 1), (first + 2, 0)] {
        let mut blocks = blocks(&writer.volume);
        // The volume table takes the first two blocks.
        blocks[2 + leb].fill(0xff);
        let (_, report) = unpack(&Image::new(&blocks.concat()));
        assert_eq!(report.damaged.len(), findings);
    }
}

#[test]
fn nodes_that_garbage_collection_has_moved_are_found() {
    for seed in 0..10 {
        let (mut writer, history) = used(seed);
        writer.commit();
        let reference = writer.log_end;
        writer.move_entries();
        assert_intact(&Image::new(&writer.volume), &history.files(), seed);

        writer.volume[reference + 9] ^= 1;
        let (files, _) = unpack(&Image::new(&writer.volume));
        assert_eq!(differing(&files, &history.files()), [""; 0], "seed {seed}");
    }
}

#[test]
fn what_has_lost_its_inode_and_its_name_is_kept() {
    for is_committed in [false, true] {
        let mut writer = Ubifs::new();
        writer.create("file-0", 100);
        writer.write(100, 0, 4000, &[b'x'; 4000]);
        writer.add_to_directory(50, "file-1", 101);
        if is_committed {
            writer.commit();
        }
        writer.destroy(100, "file-0");
        let image = Image::new(&writer.volume);
        assert_eq!(
            paths(&image),
            "lost-inode-100 lost-inode-50 lost-inode-50/file-1"
        );
        assert!(unpack(&image).0["lost-inode-100"] == [b'x'; 4000]);
    }
}

#[test]
fn obsolete_nodes_do_not_count_when_the_log_is_torn() {
    let (mut writer, history) = used(0);
    writer.add_garbage(100, limits::NODES as usize);
    writer.commit();
    writer.volume[writer.log_end..][..8].fill(0);
    assert_intact(
        &Image::new(&blocks(&writer.volume).concat()),
        &history.files(),
        0,
    );
}

#[test]
fn a_wrong_bit_in_a_leaf_never_changes_a_file_silently() {
    let mut changed = 0;
    for seed in 0..300 {
        let (mut writer, mut history) = used(seed);
        // A wrong bit in the last page of the journal cannot be told from a torn write.
        let last_page = (writer.changes.last().unwrap().end - 1) / PAGE * PAGE;
        let count = writer.changes.partition_point(|node| node.end <= last_page);
        let node = writer.changes[history.random.below(count)].clone();
        let offset = history.random.below(node.len());
        writer.volume[node.start + offset] ^= 1 << history.random.below(8);
        let change = assert_no_silent_change(&Image::new(&writer.volume), &history.files(), seed);
        changed += usize::from(change.affects_files);
        assert!(offset < 160 || change.lists_all_files, "seed {seed}");
    }
    assert!(changed > 30);
}

#[test]
fn damage_to_the_index_the_log_or_the_first_lebs_costs_no_file() {
    for seed in 0..100 {
        let (mut writer, mut history) = used(seed);
        let index_node = &writer.index_nodes[history.random.below(writer.index_nodes.len())];
        let masters = [LEB_SIZE, 2 * LEB_SIZE];
        let nodes = match seed % 6 {
            0 => vec![0],
            1 => vec![LOG_LEB * LEB_SIZE],
            2 => vec![LOG_LEB * LEB_SIZE + 32],
            3 => masters.map(|first| first + PAGE).to_vec(),
            _ => vec![index_node.start],
        };
        for node in nodes {
            writer.volume[node + 9] ^= 1;
        }
        let (files, report) = unpack(&Image::new(&blocks(&writer.volume).concat()));
        assert_eq!(differing(&files, &history.files()), [""; 0], "seed {seed}");
        assert_ne!(report.damaged, [], "seed {seed}");
    }
}

#[test]
fn encryption_and_authentication_are_refused() {
    for (flag, word) in [(0x10, "encrypted"), (0x20, "authenticated")] {
        let (mut writer, _) = used(0);
        writer.write_superblock(flag, PAGE);
        let data = blocks(&writer.volume).concat();
        let error = flashfs::read(&Image::new(&data)).err();
        assert!(matches!(error, Some(Error::Unsupported(text)) if text.contains(word)));
    }
}
