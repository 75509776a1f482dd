// SPDX-License-Identifier: GPL-2.0

//! The SPI command set, from Table 3 of the data sheet.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Command {
    ReadSector,
    ReadSectorSlowly,
    WriteEnable,
    WriteDisable,
    /// Write to Sector. With no data bytes, the same opcode is Transfer SRAM to Sector.
    WriteSector,
    SectorToSram,
    Compare,
    WriteSram,
    ReadSram,
    SramToBuffer,
    BufferToSram,
    ReadBuffer,
    ReadConfiguration,
    WriteConfiguration,
    ReadStatus,
    ClearCompare,
    ReadDis,
}

/// The meaning of a 16-bit field in a command's header.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Field {
    Zero,
    Sector,
    Byte,
    Configuration,
}

/// What follows the header of a command.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Body {
    Nothing,
    /// The chip sends the Ready/Busy word, and then data.
    Response,
    /// The host sends bytes for the SRAM, and then a control byte of 00h.
    Load,
}

/// The state that the chip must be in to accept a command.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Precondition {
    /// The command is accepted at any time.
    Nothing,
    /// The SRAM must be free: the status bit TR is 0.
    Sram,
    /// The array must be free (BUSY is 0), or else the host must end the command after the Busy
    /// word, 6666h.
    ArrayOrPoll,
    /// The array must be free: the status bit BUSY is 0.
    Array,
}

/// One row of the command table.
pub(crate) struct CommandSpec {
    pub(crate) command: Command,
    pub(crate) opcode: u8,
    /// The length of the header in bytes, including the opcode and the trailing control clocks.
    pub(crate) header: usize,
    /// The meanings of header bytes 1 and 2, and of bytes 3 and 4. Any further bytes must be zero.
    pub(crate) fields: [Field; 2],
    pub(crate) body: Body,
    pub(crate) needs: Precondition,
}

pub(crate) const LONGEST_HEADER: usize = 7;

macro_rules! table {
    ($($command:ident $opcode:literal $header:literal $first:ident $second:ident $body:ident
       $needs:ident;)*) => {
        [$(CommandSpec {
            command: Command::$command,
            opcode: $opcode,
            header: $header,
            fields: [Field::$first, Field::$second],
            body: Body::$body,
            needs: Precondition::$needs,
        }),*]
    };
}

pub(crate) const COMMANDS: usize = 17;

/// The command table. Its columns are the fields of [`CommandSpec`], in order.
pub(crate) static TABLE: [CommandSpec; COMMANDS] = table! {
    ReadSector         0x52 7 Sector        Byte Response  ArrayOrPoll;
    ReadSectorSlowly   0x51 7 Sector        Byte Response  ArrayOrPoll;
    WriteEnable        0x06 2 Zero          Zero Nothing Nothing;
    WriteDisable       0x04 2 Zero          Zero Nothing Nothing;
    WriteSector        0xf3 5 Sector        Byte Load    Array;
    SectorToSram       0x54 5 Sector        Byte Load    Array;
    Compare            0x86 7 Sector        Byte Response  ArrayOrPoll;
    WriteSram          0x82 5 Zero          Byte Load    Sram;
    ReadSram           0x81 7 Zero          Byte Response  Sram;
    SramToBuffer       0x92 7 Zero          Zero Nothing Array;
    BufferToSram       0x55 7 Zero          Zero Nothing Array;
    ReadBuffer         0x91 7 Zero          Byte Response  Array;
    ReadConfiguration  0x8b 7 Zero          Zero Response  Nothing;
    WriteConfiguration 0x8a 5 Configuration Zero Nothing Array;
    ReadStatus         0x83 7 Zero          Zero Response  Nothing;
    ClearCompare       0x89 3 Zero          Zero Nothing Nothing;
    ReadDis            0x15 7 Zero          Zero Response  ArrayOrPoll;
};
