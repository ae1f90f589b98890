//! LZ77: the longest match in a window, the nearest on a tie.

use lzwimg::frontend::counted;

use super::LabError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<S> {
    pub distance: usize,
    pub length: usize,
    pub symbol: S,
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub window: usize,
    pub max_length: usize,
}

const BASE: u64 = 0x9E37_79B9_7F4A_7C15;

/// The earlier places of each run of `gram` symbols, nearest first, by a rolling hash.
struct Chains {
    gram: usize,
    /// The hash of the `gram` symbols at the next position to add.
    hash: u64,
    /// The weight of a gram's first symbol in its hash.
    leading: u64,
    /// Positions plus one, so that 0 means none.
    latest: Vec<usize>,
    earlier: Vec<usize>,
}

impl Chains {
    fn new<S: Copy + Into<u64>>(text: &[S], gram: usize, window: usize) -> Self {
        let size = (window.min(text.len()) + 1).next_power_of_two();
        let hash = text[..gram]
            .iter()
            .fold(0u64, |hash, &symbol| hash.wrapping_add(symbol.into()).wrapping_mul(BASE));
        Self {
            gram,
            hash,
            leading: BASE.wrapping_pow(gram as u32),
            latest: vec![0; 2 * size],
            earlier: vec![0; size],
        }
    }

    fn bucket(&self) -> usize {
        (self.hash >> (64 - self.latest.len().ilog2())) as usize
    }

    fn add<S: Copy + Into<u64>>(&mut self, text: &[S], position: usize) {
        let Some(&entering) = text.get(position + self.gram) else { return };
        let bucket = self.bucket();
        let mask = self.earlier.len() - 1;
        self.earlier[position & mask] = std::mem::replace(&mut self.latest[bucket], position + 1);
        self.hash = self
            .hash
            .wrapping_sub(self.leading.wrapping_mul(text[position].into()))
            .wrapping_add(entering.into())
            .wrapping_mul(BASE);
    }

    /// The best match at `position` of at least `gram` and at most `most` symbols.
    fn longest<S: Eq>(
        &self,
        text: &[S],
        position: usize,
        window: usize,
        most: usize,
    ) -> Option<(usize, usize)> {
        let mut link = self.latest[self.bucket()];
        let mut distance = 0;
        let mut best = self.gram - 1;
        while let Some(start) =
            link.checked_sub(1).filter(|start| position - start <= window && best < most)
        {
            if text[start + best] == text[position + best] {
                let length = text[start..]
                    .iter()
                    .zip(&text[position..position + most])
                    .take_while(|(a, b)| a == b)
                    .count();
                if length > best {
                    distance = position - start;
                    best = length;
                }
            }
            link = self.earlier[start & (self.earlier.len() - 1)];
        }
        (distance > 0).then_some((distance, best))
    }
}

pub fn encode<S: Copy + Eq + Into<u64>>(text: &[S], limits: Limits) -> Vec<Token<S>> {
    // Longer grams are rarer, so the longest that matches at all has few places to try.
    let grams = [32, 16, 8, 4, 2, 1]
        .into_iter()
        .filter(|&gram| gram <= limits.max_length && gram < text.len());
    let mut levels: Vec<_> = grams.map(|gram| Chains::new(text, gram, limits.window)).collect();
    let mut tokens = Vec::new();
    let mut position = 0;
    while position < text.len() {
        let mut most = limits.max_length.min(text.len() - position - 1);
        let found = levels.iter().find_map(|chains| {
            let found = chains.longest(text, position, limits.window, most);
            most = most.min(chains.gram - 1);
            found
        });
        let (distance, length) = found.unwrap_or_default();
        tokens.push(Token { distance, length, symbol: text[position + length] });
        for chains in &mut levels {
            (position..=position + length).for_each(|passed| chains.add(text, passed));
        }
        position += length + 1;
    }
    tokens
}

/// Fails beyond `most` symbols, since a few tokens can stand for very many.
pub fn decode<S: Copy>(
    tokens: &[Token<S>],
    limits: Limits,
    most: usize,
) -> Result<Vec<S>, LabError> {
    let mut text = Vec::new();
    for (position, &Token { distance, length, symbol }) in tokens.iter().enumerate() {
        let problem = if distance > text.len() {
            format!(
                "goes back {}, but the text so far has only {}",
                counted(distance, "symbol"),
                text.len()
            )
        } else if distance > limits.window {
            format!("goes back {}, but --window is {}", counted(distance, "symbol"), limits.window)
        } else if length > limits.max_length {
            format!(
                "copies {}, but --max-length is {}",
                counted(length, "symbol"),
                limits.max_length
            )
        } else if distance == 0 && length > 0 {
            format!("copies {} from a distance of 0", counted(length, "symbol"))
        } else if length >= most - text.len() {
            return Err(LabError::too_long("the token", position, most));
        } else {
            (0..length).for_each(|_| text.push(text[text.len() - distance]));
            text.push(symbol);
            continue;
        };
        return Err(LabError::new("the token", position, problem));
    }
    Ok(text)
}

#[test]
fn matches_are_those_of_trying_every_distance() {
    for (symbols, window, max_length) in
        [(2, 1024, 63), (3, 7, 3), (2, 1, 100), (26, 300, 63), (1, 5, 40)]
    {
        let noise = (0..900u64).map(|n| ((n * n).wrapping_mul(BASE) >> 40) as u8 % symbols);
        let text: Vec<u8> = noise.clone().chain(noise.take(200)).collect();
        let limits = Limits { window, max_length };
        let mut position = 0;
        for token in encode(&text, limits) {
            let wanted = &text[position..text.len() - 1];
            let length = |distance: usize| {
                text[position - distance..]
                    .iter()
                    .zip(wanted)
                    .take(max_length)
                    .take_while(|(a, b)| a == b)
                    .count()
            };
            let best = (1..=window.min(position))
                .rev()
                .map(|distance| (distance, length(distance)))
                .max_by_key(|found| found.1);
            assert_eq!(
                (token.distance, token.length),
                best.filter(|found| found.1 > 0).unwrap_or_default()
            );
            position += token.length + 1;
        }
        assert_eq!(decode(&encode(&text, limits), limits, usize::MAX).unwrap(), text);
    }
}
