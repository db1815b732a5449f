//! Samples of the reports that no tool on a test machine can be made to print. They follow the tools' sources and
//! bug reports. The command's tests run the real tools for the others.

use super::*;

fn headline(raw_status: i32, output: &str, program: &str) -> Option<String> {
    let exit = ExitKind::Exited(ExitStatus::from_raw(raw_status));
    let transcript = Transcript { output, program: program.as_bytes(), file_name: "input.c" };
    crash(exit, &Limits::default(), &transcript).map(|failure| failure.headline())
}

const EXIT_1: i32 = 1 << 8;

const CHAINED: &str = "Traceback (most recent call last):\n  File \"/a/b/c.py\", line 1, in f\nKeyError: 1\n\n\
    Traceback (most recent call last):\n  File \"x.py\", line 2, in <module>\n    g()\n  \
    File \"/usr/lib/p/m.py\", line 7, in g\n    raise E\np.m.Oops: no\nmore";

/// An output with exit status 1, and the start of its headline.
const REPORTED: &[(&str, &str)] = &[
    ("x.c:1:1: internal compiler error: in f, at g.cc:12\n", "internal compiler error at g.cc:12 in f: "),
    (
        "my x.c:1:1: internal compiler error: tree check: expected a, have b in operator[], at cp/pt.c:9\n",
        "internal compiler error at cp/pt.c:9 in operator[]: tree check",
    ),
    (
        "x.c:3:1: internal compiler error: Segmentation fault\n0xd1 crash_signal\n\t../../gcc/toplev.cc:3\n\
         0xd2 fold(tree_node*)\n\t../../gcc/fold.cc:8\n0xd3 main\n\t../../gcc/main.cc:1\n",
        "internal compiler error at gcc/fold.cc:8 in fold: Segmentation fault",
    ),
    (
        "x.c:1:2: error: no\nx.c:4: confused by earlier errors, bailing out\n",
        "internal compiler error after an",
    ),
    (
        "collect2: fatal error: ld terminated with signal 11 [Segmentation fault]\n",
        "Segmentation fault in ld",
    ),
    (
        "./p.go:8:2: internal compiler error: 'f': unused value v7 in b4\n",
        "internal compiler error: unused value: ",
    ),
    (
        "p.go:7:2: internal compiler error: nil type\n\ngoroutine 1 [running]:\nruntime/debug.Stack()\n\t/go/s.go:24 +0x6\n\
         cmd/compile/internal/base.Fatalf(...)\n\t/go/p.go:1\ncmd/compile/internal/ir.Temp({0xe?, 0x0?})\n\t/go/ir/d.go:4 +0x1\n",
        "internal compiler error at ir/d.go:4 in cmd/compile/internal/ir.Temp: nil type",
    ),
    (
        "parsing... panic: no\n\ngoroutine 1 [running]:\nmain.f()\n\t/a/m.go:7 +0xf5\n",
        "panic at a/m.go:7 in main.f: no",
    ),
    (
        "u.gen:2:4: runtime error: shift exponent 40 is too large\n",
        "UndefinedBehaviorSanitizer: undefined-behavior at u.gen:2",
    ),
    (
        "panic: runtime error: index out of range [3] with length 0\n",
        "panic: runtime error: index out of range: ",
    ),
    (
        "error: internal compiler error: compiler/ty/sty.rs:21:18: no tuple\n\n\
         thread 'rustc' panicked at compiler/errors/lib.rs:9:9:\nBox<dyn Any>\n",
        "internal compiler error at compiler/ty/sty.rs:21: no tuple",
    ),
    ("thread 'main' (7) panicked at /my dir/a.rs:1:11:\nno\nnote: x", "panic at /my dir/a.rs:1: no"),
    ("thread 'main' panicked at 'no', src/a.rs:3:9\n", "panic at src/a.rs:3: no"),
    (
        "bad kind\nUNREACHABLE executed at /src/Sema.cpp:77!\nStack dump:\n0.\tx\n",
        "UNREACHABLE at /src/Sema.cpp:77",
    ),
    (
        "PLEASE submit a bug report to https://example.org/\nStack dump:\n0.\tProgram arguments: clang\n\
         0  clang 0x01 llvm::sys::PrintStackTrace(int) + 39\n1  libsystem_platform.dylib 0x02 _sigtramp + 29\n\
         2  clang 0x03 clang::Sema::check(int) + 7\n",
        "LLVM crash in clang::Sema::check",
    ),
    (
        "clang: error: clang frontend command failed with exit code 139 (use -v to see invocation)\n",
        "crash of clang frontend",
    ),
    ("Assertion failed: (a && b), function f, file a.c, line 5.\n", "SIGABRT at a.c:5: Assertion failed"),
    (
        "An exception has occurred in the compiler (17). Please file a bug.\njava.lang.AssertionError\n\
         \tat jdk.compiler/com.sun.tools.javac.util.Assert.error(Assert.java:155)\n\
         \tat jdk.compiler/com.sun.tools.javac.comp.Flow.visit(Flow.java:12)\n",
        "AssertionError at Flow.java:12 in com.sun.tools.javac.comp.Flow.visit",
    ),
    (
        "#\n# Fatal error in ../../src/a.cc, line 12\n# Check failed: x.\n",
        "V8 crash at ../../src/a.cc:12: Check",
    ),
    (
        "==1==ERROR: AddressSanitizer: SEGV on unknown address 0x2\n\
         \x20   #0 0x7f in __strlen_evex string/../sysdeps/x86_64/strlen-evex.S:79\n\
         \x20   #1 0x55 in strlen (/bin/a+0x37308) (BuildId: 3b88)\n    #2 0x56 in n::f(char*) /my dir/src/a.cc:5:41\n",
        "AddressSanitizer: SEGV at src/a.cc:5 in n::f: on unknown address",
    ),
    ("SUMMARY: AddressSanitizer: SEGV a.c:1 in f\n", "AddressSanitizer: SEGV in f: a.c:1 in f"),
    (CHAINED, "Oops at p/m.py:7 in g: no"),
];

