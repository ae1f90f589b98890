//! A list whose long runs of zeros take no memory. A map may have millions of tiles, and store a few.

use std::ops::{Index, Range};

/// A *zero* is the default value of `T`.
#[derive(Clone, Default)]
pub(crate) struct Sparse<T> {
    /// All values but the long runs of zeros, and the zeros at the end.
    held: Vec<T>,
    /// Where the list goes on after each long run of zeros.
    restarts: Vec<Restart>,
    len: usize,
    zero: T,
}

#[derive(Clone, Copy, Default)]
struct Restart {
    index: usize,
    /// In `held`.
    place: usize,
}

impl<T: Copy + Default + PartialEq> Sparse<T> {
    const LONG_RUN: usize = 256 / size_of::<T>();

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Every value that is not zero, and some that are, in order.
    pub fn held(&self) -> &[T] {
        &self.held
    }

    pub fn held_mut(&mut self) -> &mut [T] {
        &mut self.held
    }

    /// `None` for some of the zeros.
    pub fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        self.place(index).map(|place| &mut self.held[place])
    }

    pub fn iter(&self) -> impl Iterator<Item = T> + Clone {
        self.range(0..self.len)
    }

    pub fn range(&self, range: Range<usize>) -> impl Iterator<Item = T> + Clone {
        range.map(|index| self[index])
    }

    /// The held values in runs, each with the index of its first.
    pub fn runs(&self) -> impl Iterator<Item = (usize, &[T])> {
        (0..=self.restarts.len()).map(|run| {
            let (index, places) = self.run(run);
            (index, &self.held[places])
        })
    }

    pub fn push(&mut self, value: T) {
        if value == self.zero { self.add_zeros(1) } else { self.add(|held| held.push(value)) }
    }

    pub fn add_zeros(&mut self, count: usize) {
        self.len += count;
    }

    /// Adds what `fill` appends to a vector.
    pub fn add(&mut self, fill: impl FnOnce(&mut Vec<T>)) {
        let (index, places) = self.run(self.restarts.len());
        let zeros = self.len - index - places.len();
        if zeros >= Self::LONG_RUN {
            self.restarts.push(Restart { index: self.len, place: self.held.len() });
        } else {
            self.held.resize(self.held.len() + zeros, self.zero);
        }
        let before = self.held.len();
        fill(&mut self.held);
        self.len += self.held.len() - before;
    }

    pub fn append(&mut self, other: &Self) {
        let start = self.len;
        for (index, values) in other.runs() {
            self.len = start + index;
            self.add(|held| held.extend_from_slice(values));
        }
        self.len = start + other.len;
    }

    pub fn truncate(&mut self, len: usize) {
        let run = self.restarts.partition_point(|restart| restart.index <= len);
        let (index, places) = self.run(run);
        self.held.truncate(places.end.min(places.start + (len - index)));
        self.restarts.truncate(run);
        self.len = self.len.min(len);
    }

    /// The index of a run's first value, and the places of its values in `held`.
    fn run(&self, number: usize) -> (usize, Range<usize>) {
        let start = number.checked_sub(1).map_or(Restart::default(), |last| self.restarts[last]);
        let end = self.restarts.get(number).map_or(self.held.len(), |next| next.place);
        (start.index, start.place..end)
    }

    fn place(&self, index: usize) -> Option<usize> {
        assert!(index < self.len);
        let (first, places) = self.run(self.restarts.partition_point(|next| next.index <= index));
        Some(places.start + (index - first)).filter(|place| places.contains(place))
    }
}

impl<T: Copy + Default + PartialEq> Index<usize> for Sparse<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        self.place(index).map_or(&self.zero, |place| &self.held[place])
    }
}

impl<T: Default> From<Vec<T>> for Sparse<T> {
    fn from(held: Vec<T>) -> Self {
        Self { len: held.len(), held, ..Self::default() }
    }
}

impl<T: Copy + Default + PartialEq> Extend<T> for Sparse<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.push(value));
    }
}

impl<T: Copy + Default + PartialEq> FromIterator<T> for Sparse<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut list = Self::default();
        list.extend(values);
        list
    }
}

#[test]
fn it_is_a_plain_list_that_holds_little() {
    let value = |index: u64| if index % 700 < 30 { index % 3 } else { 0 };
    let plain = Vec::from_iter((100..9000).map(value));
    let list = Sparse::from_iter(plain.iter().copied());
    assert!(list.held().len() < plain.len() / 20);
    for len in [0, 1, 600, 601, 602, 615, 700, 8900] {
        let mut changed = list.clone();
        changed.truncate(len);
        changed.push(7);
        changed.append(&list);
        assert_eq!(Vec::from_iter(changed.iter()), [&plain[..len], &[7], &plain].concat());
    }
}
