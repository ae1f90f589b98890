//! Chooses the global palette from the sets of colours that the frames draw.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::changes::Update;
use crate::raster::canvas::Colour;

/// Further sets of colours are not counted, which bounds the memory.
const MOST_SETS: usize = 2048;

/// Where not all colours fit, the palette is gathered from this many different starts.
const SEEDS: usize = 16;

#[derive(Default)]
pub(super) struct ColourSets {
    /// Each sorted set of colours, with the frames that draw just those, and whether any of them
    /// has use for a transparent index.
    sets: BTreeMap<Vec<Colour>, (u32, bool)>,
}

pub(super) struct GlobalPalette {
    pub colours: Vec<Colour>,
    pub index_of: HashMap<Colour, u8>,
    /// The size of the table, a power of two.
    pub size: usize,
}

impl ColourSets {
    pub fn add(&mut self, update: &Update) {
        let mut colours: Vec<_> = update.patch.drawn_colours().collect();
        colours.sort_unstable();
        if self.sets.len() < MOST_SETS || self.sets.contains_key(&colours) {
            let (frames, skips) = self.sets.entry(colours).or_default();
            *frames += 1;
            *skips |= update.declares_transparency || update.patch.has_unchanged;
        }
    }

    /// Chooses the palette. With `spare`, every frame is taken to need a transparent index.
    pub fn palette(&self, spare: bool) -> GlobalPalette {
        let sets = self.sets.iter();
        let sets =
            sets.map(|(colours, &(frames, skips))| Set { colours, frames, skips: skips || spare });
        let mut served = best_served(sets.collect(), 256, Set::saving);
        let mut colours = colours_of(&served);
        let needed = served.iter().map(Set::entries).fold(colours.len().max(2), usize::max);
        let size = needed.next_power_of_two().min(256);

        // A frame's code size depends on its highest index. So the palette is ordered to let as many
        // frames as possible use only its first half, its first quarter, and so on.
        for room in (2..size.ilog2()).rev().map(|bits| 1 << bits) {
            served.retain(|set| set.entries() <= room);
            served = best_served(served, room, |set| set.frames.into());
            let lower: HashSet<_> = colours_of(&served).into_iter().collect();
            colours.sort_by_key(|colour| !lower.contains(colour));
        }
        let index_of = colours.iter().copied().zip(0..=255).collect();
        GlobalPalette { size, colours, index_of }
    }
}

/// The palette entries that so many `colours` take, with or without a transparent index.
pub(super) fn entries_for(colours: usize, has_transparency: bool) -> usize {
    if has_transparency { colours + 1 } else { colours }
}

/// A set of colours, and the number of frames that draw just those.
#[derive(Clone, Copy)]
struct Set<'a> {
    colours: &'a [Colour],
    frames: u32,
    skips: bool,
}

impl Set<'_> {
    fn entries(&self) -> usize {
        entries_for(self.colours.len(), self.skips)
    }

    /// The bytes of the local palettes that its frames would need.
    fn saving(&self) -> u64 {
        3 * self.entries().next_power_of_two() as u64 * u64::from(self.frames)
    }
}

/// All colours of the `sets`, with those of small and frequent sets first.
fn colours_of(sets: &[Set]) -> Vec<Colour> {
    let mut weights: BTreeMap<Colour, u64> = BTreeMap::new();
    for set in sets {
        let weight = (u64::from(set.frames) << 20) / set.colours.len().pow(2).max(1) as u64;
        set.colours.iter().for_each(|&colour| *weights.entry(colour).or_default() += weight);
    }
    let mut colours: Vec<_> = weights.keys().copied().collect();
    colours.sort_by_key(|colour| Reverse(weights[colour]));
    colours
}

/// Picks the sets of the highest total `worth` that it can fit into `room` colours.
fn best_served<'a>(sets: Vec<Set<'a>>, room: usize, worth: fn(&Set<'a>) -> u64) -> Vec<Set<'a>> {
    let mut holders: HashMap<Colour, Vec<usize>> = HashMap::new();
    for (number, set) in sets.iter().enumerate() {
        set.colours.iter().for_each(|&colour| holders.entry(colour).or_default().push(number));
    }
    if holders.len() <= room {
        return sets;
    }
    let seeds = SEEDS.min(sets.len());
    let gathered =
        (0..seeds).map(|seed| gather(&sets, &holders, seed * sets.len() / seeds, room, worth));
    gathered.max_by_key(|served| served.iter().map(worth).sum::<u64>()).unwrap_or_default()
}

/// A frame gains only if all of its colours are there, so whole sets go in: `first`, and then
/// always the one that is worth most for each colour that it adds.
fn gather<'a>(
    sets: &[Set<'a>],
    holders: &HashMap<Colour, Vec<usize>>,
    first: usize,
    room: usize,
    worth: fn(&Set<'a>) -> u64,
) -> Vec<Set<'a>> {
    let mut missing: Vec<_> = sets.iter().map(|set| set.colours.len()).collect();
    let mut colours = HashSet::new();
    let mut next = Some(first);
    while let Some(number) = next {
        for &colour in sets[number].colours {
            if colours.insert(colour) {
                holders[&colour].iter().for_each(|&holder| missing[holder] -= 1);
            }
        }
        let fitting =
            (0..sets.len()).filter(|&number| (1..=room - colours.len()).contains(&missing[number]));
        next = fitting.max_by_key(|&number| 256 * worth(&sets[number]) / missing[number] as u64);
    }
    sets.iter().zip(missing).filter(|&(_, missing)| missing == 0).map(|(&set, _)| set).collect()
}
