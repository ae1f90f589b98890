//! Pictures as binary PNM.

use crate::model::error::{Result, fail};
use crate::raster::picture::{Picture, pack_row};
use crate::runtime::sink::Sink;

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

/// Appends `picture`, if `kind` can hold it unchanged.
pub(crate) fn write(picture: &Picture, kind: Kind, sink: &mut Sink) -> Result<()> {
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
    let picture = picture.with_channels(channels)?;
    let mut bytes = header.into_bytes();
    if kind == Kind::Pbm && picture.samples.iter().any(|&value| value != 0 && value != white) {
        fail!(
            Unsupported,
            "the picture has shades of grey, which PBM cannot hold; convert to .pgm"
        );
    }
    for row in picture.rows() {
        match kind {
            Kind::Pbm => pack_row(row.iter().map(|&value| u16::from(value == 0)), 1, &mut bytes),
            _ => pack_row(row.iter().copied(), if white > 255 { 16 } else { 8 }, &mut bytes),
        }
        sink.append(&bytes)?;
        bytes.clear();
    }
    Ok(())
}
