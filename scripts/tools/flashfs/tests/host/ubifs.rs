// SPDX-License-Identifier: GPL-2.0

//! UBIFS: the journal, torn writes, and damage to each kind of node.

use flashfs::{Error, Image};

use crate::{
    assert_intact, damaged_paths, differing,
    history::History,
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

#[test]
fn a_wrong_bit_in_a_leaf_never_changes_a_file_silently() {
    let mut changed = 0;
    for seed in 0..300 {
        let (mut writer, mut history) = used(seed);
        // A wrong bit in the very last node cannot be told from a torn write.
        let node = writer.changes[history.random.below(writer.changes.len() - 1)].clone();
        let offset = history.random.below(node.len());
        writer.volume[node.start + offset] ^= 1 << history.random.below(8);
        let (files, report) = unpack(&Image::new(&writer.volume));
        let expected = history.files();
        let differing = differing(&files, &expected);
        changed += usize::from(!differing.is_empty());
        assert!(
            differing.is_empty() || !report.damaged.is_empty(),
            "seed {seed}"
        );
        if offset >= 160 {
            let listed = damaged_paths(&report);
            assert!(
                differing.iter().all(|name| listed.contains(name)),
                "seed {seed}"
            );
        }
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
