//! CPython judges the reader: what it parses must print back to an equal tree.

use std::path::PathBuf;

use generated_fuzzer::{Options, Parser, bundled};
use test_support::{interpreters, sample_size};

use crate::oracle::Oracle;

struct Judge {
    oracle: Oracle,
    parser: Parser,
    minor: u32,
}

impl Judge {
    fn new((minor, python): (u32, PathBuf)) -> Self {
        Self {
            oracle: Oracle::new(&python),
            parser: bundled(&format!("python3.{minor}")).unwrap().parser().unwrap(),
            minor,
        }
    }

    fn all() -> impl Iterator<Item = Self> {
        interpreters::find().into_iter().map(Self::new)
    }

    /// Returns whether CPython parses `source`. If so, asserts that we read it and print source with the same tree.
    /// With a `dump_verb`, we must also read the AST text that the oracle gives for that verb.
    fn round_trip(&mut self, name: &str, source: &[u8], dump_verb: Option<&str>) -> bool {
        let Some(wanted) = self.oracle.ask("dump", source) else { return false };
        let name = format!("3.{}: {name}", self.minor);
        let printed =
            self.parser.parse(source).unwrap_or_else(|error| panic!("{name}\n{error}")).text().to_vec();
        assert!(self.oracle.ask("dump", &printed).as_ref() == Some(&wanted), "{name} prints as another tree");
        assert!(self.parser.parse(&printed).unwrap().text() == printed, "{name} changes when printed again");
        if let Some(dump) = dump_verb.and_then(|verb| self.oracle.ask(verb, source)) {
            let tree = self.parser.parse_ast(dump).unwrap_or_else(|error| panic!("{name}\n{error}"));
            assert!(
                self.oracle.ask("dump", tree.text()) == Some(wanted),
                "the dump of {name} prints as another tree"
            );
        }
        true
    }

    fn ast_matches_cpython(&mut self, source: &[u8]) -> bool {
        let view = self.parser.parse(source).unwrap().ast().unwrap().to_string();
        self.oracle.ask("evaluate", view) == self.oracle.ask("dump", source)
    }
}

