//! Python functions as targets.

use crate::interpreters;
use crate::scratch::{Scratch, entries};

const KINDS: &str = "kinds = {type(node).__name__ for node in ast.walk(ast.parse(source))}";

#[test]
fn every_python_gets_its_own_grammar_and_reports_the_same_lines() {
    for (minor, python) in interpreters::find() {
        let scratch = Scratch::new("import helper\nast.parse(source)\nhelper.look(source)");
        scratch.write(
            "helper.py",
            "def look(s):\n    if 'def' in s:\n        return 1\n    if s is None:\n        return 2\n",
        );
        let outcome = scratch.fuzz("--runs 500", &["--interpreter", python.to_str().unwrap()]);
        assert_eq!((outcome.code, &scratch.summary()["runs"]), (0, &500.into()), "{}", outcome.err);
        assert_eq!(scratch.summary()["grammar"], format!("python3.{minor}"));
        let page = scratch.read("out/report.html");
        assert!(
            page.contains("<span>3 of 4</span>") && page.contains("<li class=missed>        return 2"),
            "3.{minor}"
        );
        assert!(page.contains("<li class=run>        return 1"), "3.{minor}");
    }
}

#[test]
fn coverage_leads_where_chance_does_not() {
    let steps = (1..40).map(|count| format!("if count < {count}:\n    return\n"));
    let body = format!("count = source.count('7') if len(source) < 90 else 0\n{}", steps.collect::<String>());
    let [guided, unguided] = ["", "--unguided"].map(|option| {
        let scratch = Scratch::new(&body);
        assert_eq!(scratch.fuzz(&format!("--runs 20000 -g json {option}"), &[]).code, 0);
        assert_eq!(scratch.summary()["corpus"], entries(&scratch.path("out/corpus")).len());
        scratch.summary()["covered_lines"].as_u64().unwrap()
    });
    assert!(guided > unguided, "{guided} {unguided}");
}

#[test]
fn guidance_plants_the_strings_of_the_target() {
    let scratch = Scratch::new("if '# mode: legacy' in source.split('\\n'):\n    raise ValueError");
    assert_eq!(scratch.fuzz("--runs 3000 --unguided", &[]).code, 0);
    assert_eq!(scratch.fuzz("--runs 200000 --stop-on-finding", &[]).code, 1);
    let reduced = scratch.only_finding().reduced;
    assert!(reduced.contains("# mode: legacy") && reduced.len() < 25, "{reduced}");
}

#[test]
fn one_place_that_raises_for_three_reasons_gives_three_findings() {
    // `Assign` is some hundred times as frequent as `MatchStar`, and must not hide it.
    let reasons = "if kinds & {'Assign', 'Lambda'} or 'MatchStar' in kinds:\n    raise ValueError('no')";
    let scratch = Scratch::new(&format!("{KINDS}\n{reasons}"));
    let outcome = scratch.fuzz("--runs 6000", &[]);
    let programs: Vec<_> = scratch.findings().into_iter().map(|finding| finding.reduced).collect();
    assert_eq!(
        (outcome.code, programs.len(), &scratch.summary()["findings"]),
        (1, 3, &3.into()),
        "{programs:?}"
    );
    for mark in ["=", "lambda", "*"] {
        assert!(programs.iter().any(|program| program.contains(mark) && program.len() < 40), "{programs:?}");
    }
}

#[test]
fn a_reduction_keeps_its_cause() {
    let body = "if 'Lambda' in kinds:\n    if 'While' in kinds:\n        raise KeyError\n    raise KeyError";
    let scratch = Scratch::new(&format!("{KINDS}\n{body}"));
    scratch.write("seed.py", "while a:\n    print(lambda: 1)\n");
    scratch.fuzz("--runs 1 --seeds seed.py", &[]);
    let finding = scratch.only_finding();
    assert!(finding.reduced.contains("while") && !finding.reduced.contains("print"), "{}", finding.reduced);
    assert_eq!(finding.replay().code, 1);
    scratch.define("pass");
    assert_eq!(finding.replay().code, 0);
}

