//! PackBits run-length coding.

use std::io::{self, BufRead, Read};

pub(crate) struct Reader<R> {
    inner: R,
    /// What is left of the current packet, and the byte that it repeats if it is a run.
    left: usize,
    repeated: Option<u8>,
    /// The stored bytes read so far.
    pub used: u64,
}

impl<R: BufRead> Reader<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, left: 0, repeated: None, used: 0 }
    }

    pub fn is_between_packets(&self) -> bool {
        self.left == 0
    }

    fn byte(&mut self) -> io::Result<Option<u8>> {
        self.used += 1;
        self.inner.by_ref().bytes().next().transpose()
    }
}

impl<R: BufRead> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            (self.left, self.repeated) = match self.byte()? {
                None => return Ok(0),
                Some(128) => continue,
                Some(count @ 0..128) => (usize::from(count) + 1, None),
                Some(count) => (257 - usize::from(count), self.byte()?),
            };
        }
        let mut amount = self.left.min(buffer.len());
        match self.repeated {
            Some(byte) => buffer[..amount].fill(byte),
            None => {
                amount = self.inner.read(&mut buffer[..amount])?;
                self.used += amount as u64;
            }
        }
        self.left -= amount;
        Ok(amount)
    }
}

/// Just enough of PackBits to keep blank rows small.
pub(super) fn encode(lines: &[u8], line_bytes: usize, out: &mut Vec<u8>) {
    for piece in lines.chunks(line_bytes).flat_map(|line| line.chunks(128)) {
        if piece.len() > 1 && piece.iter().all(|&byte| byte == piece[0]) {
            out.extend([(257 - piece.len()) as u8, piece[0]]);
        } else {
            out.push(piece.len() as u8 - 1);
            out.extend_from_slice(piece);
        }
    }
}

#[test]
fn runs_literals_and_no_ops() {
    let mut decoded = Vec::new();
    Reader::new(&[0xFE, 7, 128, 1, 8, 9, 0xFF][..]).read_to_end(&mut decoded).unwrap();
    assert_eq!(decoded, [7, 7, 7, 8, 9]);
}
