//! A directory's place in the file's tree.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// In the file's main chain.
    Page,
    /// Below a SubIFDs tag.
    SubImage,
    /// EXIF, GPS and the like.
    Metadata,
}

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub offset: u64,
    /// The page that it is, or is below.
    pub page: u32,
    pub role: Role,
    /// Whether the walk is inside it: to meet it again then is a loop.
    pub(super) open: bool,
}
