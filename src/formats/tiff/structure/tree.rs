//! Finds every directory of a file. Only their offsets are kept, so 50,000 pages cost little.

use std::collections::HashMap;
use std::sync::Mutex;

use super::directory::{Directory, Node, Role};
use super::flavor::Flavor;
use super::page::Page;
use super::special_layouts::{self, LaterSeries};
use crate::formats::tiff::tags;
use crate::lzw::MAX_EXPANSION;
use crate::model::error::{Error, Result, fail};
use crate::model::finding::{Finding, FindingCode};
use crate::runtime::limits::{Allowance, MAX_DIRECTORIES, MAX_NESTING};
use crate::runtime::source::{Extent, RecentReads, Source};

pub(crate) struct Tiff<'a> {
    pub source: Source<'a>,
    pub flavor: Flavor,
    /// The pages in order, then what is below each.
    pub nodes: Vec<Node>,
    numbers: HashMap<u64, u32>,
    /// Directories are read many times, mostly in order, and often lie side by side.
    read_ahead: Mutex<RecentReads>,
    /// Pointers that lead nowhere (warnings) or in a circle (errors).
    pub findings: Vec<Finding>,
    /// Why the file must stay as it is, if it keeps data where its tags do not say.
    pub special_layout: Option<&'static str>,
    /// Whether a chain of images breaks off, so that some may be missing.
    pub broken_chain: bool,
    /// How many entries and table values were seen. Each takes at least a byte of the file, so a count
    /// above the file's size means that directories overlap.
    pub claimed: u64,
    later_series: LaterSeries,
}

impl<'a> Tiff<'a> {
    /// Finds all directories, and fails if they form a loop.
    pub fn open(source: Source<'a>) -> Result<Self> {
        let tiff = Self::open_for_checking(source)?;
        match tiff.findings.iter().find(|finding| finding.code == FindingCode::DirectoryLoop) {
            Some(finding) => Err(finding.clone().into()),
            None => Ok(tiff),
        }
    }

    /// As `open`, but a loop is only noted in `findings`.
    pub fn open_for_checking(source: Source<'a>) -> Result<Self> {
        let (flavor, first) = Self::read_header(source)?;
        Self::starting_at(source, flavor, first)
    }

    /// Returns the file's flavor, and where its first directory is said to be.
    pub fn read_header(source: Source) -> Result<(Flavor, u64)> {
        let head = source.read(Extent::new(0, 16))?;
        let Some(flavor) = Flavor::of(&head) else { fail!(UnknownFormat, "not a TIFF file") };
        let Some(first) = head.get(flavor.word()..2 * flavor.word()) else {
            let finding = FindingCode::Truncated.error("the file ends inside the header");
            return Err(finding.at(source.len()).into());
        };
        Ok((flavor, flavor.number(first)))
    }

    /// Takes the directory at `first` for the first, whatever the header says.
    pub fn starting_at(source: Source<'a>, flavor: Flavor, first: u64) -> Result<Self> {
        let mut tiff = Self {
            source,
            flavor,
            nodes: Vec::new(),
            numbers: HashMap::new(),
            read_ahead: Mutex::default(),
            findings: Vec::new(),
            special_layout: None,
            broken_chain: false,
            claimed: 0,
            later_series: LaterSeries::new(source),
        };
        tiff.walk_chain(first, flavor.word() as u64, Role::Page, 0, 0)?;
        if tiff.nodes.is_empty() {
            let message = match first {
                0 => "the header points to no directory, as when a program did not finish the file"
                    .into(),
                _ if first.saturating_add(512) > source.len() => {
                    format!(
                        "the first directory is said to be at byte {first}, but the file has none there; it may be cut short"
                    )
                }
                _ => format!(
                    "the first directory is said to be at byte {first}, but the file has none there; it may be overwritten"
                ),
            };
            let finding = FindingCode::BadDirectoryPointer.error(message);
            return Err(finding.at(flavor.word() as u64).into());
        }
        tiff.special_layout = special_layouts::by_content(&tiff.directory(0)?, tiff.page_count())?
            .or(tiff.special_layout);
        Ok(tiff)
    }

