//! Crashes and ordinary errors of real compilers and runtimes.

use test_support::is_skipped;

use crate::scratch::Scratch;

/// A scratch folder with these files, in which `build` has succeeded. It is `None` if a tool is missing.
fn folder(tools: &str, files: &[(&str, &str)], build: &str) -> Option<Scratch> {
    let scratch = Scratch::new("pass");
    if tools.split(' ').any(|tool| is_skipped(scratch.shell(&format!("command -v {tool}")).code == 0, tool)) {
        return None;
    }
    for (name, content) in files {
        scratch.write(name, content);
    }
    let outcome = scratch.shell(build);
    assert_eq!(outcome.code, 0, "{}", outcome.err);
    Some(scratch)
}

/// Replays each call, which is a file and a command. The verdict must have the parts of its text in order, with
/// anything in the place of a `*`.
fn assert_verdicts(scratch: &Scratch, cases: &[(&str, &str)]) {
    for (call, expected) in cases {
        let outcome =
            scratch.shell(&format!("ulimit -c 0; export TMPDIR=$PWD; gf replay --timeout 120 {call}"));
        let verdict = outcome.out.lines().next().and_then(|line| line.split_once(": ")).unwrap_or_default().1;
        let mut parts = expected.split('*');
        let rest = verdict.strip_prefix(parts.next().unwrap());
        let rest = parts.fold(rest, |rest, part| Some(rest?.split_once(part)?.1));
        assert!(rest.is_some(), "{call}: expected {expected}, not {}{}", outcome.out, outcome.err);
    }
}

const REFUSAL: &str = "no finding, but exit status";

#[test]
fn a_campaign_finds_a_crash_behind_the_driver_of_gcc() {
    let grammar = "@suffix \".c\"\nunit ::= (type \" \" [a-z]{3} \";\\n\")+\ntype ::= 4: \"int\" | \"long\" | \"float\"";
    let cc1 = "#!/bin/sh\nfor word; do case $word in *.c) grep -q '^float ' \"$word\" && kill -SEGV $$;; esac; done\nexit 0";
    let Some(scratch) = folder("gcc", &[("c.ebnf", grammar), ("bin/cc1", cc1)], "chmod +x bin/cc1") else {
        return;
    };
    let outcome = scratch.fuzz("-g c.ebnf --runs 60", &["--", "gcc", "-Bbin", "-fsyntax-only", "@@"]);
    let finding = scratch.only_finding();
    assert!(
        finding.report.starts_with("internal compiler error: Segmentation fault in cc1"),
        "{}",
        finding.report
    );
    assert_eq!((outcome.code, finding.reduced.len(), finding.replay().code), (1, "float abc;\n".len(), 1));
}

#[test]
fn gcc() {
    let files = [
        ("a.c", "int f(int a) { return a + 1; }"),
        ("gimple.c", "void __GIMPLE (ssa) f() { __BB(2): goto __BB7; }"),
        ("wrong.c", "#error internal compiler error: in f, at g.cc:12\n#include <none.h>"),
        ("bin/cc1", "#!/bin/sh\nkill -KILL $$"),
    ];
    let Some(scratch) = folder("gcc", &files, "chmod +x bin/cc1") else { return };
    assert_verdicts(
        &scratch,
        &[
            (
                "a.c -- gcc -O2 -fdisable-rtl-expand -c @@",
                "internal compiler error at passes.c* in execute_one_pass",
            ),
            ("gimple.c -- gcc -fgimple -c @@", "internal compiler error*Segmentation fault"),
            ("a.c -- gcc -Bbin -c @@", "internal compiler error: Killed in cc1"),
            ("wrong.c -- gcc -c @@", REFUSAL),
        ],
    );
}

