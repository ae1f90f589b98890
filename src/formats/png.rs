//! Reads and writes PNG through the `png` crate, and names the chunks that are no part of the picture.

use std::io::{self, BufReader};

use png::{
    BitDepth, ColorType, Compression, Decoder, DecodingError, Encoder, Info, Limits, Reader,
    Transformations,
};

use crate::lzw::Effort;
use crate::model::error::{Error, Result, fail};
use crate::model::finding::FindingCode;
use crate::model::report::Dimensions;
use crate::model::wording::counted;
use crate::raster::picture::{Leftovers, Picture};
use crate::runtime::memory;
use crate::runtime::sink::Sink;
use crate::runtime::source::{ExtentReader, ReadAhead, Source};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1A\n";
/// The most bytes that one byte of Deflate data yields.
const MAX_EXPANSION: u64 = 1032;
const BY_CHANNELS: [ColorType; 4] =
    [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba];

pub(crate) fn has_signature(head: &[u8]) -> bool {
    head.starts_with(SIGNATURE)
}

fn damaged(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(error) if error.kind() != io::ErrorKind::UnexpectedEof => {
            Error::reading(error)
        }
        DecodingError::IoError(_) => {
            FindingCode::Truncated.error("the file ends before its last pixel").into()
        }
        DecodingError::LimitsExceeded => {
            FindingCode::LimitExceeded.error("a row or chunk of the PNG is too large").into()
        }
        other => FindingCode::BadChunkData.error(format!("the PNG is damaged: {other}")).into(),
    }
}

fn open(source: Source<'_>) -> Result<Reader<BufReader<ExtentReader<'_>>>> {
    let mut decoder =
        Decoder::new_with_limits(BufReader::new(source.reader(source.whole())), Limits::default());
    decoder.set_transformations(Transformations::EXPAND);
    decoder.read_info().map_err(damaged)
}

/// The bytes of its samples as they are stored, before compression.
fn raster_bytes(info: &Info) -> u64 {
    (u64::from(info.width) * info.bits_per_pixel() as u64)
        .div_ceil(8)
        .saturating_mul(info.height.into())
}

pub(crate) fn dimensions(source: Source) -> Result<Dimensions> {
    let reader = open(source)?;
    let info = reader.info();
    Ok(Dimensions::of_one(info.width, info.height, raster_bytes(info)))
}

/// An animated PNG gives its first picture only if `first_will_do`.
pub(crate) fn picture(source: Source, first_will_do: bool) -> Result<(Picture, Leftovers)> {
    let mut reader = open(source)?;
    let info = reader.info();
    if info.animation_control.is_some() && !first_will_do {
        fail!(Unsupported, remedy: OneFrame, "this is an animated PNG, of which only picture 0 can be converted");
    }
    if raster_bytes(info) / MAX_EXPANSION > source.len() {
        fail!(Truncated, "the file is too short for a picture of {} x {}", info.width, info.height);
    }
    let (colour, depth) = reader.output_color_type();
    let (white, sample_bytes) = match depth {
        BitDepth::Sixteen => (u16::MAX, 2),
        _ => (255, 1),
    };
    let mut picture = Picture::blank(info.width, info.height, colour.samples(), white)?;
    let mut bytes = memory::zeros(picture.samples.len() * sample_bytes)?;
    let frame = reader.next_frame(&mut bytes).map_err(damaged)?;
    if (frame.width, frame.height) != (picture.width, picture.height) {
        fail!(BadChunkData, "the PNG is damaged: its first frame does not fill it");
    }
    for (sample, bytes) in picture.samples.iter_mut().zip(bytes.chunks_exact(sample_bytes)) {
        *sample = bytes.iter().fold(0, |value, &byte| value << 8 | u16::from(byte));
    }
    let metadata = metadata_names(source, reader.info())?;
    Ok((picture, Leftovers { metadata, rounding: None }))
}

/// Colour pictures of up to 256 colours get a palette.
pub(crate) fn write(picture: &Picture, effort: Effort, sink: &mut Sink) -> Result<()> {
    let whites: &[u16] =
        if picture.channels == 1 { &[255, u16::MAX, 1, 3, 15] } else { &[255, u16::MAX] };
    let Some(picture) = picture.on_exact_scale(whites)? else {
        fail!(
            Unsupported,
            "samples that run from 0 to {} have no exact PNG form",
            picture.max_value
        );
    };
    let indexed =
        if picture.channels > 2 && picture.max_value == 255 { picture.indexed()? } else { None };
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, picture.width, picture.height);
    encoder.set_compression(match effort {
        Effort::Fast => Compression::Fast,
        Effort::Max => Compression::High,
        _ => Compression::Balanced,
    });
    encoder.set_color(BY_CHANNELS[picture.channels - 1]);
    encoder.set_depth(
        BitDepth::from_u8(picture.max_value.count_ones() as u8).unwrap_or(BitDepth::Eight),
    );
    if let Some((colours, _)) = &indexed {
        encoder.set_color(ColorType::Indexed);
        encoder.set_palette(
            colours
                .iter()
                .flat_map(|colour| &colour[..3])
                .map(|&value| value as u8)
                .collect::<Vec<_>>(),
        );
        if !picture.is_opaque() {
            encoder.set_trns(colours.iter().map(|colour| colour[3] as u8).collect::<Vec<_>>());
        }
    }
    let rows = indexed.as_ref().map_or(&*picture, |(_, indices)| indices).packed()?;
    memory::check_room(4 * rows.len() as u64)?;
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(&rows)?;
        writer.finish()
    });
    written.map_err(|error| Error::writing(error.into()))?;
    sink.append(&file)
}

