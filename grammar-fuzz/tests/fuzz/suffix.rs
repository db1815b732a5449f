//! The endings of file names: `--suffix`, and a grammar's `@suffix`.

use crate::scratch::{Scratch, entries};

fn scratch() -> Scratch {
    let scratch = Scratch::new("assert '7' not in source");
    scratch.write("plain.ebnf", "AsyncFunctionDef ::= [0-9]+");
    scratch.write("own.ebnf", "@suffix \".num\"\nnumber ::= [0-9]+");
    scratch.write("child.ebnf", "@extend json");
    scratch.write("seed.in", "17");
    scratch
}

fn names(scratch: &Scratch, folder: &str) -> Vec<String> {
    entries(&scratch.path(folder))
        .iter()
        .map(|path| path.file_name().unwrap().display().to_string())
        .collect()
}

#[test]
fn written_files_get_the_options_suffix_or_the_grammars_or_txt() {
    for (arguments, suffix) in [
        ("generate", ".py"),
        ("generate -g python3.10", ".py"),
        ("generate -g python-run", ".py"),
        ("generate -g json", ".json"),
        ("generate -g child.ebnf", ".json"),
        ("generate -g plain.ebnf", ".txt"),
        ("generate -g own.ebnf", ".num"),
        ("generate -g own.ebnf --suffix .c", ".c"),
        ("generate -g own.ebnf --suffix d.ts", ".d.ts"),
        ("generate --ast", ".txt"),
        ("generate --ast --suffix ast", ".ast"),
        ("mutate seed.in -g own.ebnf", ".num"),
        ("mutate seed.in -g own.ebnf --suffix c", ".c"),
    ] {
        let scratch = scratch();
        let outcome = scratch.shell(&format!("gf {arguments} --seed 1 -o out"));
        assert_eq!(names(&scratch, "out"), [format!("1-00000000{suffix}")], "{arguments}: {}", outcome.err);
    }
}

#[test]
fn commands_get_files_with_the_suffix() {
    for (arguments, name) in [
        ("reduce seed.in -g own.ebnf", "seed.in"),
        ("reduce seed.in -g own.ebnf --suffix c", "seed.c"),
        ("reduce - -g own.ebnf", "input.num"),
        ("reduce - -g own.ebnf --suffix c", "input.c"),
        ("replay seed.in", "input.in"),
        ("replay -", "input.txt"),
        ("replay seed.in --suffix c", "input.c"),
        ("fuzz -o out --runs 1 -g own.ebnf", "input.num"),
        ("fuzz -o out --runs 1 -g own.ebnf --suffix c", "input.c"),
    ] {
        let scratch = scratch();
        let outcome = scratch.shell(&format!("gf {arguments} -- sh -c 'basename @@ > name' < seed.in"));
        assert_eq!((outcome.code, scratch.read("name").trim()), (0, name), "{arguments}: {}", outcome.err);
    }
}

#[test]
fn a_finding_of_diff_is_replayed_with_a_suffix_that_has_two_dots() {
    let scratch = scratch();
    let commands = "--cmd true --cmd 'case @@ in *.d.ts) grep 7 @@;; esac; true'";
    scratch.shell(&format!(
        "gf diff -o out -g own.ebnf --suffix .d.ts --seed 1 --runs 500 --stop-on-finding {commands}"
    ));
    let folder = format!("out/findings/{}", names(&scratch, "out/findings")[0]);
    assert_eq!(names(&scratch, &folder), ["finding.json", "input.d.ts", "reduced.d.ts", "report.txt"]);
    assert_eq!(scratch.shell(&format!("grep '^cd ' {folder}/report.txt | sh")).code, 1);
}

#[test]
fn a_campaign_resumes_with_another_suffix_and_keeps_its_files() {
    let scratch = scratch();
    assert_eq!(scratch.fuzz("-g own.ebnf --runs 200", &[]).code, 1);
    let corpus = names(&scratch, "out/corpus");
    // A changed target makes the corpus run again, which must not store it a second time.
    scratch.define("assert '7' not in source  # changed");
    let outcome = scratch.fuzz("-g own.ebnf --runs 200 --suffix c", &[]);
    assert!(outcome.code == 1 && outcome.out.contains("reduced.num"), "{}", outcome.err);
    assert_eq!((names(&scratch, "out/corpus"), &scratch.summary()["corpus"]), (corpus, &1.into()));
}

#[test]
fn a_suffix_that_is_not_the_end_of_a_file_name_is_refused() {
    let scratch = scratch();
    for suffix in ["", ".", "..", "a/b", "../x", r"a\b", "a b", "c.", "a\nb", &"c".repeat(33)] {
        let outcome = scratch.shell(&format!("gf generate -o out --suffix '{suffix}'"));
        assert!(outcome.code == 2 && outcome.err.contains("a suffix such as"), "{suffix}: {}", outcome.err);
    }
    assert!(!scratch.path("out").exists());
}