    /// Walks the chain at `offset`, which the pointer at `from` names, and then what is below it.
    fn walk_chain(
        &mut self,
        mut offset: u64,
        mut from: u64,
        role: Role,
        page: u32,
        depth: usize,
    ) -> Result<()> {
        let first = self.nodes.len();
        let mut children = Vec::new();
        while offset != 0 {
            let page = if role == Role::Page { self.nodes.len() as u32 } else { page };
            if let Some(number) = self.number(offset) {
                // Meeting a finished directory again only means that it is shared.
                if number >= first || self.nodes[number].open {
                    let message = format!(
                        "a pointer leads back to the directory at byte {offset}, so the directories form a loop"
                    );
                    let page = self.nodes[self.nodes.len() - 1].page;
                    let finding = FindingCode::DirectoryLoop.error(message);
                    self.findings.push(finding.on_page(page).at(from));
                }
                break;
            }
            let found = self.directory_at(offset)?;
            let Some(directory) = found.filter(|directory| is_present(directory, role)) else {
                let message = format!(
                    "a directory is said to be at byte {offset}, but the file has none there"
                );
                self.break_chain(message, role, page, from);
                break;
            };
            if directory.has_lost_its_end() {
                let message =
                    "the directory ends in zeros, in place of entries and the pointer to the next";
                self.break_chain(message, role, page, offset);
            }
            self.admit(&directory, depth)
                .map_err(|error| error.placed(|finding| finding.on_page(page).at(offset)))?;
            let pointers = directory.entries.iter().filter(|entry| entry.points_to_directories());
            let mut pointers = Vec::from_iter(pointers);
            // A rewritten directory is sorted, and what is below it has to keep its numbers.
            pointers.sort_by_key(|entry| entry.tag);
            for entry in pointers {
                let role =
                    if entry.tag == tags::SUB_IFDS { Role::SubImage } else { Role::Metadata };
                let offsets = directory.integers_of(entry, u64::MAX)?;
                children.extend(
                    offsets.into_iter().map(|child| (self.nodes.len(), child, entry.offset, role)),
                );
            }
            self.numbers.insert(offset, self.nodes.len() as u32);
            self.nodes.push(Node { offset, page, role, open: false });
            offset = directory.next;
            from = directory.extent.end().saturating_sub(self.flavor.word() as u64);
        }
        let end = self.nodes.len();
        let mut opened = first;
        for (parent, child, from, role) in children {
            self.nodes[opened..=parent].iter_mut().for_each(|node| node.open = true);
            opened = parent;
            self.walk_chain(child, from, role, self.nodes[parent].page, depth + 1)?;
        }
        self.nodes[first..end].iter_mut().for_each(|node| node.open = false);
        Ok(())
    }

    fn break_chain(&mut self, message: impl Into<String>, role: Role, page: u32, offset: u64) {
        let may_hide_images = role != Role::Metadata;
        let finding = FindingCode::BadDirectoryPointer.warning(message).damage_if(may_hide_images);
        self.findings.push(finding.on_page(page).at(offset));
        self.broken_chain |= may_hide_images;
    }

    /// Holds a new directory against the limits, and looks in it for signs of a special layout.
    fn admit(&mut self, directory: &Directory, depth: usize) -> Result<()> {
        if depth > MAX_NESTING {
            fail!(LimitExceeded, "directories are nested more than {MAX_NESTING} deep");
        }
        if self.nodes.len() == MAX_DIRECTORIES {
            fail!(LimitExceeded, "the file has more than {MAX_DIRECTORIES} directories");
        }
        self.claimed += directory.broken.len() as u64;
        for entry in &directory.entries {
            let read_whole = entry.points_to_directories()
                || tags::is_table(entry.tag)
                || entry.tag == tags::BITS_PER_SAMPLE;
            self.claimed += 1;
            if read_whole && entry.extent.is_some() {
                self.claimed += entry.count;
            }
        }
        if self.claimed > self.source.len() + (1 << 20) {
            fail!(
                LimitExceeded,
                "the directories list more entries and offsets than the file has room for"
            );
        }
        if self.special_layout.is_none() {
            self.special_layout =
                special_layouts::by_tags(directory)?.or(self.later_series.examine(directory)?);
        }
        Ok(())
    }

