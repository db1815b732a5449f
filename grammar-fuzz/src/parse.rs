//! The `parse` verb.

use std::io::{self, BufWriter, Write};

use anyhow::{Context, Result, ensure};
use grammar_campaign::input::{self, without_line_end};
use grammar_runtime::{Grammar, Tree};

use crate::arguments::{Format, Parse, View};
use crate::console::{Reported, tell};
use crate::load;

/// A file that cannot be read or parsed is reported, and the other files are still parsed.
pub fn parse(arguments: &Parse) -> Result<()> {
    arguments.grammar.check_stdin_is_read_once(&arguments.files)?;
    ensure!(arguments.indent.is_none() || arguments.format == Format::Ast, "--indent needs --format ast");
    let grammar = load::chosen(&arguments.grammar)?;
    // `--ast` says that the input is AST text. `--format` and `--view` are about the output.
    let needs_ast = arguments.ast || arguments.format == Format::Ast || arguments.view == View::Ast;
    ensure!(!needs_ast || grammar.has_ast(), "this needs a grammar that declares an AST view with `@node`");
    let mut parser = grammar.parser()?;
    let (mut out, mut worst) = (BufWriter::new(io::stdout().lock()), None);
    for path in &arguments.files {
        let Ok(input) = input::read(path).inspect_err(|error| tell(format_args!("error: {error:#}"))) else {
            worst = Some(Reported::UsageError);
            continue;
        };
        let input = if arguments.strip_newline { without_line_end(&input) } else { &input };
        let outcome = if arguments.ast {
            parser.parse_ast(input).map(Some)
        } else {
            parser.parse_after_mark(input, arguments.format != Format::None)
        };
        match outcome {
            Ok(None) => {}
            Ok(Some(tree)) => {
                write(arguments, &grammar, tree, &mut out).context("cannot write to standard output")?;
            }
            Err(error) => {
                let line = without_line_end(input);
                let may_help = line.len() < input.len() && error.may_vanish_at(line.len());
                tell(format_args!("error: {}", error.named(&input::name(path))));
                // A reader, which is an outside parser such as the one for Python, ignores a last line break anyway.
                if may_help
                    && !grammar.has_reader()
                    && !arguments.ast
                    && parser.parse_after_mark(line, false).is_ok()
                {
                    tell(format_args!("help: with --strip-newline it parses"));
                }
                worst.get_or_insert(Reported::NegativeAnswer);
            }
        }
    }
    worst.map_or(Ok(()), |reported| Err(reported.into()))
}

fn write(arguments: &Parse, grammar: &Grammar, tree: &Tree, out: &mut impl Write) -> io::Result<()> {
    let ast = || {
        tree.ast().map(|ast| arguments.indent.into_iter().fold(ast, |ast, spaces| ast.indent(spaces.into())))
    };
    let outline = || match arguments.view {
        View::Derivation => tree.root().outline(),
        View::Ast => ast().map(|ast| ast.outline()).unwrap_or_default(),
    };
    match arguments.format {
        Format::Source => out.write_all(tree.text())?,
        Format::Ast => ast().map_or(Ok(()), |ast| write!(out, "{ast}"))?,
        Format::Tree => write!(out, "{}", outline())?,
        Format::Json => write!(out, "{}", outline().json())?,
        Format::Dot => write!(out, "{}", outline().dot())?,
        Format::Svg => write!(out, "{}", outline().svg())?,
        Format::None => return Ok(()),
    }
    // One input is printed back byte for byte, with no line break added. That is impossible if it was AST text or a
    // reader has dropped its layout, so such source ends with a line break, unless it is empty.
    let is_exact =
        arguments.files.len() == 1 && (!grammar.has_reader() && !arguments.ast || tree.text().is_empty());
    if arguments.null {
        out.write_all(b"\0")?;
    } else if !(arguments.format == Format::Source && is_exact) {
        out.write_all(b"\n")?;
    }
    out.flush()
}
