//! The warnings about a search that cannot get far.

use crate::scratch::Scratch;

fn warnings(options: &str, script: &str) -> String {
    let outcome = Scratch::new("pass").fuzz(&format!("-g json {options}"), &["--", "sh", "-c", script]);
    assert_eq!(outcome.code, 0, "{}", outcome.err);
    outcome.err
}

#[test]
fn many_refusals_give_one_warning_with_a_sample() {
    let fussy = "grep -q '^ *[0-9]' && exit 0; echo 'only numbers' >&2; exit 3";
    for runs in ["--runs 40", "--runs 450"] {
        let text = warnings(runs, fussy);
        assert_eq!(text.matches("warning: the target has refused").count(), 1, "{text}");
        assert!(text.contains("For \"") && text.contains("exit status 3: only numbers\nhelp: "), "{text}");
    }
    assert!(!warnings("--runs 40", "! grep -q true").contains("has refused"));
}

#[test]
fn a_command_is_said_to_give_no_coverage_unless_none_is_wanted() {
    assert!(warnings("--runs 3", "true").contains("warning: the target gives no coverage"));
    assert!(!warnings("--runs 3 --unguided", "true").contains("warning"));
}

#[test]
fn native_code_that_a_call_imports_is_named() {
    // The first line gives enough coverage of the standard library to rule out the other warning.
    let scratch =
        Scratch::new("ast.unparse(ast.parse(source))\nif 'lambda' in source:\n    import fast._json");
    let copy = "import _json, shutil; shutil.copy(_json.__file__, 'fast')";
    assert!(!scratch.fuzz("--runs 1", &[]).err.contains("warning"));
    // Some builds of Python have `_json` built in, and then ctypes must stand in for a native package.
    let is_copied = scratch.shell(&format!("mkdir fast && python3 -c \"{copy}\"")).code == 0;
    if !is_copied {
        scratch.write("fast/_json.py", "import ctypes");
    }
    let outcome = scratch.fuzz("--runs 1000", &[]);
    let expected = if is_copied { "there is some in fast;" } else { "there is some in ctypes;" };
    assert!(outcome.err.contains(expected), "{}", outcome.err);
}
