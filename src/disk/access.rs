//! Who may read a file on Unix, so that what is made from it is open to nobody else.

use std::fs::{self, DirBuilder, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::OnceLock;

use xattr::FileExt;

use super::original::Original;
use crate::runtime::per_process::PerProcess;

/// Where Linux keeps an access control list.
pub(super) const ACL: &str = "system.posix_acl_access";
pub(super) const GROUP_AND_OTHERS: u32 = 0o077;
const OWNER: u32 = 0o700;
const READ_BY_ALL: u32 = 0o044;
const ENTER_BY_ALL: u32 = 0o011;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Access {
    /// The mode's bits for the group and for others.
    bits: u32,
    group: u32,
    acl: Option<Vec<u8>>,
}

/// The same rights for group and others: those that both have. They are safe under any group.
pub(super) fn common_bits(mode: u32) -> u32 {
    (mode >> 3 & mode & 0o7) * 0o11
}

impl Access {
    pub const OWNER_ONLY: Self = Self { bits: 0, group: 0, acl: None };

    pub fn of(path: &Path, metadata: &Metadata) -> Self {
        let acl = xattr::get_deref(path, ACL).ok().flatten();
        Self { bits: metadata.mode() & GROUP_AND_OTHERS, group: metadata.gid(), acl }
    }

    /// What may be given to something in `folder` that is made from `original`. The folders above
    /// that file count too, unless `folder` is behind the same or closer ones.
    pub fn for_copy(original: &Original, folder: &Path) -> Self {
        Self::of(&original.path, &original.state).moved(&original.path, folder)
    }

    /// The most bits for group and others that a file in `folder` may have, if it takes over the
    /// group and the access list of `original`.
    pub fn bits_for_stand_in(original: &Original, folder: &Path) -> u32 {
        let own = Self::of(&original.path, &original.state);
        let allowed = own.clone().moved(&original.path, folder);
        let is_alike = (allowed.group, &allowed.acl) == (own.group, &own.acl);
        if is_alike { allowed.bits } else { allowed.bits_for_any_group() }
    }

    /// This access to the file at `path`, less what the closed folders above it take away.
    fn moved(self, path: &Path, folder: &Path) -> Self {
        let (Ok(path), Ok(folder)) = (path.canonicalize(), folder.canonicalize()) else {
            return self;
        };
        let gates = unshared_closed_ancestors(path.parent().unwrap_or(&path), &folder);
        if gates.is_empty() {
            return self;
        }
        let theirs = unshared_closed_ancestors(&folder, &path);
        let is_matched = |gate: &Self| theirs.iter().any(|other| other.bits == 0 || other == gate);
        gates.into_iter().filter(|gate| !is_matched(gate)).fold(self, |access, gate| {
            let bits = if gate.acl.is_some() { 0 } else { gate.bits * 0o7 };
            access.and(Self { bits, group: gate.group, acl: None })
        })
    }

    /// Open to no one who is not let in by both.
    pub fn and(self, other: Self) -> Self {
        let bits = self.bits & other.bits;
        if (self.group, &self.acl) == (other.group, &other.acl) || other.is_open_to(READ_BY_ALL) {
            Self { bits, ..self }
        } else if self.is_open_to(READ_BY_ALL) {
            Self { bits, ..other }
        } else {
            Self { bits: self.bits_for_any_group() & other.bits_for_any_group(), acl: None, ..self }
        }
    }

    fn is_open_to(&self, everyone: u32) -> bool {
        self.acl.is_none() && self.bits & everyone == everyone
    }

    fn bits_for_any_group(&self) -> u32 {
        if self.acl.is_some() { 0 } else { common_bits(self.bits) }
    }

    /// The mode to create a file with. Unless everyone may read it, `grant` opens it up later.
    pub fn initial_mode(&self) -> u32 {
        0o600 | if self.is_open_to(READ_BY_ALL) { self.bits & 0o066 } else { 0 }
    }

    /// Opens up a new file, as far as the umask allows.
    pub fn grant(&self, file: &File) -> io::Result<()> {
        if self.is_open_to(READ_BY_ALL) {
            return Ok(());
        }
        self.apply(file, 0o666)
    }

    pub fn create_folder(&self, path: &Path) -> io::Result<()> {
        if self.is_open_to(READ_BY_ALL | ENTER_BY_ALL) {
            return DirBuilder::new().mode(OWNER | self.bits).create(path);
        }
        DirBuilder::new().mode(OWNER).create(path)?;
        self.apply(&File::open(path)?, 0o777)
    }

    fn apply(&self, file: &File, most: u32) -> io::Result<()> {
        let mode = file.metadata()?.mode();
        // The folder's default list may have let others in.
        let _ = file.remove_xattr(ACL);
        let has_list = file.get_xattr(ACL).is_ok_and(|list| list.is_some());
        if self.bits == 0 || has_list {
            return Ok(());
        }
        let is_alike = fchown(file, None, Some(self.group)).is_ok()
            && self.acl.as_ref().is_none_or(|acl| file.set_xattr(ACL, acl).is_ok());
        let bits = if is_alike { self.bits } else { self.bits_for_any_group() };
        let mode = mode & 0o7700 | bits & most & !umask();
        // A file system without modes, such as FAT, refuses this and has nothing to open up.
        let _ = file.set_permissions(Permissions::from_mode(mode));
        Ok(())
    }
}

/// The folders from `folder` up that not everyone may enter, and that do not hold `other` too.
fn unshared_closed_ancestors(folder: &Path, other: &Path) -> Vec<Access> {
    let apart = folder.ancestors().take_while(|folder| !other.starts_with(folder));
    let gate = |folder: &Path| {
        let access = Access::of(folder, &fs::metadata(folder).ok()?);
        Some(Access { bits: access.bits & ENTER_BY_ALL, ..access })
    };
    apart.filter_map(gate).filter(|gate| !gate.is_open_to(ENTER_BY_ALL)).collect()
}

/// Only Linux tells the umask without setting it. Elsewhere it is set for a moment, once, and a file
/// that another thread makes just then is closed to others.
fn umask() -> u32 {
    use rustix::fs::Mode;

    static ASKED: PerProcess<OnceLock<Mode>> = PerProcess::new();

    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let stated = status.lines().find_map(|line| line.strip_prefix("Umask:"));
    if let Some(Ok(mask)) = stated.map(|digits| u32::from_str_radix(digits.trim(), 8)) {
        return mask;
    }
    let mask = ASKED.get().get_or_init(|| {
        let mask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
        rustix::process::umask(mask);
        mask
    });
    mask.bits() as _
}
