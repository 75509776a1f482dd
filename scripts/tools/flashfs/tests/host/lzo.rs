// SPDX-License-Identifier: GPL-2.0

//! The LZO decoder, against the compressor and the decoder of the `lzo1x` crate.

use flashfs::Image;
use lzo1x::CompressLevel;

use crate::{
    damaged_paths,
    jffs2_writer::{InodeNode, Jffs2, FILE, ROOT},
    random::Random,
    unpack,
};

/// What `flashfs` decodes from `stream`, in a node that claims `length` bytes.
fn decode(stream: &[u8], length: usize) -> Option<Vec<u8>> {
    const LZO: u8 = 7;

    let mut writer = Jffs2::default();
    writer.add_dirent(ROOT, "file", 2);
    writer.add_inode(InodeNode {
        inode: 2,
        mode: FILE,
        file_size: length,
        length,
        compression: LZO,
        data: stream,
        ..InodeNode::default()
    });
    let (mut files, report) = unpack(&Image::new(&writer.image()));
    files
        .remove("file")
        .filter(|_| damaged_paths(&report).is_empty())
}

/// Literals and repetitions of many lengths, at distances up to the 48 KiB that LZO can reach.
fn sample(random: &mut Random, length: usize) -> Vec<u8> {
    let mut data = random.bytes(1);
    while data.len() < length {
        let count = [0, 0, 1, 2, 3, 4, 16, 17, 19][random.below(9)];
        let count = if random.below(60) == 0 { 300 } else { count };
        data.extend(random.bytes(count));
        let reach = [8, 1024, 3072, 48 << 10][random.below(4)];
        let distance = 1 + random.below(data.len().min(reach));
        let longest = [4, 4, 20, 700][random.below(4)];
        for _ in 0..2 + random.below(longest) {
            data.push(data[data.len() - distance]);
        }
    }
    data.truncate(length);
    data
}

#[test]
fn streams_decode_as_in_another_decoder() {
    let mut outcomes = [0; 2];
    for seed in 0..60 {
        let mut random = Random(seed);
        let length = 1 + random.below([30, 4096, 60_000][seed as usize % 3]);
        let data = sample(&mut random, length);
        let stream = lzo1x::compress(&data, CompressLevel::new([3, 7][seed as usize % 2]));
        assert!(decode(&stream, length) == Some(data), "seed {seed}");

        for _ in 0..15 {
            let (mut changed, mut output) = (stream.clone(), vec![0; length]);
            // `lzo1x` takes any length in the three bytes that end a stream, and Linux does not.
            changed[random.below(stream.len() - 3)] ^= 1 << random.below(8);
            let result = lzo1x::decompress(&changed, &mut output);
            let expected = result.is_ok().then_some(output);
            outcomes[usize::from(expected.is_some())] += 1;
            assert!(decode(&changed, length) == expected, "seed {seed}");
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}