#[test]
fn crashes_hangs_and_runaway_memory_are_findings_and_the_campaign_goes_on() {
    for (fault, cause) in [
        ("os.kill(os.getpid(), 11)", "SIGSEGV at "),
        ("os._exit(3)", "exit status 3"),
        ("sys.exit(4)", "SystemExit at "),
        ("check(source)", "RecursionError at "),
        ("time.sleep(600)", "time-out"),
        ("hoard = [b'x' * 10**7 for _ in range(30)]; time.sleep(600)", "out of memory"),
    ] {
        if cause == "out of memory" && !cfg!(target_os = "linux") {
            continue;
        }
        let scratch = Scratch::new(&format!("if '\"needle\"' in source:\n    {fault}"));
        scratch.write("seed.json", "[1, {\"needle\": 2}]");
        let limits = if cause == "time-out" { "--timeout 1" } else { "--timeout 60 --memory-limit 100" };
        let outcome = scratch.fuzz(&format!("-g json --runs 4 --seeds seed.json {limits}"), &[]);
        let finding = scratch.findings().remove(0);
        assert_eq!((outcome.code, &scratch.summary()["runs"]), (1, &4.into()), "{}", outcome.err);
        assert!(finding.report.starts_with(cause) && finding.reduced.len() < 16, "{}", finding.report);
        assert!(finding.replay().out.contains(cause));
    }
}

#[test]
fn nothing_that_the_target_prints_reads_or_forks_disturbs_the_worker() {
    let scratch = Scratch::new(
        "print(source * 20); os.write(1, b'\\n{'); os.write(2, b'Traceback (most recent call last):\\n' * 99)\n\
         assert sys.stdin.read() == ''\n\
         if len(source) % 50 == 0 and os.fork():\n    os.wait()\n\
         sys.exit(0)",
    );
    let outcome = scratch.fuzz("--runs 500 --jobs 2", &[]);
    assert_eq!((outcome.code, outcome.out.as_str()), (0, ""), "{}", outcome.err);
    assert_eq!([&scratch.summary()["runs"], &scratch.summary()["unconfirmed"]], [500, 0]);
    assert!(
        outcome.err.contains("next to no coverage") && !outcome.err.contains("Traceback"),
        "{}",
        outcome.err
    );
}

#[test]
fn what_does_not_come_again_is_kept_but_is_no_finding() {
    let scratch = Scratch::new("check.calls = getattr(check, 'calls', 0) + 1\nassert check.calls != 50");
    let outcome = scratch.fuzz("--runs 100", &[]);
    assert_eq!((outcome.code, entries(&scratch.path("out/unconfirmed")).len()), (0, 1), "{}", outcome.err);
    assert!(outcome.err.contains("1 failure did not come again"), "{}", outcome.err);
}

#[test]
fn constraints_and_limits_hold_for_every_program() {
    let scratch = Scratch::new(&format!("{KINDS}\nassert 'Lambda' in kinds and len(source.encode()) <= 300"));
    scratch.write("seeds/a.py", "def f(a):\n    return a + 1\n");
    scratch.write("seeds/broken.py", "def (");
    let outcome = scratch.fuzz("--runs 3000 --max-len 300 --seeds seeds", &["-c", "exists <Lambda>: true"]);
    assert!(outcome.code == 0 && outcome.err.contains("broken.py:1"), "{}{}", outcome.out, outcome.err);
}

#[test]
fn programs_and_messages_stay_text() {
    let scratch = Scratch::new("if '</pre><script>' in source:\n    raise ValueError('<img src=x>\\x1b[2J')");
    scratch.write("seed.py", "print('</pre><script>')");
    let outcome = scratch.fuzz("--seeds seed.py --stop-on-finding", &[]);
    let page = scratch.read("out/report.html");
    assert!(page.contains("&lt;/pre&gt;&lt;script&gt;") && page.contains("&lt;img src=x&gt;"));
    assert!(!page.contains("<script") && !page.contains("<img"));
    assert!(![page, outcome.out, outcome.err, scratch.only_finding().report].concat().contains('\x1b'));
}

#[test]
fn a_target_that_is_missing_or_always_fails_is_an_error() {
    let scratch = Scratch::new("undefined");
    scratch.write("import.py", "import no_such_module");

    for (options, expected) in [
        ("--python none.py:check", "cannot read the target none.py"),
        ("--python t.py:chek", "no function `chek`, but check"),
        ("--python t.py", "such as target.py:check"),
        ("--python import.py:check", "No module named 'no_such_module'"),
        ("--python no.such:check", "No module named 'no'"),
        ("--interpreter ./none", "cannot run ./none"),
        ("--seeds none", "cannot read none"),
        ("", "fails on every input"),
    ] {
        let outcome = scratch.fuzz(options, &[]);
        assert!(outcome.code == 2 && outcome.err.contains(expected), "{options}: {}", outcome.err);
        assert!(entries(&scratch.path("out")).is_empty());
    }
}
