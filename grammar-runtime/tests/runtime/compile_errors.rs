//! What the compiler shows for a bad call of `grammar!`.

#[test]
fn bad_grammars_are_compile_errors() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
