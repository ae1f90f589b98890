//! Binary Netpbm: PBM (P4), PGM (P5), PPM (P6) and PAM (P7). A file may hold several pictures.

use crate::error::{Result, fail};
use crate::raster::picture::{Picture, pack_row, packed_sample};
use crate::runtime::sink::Sink;
use crate::runtime::source::{Extent, Source};

/// The longest header that is read, comments included.
const MAX_HEADER: u64 = 64 << 10;
const TUPLE_TYPES: [&str; 4] = ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"];

/// The kind of picture to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Pbm,
    Pgm,
    Ppm,
    Pam,
    /// PBM, PGM or PPM, as the picture has it.
    Any,
}

pub(crate) fn has_signature(head: &[u8]) -> bool {
    matches!(head, [b'P', b'1'..=b'7', space, ..] if space.is_ascii_whitespace() || *space == b'#')
}

/// The words of a header.
struct Words<'a> {
    rest: &'a [u8],
    had_comment: bool,
}

impl<'a> Words<'a> {
    /// Takes the word and the one character, or comment, that ends it.
    fn word(&mut self) -> Option<&'a [u8]> {
        loop {
            let length =
                self.rest.iter().position(|byte| byte.is_ascii_whitespace() || *byte == b'#')?;
            let (word, after) = self.rest.split_at(length);
            self.had_comment |= after[0] == b'#';
            let end = if after[0] == b'#' {
                after.iter().position(|byte| matches!(byte, b'\n' | b'\r'))?
            } else {
                0
            };
            self.rest = &after[end + 1..];
            if !word.is_empty() {
                return Some(word);
            }
        }
    }

    fn number(&mut self) -> Option<u32> {
        str::from_utf8(self.word()?).ok()?.parse().ok()
    }

    /// Width, height, channels and maximum value.
    fn header(&mut self, magic: &[u8]) -> Option<[u32; 4]> {
        let mut fields = match magic {
            b"P4" => return Some([self.number()?, self.number()?, 1, 1]),
            b"P5" | b"P6" => {
                return Some([
                    self.number()?,
                    self.number()?,
                    if magic == b"P5" { 1 } else { 3 },
                    self.number()?,
                ]);
            }
            b"P7" => [0; 4],
            _ => return None,
        };
        loop {
            match self.word()? {
                b"ENDHDR" => return Some(fields),
                b"TUPLTYPE" => {
                    _ = self.word().filter(|name| {
                        [&b"GRAYSCALE"[..], b"BLACKANDWHITE", b"RGB"]
                            .iter()
                            .any(|known| name.starts_with(known))
                    })?
                }
                name => {
                    fields[[&b"WIDTH"[..], b"HEIGHT", b"DEPTH", b"MAXVAL"]
                        .iter()
                        .position(|known| *known == name)?] = self.number()?
                }
            }
        }
    }
}

/// Gives `show` each picture, until it returns false. Returns whether there were comments.
pub(crate) fn pictures(
    source: Source,
    mut show: impl FnMut(&Picture) -> Result<bool>,
) -> Result<bool> {
    let mut offset = 0;
    let mut had_comment = false;
    loop {
        let head = source.read(Extent::new(offset, MAX_HEADER))?;
        if offset > 0 && head.trim_ascii().is_empty() {
            return Ok(had_comment);
        }
        let mut words = Words { rest: &head, had_comment };
        let magic = words.word().unwrap_or_default();
        if matches!(magic, b"P1" | b"P2" | b"P3") {
            fail!(
                Unsupported,
                "this is plain (text) PNM, and only binary PNM is read; pamtopnm converts it"
            );
        }
        let Some([width, height, channels @ 1..=4, white @ 1..=0xFFFF]) = words.header(magic)
        else {
            fail!(
                UnknownFormat,
                "byte {offset} does not start a valid header of a grey or RGB PNM picture"
            );
        };
        let bits = if magic == b"P4" { 1 } else { 8 * (1 + usize::from(white > 255)) };
        let per_row = Picture::count_samples(width, height, channels as usize)? / height as usize;
        let row_bytes = (per_row * bits).div_ceil(8);
        let raster = Extent::new(
            offset + (head.len() - words.rest.len()) as u64,
            row_bytes as u64 * u64::from(height),
        );
        if raster.end() > source.len() {
            fail!(
                Truncated,
                "the file ends {} bytes before its last pixel",
                raster.end() - source.len()
            );
        }
        let mut picture = Picture::blank(width, height, channels as usize, white as u16)?;
        for (samples, row) in picture
            .samples
            .chunks_exact_mut(per_row)
            .zip(source.read(raster)?.chunks_exact(row_bytes))
        {
            // In PBM alone, 1 is black.
            samples.iter_mut().enumerate().for_each(|(index, sample)| {
                *sample = packed_sample(row, index, bits) as u16 ^ u16::from(bits == 1)
            });
        }
        if let Some(value) = picture.samples.iter().find(|&&value| value > picture.max_value) {
            fail!(Unsupported, "a sample is {value}, above the header's maximum of {white}");
        }
        (offset, had_comment) = (raster.end(), words.had_comment);
        if !show(&picture)? {
            return Ok(had_comment);
        }
    }
}

/// Appends `picture`, if `kind` can hold it unchanged.
pub(crate) fn write(picture: Picture, kind: Kind, sink: &mut Sink) -> Result<()> {
    let width = picture.width;
    let height = picture.height;
    let white = picture.max_value;
    let kind = match kind {
        Kind::Any if picture.channels > 2 => Kind::Ppm,
        Kind::Any if white > 1 => Kind::Pgm,
        Kind::Any => Kind::Pbm,
        kind => kind,
    };
    if kind != Kind::Pam && !picture.is_opaque() {
        fail!(
            Unsupported,
            "the picture has transparent pixels, which PBM, PGM and PPM cannot hold; convert to .pam or .tif"
        );
    }
    if matches!(kind, Kind::Pbm | Kind::Pgm) && !picture.is_grey() {
        fail!(
            Unsupported,
            "the picture has colour, which PBM and PGM cannot hold; convert to .ppm"
        );
    }
    let (header, channels) = match (kind, picture.channels) {
        (Kind::Pbm, _) => (format!("P4\n{width} {height}\n"), 1),
        (Kind::Pgm, _) => (format!("P5\n{width} {height}\n{white}\n"), 1),
        (Kind::Pam, depth) => (
            format!(
                "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {depth}\nMAXVAL {white}\nTUPLTYPE {}\nENDHDR\n",
                TUPLE_TYPES[depth - 1]
            ),
            depth,
        ),
        _ => (format!("P6\n{width} {height}\n{white}\n"), 3),
    };
    let picture = picture.with_channels(channels);
    let mut bytes = header.into_bytes();
    if kind == Kind::Pbm && picture.samples.iter().any(|&value| value != 0 && value != white) {
        fail!(
            Unsupported,
            "the picture has shades of grey, which PBM cannot hold; convert to .pgm"
        );
    }
    for row in picture.samples.chunks_exact(width as usize * channels) {
        match kind {
            Kind::Pbm => pack_row(row.iter().map(|&value| u16::from(value == 0)), 1, &mut bytes),
            _ => pack_row(row.iter().copied(), if white > 255 { 16 } else { 8 }, &mut bytes),
        }
    }
    sink.append(&bytes)
}
