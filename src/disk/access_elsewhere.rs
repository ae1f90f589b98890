//! Outside Unix, a new file gets the rights of its folder.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Access;

impl Access {
    pub fn of(_: &Path, _: &Metadata) -> Self {
        Self
    }

    pub fn for_copy(_: &Path, _: &Metadata, _: &Path) -> Self {
        Self
    }

    pub fn and(self, _: Self) -> Self {
        self
    }

    pub fn initial_mode(&self) -> u32 {
        0o666
    }

    pub fn grant(&self, _: &File, _: &Path) -> io::Result<()> {
        Ok(())
    }

    pub fn create_folder(&self, path: &Path, _: &Path) -> io::Result<()> {
        fs::create_dir(path)
    }
}
