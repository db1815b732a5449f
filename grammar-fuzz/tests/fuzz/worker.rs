//! A Python target behaves in its worker as it would in a program of its own.

use crate::interpreters;
use crate::scratch::Scratch;

const FAIL: &str = "def fail(source):\n    if 'true' in source:\n        raise KeyError\n";

/// The campaign must find the bug of `FAIL`, and blame it on the right program.
fn assert_finds_true(scratch: &Scratch, options: &str) {
    let outcome = scratch.fuzz(&format!("-g json --runs 300 {options}"), &[]);
    assert_eq!((outcome.code, &scratch.summary()["unconfirmed"]), (1, &0.into()), "{}", outcome.err);
    let finding = scratch.only_finding();
    assert!(finding.reduced == "true" && finding.report.starts_with("KeyError"), "{}", finding.report);
    assert!(finding.replay().out.contains("KeyError"));
}

#[test]
fn threads_coroutines_and_generators_run_to_their_end() {
    let checks = [
        "def check(source):\n    thread = Thread(target=fail, args=[source]); thread.start(); thread.join()",
        "def check(source):\n    Thread(target=lambda: (time.sleep(0.002), fail(source))).start()",
        "async def check(source):\n    await asyncio.sleep(0); fail(source)",
        "async def inner(source):\n    fail(source)\ncheck = lambda source: inner(source)",
        "async def inner(source):\n    fail(source)\n\
         async def check(source):\n    asyncio.create_task(inner(source)); await asyncio.sleep(0.001)",
        "def inner(source):\n    yield\n    fail(source)\ncheck = lambda source: inner(source)",
        "pool = ThreadPoolExecutor(1)\ndef check(source):\n    return pool.submit(fail, source)",
    ];
    let imports = "import asyncio, time\nfrom concurrent.futures import ThreadPoolExecutor\nfrom threading import Thread";
    let pythons = interpreters::find();
    for (check, python) in checks.into_iter().zip(pythons.values().cycle()) {
        let scratch = Scratch::new("pass");
        scratch.write("t.py", &format!("{imports}\n{FAIL}{check}\n"));
        assert_finds_true(&scratch, &format!("--interpreter {}", python.display()));
    }
}

#[test]
fn a_forked_child_ends_when_it_leaves_the_function() {
    for (leave, status) in [("sys.exit(0)", 0), ("sys.exit(3)", 3), ("return", 0), ("1 / 0", 1)] {
        let scratch = Scratch::new(&format!(
            "if os.fork() == 0:\n    {leave}\nassert os.waitstatus_to_exitcode(os.wait()[1]) == {status}"
        ));
        let outcome = scratch.fuzz("-g json --runs 100", &[]);
        assert_eq!((outcome.code, &scratch.summary()["runs"]), (0, &100.into()), "{leave}: {}", outcome.err);
    }
}

#[test]
fn a_target_in_a_package_loads_by_file_or_by_module() {
    for target in
        ["src/pkg/sub/t.py:check", "src/pkg/__init__.py:check", "loose/t.py:check", "top.t:Tool.check"]
    {
        let scratch = Scratch::new("pass");
        let check = "def check(source):\n    core.fail(source)\nclass Tool:\n    check = check\n";
        for package in ["src/pkg", "loose", "top"] {
            scratch.write(&format!("{package}/core.py"), FAIL);
            scratch.write(&format!("{package}/t.py"), &format!("from . import core\n{check}"));
        }
        scratch.write("src/pkg/__init__.py", "from .t import check\n");
        scratch.write("src/pkg/sub/t.py", &format!("from .. import core\nimport pkg.t\n{check}"));
        assert_finds_true(&scratch, &format!("--python {target}"));
    }
}

#[test]
fn a_file_beside_the_target_replaces_a_module_of_the_standard_library() {
    for (name, python) in
        ["tokenize", "json", "ast", "token"].into_iter().zip(interpreters::find().values().cycle())
    {
        let scratch = Scratch::new("pass");
        scratch.write(&format!("own/{name}.py"), FAIL);
        scratch
            .write("own/t.py", &format!("from {name} import fail\ndef check(source):\n    fail(source)\n"));
        assert_finds_true(&scratch, &format!("--python own/t.py:check --interpreter {}", python.display()));
    }
}

#[test]
fn a_slow_first_call_is_allowed_for_in_every_worker() {
    let scratch = Scratch::new(
        "if not vars(check):\n    time.sleep(3)\n    check.is_warm = True\nif 'true' in source:\n    raise KeyError",
    );
    assert_finds_true(&scratch, "--timeout 1");
}

#[test]
fn a_target_that_is_always_slow_is_not_taken_to_be_warming_up() {
    let outcome = Scratch::new("time.sleep(1)").fuzz("-g json --timeout 0.4", &[]);
    assert!(outcome.code == 2 && outcome.err.contains("--timeout gives it longer"), "{}", outcome.err);
}
