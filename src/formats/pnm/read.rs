//! PNM as pictures: plain (P1 to P3), binary (P4 to P6) and PAM (P7).

use std::collections::BTreeSet;

use crate::formats::rows::{RowLayout, Rows};
use crate::model::error::{Result, fail};
use crate::model::report::Dimensions;
use crate::model::wording::counted;
use crate::raster::picture::{Leftovers, Picture, packed_sample};
use crate::runtime::source::{Extent, ReadAhead, Source};

/// The longest header that is read, comments included.
const MAX_HEADER: u64 = 64 << 10;

/// Unlike Rust's, C's white space has the vertical tab.
fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0x0B
}

pub(crate) fn has_signature(head: &[u8]) -> bool {
    matches!(*head, [b'P', b'1'..=b'7', next, ..] if is_space(next) || next == b'#')
}

/// The usual extension for a file that starts with `head`.
pub(crate) fn extension(head: &[u8]) -> Option<&'static str> {
    let by_kind = ["pbm", "pgm", "ppm", "pbm", "pgm", "ppm", "pam"];
    by_kind.get(usize::from(head.get(1)?.checked_sub(b'1')?)).copied()
}

struct Words<'a> {
    rest: &'a [u8],
    had_comment: bool,
}

impl<'a> Words<'a> {
    /// Passes one character of white space, or a comment and its line end.
    fn pass_separator(&mut self) {
        let is_comment = self.rest.first() == Some(&b'#');
        self.had_comment |= is_comment;
        let end = self.rest.iter().position(|byte| !is_comment || matches!(byte, b'\n' | b'\r'));
        self.rest = end.map_or(&[], |end| &self.rest[end + 1..]);
    }

    fn pass_separators(&mut self) {
        while self.rest.first().is_some_and(|&byte| is_space(byte) || byte == b'#') {
            self.pass_separator();
        }
    }

    /// Takes the word and the one separator that ends it.
    fn word(&mut self) -> Option<&'a [u8]> {
        self.pass_separators();
        let length = self.rest.iter().take_while(|&&byte| !is_space(byte) && byte != b'#').count();
        let word = self.rest.split_off(..length).filter(|word| !word.is_empty())?;
        self.pass_separator();
        Some(word)
    }

    fn number(&mut self) -> Option<u32> {
        str::from_utf8(self.word()?).ok()?.parse().ok()
    }

    /// A plain PBM needs nothing between its digits.
    fn digit(&mut self) -> Option<u32> {
        self.pass_separators();
        char::from(*self.rest.split_off_first()?).to_digit(2)
    }
}

#[derive(Default)]
struct Header {
    /// The digit after the `P` of the signature, from 1 to 7.
    kind: u8,
    width: u32,
    height: u32,
    /// The samples stored for each pixel, and how many of them are colour and alpha.
    depth: u32,
    channels: u32,
    white: u32,
}

impl Header {
    fn read(words: &mut Words) -> Option<Self> {
        let &[b'P', kind @ b'1'..=b'7'] = words.word()? else { return None };
        let mut header = Self { kind: kind - b'0', ..Self::default() };
        if header.kind == 7 {
            header.read_pam(words)?;
        } else {
            header.width = words.number()?;
            header.height = words.number()?;
            header.white = if header.is_bitmap() { 1 } else { words.number()? };
            header.depth = if matches!(header.kind, 3 | 6) { 3 } else { 1 };
        }
        if header.channels == 0 {
            header.channels = header.depth;
        }
        let is_valid = (1..=header.depth.min(4)).contains(&header.channels)
            && header.depth <= 0xFFFF
            && (1..=0xFFFF).contains(&header.white);
        is_valid.then_some(header)
    }

