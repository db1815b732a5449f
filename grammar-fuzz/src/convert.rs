//! The `convert` verb.

use std::io::{self, Write};

use anyhow::{Context, Result};
use grammar_runtime::Source;

use crate::arguments::Convert;
use crate::load;

pub fn convert(Convert { file, mean_len }: &Convert) -> Result<()> {
    let source = load::source(&file.grammar, &file.notation)?;
    let source = mean_len.get().into_iter().try_fold(source, Source::with_mean_len)?;
    let (text, warnings) = source.convert().map_err(load::without_warnings)?;
    load::warn(&warnings);
    io::stdout().write_all(text.as_bytes()).context("cannot write to standard output")
}
