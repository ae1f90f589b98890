//! What a file takes over from the one that it replaces.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

/// Gives `file` the owner, extended attributes and mode of the file at `path`, whose state was
/// `old`. Returns what could not be kept.
#[cfg(unix)]
pub(super) fn inherit(file: &File, path: &Path, old: &Metadata) -> io::Result<Vec<String>> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    use xattr::FileExt;

    use super::access::{ACL, common_bits};

    const SET_IDS: u32 = 0o6000;

    // Only root may give a file away, but anyone may set a group that they are in.
    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
    let new = file.metadata()?;
    let mut lost = Vec::new();
    let mut mode = old.mode() & 0o7777;
    if new.uid() != old.uid() {
        lost.push("the owner".to_owned());
    }
    if new.gid() != old.gid() {
        lost.push("the group and its rights".to_owned());
        mode = mode & !0o077 | common_bits(mode);
    }
    if !lost.is_empty() && mode & SET_IDS != 0 {
        lost.push("setuid and setgid".to_owned());
        mode &= !SET_IDS;
    }
    // The folder's default list may have let others in.
    let _ = file.remove_xattr(ACL);
    let listed = xattr::list(path);
    if listed.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::Unsupported) {
        lost.push("any extended attributes".to_owned());
        // One of them may have been a list that kept someone out.
        mode &= !0o077;
    }
    let mut names: Vec<_> = listed.into_iter().flatten().collect();
    // The list goes last: it can make the file read-only, and then no attribute can be set.
    names.sort_by_key(|name| name == ACL);
    for name in names {
        let copied = (name != ACL || new.gid() == old.gid())
            && matches!(xattr::get(path, &name), Ok(Some(value)) if file.set_xattr(&name, &value).is_ok());
        if !copied {
            lost.push(format!("the extended attribute {}", name.display()));
            mode &= if name == ACL { !0o077 } else { !0 };
        }
    }
    if file.metadata()?.mode() & 0o7777 != mode {
        file.set_permissions(PermissionsExt::from_mode(mode))?;
    }
    Ok(lost)
}

/// Gives `file` the attributes, such as hidden, and the time of creation in `old`.
#[cfg(windows)]
pub(super) fn inherit(file: &File, _: &Path, old: &Metadata) -> io::Result<Vec<String>> {
    use std::os::windows::fs::FileTimesExt;

    file.set_times(std::fs::FileTimes::new().set_created(old.created()?))?;
    file.set_permissions(old.permissions())?;
    Ok(Vec::new())
}

/// WebAssembly has no files, and its callers give bytes.
#[cfg(not(any(unix, windows)))]
pub(super) fn inherit(_: &File, _: &Path, _: &Metadata) -> io::Result<Vec<String>> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(unix)]
#[test]
fn attributes_that_cannot_be_listed_are_reported_as_lost() {
    let file = tempfile::tempfile().unwrap();
    let lost = inherit(&file, Path::new("no such file"), &file.metadata().unwrap()).unwrap();
    assert_eq!(lost, ["any extended attributes"]);
}
