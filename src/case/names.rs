//! Names that a case gives to fields, kept for as long as the names that are built in.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// Each distinct name is stored once, however many cases use it.
pub fn intern(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    names.get(name).copied().unwrap_or_else(|| {
        let name = &*String::from(name).leak();
        names.insert(name);
        name
    })
}
