//! LZ78, with a dictionary that gives up its least used phrase when it is full.

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::LabError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Token<S> {
    /// The index of the phrase that `symbol` extends; 0 is the empty phrase.
    pub index: usize,
    pub symbol: S,
}

struct Phrase<S> {
    token: Token<S>,
    /// How many tokens have named it.
    uses: usize,
    born: usize,
    extensions: usize,
}

/// Encoder and decoder make the same calls on it, and so stay in step.
struct Dictionary<S> {
    /// Phrase `index` is at `index - 1`.
    phrases: Vec<Phrase<S>>,
    capacity: usize,
    /// The phrases that are no other's prefix, by uses and then age.
    leaves: BTreeSet<(usize, usize, usize)>,
    clock: usize,
}

impl<S: Copy> Dictionary<S> {
    fn new(capacity: usize) -> Self {
        Self { phrases: Vec::new(), capacity, leaves: BTreeSet::new(), clock: 0 }
    }

    fn update(&mut self, index: usize, change: impl FnOnce(&mut Phrase<S>)) {
        let Some(phrase) = index.checked_sub(1).map(|place| &mut self.phrases[place]) else {
            return;
        };
        if phrase.extensions == 0 {
            self.leaves.remove(&(phrase.uses, phrase.born, index));
        }
        change(phrase);
        if phrase.extensions == 0 {
            self.leaves.insert((phrase.uses, phrase.born, index));
        }
    }

    /// Adds a phrase, and returns its index and the phrase that was evicted for it, if any. Returns
    /// `None` if the dictionary is full and no phrase can be evicted.
    fn learn(&mut self, token: Token<S>) -> Option<(usize, Option<Token<S>>)> {
        self.clock += 1;
        // Counting the extension first keeps the extended phrase from being given up.
        self.update(token.index, |phrase| {
            phrase.uses += 1;
            phrase.extensions += 1;
        });
        let phrase = Phrase { token, uses: 0, born: self.clock, extensions: 0 };
        let (index, evicted) = if self.phrases.len() < self.capacity {
            self.phrases.push(phrase);
            (self.phrases.len(), None)
        } else if let Some((_, _, index)) = self.leaves.pop_first() {
            let old = std::mem::replace(&mut self.phrases[index - 1], phrase).token;
            self.update(old.index, |prefix| prefix.extensions -= 1);
            (index, Some(old))
        } else {
            self.update(token.index, |prefix| prefix.extensions -= 1);
            return None;
        };
        self.leaves.insert((0, self.clock, index));
        Some((index, evicted))
    }
}

pub fn encode<S: Copy + Eq + Hash>(text: &[S], max_phrases: usize) -> Vec<Token<S>> {
    let mut dictionary = Dictionary::new(max_phrases);
    let mut indices = FxHashMap::default();
    let mut tokens = Vec::new();
    let mut index = 0;
    for (position, &symbol) in text.iter().enumerate() {
        let token = Token { index, symbol };
        // The last symbol always ends a token, even if its phrase is known.
        if position + 1 < text.len()
            && let Some(&known) = indices.get(&token)
        {
            index = known;
            continue;
        }
        if let Some((new, evicted)) = dictionary.learn(token) {
            if let Some(old) = evicted {
                indices.remove(&old);
            }
            indices.insert(token, new);
        }
        tokens.push(token);
        index = 0;
    }
    tokens
}

/// What one token did.
pub struct Step {
    /// The length of the text after it.
    pub end: usize,
    /// The index that its phrase got, and whether another gave it up.
    pub entry: Option<(usize, bool)>,
}

/// Fails beyond `most` symbols, since a few tokens can stand for very many.
pub fn decode<S: Copy>(
    tokens: &[Token<S>],
    max_phrases: usize,
    most: usize,
) -> Result<(Vec<S>, Vec<Step>), LabError> {
    let mut dictionary = Dictionary::<S>::new(max_phrases);
    let mut text = Vec::new();
    let mut steps = Vec::new();
    for (position, &token) in tokens.iter().enumerate() {
        if token.index > dictionary.phrases.len() {
            return Err(LabError::new(
                "the token",
                position,
                format!(
                    "names phrase {}, but the dictionary has only {}",
                    token.index,
                    dictionary.phrases.len()
                ),
            ));
        }
        let start = text.len();
        let backwards = std::iter::successors(Some(token), |token| {
            Some(dictionary.phrases[token.index.checked_sub(1)?].token)
        });
        text.extend(backwards.map(|token| token.symbol));
        text[start..].reverse();
        if text.len() > most {
            return Err(LabError::too_long("the token", position, most));
        }
        steps.push(Step {
            end: text.len(),
            entry: dictionary.learn(token).map(|(index, evicted)| (index, evicted.is_some())),
        });
    }
    Ok((text, steps))
}

#[test]
fn the_oldest_least_used_leaf_gives_up_its_index() {
    // a=1 and b=2; "ab" spares "a" and takes 2; "c" cannot take the prefix "a" and takes 2 again.
    let tokens = encode(b"ababcac", 2);
    let entries: Vec<_> =
        decode(&tokens, 2, usize::MAX).unwrap().1.iter().map(|step| step.entry).collect();
    assert_eq!(entries, [(1, false), (2, false), (2, true), (2, true), (2, true)].map(Some));
    for capacity in 1..6 {
        let text = b"aaaaaaaaaaaaaaaaaaaaaaaaabababcabcdabcdeaaaa";
        assert_eq!(decode(&encode(text, capacity), capacity, usize::MAX).unwrap().0, text);
    }
}
