// SPDX-License-Identifier: GPL-2.0

//! `nexflash info`: describes a chip or a dump, as text or JSON.

use std::fmt::{Display, Write};

use anyhow::Result;
use nexflash::{
    chip::{
        spi::{Configuration, Pin1},
        Status,
    },
    dis::{Decoded, Restricted},
    part::Bus,
    protection::Protection,
    sector::{Sector, TAG},
};
use serde_json::{json, Value};

use crate::{
    bytes::is_erased,
    cli::Info,
    contents::Contents,
    dump::Dump,
    image::Image,
    source::Source,
    terminal::{sector_ranges, show, Exit},
};

/// The number of sectors in each line of the printed sector map.
const SECTORS_PER_ROW: usize = 64;

const LEGEND: &str = "R restricted, D copy of the DIS, ? no tag, # in use, . erased";

fn decoded(value: Decoded<impl Into<Value>>) -> Value {
    value.map_or_else(|code| format!("unknown ({code:#x})").into(), Into::into)
}

/// Returns one character per sector, as [`LEGEND`] explains.
fn sector_map(dump: &Dump, restricted: &Restricted) -> String {
    let symbol = |sector: Sector| match dump.sector(sector) {
        _ if restricted.sectors().contains(&sector) => 'R',
        _ if dump.part.is_dis_copy(sector) => 'D',
        [TAG, rest @ ..] if is_erased(rest) => '.',
        [TAG, ..] => '#',
        _ => '?',
    };
    dump.part.each_sector().map(symbol).collect()
}

fn to_json(dump: &Dump, restricted: &Restricted, status: Option<Status>) -> Value {
    let dis = dump.parse_dis().ok().map(|info| {
        let identity = info.dis.identity;
        json!({
            "manufacturer": decoded(identity.manufacturer()),
            "package": decoded(identity.package()),
            "megahertz": decoded(identity.megahertz()),
            "volts": decoded(identity.volts()),
            "temperature": decoded(identity.temperature_grade()),
            "options": identity.options(),
            "checksum_holds": info.checks.checksum,
            "crc_holds": info.checks.crc,
        })
    });
    let configuration = dump
        .configuration
        .filter(|_| dump.part.bus == Bus::Spi)
        .map(Configuration::from_bits)
        .map(|register| {
            let range = |range: Protection| {
                if dump.part.has_known_protection {
                    range.to_string()
                } else {
                    "unknown".into()
                }
            };
            json!({
                "value": register.bits(),
                "locked_sectors": range(register.protection),
                "read_edge": if register.rising_edge { "rising" } else { "falling" },
                "pin_1": match register.pin1 {
                    Pin1::Hold => "hold",
                    Pin1::Unconnected => "unconnected",
                    Pin1::ReadyBusyOpenDrain => "ready-busy-open-drain",
                    Pin1::ReadyBusy => "ready-busy",
                },
                "alternate_oscillator": register.alternate_oscillator,
            })
        });
    json!({
        "part": dump.part.name,
        "sectors": dump.part.sectors,
        "sector_size": dump.part.format.sector_size,
        "restricted": restricted.sectors().iter().map(|sector| sector.number()).collect::<Vec<_>>(),
        "dis": dis,
        "configuration": configuration,
        "status": status.map(|status| status.0),
        "map": sector_map(dump, restricted),
        "missing": dump.missing.iter().map(|sector| sector.number()).collect::<Vec<_>>(),
        "unverified": dump.unverified,
    })
}

fn write_field(text: &mut String, indent: usize, name: &str, value: impl Display) -> Result<()> {
    let name = name.replace('_', " ") + ":";
    Ok(writeln!(
        text,
        "{:indent$}{name:<width$}{value}",
        "",
        width = 24 - indent
    )?)
}

fn to_text(dump: &Dump, restricted: &Restricted, json: &Value) -> Result<String> {
    let mut text = format!(
        "{}: {} sectors of {} bytes\n",
        dump.part, json["sectors"], json["sector_size"]
    );
    write_field(
        &mut text,
        0,
        "restricted",
        sector_ranges(restricted.sectors()),
    )?;
    if let Some(status) = json["status"].as_u64() {
        write_field(&mut text, 0, "status", format!("{status:#04x}"))?;
    }
    let groups = [
        ("DIS", &json["dis"]),
        ("configuration", &json["configuration"]),
    ];
    // A two-wire part has no configuration register, so only its DIS is printed.
    let known = if dump.part.bus == Bus::Spi { 2 } else { 1 };
    for (title, group) in groups.into_iter().take(known) {
        writeln!(
            text,
            "{title}:{}",
            if group.is_null() { " not known" } else { "" }
        )?;
        for (name, value) in group.as_object().into_iter().flatten() {
            match (name.as_str(), value) {
                ("value", value) => write_field(
                    &mut text,
                    2,
                    name,
                    format!("{:#06x}", value.as_u64().unwrap_or(0)),
                )?,
                (_, Value::String(word)) => write_field(&mut text, 2, name, word)?,
                (_, Value::Bool(flag)) => {
                    write_field(&mut text, 2, name, if *flag { "yes" } else { "no" })?
                }
                _ => write_field(&mut text, 2, name, value)?,
            }
        }
    }
    writeln!(text, "\n{LEGEND}")?;
    for (row, symbols) in sector_map(dump, restricted)
        .as_bytes()
        .chunks(SECTORS_PER_ROW)
        .enumerate()
    {
        writeln!(
            text,
            "{:4} {}",
            row * SECTORS_PER_ROW,
            String::from_utf8_lossy(symbols)
        )?;
    }
    Ok(text)
}

/// Adds what the source holds, and the command that saves it, to the text and the JSON that `info`
/// prints.
fn add_contents(
    json: &mut Value,
    text: &mut String,
    contents: Contents<'_>,
    options: &Info,
) -> Result<()> {
    let file_systems: Value = match contents {
        Contents::FileSystems(partitions) => partitions
            .iter()
            .map(|found| json!({"type": found.format.name(), "offset": found.range.start, "size": found.range.len()}))
            .collect(),
        _ => json!([]),
    };
    let next = contents.next_command(&options.source, &options.source_options);
    write_field(text, 0, "contents", contents)?;
    if let Some(command) = &next {
        write_field(text, 0, "run next", command)?;
    }
    json["contents"] = contents.keyword().into();
    json["file_systems"] = file_systems;
    json["next"] = next.into();
    Ok(())
}

pub fn run(options: &Info) -> Result<Exit> {
    let (mut json, mut text);
    let is_incomplete = match Source::open(&options.source, &options.source_options, 1)? {
        Source::Image(input) => {
            let size = input.bytes().len();
            json = json!({"image_size": size});
            text = format!("An image of an MTD device: {size} bytes\n");
            let partitions = flashfs::probe(&flashfs::Image::new(input.bytes()));
            add_contents(
                &mut json,
                &mut text,
                Contents::FileSystems(&partitions),
                options,
            )?;
            input.is_cut_short()
        }
        Source::Sectors(sectors) => {
            let (dump, restricted) = (&sectors.dump, &sectors.restricted);
            if let Some(error) = &sectors.restricted_error {
                eprintln!("warning: {error}");
            }
            json = to_json(dump, restricted, sectors.status);
            text = to_text(dump, restricted, &json)? + "\n";
            let image = Image::from_dump(dump, restricted, None)?;
            add_contents(&mut json, &mut text, Contents::of(dump, &image), options)?;
            sectors.is_incomplete
        }
    };
    show(&if options.json {
        format!("{json:#}")
    } else {
        text
    })?;
    Ok(Exit::damaged_if(is_incomplete))
}
