//! The command as a shell sees it, and the manual. The verbs that run campaigns are tested in `../fuzz`.

#[path = "../common/mod.rs"]
mod common;

mod constraints;
mod dialects;
mod generate;
mod limits;
mod manual;
mod mutate;
mod odds;
mod parse;
mod reduce;
