//! Keeps a campaign on disk.

mod atomic;
mod folder;

pub use folder::Folder;
