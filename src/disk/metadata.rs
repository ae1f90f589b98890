//! What a file or folder takes over from the one that it stands in for.

use std::fs::{File, FileTimes, Metadata};
use std::io;
use std::path::Path;

use super::original::Original;
use crate::model::finding::{Finding, FindingCode};

/// Gives `file`, which is in `folder`, the times, owner, attributes and mode of `original`. Returns
/// a warning of what could not be kept.
pub(super) fn copy_metadata(
    file: &File,
    folder: &Path,
    original: &Original,
) -> io::Result<Option<Finding>> {
    let old = &original.state;
    let times = FileTimes::new().set_modified(old.modified()?).set_accessed(old.accessed()?);
    #[cfg(windows)]
    let times = std::os::windows::fs::FileTimesExt::set_created(times, old.created()?);
    let mut lost = Vec::new();
    if file.set_times(times).is_err() {
        lost.push("the modification time".to_owned());
    }
    copy_rights(file, folder, original, &mut lost)?;
    if lost.is_empty() {
        return Ok(None);
    }
    Ok(Some(FindingCode::MetadataLost.warning(format!("could not keep {}", lost.join(", ")))))
}

/// Whatever is `lost`, the file ends up open to no one who could not read its original.
#[cfg(unix)]
fn copy_rights(
    file: &File,
    folder: &Path,
    original: &Original,
    lost: &mut Vec<String>,
) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    use super::access::{Access, GROUP_AND_OTHERS, common_bits};

    const SET_IDS: u32 = 0o6000;

    let old = &original.state;
    // Only root may give a file away, but anyone may set a group that they are in.
    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
    let new = file.metadata()?;
    let has_owner = new.uid() == old.uid();
    let has_group = new.gid() == old.gid();
    let mut mode = old.mode() & 0o7777;
    // A mode may be open only because a folder above the original is closed.
    let too_open = mode & GROUP_AND_OTHERS & !Access::bits_for_stand_in(original, folder);
    if too_open != 0 {
        lost.push("the mode, which would let in more users here".to_owned());
        mode &= !too_open;
    }
    if !has_owner {
        lost.push("the owner".to_owned());
    }
    if !has_group {
        lost.push("the group and its rights".to_owned());
        mode = mode & !GROUP_AND_OTHERS | common_bits(mode);
    }
    if !(has_owner && has_group) && mode & SET_IDS != 0 {
        lost.push("setuid and setgid".to_owned());
        mode &= !SET_IDS;
    }
    if !copy_attributes(file, &original.path, has_group, lost) {
        mode &= !GROUP_AND_OTHERS;
    }
    let found = file.metadata()?.mode() & 0o7777;
    if found != mode && file.set_permissions(PermissionsExt::from_mode(mode)).is_err() {
        // A file system without modes, such as FAT, refuses this.
        lost.push("the mode".to_owned());
    }
    Ok(())
}

/// Copies the extended attributes of the file at `path`. Returns false if an access control list
/// may be among those `lost`, since that may have kept someone out.
#[cfg(unix)]
fn copy_attributes(file: &File, path: &Path, has_group: bool, lost: &mut Vec<String>) -> bool {
    use xattr::FileExt;

    use super::access::ACL;

    // The folder's default list may have let others in.
    let _ = file.remove_xattr(ACL);
    let mut names: Vec<_> = match xattr::list_deref(path) {
        Ok(names) => names.collect(),
        Err(error) if error.kind() == io::ErrorKind::Unsupported => return true,
        Err(_) => {
            lost.push("any extended attributes".to_owned());
            return false;
        }
    };
    // The list goes last: it can make the file read-only, and then no attribute can be set.
    names.sort_by_key(|name| name == ACL);
    let mut has_list = true;
    for name in names {
        let copy = || match xattr::get_deref(path, &name) {
            Ok(Some(value)) => file.set_xattr(&name, &value).is_ok(),
            _ => false,
        };
        // A list gives rights to the file's group, so it is wrong under another one.
        let is_copied = (name != ACL || has_group) && copy();
        if !is_copied {
            lost.push(format!("the extended attribute {}", name.display()));
            has_list &= name != ACL;
        }
    }
    has_list
}

/// On Windows, the permissions are the attributes, such as hidden.
#[cfg(not(unix))]
fn copy_rights(
    file: &File,
    _: &Path,
    original: &Original,
    lost: &mut Vec<String>,
) -> io::Result<()> {
    if file.set_permissions(original.state.permissions()).is_err() {
        lost.push("the attributes".to_owned());
    }
    Ok(())
}

/// A link has only an owner and times. Neither decides who can read anything, so a failure is let pass.
pub(super) fn copy_link_metadata(link: &Path, old: &Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, lchown};

        use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, utimensat};

        let _ = lchown(link, Some(old.uid()), Some(old.gid()));
        let time = Timespec { tv_sec: old.mtime(), tv_nsec: old.mtime_nsec() as _ };
        let times = Timestamps { last_access: time, last_modification: time };
        let _ = utimensat(CWD, link, &times, AtFlags::SYMLINK_NOFOLLOW);
    }
    let _ = (link, old);
}

#[cfg(unix)]
#[test]
fn attributes_that_cannot_be_listed_are_reported_as_lost() {
    let file = tempfile::tempfile().unwrap();
    let original = Original { path: "no such file".into(), state: file.metadata().unwrap() };
    let warning = copy_metadata(&file, Path::new("."), &original).unwrap().unwrap();
    assert_eq!(warning.message, "could not keep any extended attributes");
}
