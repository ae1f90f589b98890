//! The one way by which files reach the disk, or leave it. It knows no format.
//!
//! The `guard` says whether an `original` may be replaced or removed. A `destination` then holds
//! the result in a `staged` file, gives that its `access` rights or its original's `metadata`, and
//! names it. `tree` copies what lies around the images.
//!
//! What is public here is for the command, and is no stable API.

#[cfg_attr(not(unix), path = "access_elsewhere.rs")]
mod access;
pub(crate) mod destination;
pub(crate) mod guard;
mod metadata;
mod neighbours;
pub(crate) mod original;
mod paths;
pub(crate) mod staged;
mod sync;
pub(crate) mod tree;

pub use guard::{Change, is_guarded, is_store, store_around};
pub use paths::resolved;
pub use tree::{copy_link, copy_metadata, make_folder, remove_link, sync_folders};