    /// The number of the directory at `offset`.
    pub fn number(&self, offset: u64) -> Option<usize> {
        self.numbers.get(&offset).map(|&number| number as usize)
    }

    pub fn page_count(&self) -> usize {
        self.nodes.partition_point(|node| node.role == Role::Page)
    }

    pub fn directory(&self, number: usize) -> Result<Directory<'a>> {
        let directory = self.directory_at(self.nodes[number].offset)?;
        directory.ok_or_else(changed_meanwhile)
    }

    fn directory_at(&self, offset: u64) -> Result<Option<Directory<'a>>> {
        // Another thread is somewhere else in the file, so there is nothing to gain by waiting for it.
        let Ok(mut reader) = self.read_ahead.try_lock() else {
            return Directory::read(self.source, self.flavor, offset);
        };
        let bytes =
            reader.exactly(self.source, Extent::new(offset, Directory::FIRST_READ))?.to_vec();
        drop(reader);
        Directory::starting_with(bytes, self.source, self.flavor, offset)
    }

    /// The image of a directory that is known to have one.
    pub fn page(&self, number: usize) -> Result<Page> {
        Page::read(self.nodes[number], number, &self.directory(number)?)?
            .ok_or_else(changed_meanwhile)
    }

    /// Every directory, with its image if it has one. Images may share chunks, but not so much
    /// that a small file stands for endless work.
    pub fn contents(&self) -> impl Iterator<Item = Result<(Directory<'a>, Option<Page>)>> {
        let most = self.source.len().saturating_mul(MAX_EXPANSION).max(1 << 32);
        let mut allowance = Allowance::new(
            most,
            "the images hold far more pixels than a file of this size can back",
        );
        (0..self.nodes.len()).map(move |number| {
            let directory = self.directory(number)?;
            let page = Page::read(self.nodes[number], number, &directory)?;
            let spent = allowance.spend(page.as_ref().map_or(0, |page| page.work(self.source)));
            spent.map_err(|error| error.placed(|found| found.on_page(self.nodes[number].page)))?;
            Ok((directory, page))
        })
    }

    /// The slices of a stack that has directories for only some of them.
    pub fn stated_slices(&self) -> Result<Option<Extent>> {
        if self.special_layout.is_none() {
            return Ok(None);
        }
        let first = self.directory(0)?;
        match Page::read(self.nodes[0], 0, &first) {
            Ok(Some(page)) => special_layouts::stated_slices(&first, &page),
            _ => Ok(None),
        }
    }

    /// How many slices the first page's description gives the stack.
    pub fn described_slices(&self) -> Result<Option<u64>> {
        special_layouts::described_slices(&self.directory(0)?)
    }

    /// Whether the tags of at least one image can be read.
    pub fn has_image(&self) -> bool {
        self.images().any(|image| image.is_ok())
    }

    pub fn images(&self) -> impl Iterator<Item = Result<Page>> {
        self.contents().filter_map(|content| content.map(|(_, page)| page).transpose())
    }
}

/// Many writers leave an empty EXIF or GPS directory, but an image's is never empty.
fn is_present(directory: &Directory, role: Role) -> bool {
    if role == Role::Metadata {
        !directory.is_zeroed()
    } else {
        !directory.entries.is_empty() || !directory.broken.is_empty()
    }
}

fn changed_meanwhile() -> Error {
    FindingCode::Unreadable.error("the file changed while it was being read").into()
}