/// A chunk's length and type stand before its data, and its checksum after.
const HEAD: u64 = 8;
const CHECKSUM: u64 = 4;
/// No real file has more kinds of chunk, and a message has to end.
const MAX_NAMES: usize = 100;

type ChunkType = [u8; 4];

/// Names what a PNG holds besides its picture, in the order of the file. `info` is what the decoder
/// made of it. The `png` crate passes over chunks that it does not know, so we walk them ourselves.
fn metadata_names(source: Source, info: &Info) -> Result<Vec<String>> {
    let mut awaited = vec![*b"IHDR", *b"IDAT"];
    if info.color_type == ColorType::Indexed {
        awaited.push(*b"PLTE");
    }
    if info.trns.is_some() {
        awaited.push(*b"tRNS");
    }
    let mut lost: Vec<ChunkType> = Vec::new();
    let mut reader = ReadAhead::new(source);
    let mut offset = SIGNATURE.len() as u64;
    let mut is_in_pixels = false;
    let mut has_end = false;
    while !has_end && let Some((len, kind)) = chunk_head(&mut reader, offset, source.len())? {
        has_end = kind == *b"IEND";
        let data_len = if has_end { 0 } else { len };
        offset += HEAD + data_len + CHECKSUM;
        let is_used = awaited.contains(&kind) || is_in_pixels && kind == *b"IDAT" || has_end;
        awaited.retain(|&other| other != kind);
        is_in_pixels = is_used && kind == *b"IDAT";
        if !is_used && lost.len() <= MAX_NAMES && !lost.contains(&kind) {
            lost.push(kind);
        }
    }
    let mut names: Vec<_> = lost.iter().take(MAX_NAMES).map(name).collect();
    if lost.len() > MAX_NAMES {
        names.push("further chunks".into());
    }
    if let rest @ 1.. = source.len().saturating_sub(offset) {
        let place = if has_end { "after the end (IEND)" } else { "that form no chunk" };
        names.push(format!("{} {place}", counted(rest, "byte")));
    }
    Ok(names)
}

/// The length and type of the chunk at `offset`, if one starts there.
fn chunk_head(reader: &mut ReadAhead, offset: u64, end: u64) -> Result<Option<(u64, ChunkType)>> {
    if offset + HEAD > end {
        return Ok(None);
    }
    let &[len, kind, ..] = reader.at(offset, HEAD)?.as_chunks().0 else { return Ok(None) };
    let is_chunk = kind.iter().all(u8::is_ascii_alphabetic);
    Ok(is_chunk.then_some((u32::from_be_bytes(len).into(), kind)))
}

fn name(kind: &ChunkType) -> String {
    let meaning = match kind {
        b"tEXt" | b"zTXt" | b"iTXt" => "text",
        b"pHYs" => "the resolution",
        b"iCCP" => "the ICC profile",
        b"gAMA" => "gamma",
        b"cHRM" => "primaries",
        b"sRGB" | b"cICP" => "the colour space",
        b"mDCV" | b"mDCv" => "the mastering display",
        b"cLLI" | b"cLLi" => "light levels",
        b"sBIT" => "significant bits",
        b"bKGD" => "the background colour",
        b"hIST" => "the histogram",
        b"PLTE" | b"sPLT" => "a suggested palette",
        b"tIME" => "the time of the last change",
        b"eXIf" => "EXIF",
        b"oFFs" => "the position",
        b"pCAL" | b"sCAL" => "calibration",
        b"caBX" => "a C2PA signature",
        b"acTL" | b"fcTL" | b"fdAT" => "animation",
        b"IHDR" | b"IDAT" | b"tRNS" => "a misplaced chunk",
        _ => "an unknown chunk",
    };
    format!("{meaning} ({})", kind.escape_ascii())
}