    fn read_pam(&mut self, words: &mut Words) -> Option<()> {
        loop {
            match words.word()? {
                b"ENDHDR" => return Some(()),
                b"WIDTH" => self.width = words.number()?,
                b"HEIGHT" => self.height = words.number()?,
                b"DEPTH" => self.depth = words.number()?,
                b"MAXVAL" => self.white = words.number()?,
                b"TUPLTYPE" => {
                    self.channels = match words.word()? {
                        b"GRAYSCALE" | b"BLACKANDWHITE" => 1,
                        b"GRAYSCALE_ALPHA" | b"BLACKANDWHITE_ALPHA" => 2,
                        b"RGB" => 3,
                        b"RGB_ALPHA" => 4,
                        _ => return None,
                    }
                }
                _ => return None,
            }
        }
    }

    /// Whether it is a PBM, the only kind in which 1 is black.
    fn is_bitmap(&self) -> bool {
        matches!(self.kind, 1 | 4)
    }

    fn sample_bytes(&self) -> usize {
        if self.white > 255 { 2 } else { 1 }
    }

    fn blank(&self) -> Result<Picture> {
        Picture::blank(self.width, self.height, self.channels as usize, self.white as u16)
    }

    fn checked(&self, value: u64) -> Result<u16> {
        if value > self.white.into() {
            fail!(Unsupported, "a sample is {value}, above the header's maximum of {}", self.white);
        }
        Ok(if self.is_bitmap() { 1 - value as u16 } else { value as u16 })
    }
}

/// The first picture's header, and where its raster starts.
fn first_header(source: Source) -> Option<(Header, u64)> {
    let head = source.read(Extent::new(0, MAX_HEADER)).ok()?;
    let mut words = Words { rest: &head, had_comment: false };
    Some((Header::read(&mut words)?, (head.len() - words.rest.len()) as u64))
}

/// Returns the dimensions of the first picture.
pub(crate) fn dimensions(source: Source) -> Option<Dimensions> {
    let (Header { width, height, depth, white, .. }, _) = first_header(source)?;
    let row_bits = u64::from(width) * u64::from(depth) * u64::from(white.ilog2() + 1);
    Some(Dimensions::of_one(width, height, row_bits.div_ceil(8).saturating_mul(height.into())))
}

/// Says where the first picture's rows lie, if its samples are whole bytes.
pub(crate) fn rows(source: Source) -> Option<Rows> {
    let (header, start) = first_header(source)?;
    if header.kind < 5 {
        return None;
    }
    let layout =
        RowLayout::new(header.width as usize, header.depth as usize, header.sample_bytes());
    // Further pictures are mostly like the first, so we take all the rest for such rows.
    Some(Rows { offset: start, count: u64::MAX, layout })
}

/// Gives `show` each picture, until it returns false.
pub(crate) fn pictures(
    source: Source,
    mut show: impl FnMut(&Picture) -> Result<bool>,
) -> Result<Leftovers> {
    let mut lost = BTreeSet::new();
    let mut reader = ReadAhead::new(source);
    let mut offset = 0;
    loop {
        let head = reader.at(offset, MAX_HEADER.min(source.len() - offset))?;
        let head = &head[..head.len().min(MAX_HEADER as usize)];
        let padding = head.iter().take_while(|&&byte| byte == 0 || is_space(byte)).count();
        if head.is_empty() {
            break;
        }
        if offset > 0 && padding == 0 && !has_signature(head) {
            lost.insert("data after the last picture");
            break;
        }
        if padding > 0 {
            offset += padding as u64;
            continue;
        }
        let mut words = Words { rest: head, had_comment: false };
        let Some(header) = Header::read(&mut words) else {
            fail!(
                UnknownFormat,
                "byte {offset} does not start a valid header of a grey or RGB PNM picture"
            );
        };
        let (text, rest) = head.split_at(head.len() - words.rest.len());
        if words.had_comment {
            lost.insert("comments");
        }
        if header.depth > header.channels {
            lost.insert("spare planes");
        }
        let start = offset + text.len() as u64;
        let (picture, end) = match header.kind {
            1..=3 => read_plain(source, &header, start, &mut lost)?,
            _ => read_binary(source, &header, start, LineEnd::of(text, rest))?,
        };
        offset = end;
        if !show(&picture)? {
            break;
        }
    }
    Ok(Leftovers { metadata: lost.into_iter().map(String::from).collect(), rounding: None })
}

