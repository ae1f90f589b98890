//! `--exclude`: the files and folders that a command is to leave out.

use std::path::{self, Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};

#[derive(Clone)]
pub struct Exclusion {
    typed: String,
    matcher: GlobMatcher,
    /// Whether it starts with a slash, and so has to match from the start of a path.
    is_anchored: bool,
}

impl Exclusion {
    pub fn parse(typed: &str) -> Result<Self, String> {
        let pattern = if cfg!(windows) { typed.replace('\\', "/") } else { typed.to_owned() };
        // Shells complete a folder's name as `./name/`.
        let pattern = pattern.trim_start_matches("./").trim_end_matches('/');
        if pattern.is_empty() {
            return Err("give a name or a pattern, such as node_modules or '*.gif'".into());
        }
        let is_anchored = Path::new(pattern).has_root();
        let whole = if is_anchored { pattern.to_owned() } else { format!("**/{pattern}") };
        let glob = GlobBuilder::new(&whole).literal_separator(true).build();
        let matcher = glob.map_err(|error| error.kind().to_string())?.compile_matcher();
        Ok(Self { typed: typed.to_owned(), matcher, is_anchored })
    }

    /// The pattern as its user typed it.
    pub fn typed(&self) -> &str {
        &self.typed
    }

    /// Whether it is the absolute path of a folder that `path` lies in.
    fn holds(&self, path: &Path) -> bool {
        self.is_anchored && resolved(path).ancestors().any(|folder| self.matcher.is_match(folder))
    }

    /// An anchored pattern counts from the file system's root, or from `root`, the walked folder.
    fn matches(&self, path: &Path, root: &Path) -> bool {
        if !self.is_anchored {
            return self.matcher.is_match(path);
        }
        let below_root = path.strip_prefix(root).map(|below| Path::new("/").join(below));
        let spellings = [below_root.ok(), path::absolute(path).ok(), Some(resolved(path))];
        spellings.iter().flatten().any(|path| self.matcher.is_match(path))
    }
}

/// The absolute path without links, as people type it. On Windows, that is without `\\?\` in front.
fn resolved(path: &Path) -> PathBuf {
    dunce::simplified(&lzwimg::disk::resolved(path)).to_owned()
}

/// Whether one of `exclusions` leaves out `path`, which was met in a walk from `root`.
pub fn is_excluded(exclusions: &[Exclusion], path: &Path, root: &Path) -> bool {
    // `.` and `..` are no names, so `.*` does not stand for them.
    path.file_name().is_some() && exclusions.iter().any(|exclusion| exclusion.matches(path, root))
}

/// The same for a path that was named, as by a shell's `*/*.tif`. The folders in it count too.
pub fn is_named_but_excluded(exclusions: &[Exclusion], path: &Path) -> bool {
    if exclusions.is_empty() {
        return false;
    }
    // The current folder and those above it are in an absolute path only because of where the user
    // happens to work, so their names exclude nothing.
    let current = std::env::current_dir().unwrap_or_default();
    let mut parts = path.ancestors().take_while(|part| !current.starts_with(part));
    parts.any(|part| is_excluded(exclusions, part.components().as_path(), Path::new("")))
        || exclusions.iter().any(|exclusion| exclusion.holds(path))
}