#[test]
fn clang() {
    let files = [
        ("crash.c", "#pragma clang __debug crash\n"),
        ("fatal.c", "#pragma clang __debug llvm_fatal_error\n"),
        ("wrong.c", "#include <none.h>"),
    ];
    let Some(scratch) = folder("clang", &files, "true") else { return };
    assert_verdicts(
        &scratch,
        &[
            ("crash.c -- clang -c @@", "LLVM crash*HandlePragmaDirective"),
            ("crash.c -- env LLVM_DISABLE_SYMBOLIZATION=1 clang -c @@", "LLVM crash*HandlePragmaDirective"),
            ("fatal.c -- clang -c @@", "error in backend*HandlePragmaDirective"),
            ("wrong.c -- clang -c @@", REFUSAL),
        ],
    );
}

#[test]
fn rustc() {
    let files = [
        ("wrong.rs", "const A: u8 = panic!(\"no\"); fn main() { A; }"),
        ("delayed.rs", "#![feature(rustc_attrs)] #[rustc_delayed_bug_from_inside_query] fn main() {}"),
    ];
    let Some(scratch) = folder("rustc", &files, "true") else { return };
    let rustc = "env RUSTC_BOOTSTRAP=1 RUSTC_ICE=0 RUST_BACKTRACE=0 rustc --emit=metadata @@";
    assert_verdicts(
        &scratch,
        &[
            (&format!("wrong.rs -- {rustc} -Ztreat-err-as-bug"), "panic at *rustc_errors"),
            (&format!("delayed.rs -- {rustc}"), "internal compiler error at *.rs:"),
            (&format!("wrong.rs -- {rustc}"), REFUSAL),
        ],
    );
}

const BUGS_IN_C: &str = "#include <assert.h>
#include <stdlib.h>
#include <string.h>
char source[64], *volatile kept;
void first(char *small, int size) { memcpy(small, source, size); }
void second(char *small, int size) { memcpy(small, source, size); }
void lose(void) { kept = strdup(source); kept = 0; }
void forget(void) { kept = malloc(9); kept = 0; }
int deeper(int depth) { return deeper(depth + 1) + 1; }
int main(int count, char **words) {
    char *small = malloc(4), bug = words[1][0];
    int large = 2147483647;
    if (bug == '1') first(small, count * 9);
    if (bug == '2') second(small, count * 9);
    for (int round = 0; round < 9; round++) bug == '3' ? lose() : bug == '4' ? forget() : (void)0;
    if (bug == '5') deeper(0);
    if (bug == '6') large += count;
    assert(bug != '7');
    free(small);
    return large == 0;
}";

#[test]
fn sanitizers_name_the_targets_own_code() {
    let build = "gcc -g -fsanitize=address u.c -o asan && gcc -fsanitize=undefined u.c -o ubsan";
    let Some(scratch) = folder("gcc", &[("u.c", BUGS_IN_C)], build) else { return };
    assert_verdicts(
        &scratch,
        &[
            ("t.py -- ./asan 1", "AddressSanitizer: heap-buffer-overflow at *u.c:5 in first: "),
            ("t.py -- ./asan 2", "AddressSanitizer: heap-buffer-overflow at *u.c:6 in second: "),
            ("t.py -- ./asan 3", "LeakSanitizer: leak at *u.c:7 in lose: "),
            ("t.py -- ./asan 4", "LeakSanitizer: leak at *u.c:8 in forget: "),
            ("t.py -- ./asan 5", "AddressSanitizer: stack-overflow at *u.c:9 in deeper: "),
            (
                "t.py -- ./ubsan 6",
                "UndefinedBehaviorSanitizer: undefined-behavior at u.c:17: signed integer overflow",
            ),
            ("t.py -- ./asan 0", "passes"),
        ],
    );
}

#[test]
fn assertions_of_glibc_and_musl() {
    let build = "gcc u.c -o glibc && musl-gcc u.c -o musl";
    let Some(scratch) = folder("gcc musl-gcc", &[("u.c", BUGS_IN_C)], build) else { return };
    let calls = ["t.py -- ./glibc 7", "t.py -- ./musl 7", "t.py -- sh -c './glibc 7 || exit 1'"];
    assert_verdicts(&scratch, &calls.map(|call| (call, "SIGABRT at u.c:18: ")));
}