/// The picture whose raster is at `start`, and where that ends. Comments in it are added to `lost`.
fn read_plain(
    source: Source,
    header: &Header,
    start: u64,
    lost: &mut BTreeSet<&str>,
) -> Result<(Picture, u64)> {
    let count =
        Picture::count_samples(header.width, header.height, header.channels as usize)? as u64;
    if count > source.len() - start {
        fail!(Truncated, "the file is too short for its {}", counted(count, "sample"));
    }
    let mut picture = header.blank()?;
    // This many bytes hold the samples at any usual spacing. More are read only if they do not.
    let mut wanted = 8 * count + MAX_HEADER;
    loop {
        let text = source.read(Extent::new(start, wanted))?;
        let is_all = start + text.len() as u64 == source.len();
        let mut words = Words { rest: &text, had_comment: false };
        let mut filled = 0;
        for sample in &mut picture.samples {
            let value = if header.is_bitmap() { words.digit() } else { words.number() };
            let Some(value) = value else { break };
            *sample = header.checked(value.into())?;
            filled += 1;
        }
        if words.had_comment {
            lost.insert("comments");
        }
        if words.rest.is_empty() && !is_all {
            wanted *= 4;
        } else if filled == count {
            return Ok((picture, start + (text.len() - words.rest.len()) as u64));
        } else {
            fail!(
                Truncated,
                "the file has numbers for only {filled} of its {}",
                counted(count, "sample")
            );
        }
    }
}

/// What follows a binary header's last word. The format allows a single character.
#[derive(PartialEq, Eq)]
enum LineEnd {
    Single,
    /// CR and LF. The LF may belong to the line end, or be the first byte of the pixels.
    MaybeCrlf,
    /// The same, in a header whose other lines end so too.
    Crlf,
}

impl LineEnd {
    fn of(header: &[u8], rest: &[u8]) -> Self {
        if !header.ends_with(b"\r") || !rest.starts_with(b"\n") {
            Self::Single
        } else if header.windows(2).any(|pair| pair == b"\r\n") {
            Self::Crlf
        } else {
            Self::MaybeCrlf
        }
    }
}

fn read_binary(
    source: Source,
    header: &Header,
    start: u64,
    line_end: LineEnd,
) -> Result<(Picture, u64)> {
    let bits = if header.is_bitmap() { 1 } else { 8 * header.sample_bytes() };
    let depth = header.depth as usize;
    let samples = Picture::count_samples(header.width, header.height, depth)?;
    let row_bytes = (samples / header.height as usize * bits).div_ceil(8);
    let mut raster = Extent::new(start, row_bytes as u64 * u64::from(header.height));
    match line_end {
        LineEnd::Single => {}
        _ if raster.end() + 1 == source.len() => raster.offset += 1,
        LineEnd::MaybeCrlf if raster.end() == source.len() => {}
        _ => fail!(
            Unsupported,
            "the header has CRLF line ends and the size does not fit. The file may have been copied as text, which damages its pixels"
        ),
    }
    if raster.end() > source.len() {
        fail!(
            Truncated,
            "the file ends {} before its last pixel",
            counted(raster.end() - source.len(), "byte")
        );
    }
    let mut picture = header.blank()?;
    let channels = picture.channels;
    let rows = picture.samples.chunks_exact_mut(header.width as usize * channels);
    for (samples, row) in rows.zip(source.read(raster)?.chunks_exact(row_bytes)) {
        for (x, pixel) in samples.chunks_exact_mut(channels).enumerate() {
            for (channel, sample) in pixel.iter_mut().enumerate() {
                *sample = header.checked(packed_sample(row, x * depth + channel, bits))?;
            }
        }
    }
    Ok((picture, raster.end()))
}
