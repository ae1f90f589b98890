//! `verify --codes`: every code of every stream, written as it is read.

use std::io::{self, Write};

use lzwimg::lzw::{CodeKind, Codes};
use lzwimg::{Finding, FindingCode, Format, Input, Severity, StreamView};

/// The most bytes of one string that the table spells out.
const SHOWN_BYTES: usize = 16;

pub fn kind_name(kind: CodeKind) -> &'static str {
    match kind {
        CodeKind::Clear => "clear",
        CodeKind::End => "end",
        CodeKind::Data => "data",
        _ => "invalid",
    }
}

/// The note for a sound file that gives no listing.
pub fn why_empty(input: &Input) -> Option<Finding> {
    let mut has_stream = false;
    let search = lzwimg::streams(input, |_| {
        has_stream = true;
        false
    });
    let cause = match input.format() {
        Some(Format::Archive) => {
            "lzwimg cannot list the codes of an archive, only those of a TIFF or GIF"
        }
        _ if search.is_ok() && !has_stream => "the file has no LZW stream, and so no codes to list",
        _ => return None,
    };
    Some(Finding::new(Severity::Note, FindingCode::NoCodes, cause))
}

fn each_stream(
    input: &Input,
    mut write: impl FnMut(StreamView) -> io::Result<()>,
) -> io::Result<()> {
    let mut result = Ok(());
    // The findings above the listing already say why a damaged file's streams stop.
    let _ = lzwimg::streams(input, |stream| {
        result = write(stream);
        result.is_ok()
    });
    result
}

pub fn table(out: &mut dyn Write, input: &Input) -> io::Result<()> {
    each_stream(input, |stream| {
        match stream.chunk {
            Some(chunk) => writeln!(out, "\npage {}, chunk {chunk}", stream.index)?,
            None => writeln!(
                out,
                "\nframe {}, minimum code size {}",
                stream.index,
                stream.dialect.min_code_size()
            )?,
        }
        writeln!(out, "       bit  width  code  length  yields")?;
        let mut codes = Codes::new(stream.dialect, stream.bytes);
        while let Some(code) = codes.next() {
            let shown: Vec<_> =
                codes.string(code.value).iter().take(SHOWN_BYTES).map(u8::to_string).collect();
            let yields = match code.kind {
                CodeKind::Data => {
                    shown.join(" ") + if code.length > SHOWN_BYTES { " ..." } else { "" }
                }
                other => kind_name(other).into(),
            };
            writeln!(
                out,
                "{:>10}  {:>5}  {:>4}  {:>6}  {yields}",
                code.bit, code.width, code.value, code.length
            )?;
        }
        Ok(())
    })
}

/// Writes the JSON object in `line` with one more field, `streams`.
pub fn json(out: &mut dyn Write, line: &str, input: &Input) -> io::Result<()> {
    write!(out, "{},\"streams\":[", line.strip_suffix('}').unwrap_or(line))?;
    let mut separator = "";
    each_stream(input, |stream| {
        match stream.chunk {
            Some(chunk) => {
                write!(out, "{separator}{{\"page\":{},\"chunk\":{chunk},\"codes\":[", stream.index)?
            }
            None => write!(out, "{separator}{{\"frame\":{},\"codes\":[", stream.index)?,
        }
        separator = ",";
        let mut codes = Codes::new(stream.dialect, stream.bytes);
        while let Some(code) = codes.next() {
            let comma = if code.bit == 0 { "" } else { "," };
            write!(out, r#"{comma}{{"bit":{},"width":{},"#, code.bit, code.width)?;
            let yields = serde_json::to_string(&codes.string(code.value))?;
            write!(
                out,
                r#""code":{},"kind":"{}","yields":{yields}}}"#,
                code.value,
                kind_name(code.kind)
            )?;
        }
        write!(out, "]}}")
    })?;
    writeln!(out, "]}}")
}
