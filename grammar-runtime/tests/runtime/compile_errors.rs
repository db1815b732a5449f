//! What the compiler shows for a bad call of `grammar!`.

use std::path::Path;
use std::{env, fs};

use crate::common::user_crate::UserCrate;

/// Each program in `tests/ui` must fail to build, with the messages in the `.stderr` file beside it.
/// `INSTA_UPDATE=always` rewrites those files.
#[test]
fn bad_grammars_are_compile_errors() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/ui");
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> = files.filter(|file| file.extension() == Some("rs".as_ref())).collect();
    assert!(programs.len() >= 3);
    for program in programs {
        let name = program.file_stem().unwrap().to_str().unwrap();
        let user = UserCrate::new(name, "");
        user.write("user/main.rs", &fs::read_to_string(&program).unwrap());
        let output = user.cargo(&["build", "--quiet", "--color", "never"]);
        let printed = String::from_utf8(output.stderr).unwrap();
        let (messages, _) = printed.split_once("\nerror: could not compile").expect(&printed);

        let expected = program.with_extension("stderr");
        if env::var("INSTA_UPDATE").is_ok_and(|update| update == "always") {
            fs::write(&expected, messages).unwrap();
        }
        assert!(messages == fs::read_to_string(expected).unwrap(), "{name} now gives:\n{messages}");
    }
}
