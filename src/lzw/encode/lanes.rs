//! Driving `Spans` through its input: alone, or on noisy data beside a second one further on.
//!
//! Two parsers in one loop hide each other's waiting. That costs one clear code before its time.

use super::clears::{Next, SHORT_STRING, Spans};
use super::dictionary::Growing;
use super::parser::Text;
use super::workers::Tables;

/// The input that two lanes share at most, and the least that is worth the extra clear code.
const BLOCK: usize = 1 << 20;
const LEAST_BLOCK: usize = 128 << 10;
/// The codes that show whether the second half starts with noise too.
const PROBE: usize = 512;

/// `Spans` at work on one input.
struct Run<'a> {
    spans: &'a mut Spans,
    tables: &'a mut Tables,
    input: &'a [u8],
    last: bool,
    out: &'a mut Vec<u8>,
    done: usize,
}

impl Run<'_> {
    /// Writes until the fresh table has to grow, and says to how many codes. `None` at the input's end.
    fn goal(&mut self) -> Option<usize> {
        while self.done < self.input.len() {
            match self.spans.step(self.tables, &self.input[self.done..], self.last, self.out) {
                Next::Grow(codes) => return Some(codes),
                Next::Wrote(bytes) => self.done += bytes,
                Next::NeedInput => break,
            }
        }
        None
    }

    fn finish(&mut self) {
        while let Some(goal) = self.goal() {
            grow(self.spans, self.tables, &self.input[self.done..], goal);
        }
    }

    fn growing(&mut self, limit: usize) -> Growing<'_> {
        let input = &self.input[self.done..];
        Growing { dictionary: &mut self.tables.fresh, input, end: self.spans.parsed(), limit }
    }
}

fn grow(spans: &mut Spans, tables: &mut Tables, input: impl Text, goal: usize) {
    let end = spans.parsed();
    *end = tables.fresh.grow(input, *end, goal);
}

/// Writes whole spans and returns the bytes they cover: all of `input` if it is the `last`.
/// The result does not depend on how the input is divided between calls.
pub(crate) fn write<T: Text>(
    spans: &mut Spans,
    tables: &mut Tables,
    input: T,
    last: bool,
    out: &mut Vec<u8>,
) -> usize {
    let mut done = 0;
    while done < input.len() {
        let rest = input.part(done..input.len());
        if T::IS_EXACT && spans.is_noisy {
            if rest.len() <= BLOCK && !last {
                break;
            }
            spans.is_noisy = false;
            let block = &rest.symbols()[..rest.len().min(BLOCK)];
            done += write_block(spans, tables, block, rest.len() <= BLOCK, out);
            continue;
        }
        match spans.step(tables, rest, last, out) {
            Next::Grow(goal) => grow(spans, tables, rest, goal),
            Next::Wrote(bytes) => done += bytes,
            Next::NeedInput => break,
        }
    }
    done
}

/// Writes most of `block` in two lanes, or none of it. Returns the bytes that it covered.
fn write_block(
    spans: &mut Spans,
    tables: &mut Tables,
    block: &[u8],
    last: bool,
    out: &mut Vec<u8>,
) -> usize {
    if block.len() < LEAST_BLOCK {
        return 0;
    }
    let (front, back) = block.split_at(block.len() / 2);
    tables.fresh.clear();
    let probe = &back[..SHORT_STRING * PROBE];
    if tables.fresh.grow(probe, 0, PROBE) == probe.len() {
        return 0;
    }
    let mut twin = tables.twin.take().unwrap_or_default();
    let mut ahead = spans.ahead();
    let mut bytes = std::mem::take(&mut tables.bytes);
    bytes.clear();
    let mut first = Run { spans, tables, input: front, last: true, out, done: 0 };
    let mut second =
        Run { spans: &mut ahead, tables: &mut twin, input: back, last, out: &mut bytes, done: 0 };
    while let (Some(one), Some(other)) = (first.goal(), second.goal()) {
        first.growing(one).beside(second.growing(other));
    }
    first.finish();
    second.finish();
    let covered = front.len() + second.done;
    spans.catch_up(ahead, &bytes, out);
    std::mem::swap(&mut tables.spare, &mut twin.spare);
    tables.twin = Some(twin);
    tables.bytes = bytes;
    covered
}
