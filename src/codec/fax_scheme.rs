//! The kinds of fax. A build without the decoder has to name them too.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scheme {
    /// Runs without line ends, each row starting on a byte.
    ModifiedHuffman,
    Group3 {
        two_dimensional: bool,
        /// Whether zeros before each line end make it finish a byte.
        fill_bits: bool,
    },
    Group4,
}
