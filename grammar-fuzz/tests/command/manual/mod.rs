//! The commands that the manual and `--help` show do what they say.

#![cfg(unix)]

mod example_folder;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use example_folder::{ExampleFolder, ROOT};
use test_support::{is_skipped, languages_folder};

use crate::common::run;

fn pages() -> Vec<(PathBuf, String)> {
    let manual = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = manual.chain(
        ["README.md", "CONTRIBUTING.md", "examples/languages/README.md"]
            .map(|name| Path::new(ROOT).join(name)),
    );
    let pages = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fence = format!("```{language}\n");
    page.split(&fence).skip(1).filter_map(|rest| rest.split("```").next()).collect()
}

/// Runs a command of the manual, with a fixed seed. A campaign gets only a few runs, and may end with findings.
/// The campaign on `buggy.py` gets more runs, and must find the bug.
fn assert_works(folder: &ExampleFolder, line: &str) {
    let must_find = line.contains("buggy.py");
    let runs = if must_find { 100_000 } else { 20 };
    let line = line.replace("cargo run --release --", "grammar-fuzz").replace("-n 10000", "-n 100");
    let seed = if line.contains("--seed ") { "" } else { "--seed 1" };
    let (may_find, line) = match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
        [program, verb @ ("fuzz" | "diff"), rest] => {
            (true, format!("{program} {verb} {seed} --runs {runs} {rest}"))
        }
        [program, verb @ ("generate" | "mutate"), rest] => (false, format!("{program} {verb} {seed} {rest}")),
        [_, verb, _] => (verb == "replay", line),
        _ => (false, line),
    };
    let outcome = folder.run(&line);
    let has_found = may_find && outcome.code == 1 && !outcome.err.contains("error:");
    assert!(has_found || outcome.code == 0 && !must_find, "{line}\n{}", outcome.err);
}

#[test]
fn each_command_in_a_page_works() {
    let mut count = 0;
    for (path, page) in pages() {
        let has = |tool| Command::new(tool).arg("--help").output().is_ok();
        let can_run_languages = || {
            languages_folder().is_some()
                && ["node", "gofmt", "rustfmt"].into_iter().all(|tool| !is_skipped(has(tool), tool))
        };
        if path.ends_with("languages/README.md") && !can_run_languages() {
            continue;
        }
        let folder = ExampleFolder::new();
        blocks(&page, "python")
            .iter()
            .filter(|code| code.starts_with("# buggy.py"))
            .for_each(|code| folder.save("buggy.py", code));
        let lines = blocks(&page, "sh").into_iter().flat_map(str::lines);
        for line in lines
            .filter(|line| line.starts_with("grammar-fuzz ") || line.starts_with("cargo run --release -- "))
        {
            assert_works(&folder, line);
            count += 1;
        }
    }
    assert!(count >= 25);
}

/// `INSTA_UPDATE=always` writes the new output into the page.
#[test]
fn each_transcript_shows_the_real_output() {
    let mut count = 0;
    for (path, page) in pages() {
        let (folder, mut renewed) = (ExampleFolder::new(), page.clone());
        // A grammar whose first line is a comment with a file's name is that file.
        for grammar in blocks(&page, "ebnf") {
            let name = grammar.lines().next().and_then(|line| line.strip_prefix("# "));
            name.into_iter().filter(|name| !name.contains(' ')).for_each(|name| folder.save(name, grammar));
        }
        for block in blocks(&page, "console") {
            let mut transcript = String::new();
            for line in block.lines().filter_map(|line| line.strip_prefix("$ ")) {
                let printed = folder.run(&format!("exec 2>&1; {line}")).out;
                transcript.extend(["$ ", line, "\n"]);
                transcript.extend(printed.lines().flat_map(|line| [line, "\n"]));
                count += 1;
            }
            renewed = renewed.replace(block, &transcript);
        }
        if std::env::var("INSTA_UPDATE").is_ok_and(|update| update == "always") && renewed != page {
            fs::write(path, renewed).unwrap();
        } else {
            assert!(renewed == page, "{} should be:\n{renewed}", path.display());
        }
    }
    assert!(count >= 10);
}

fn verbs() -> Vec<String> {
    let help = run("--help", "").out;
    let list =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    list.filter_map(|line| line.split_whitespace().next())
        .filter(|verb| *verb != "help")
        .map(String::from)
        .collect()
}

#[test]
fn each_help_has_examples_that_work() {
    for verb in verbs().iter().map(|verb| format!("{verb} --help")).chain(["--help".into()]) {
        let help = run(&verb, "").out;
        let (_, examples) = help.split_once("Examples:\n").unwrap_or_else(|| panic!("{verb}"));
        examples.lines().for_each(|line| assert_works(&ExampleFolder::new(), line.trim()));
    }
}

#[test]
fn the_manual_names_every_verb_and_option() {
    let manual: String = pages().into_iter().map(|(_, page)| page).collect();
    for verb in verbs() {
        assert!(manual.contains(&format!("`{verb}")), "{verb}");
        let help = run(&format!("{verb} -h"), "").out;
        let words = help
            .lines()
            .filter(|line| line.trim().starts_with('-'))
            .flat_map(|line| line.split_whitespace().take(2));
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(manual.contains(option), "{verb} {option}");
        }
    }
}

#[test]
fn each_link_leads_somewhere() {
    let anchor = |heading: &str| {
        heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for (path, page) in pages() {
        let prose: String = page.split("```").step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{link} in {}", path.display());
            if !section.is_empty() {
                let text = fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter_map(|line| line.split_once("# "));
                assert!(
                    headings.any(|(_, heading)| anchor(heading) == section),
                    "{link} in {}",
                    path.display()
                );
            }
        }
    }
}

#[test]
fn bash_completes_verbs_and_options() {
    let complete = |words: &str, position: usize| {
        let script = format!(
            "source <(grammar-fuzz completions bash); COMP_WORDS=(grammar-fuzz {words}) COMP_CWORD={position}; \
             $(complete -p grammar-fuzz | grep -o '_grammar[^ ]*') grammar-fuzz ${{COMP_WORDS[-1]}} ${{COMP_WORDS[-2]}}; \
             echo ${{COMPREPLY[*]}}"
        );
        ExampleFolder::new().run(&script).out
    };
    assert_eq!(complete("gen", 1), "generate\n");
    assert_eq!(complete("mutate --max-m", 2), "--max-mutations\n");
}
