// SPDX-License-Identifier: GPL-2.0

//! The examples and the explanations of terms that end each `--help`.

/// Appends the explanations of terms to a command's examples.
macro_rules! with_terms {
    ($examples:literal) => {
        concat!(
            $examples,
            "

Terms:
  dump   A file with all physical sectors of a chip. \"restore\" writes one to a chip.
  image  A file with the contents of an MTD device, as mkfs.jffs2 makes. \"flash\" writes one.
  DIS    The device information sector, in which the factory names the part and lists its
         restricted sectors: those that are unfit for data.
  tag    The first byte of a sector. The factory sets it to C9h in each usable sector.

The exit status is 0 if all is well, 1 after a failure, 2 for a wrong option,
and 3 if the work is done but has found damage or a difference."
        )
    };
}

pub const MAIN: &str = with_terms!(
    "Example: back up a chip, and get its files
  nexflash list
  nexflash dump serprog:/dev/ttyACM0 -o chip.dump
  nexflash unpack chip.dump -o files"
);

pub const LIST: &str = with_terms!(
    "Example:
  nexflash list

The first word of each line is what the other commands take as DEVICE. A serial port
works only if the board behind it has serprog firmware."
);

pub const INFO: &str = with_terms!(
    "Examples:
  nexflash info /dev/spidev0.0
  nexflash info --json chip.dump"
);

pub const DUMP: &str = with_terms!(
    "Examples:
  nexflash dump serprog:/dev/ttyUSB0:2000000 -o chip.dump
  nexflash dump ch341a -o chip.dump
  nexflash dump /dev/spidev0.0 -o chip.dump
  nexflash dump /dev/gpiochip0 --sck 17 --sio 27 -o chip.dump"
);

pub const UNPACK: &str = with_terms!(
    "Examples:
  nexflash unpack chip.dump -o files
  nexflash unpack --list card.img"
);

pub const VERIFY: &str = with_terms!(
    "Examples:
  nexflash verify chip.dump /dev/spidev0.0
  nexflash verify root.jffs2 /dev/spidev0.0"
);

pub const EXTRACT: &str = with_terms!(
    "Example:
  nexflash extract chip.dump -o chip.img"
);

pub const CONVERT: &str = with_terms!(
    "Examples:
  nexflash convert programmer.hex -o chip.dump
  nexflash convert --payload chip.dump -o payload.bin"
);

pub const RESTORE: &str = with_terms!(
    "Example:
  nexflash restore chip.dump /dev/spidev0.0"
);

pub const FLASH: &str = with_terms!(
    "Example, for an NX25F080A:
  mkfs.jffs2 -n -e 16KiB -r root -o root.jffs2
  nexflash flash root.jffs2 /dev/spidev0.0"
);

pub const RETAG: &str = with_terms!(
    "Example:
  nexflash dump /dev/spidev0.0 -o chip.dump
  nexflash retag /dev/spidev0.0"
);

pub const CHECK: &str = with_terms!(
    "Examples:
  nexflash check /dev/spidev0.0
  nexflash check --write /dev/spidev0.0"
);
