//! Outside Unix, a new file gets the rights of its folder.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;

use super::original::Original;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Access;

impl Access {
    pub const OWNER_ONLY: Self = Self;

    pub fn of(_: &Path, _: &Metadata) -> Self {
        Self
    }

    pub fn for_copy(_: &Original, _: &Path) -> Self {
        Self
    }

    pub fn and(self, _: Self) -> Self {
        self
    }

    pub fn initial_mode(&self) -> u32 {
        0o666
    }

    pub fn grant(&self, _: &File) -> io::Result<()> {
        Ok(())
    }

    pub fn create_folder(&self, path: &Path) -> io::Result<()> {
        fs::create_dir(path)
    }
}