/// `PYTHON` names another interpreter than `python3`.
#[test]
fn the_standard_library_prints_back() {
    let python = PathBuf::from(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    let mut judge =
        Judge::new(interpreters::identify(&python).expect("this test needs CPython 3.10 to 3.15"));
    let (library, step) = (judge.oracle.ask("library", "").unwrap(), sample_size(16, 1));
    let (paths, mut parsed) = (library.lines().step_by(step).collect::<Vec<_>>(), 0);
    for (index, path) in paths.iter().enumerate() {
        let dump_verb = ["dump", "long_dump"].get(index % 40).copied();
        parsed += usize::from(judge.round_trip(path, &std::fs::read(path).unwrap(), dump_verb));
    }
    // CPython refuses a few files, which its own tests use as bad input. A small sample can have more than its share.
    assert!(parsed > 400 / step && parsed * 100 > paths.len() * sample_size(90, 98), "{parsed}");
}

#[test]
fn odd_programs_print_back() {
    for mut judge in Judge::all() {
        for line in include_str!("odd_programs.txt").lines() {
            let source = line.replace('↵', "\n");
            let parses = judge.round_trip(line, source.as_bytes(), Some("dump"));
            assert!(parses || judge.minor < 13 || line.contains("(x for x in y): pass"), "{line}");
            assert!(
                !parses || judge.minor == 12 || judge.ast_matches_cpython(source.as_bytes()),
                "3.{}: {line}",
                judge.minor
            );
        }
    }
}

/// Before 3.12 the `{...}` of an f-string cannot contain a backslash, but `ast.dump` may use one for a string in there.
#[test]
fn the_escapes_of_a_dump_are_undone_in_a_field() {
    for mut judge in Judge::all() {
        for source in ["f\"{'\u{a0}'}\"\n", "f'{[\"a\tb\u{200b}\", \"\u{e0001}\"]}'\n", "f\"{u'\x7f'}\"\n"] {
            assert!(judge.round_trip(source, source.as_bytes(), Some("dump")));
        }
    }
}

#[test]
fn generated_programs_print_back() {
    for mut judge in Judge::all() {
        let grammar = bundled(&format!("python3.{}", judge.minor)).unwrap();
        for (options, count) in
            [(Options::new(), crate::programs()), (Options::new().min_len(5000), crate::programs() / 200)]
        {
            let mut generator = grammar.generator(&options.seed(2)).unwrap();
            for index in 0..count {
                let source = String::from_utf8(generator.generate().to_vec()).unwrap();
                assert!(judge.round_trip(
                    &source,
                    source.as_bytes(),
                    ["dump", "long_dump"].get(index % 4).copied()
                ));
                assert!(judge.ast_matches_cpython(source.as_bytes()), "{source}");
            }
        }
    }
}

#[test]
fn files_are_read_as_cpython_reads_them() {
    let files: [&[u8]; 30] = [
        b"",
        b"\n\n  # only a comment",
        b"\xEF\xBB\xBF",
        b"\xEF\xBB\xBFx = '\xC3\xA9'",
        b"\xEF\xBB\xBF# coding: UTF_8-unix\nx",
        b"\xEF\xBB\xBF# coding: latin-1\nx",
        b"\xEF\xBB\xBF\xEF\xBB\xBFx",
        b"\xFF\xFEx\0",
        b"if x:\r\n\ty = '''a\r\nb\rc'''\r\n\tz = 'a\\\r\nb' \\\r\n  f'''\r\n'''\r\n",
        b"if x:\r    y\r",
        b"\x0Cif x:\n\x0C\tif y:\n\t\tz\x0C\n\x0C\n",
        b"if x:\n\ty\n        z\n",
        b"#!/bin/python\n# vim: set fileencoding=iso-latin-1-dos :\n\xE9 = '\x80\xFF'",
        b"\r\n#coding=KOI8-R\r\n\xC1 = '\xD0\xD2'",
        b"x\n# coding: latin-1\n'\xE9'",
        b"\n\n# coding: latin-1\n'\xE9'",
        b"x # coding: latin-1\n'\xC3\xA9'",
        b"# coding: , coding: windows-1252\n'\x80\x93'",
        b"# coding: cp1252\n'\x81'",
        b"# coding: Shift_JIS\n\x95\x5C = '\x95\x5C\x81\x60\x5C\x5C~'",
        b"# coding: sjis\n'\x95",
        b"# coding: ascii\n'\xE9'",
        b"# coding: nonsense\nx",
        b"'\xE9'",
        b"'\0'",
        b"x = 1 \\\n",
        b"[1if 1else 1for a in 1and 1or 1in 1is 1not in b]",
        b"with 1as a: b",
        b"raise 1.from a",
        b"async def f(): [1jasync for a in b]",
    ];
    for mut judge in Judge::all() {
        for file in files {
            let name = file.escape_ascii().to_string();
            assert_eq!(
                judge.round_trip(&name, file, None),
                judge.parser.check(file).is_ok(),
                "3.{}: {name}",
                judge.minor
            );
        }
    }
}

#[test]
fn every_codec_decodes_as_cpython_does() {
    let mut judge = Judge::all().last().unwrap();
    let mut decoded = 0;
    for line in include_str!("../../src/reader/codecs.txt").lines() {
        let name = line.split(['\t', ' ']).next().unwrap();
        // Earlier releases have a wrong character in this table.
        if name == "palmos" && judge.minor < 15 {
            continue;
        }
        let digits = judge.oracle.ask("sample", name).unwrap_or_default();
        let sample =
            (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap());
        let source =
            [format!("# coding: {name}\nr''' ").into_bytes(), sample.collect(), b" '''".to_vec()].concat();
        decoded += usize::from(judge.round_trip(name, &source, None));
    }
    assert!(decoded > 70, "{decoded}");
}