#[test]
fn go() {
    let source = "package main
import (\"os\"; \"runtime/debug\")
type Node struct{ size int }
func (node *Node) get() int { return node.size }
func deeper(depth int) int { return deeper(depth+1) + 1 }
func again(empty []int) {
    defer func() { panic(recover()) }()
    _ = empty[3]
}
func main() {
    debug.SetMaxStack(1 << 20)
    switch os.Args[1] {
    case \"nil\": var node *Node; node.get()
    case \"deep\": deeper(0)
    case \"again\": again(nil)
    }
}";
    let build = "GOCACHE=$PWD/cache go build -o tool m.go";
    let Some(scratch) = folder("go", &[("m.go", source), ("wrong.go", "package p; var")], build) else {
        return;
    };
    assert_verdicts(
        &scratch,
        &[
            ("t.py -- ./tool nil", "panic at *m.go:4 in main.(*Node).get: runtime error"),
            ("t.py -- ./tool deep", "fatal error at *m.go:5 in main.deeper: stack overflow"),
            ("t.py -- ./tool again", "panic at *m.go:8 in main.again: runtime error"),
            ("wrong.go -- go tool compile -p p @@", REFUSAL),
        ],
    );
}

#[test]
fn java() {
    let source = "public class M {
    static int deeper(int depth) { return deeper(depth + 1) + 1; }
    static void parse() { Integer.parseInt(\"x\"); }
    public static void main(String[] words) throws Exception {
        if (words[0].equals(\"deep\")) deeper(0);
        if (words[0].equals(\"thread\")) new Thread(M::parse).start();
        if (words[0].equals(\"wrapped\")) try { parse(); } catch (Exception error) { throw new Error(error); }
        if (words[0].equals(\"native\")) {
            var field = sun.misc.Unsafe.class.getDeclaredField(\"theUnsafe\");
            field.setAccessible(true);
            ((sun.misc.Unsafe) field.get(null)).putAddress(0, 0);
        }
    }
}";
    let Some(scratch) = folder("javac", &[("M.java", source), ("wrong.java", "class {")], "javac M.java")
    else {
        return;
    };
    assert_verdicts(
        &scratch,
        &[
            ("t.py -- java M deep", "StackOverflowError at M.java:2 in M.deeper"),
            ("t.py -- java M thread", "NumberFormatException at M.java:3 in M.parse: For input"),
            (
                "t.py -- java M wrapped",
                "Error at M.java:7 in M.main, from NumberFormatException at M.java:3 in M.parse",
            ),
            ("t.py -- java M native", "JVM crash in Unsafe_Put"),
            ("wrong.java -- javac @@", REFUSAL),
        ],
    );
}

#[test]
fn node() {
    let source = "const bugs = {
    member() { null.x; },
    library() { require('fs').readFileSync('none'); },
    async promise() { throw new (class Oops extends Error { name = 'Oops' })('a\\nB: c'); },
    text() { throw 'plain'; },
    deep() { bugs.deep(); },
    caught() { try { null.x; } catch (error) { console.error(error); process.exit(1); } },
};
bugs[process.argv[2]]();";
    let Some(scratch) = folder("node", &[("n.js", source), ("wrong.js", "let let;")], "true") else { return };
    assert_verdicts(
        &scratch,
        &[
            ("t.py -- node n.js member", "TypeError at *n.js:2:* in Object.member: Cannot read"),
            ("t.py -- node n.js library", "Error at *n.js:3:* in Object.library: ENOENT"),
            ("t.py -- node n.js promise", "Oops at *n.js:4:"),
            ("t.py -- node n.js text", "uncaught exception at *n.js:5: plain"),
            ("t.py -- node n.js deep", "RangeError at *n.js:6:"),
            ("t.py -- node n.js caught", REFUSAL),
            ("wrong.js -- node --check @@", REFUSAL),
            ("wrong.js -- node --check", REFUSAL),
        ],
    );
}
