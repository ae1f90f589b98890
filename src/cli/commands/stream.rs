//! `stream`: bare LZW, standard input to standard output.

use std::io::{self, BufRead, Read, Write};

use clap::ValueEnum;
use lzwimg::frontend::Named;
use lzwimg::lzw::{self, Decoder, Dialect, Effort, Encoder, Ending, Reader, Writer};

use crate::cli::failure::{CommandResult, Failure, refuse_misuse};
use crate::cli::flags::named;
use crate::cli::lab::records;
use crate::cli::output::console;

const EXAMPLES: &str = "\
Examples:
  lzwimg stream encode --dialect tiff < text > text.bin
  lzwimg stream decode --dialect tiff < text.bin
  lzwimg stream decode --dialect pdf --no-early-change < object.bin";

/// Output is held back up to this size, so that a short damaged stream gives none at all.
const HELD_BACK: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Direction {
    Encode,
    Decode,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum DialectFlag {
    /// Least significant bit first, without sub-blocks
    Gif,
    /// Most significant bit first, widening one code early
    Tiff,
    /// PDF's LZWDecode
    Pdf,
    /// The labs' three-byte LZ77 records
    Lz77,
    /// The labs' three-byte LZ78 records
    Lz78,
}

/// Encode or decode a bare LZW stream, from standard input to standard output
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Which way to go
    direction: Direction,
    /// The kind of stream
    #[arg(long, value_enum)]
    dialect: DialectFlag,
    /// GIF's bits per symbol: 2 to 8, or 1 to 11 to decode [default: 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=11))]
    min_code_size: Option<u8>,
    /// PDF's EarlyChange 0
    #[arg(long)]
    no_early_change: bool,
    /// Decode exactly N bytes, whatever follows them
    #[arg(long, value_name = "N")]
    length: Option<u64>,
    /// How hard to compress
    #[arg(long, value_parser = named::<Effort>(), default_value = Effort::default().name())]
    effort: Effort,
}

struct HeldBack<'a> {
    out: &'a mut dyn Write,
    bytes: Vec<u8>,
    released: bool,
}

impl Write for HeldBack<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.released && self.bytes.len() + bytes.len() <= HELD_BACK {
            return self.bytes.write(bytes);
        }
        self.flush()?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.released = true;
        self.out.write_all(&std::mem::take(&mut self.bytes))
    }
}

/// Standard input with its errors turned into `InvalidData`, so that they can be told from write errors.
struct Stdin;

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        io::stdin().read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::new(io::ErrorKind::InvalidData, format!("cannot read: {error}")),
        })
    }
}

pub fn run(args: Args) -> CommandResult {
    let encoding = args.direction == Direction::Encode;
    let size = args.min_code_size.unwrap_or(8);
    let is_lzw = !matches!(args.dialect, DialectFlag::Lz77 | DialectFlag::Lz78);
    let misuses = [
        (size != 8 && args.dialect != DialectFlag::Gif, "--min-code-size is for --dialect gif"),
        (
            args.no_early_change && args.dialect != DialectFlag::Pdf,
            "--no-early-change is for --dialect pdf",
        ),
        (args.length.is_some() && (encoding || !is_lzw), "--length is for decoding LZW"),
        (encoding && !(2..=8).contains(&size), "--min-code-size must be 2 to 8 to encode"),
    ];
    refuse_misuse(misuses)?;
    let dialect = match args.dialect {
        DialectFlag::Gif => {
            Dialect::gif(size).map_err(|error| Failure::Usage(error.to_string()))?
        }
        _ => Dialect::pdf(!args.no_early_change),
    };
    let mut fault = None;
    console::print(|out| {
        let mut out = HeldBack { out, bytes: Vec::new(), released: false };
        let result = if !is_lzw {
            transcode_records(args.dialect, encoding, &mut out)
        } else if encoding {
            encode(Encoder::new(dialect).with_effort(args.effort), &mut out)
        } else {
            decode(dialect, args.length, &mut out)
        };
        match result {
            Err(error) if error.kind() == io::ErrorKind::InvalidData => fault = Some(error),
            other => other.and_then(|()| out.flush())?,
        }
        Ok(())
    })?;
    fault.map_or(Ok(()), |error| Err(Failure::Fatal(format!("standard input: {error}"))))
}

