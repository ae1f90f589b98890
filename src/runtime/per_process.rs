//! Global state that a forked child does not take over.
//!
//! A child has a copy of all memory, but only the thread that forked. A lock that another thread
//! held stays locked there for ever, and a count of work under way never goes down. So outside
//! `cli`, every `static` that changes is a `PerProcess`, or never makes a thread wait, like a `Pool`.

use once_cell::race::OnceBox;

/// A value that starts as its default in each process. Finding it takes no lock.
///
/// It is a list with a link for each ancestor that used it, and the last link is the one in use.
pub(crate) struct PerProcess<T>(OnceBox<(u32, T, Self)>);

impl<T: Default> PerProcess<T> {
    pub const fn new() -> Self {
        Self(OnceBox::new())
    }

    pub fn get(&self) -> &T {
        // Only Unix forks, and WebAssembly has no process number.
        self.of_process(if cfg!(unix) { std::process::id() } else { 0 })
    }

    fn of_process(&self, id: u32) -> &T {
        let (owner, value, next) = self.0.get_or_init(|| Box::new((id, T::default(), Self::new())));
        // An ancestor that has ended may have had the same number.
        if *owner == id && next.0.get().is_none() { value } else { next.of_process(id) }
    }
}

#[test]
fn a_child_gets_neither_its_ancestors_lock_nor_their_value() {
    let names = PerProcess::<std::sync::Mutex<Vec<u32>>>::new();
    for id in [7, 8, 7] {
        let mut held = names.of_process(id).try_lock().unwrap();
        held.push(id);
        assert!(*held == [id] && names.of_process(id).try_lock().is_err());
        std::mem::forget(held);
    }
}
