//! SHA-256, for an archive's records.

use sha2::{Digest, Sha256};

use super::input::Input;
use crate::model::error::Result;
use crate::runtime::source::{IO_BLOCK, Source};

pub(super) fn sha256(source: Source) -> Result<[u8; 32]> {
    let mut hasher = Sha256::new();
    for part in source.whole().parts(IO_BLOCK) {
        hasher.update(source.read(part)?);
    }
    Ok(hasher.finalize().into())
}

impl Input {
    /// The SHA-256 of its bytes.
    ///
    /// # Errors
    ///
    /// `unreadable`.
    pub fn sha256(&self) -> Result<[u8; 32]> {
        sha256(self.source())
    }
}