fn encode(encoder: Encoder, out: &mut HeldBack) -> io::Result<()> {
    let mut writer = Writer::new(encoder, out);
    io::copy(&mut io::BufReader::with_capacity(256 << 10, Stdin), &mut writer)?;
    writer.finish().map(drop)
}

fn decode(dialect: Dialect, length: Option<u64>, out: &mut HeldBack) -> io::Result<()> {
    let decoder = Decoder::new(dialect);
    if let Some(length) = length {
        return copy_blocks(&mut Reader::with_length(decoder, Stdin, length), out);
    }
    // A short stream is kept, because the advice for one that fails may need a second look at it.
    let mut start = Vec::new();
    let is_short = Stdin.take(HELD_BACK as u64).read_to_end(&mut start)? < HELD_BACK;
    let rest = Stdin.take(if is_short { 0 } else { u64::MAX });
    let mut reader = Reader::new(decoder, start.as_slice().chain(rest));
    let result = copy_blocks(&mut reader, out);
    let summary = reader.summary();
    let line_end_advice = || {
        if !is_short {
            return None;
        }
        let length = length_before_line_end(dialect, &start)?;
        if !(1..summary.decoded).contains(&length) {
            return None;
        }
        Some(format!(
            "; the input ends with a line end, and --length {length} gives the bytes before it"
        ))
    };
    match result {
        Ok(()) if summary.ending == Ending::EndCode => Ok(()),
        Ok(()) => {
            console::complain(&format!(
                "warning: no whole end code at bit {}, so the stream may be cut short{}",
                summary.end_bit,
                line_end_advice().unwrap_or_default()
            ));
            Ok(())
        }
        Err(error) if is_damage(&error) && summary.decoded > 0 => {
            let advice = line_end_advice().unwrap_or_else(|| {
                format!("; --length {} gives the bytes up to there", summary.decoded)
            });
            Err(io::Error::new(io::ErrorKind::InvalidData, format!("{error}{advice}")))
        }
        Err(error) => Err(error),
    }
}

fn copy_blocks(reader: &mut impl BufRead, out: &mut impl Write) -> io::Result<()> {
    while let block @ [_, ..] = reader.fill_buf()? {
        out.write_all(block)?;
        let amount = block.len();
        reader.consume(amount);
    }
    Ok(())
}

fn is_damage(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<lzw::Error>())
}

/// How many bytes the input gives without the line end that closes it, if one does. A PDF has one
/// after each stream, and where no end code comes first, its bits pass for codes.
fn length_before_line_end(dialect: Dialect, input: &[u8]) -> Option<u64> {
    let line_ends: [&[u8]; 3] = [b"\r\n", b"\n", b"\r"];
    let stream = line_ends.iter().find_map(|line_end| input.strip_suffix(*line_end))?;
    let mut reader = Reader::new(Decoder::new(dialect), stream);
    // The summary counts the bytes before any fault.
    let _ = copy_blocks(&mut reader, &mut io::sink());
    Some(reader.summary().decoded)
}

fn transcode_records(dialect: DialectFlag, encoding: bool, out: &mut HeldBack) -> io::Result<()> {
    let mut input = Vec::new();
    // A record of three bytes stands for at least one.
    let most = if encoding { records::MAX_BYTES } else { 3 * records::MAX_BYTES };
    if Stdin.take(most as u64 + 1).read_to_end(&mut input)? > most {
        let message = format!("the labs' records hold at most {} bytes", records::MAX_BYTES);
        return Err(io::Error::new(io::ErrorKind::InvalidData, message));
    }
    let output = match (dialect, encoding) {
        (DialectFlag::Lz77, true) => Ok(records::encode_lz77(&input)),
        (DialectFlag::Lz77, false) => records::decode_lz77(&input),
        (_, true) => Ok(records::encode_lz78(&input)),
        (_, false) => records::decode_lz78(&input),
    };
    out.write_all(&output.map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))?)
}
