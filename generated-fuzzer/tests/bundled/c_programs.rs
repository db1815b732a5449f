//! The programs of `c-run` are well defined, and so are their mutants and reductions. gcc and clang are the judges.

use std::collections::HashSet;
use std::path::Path;
use std::process::Command;
use std::{fs, thread};

use generated_fuzzer::{Options, c_run};
use test_support::{is_skipped, sample_size_from};

const SANITIZERS: &str = "-O0 -fsanitize=address,undefined -fno-sanitize-recover=all";

/// Each reduction keeps one of these, so that they end at different programs.
const KEPT: [&str; 10] = ["switch", "goto", "->", "(*(*", "][", "volatile", " : ", " << ", "while", "va_arg"];

fn count() -> usize {
    sample_size_from("PROGRAMS", 4, 40)
}

fn lacks_compilers() -> bool {
    let works = |compiler| Command::new(compiler).arg("--version").output().is_ok();
    is_skipped(works("gcc") && works("clang"), "gcc and clang")
}

fn programs(count: usize) -> Vec<String> {
    let mut generator = c_run::grammar().generator(&Options::new().seed(1)).unwrap();
    (0..count).map(|_| String::from_utf8(generator.try_generate().unwrap().to_vec()).unwrap()).collect()
}

/// What the program prints under all builds. Each run may take one second of CPU time.
fn checksum(program: &str, folder: &Path) -> String {
    fs::write(folder.join("program.c"), program).unwrap();
    let builds = ["gcc", "clang"]
        .into_iter()
        .flat_map(|name| [SANITIZERS, "-O3"].map(|flags| format!("{name} {flags}")));
    let printed: HashSet<_> = builds
        .map(|build| {
            // Warnings are shown only with an error. `-w` would also hide those of `-pedantic-errors`.
            let compile =
                format!("{build} -std=c11 -pedantic-errors program.c -o program 2> log || ! cat log >&2");
            let line = format!("({compile}) && ulimit -t 1 && ./program");
            let run = Command::new("sh").args(["-c", &line]).current_dir(folder).output().unwrap();
            let errors = String::from_utf8_lossy(&run.stderr);
            assert!(
                run.status.success() && errors.is_empty(),
                "{build}: {}\n{errors}\n{program}",
                run.status
            );
            String::from_utf8(run.stdout).unwrap()
        })
        .collect();
    assert_eq!(printed.len(), 1, "{printed:?}\n{program}");
    printed.into_iter().next().unwrap()
}

/// Checks all programs, on every core. Returns how many distinct checksums they print.
fn distinct_checksums(programs: &[String]) -> usize {
    let judge = |share: &[String]| {
        let folder = tempfile::tempdir().unwrap();
        share.iter().map(|program| checksum(program, folder.path())).collect::<Vec<_>>()
    };
    let share = programs.len().div_ceil(thread::available_parallelism().unwrap().get());
    let checksums: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = programs.chunks(share).map(|share| scope.spawn(move || judge(share))).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert!(checksums.iter().all(|line| u64::from_str_radix(line.trim_end(), 16).is_ok()), "{checksums:?}");
    let distinct = checksums.iter().collect::<HashSet<_>>().len();
    println!("{} programs are well defined, and print {distinct} checksums", programs.len());
    distinct
}

#[test]
fn programs_are_well_defined() {
    if !lacks_compilers() {
        assert!(distinct_checksums(&programs(count())) >= count() * 9 / 10);
    }
}

#[test]
fn mutants_are_well_defined() {
    if lacks_compilers() {
        return;
    }
    let (grammar, mut mutants) = (c_run::grammar(), Vec::new());
    let (mut parser, mut mutator) =
        (grammar.parser().unwrap(), grammar.mutator(&Options::new().seed(1)).unwrap());
    // Half of the mutants are those of mutants, and each can take parts from the earlier programs.
    for program in programs(count() / 2) {
        let parent = parser.parse(&program).unwrap();
        mutator.add_to_pool(parent);
        let child = mutator.mutate(parent).clone();
        mutants.extend(
            [child.text(), mutator.mutate(&child).text()]
                .map(|text| String::from_utf8(text.to_vec()).unwrap()),
        );
    }
    assert!(distinct_checksums(&mutants) >= count() / 2);
}

#[test]
fn the_candidates_of_reductions_are_well_defined() {
    // `REDUCTIONS` has every candidate judged. Otherwise a sample of them is.
    let (reductions, mut candidates) = (sample_size_from("REDUCTIONS", 1, 4), Vec::new());
    let mut programs = programs(100 * reductions).into_iter();
    for kept in KEPT.iter().cycle().take(reductions) {
        let program = programs.find(|program| program.contains(kept)).unwrap();
        let reduced = c_run::grammar().reducer(&program).unwrap().run(|candidate| {
            candidates.push(String::from_utf8(candidate.to_vec()).unwrap());
            candidates.last().unwrap().contains(kept)
        });
        let reduced = String::from_utf8(reduced.unwrap()).unwrap();
        assert!(reduced.lines().count() < 20, "{reduced}");
    }
    let stride =
        if std::env::var_os("REDUCTIONS").is_some() { 1 } else { candidates.len().div_ceil(count()) };
    if !lacks_compilers() {
        assert!(distinct_checksums(&candidates.into_iter().step_by(stride).collect::<Vec<_>>()) > 1);
    }
}

#[test]
fn programs_have_every_feature_and_no_comment() {
    let programs = programs(500);
    let others = [
        "_Bool",
        "signed char",
        "unsigned long ",
        "const ",
        "struct S",
        " **",
        "continue;",
        "double",
        "(-2147483647 - 1)",
    ];
    for feature in KEPT.into_iter().chain(others) {
        let having = programs.iter().filter(|program| program.contains(feature)).count();
        assert!(having >= programs.len() / 20, "only {having} programs have `{feature}`");
    }
    assert!(!programs.iter().any(|program| program.contains("/*") || program.contains("//")));
}

#[test]
fn undefined_behaviour_does_not_parse() {
    let program = |globals: &str, statement: &str| {
        let frame = &programs(1)[0];
        let start: String = frame.split_inclusive('\n').take(3).collect();
        format!(
            "{start}{globals}\nvoid f1(void) {{\n  {statement}\n}}\nint main(void) {{\n  f1();\n  printf(\"%llx\\n\", sum);\n  return 0;\n}}\n"
        )
    };
    let mut parser = c_run::grammar().parser().unwrap();
    for (globals, defined, undefined) in [
        ("const int g2[3] = { 1 };", "mix(g2[2]);", "mix(g2[3]);"),
        ("const int g2 = 5;", "mix((g2 ^ 1));", "mix((g2 + 1));"),
        ("const int g2 = 5;", "mix((g2 >> 31));", "mix((g2 >> 32));"),
        ("const int g2 = 5;", "mix((g2 / 1));", "mix((1 / g2));"),
        ("const int g2 = 5;", "mix(g2);", "g2 = 1;"),
        ("const signed g2 = 5;", "mix((1 / (g2 <= 127 ? 3 : 0)));", "mix((1 / (g2 <= 15 ? 3 : 0)));"),
    ] {
        parser.check(program(globals, defined)).unwrap();
        assert!(parser.check(program(globals, undefined)).is_err(), "{undefined}");
    }
}