#[test]
fn a_cause_is_a_kind_and_a_place() {
    let python = "Fatal Python error: S\n\n  File \"t.py\", line 3 in f\n";
    let signals = [(11, python, "SIGSEGV at t.py:3 in f: Fatal Python error: S"), (139 << 8, "", "SIGSEGV")];
    let reports = REPORTED.iter().map(|&(output, expected)| (EXIT_1, output, expected));
    for (status, output, expected) in reports.chain(signals) {
        let found = headline(status, output, "").unwrap_or_default();
        assert!(found.starts_with(expected), "{found:?} for {output}");
    }
}

#[test]
fn an_ordinary_error_is_no_crash() {
    for output in [
        "x.c:1:10: fatal error: a.h: No such file or directory\ncompilation terminated.\n",
        "x.c:1:1: error: static assertion failed: \"no\"\n",
        "x.c:1:2: error: expected `;`, not internal compiler error: a\n",
        "clang: error: linker command failed with exit code 1 (use -v to see invocation)\n",
        "collect2: error: ld returned 1 exit status\n",
        "input.c:3:5: error: Assertion 'a' failed.\n",
        "main.lox:3:5: runtime error: division by zero\n",
        "panic: is not a keyword\n",
        "error[E0080]: the evaluated program panicked at 'no', input.rs:1:12\n",
        "java.lang.IllegalArgumentException: bad input\n\tat Main.main(Main.java:3)\n",
        "TypeError: bad input\n    at main (/a/b.js:3:9)\n",
    ] {
        assert_eq!(headline(EXIT_1, output, ""), None);
    }
}

#[test]
fn a_report_in_the_program_is_no_crash_and_hides_no_other() {
    for (output, _) in REPORTED {
        assert_eq!(headline(0, output, output), None);
    }
    let program = "char *s = \"internal compiler error\"; // panicked at once";
    assert!(headline(EXIT_1, "thread 'main' panicked at src/a.rs:3:9:", program).is_some());
    assert!(headline(EXIT_1, REPORTED[0].0, program).is_some());
}

#[test]
fn a_place_in_the_program_is_not_part_of_the_cause() {
    let found = headline(0, "input.c:2:4: runtime error: overflow\n", "");
    assert_eq!(found.unwrap(), "UndefinedBehaviorSanitizer: undefined-behavior: overflow");
}

#[test]
fn every_pattern_compiles() {
    for report in REPORTS.iter().chain(&SIGNAL_REPORTS) {
        let frames =
            report.stack.into_iter().flat_map(|stack| stack.frames.iter().copied().chain([stack.foreign]));
        for pattern in frames.chain([&report.pattern]).chain(report.wrapped).chain(report.exception) {
            assert!(!pattern.regex().is_match(""), "{}", pattern.regex());
        }
    }
}
