//! Campaigns against a target in this process, which gives its own kind of coverage.

#![cfg(unix)]

use std::fs;
use std::panic::{self, AssertUnwindSafe};

use grammar_campaign::{
    Config, Event, Failure, Feedback, Finding, Input, Result, Stopped, Summary, Target, Verdict,
};
use grammar_runtime::Grammar;
use tempfile::TempDir;

const GRAMMAR: &str = r#"
@suffix ".list"
list ::= "[" item* % "," "]"
item ::= 4: [0-9] | 1: list | 1: name
name ::= [a-z]+
"#;

/// A target that is one function.
struct Function(fn(&str, &mut Feedback) -> Result<Verdict>);

impl Target for Function {
    fn run(&mut self, input: &Input, feedback: &mut Feedback) -> Result<Verdict> {
        self.0(str::from_utf8(input.program)?, feedback)
    }
}

/// The planted bug: a program fails if its digits start with the code. Each matching digit is a coverage point.
fn combination_lock(program: &str, feedback: &mut Feedback) -> Result<Verdict> {
    const CODE: &str = "314159";
    let digits = program.chars().filter(char::is_ascii_digit);
    let matched = digits.zip(CODE.chars()).take_while(|(digit, wanted)| digit == wanted).count();
    feedback.cover(matched.try_into()?);
    Ok(fails_if(matched == CODE.len()))
}

fn fails_if(has_failed: bool) -> Verdict {
    if has_failed { Verdict::Failed(Failure::new("planted bug", "", "")) } else { Verdict::Passed }
}

fn config(runs: u64) -> (Config, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let mut config = Config::new(Grammar::from_text(GRAMMAR).unwrap(), folder.path());
    (config.seed, config.runs, config.stop_on_finding) = (Some(1), Some(runs), true);
    (config, folder)
}

/// Also checks that the events come in order, and announce each finding.
fn run(
    config: &Config,
    function: fn(&str, &mut Feedback) -> Result<Verdict>,
) -> Result<(Summary, Vec<Finding>)> {
    let (mut known, mut last) = (None, None);
    let findings =
        grammar_campaign::run(config, &|| Ok(Box::new(Function(function))), |event| match event {
            Event::Started(summary) => known = Some(summary.findings),
            Event::Found(_) => *known.as_mut().unwrap() += 1,
            Event::Finished(summary, _) => last = Some(summary.clone()),
            _ => assert!(last.is_none()),
        })?;
    assert_eq!(known, Some(findings.len()));
    Ok((last.unwrap(), findings))
}

#[test]
fn the_targets_own_coverage_leads_to_a_bug_that_chance_misses() {
    let (guided, folder) = config(100_000);
    let (summary, findings) = run(&guided, combination_lock).unwrap();
    assert_eq!((summary.coverage, summary.corpus, findings.len()), (7, 7, 1));
    let finding = &findings[0];
    assert!(finding.reduced.iter().filter(|byte| byte.is_ascii_digit()).eq(b"314159"));
    assert_eq!(finding.reduced_file, folder.path().join("findings/001-planted-bug/reduced.list"));
    assert_eq!(fs::read(&finding.reduced_file).unwrap(), finding.reduced);
    assert!(fs::read_to_string(folder.path().join("report.html")).unwrap().contains("covered points"));

    let (mut unguided, _folder) = config(summary.runs);
    unguided.unguided = true;
    assert!(run(&unguided, combination_lock).unwrap().1.is_empty());
}

#[test]
fn the_targets_tokens_are_put_into_programs() {
    let (config, _folder) = config(20_000);
    let (_, findings) = run(&config, |program, feedback| {
        feedback.add_token("opensesame");
        Ok(fails_if(program.contains("opensesame")))
    })
    .unwrap();
    assert_eq!(findings[0].reduced, b"[opensesame]");
}

#[test]
fn styles_are_turned_on_unless_the_user_has_set_them() {
    let styles = "@style Odd off\n@style KnownBugs off\nlist ::= [0-9]{9} (&Odd '?' | !Odd) (&KnownBugs '!' | !KnownBugs)";
    let grammar = Grammar::from_text(styles).unwrap();
    let is_found = |grammar: &Grammar, function| {
        let (mut config, _folder) = config(5000);
        config.grammar = grammar.clone();
        !run(&config, function).unwrap().1.is_empty()
    };
    assert!(is_found(&grammar, |program, _| Ok(fails_if(program.ends_with("?!")))));
    assert!(is_found(&grammar, |program, _| Ok(fails_if(program.ends_with("7!")))));
    assert!(!is_found(&grammar, |program, _| Ok(fails_if(!program.contains('!')))));
    let tidy = grammar.with_option("Odd", false).unwrap().with_option("KnownBugs", false).unwrap();
    assert!(!is_found(&tidy, |program, _| Ok(fails_if(program.contains(['?', '!'])))));
}

#[test]
fn a_resumed_campaign_gets_its_coverage_back_from_the_corpus() {
    let (mut config, _folder) = config(2000);
    let (first, _) = run(&config, combination_lock).unwrap();
    (config.runs, config.suffix) = (Some(first.corpus as u64), "other".to_owned());
    let (second, _) = run(&config, combination_lock).unwrap();
    assert!(first.coverage > 2);
    assert_eq!(second.runs, first.runs + first.corpus as u64);
    assert_eq!((second.coverage, second.corpus), (first.coverage, first.corpus));
}

#[test]
fn a_stop_ends_the_search_normally_and_the_set_up_with_an_error() {
    let (mut config, _folder) = config(u64::MAX);
    config.jobs = 2;
    let outcome =
        grammar_campaign::run(&config, &|| Ok(Box::new(Function(|_, _| Ok(Verdict::Passed)))), |event| {
            if matches!(event, Event::Progress(summary) if summary.runs > 100) {
                config.limits.stop.request();
            }
        });
    assert!(outcome.unwrap().is_empty());
    assert!(run(&config, combination_lock).unwrap_err().is::<Stopped>());
}

#[test]
fn an_error_or_a_panic_of_the_target_reaches_the_caller() {
    let (mut config, _folder) = config(u64::MAX);
    config.jobs = 2;
    let error = run(&config, |program, _| {
        anyhow::ensure!(!program.contains('7'), "out of order");
        Ok(Verdict::Passed)
    });
    assert_eq!(error.unwrap_err().to_string(), "out of order");
    assert!(config.limits.stop.check().is_ok());

    let panics = |program: &str, _: &mut Feedback| {
        assert!(!program.contains('7'));
        Ok(Verdict::Passed)
    };
    assert!(panic::catch_unwind(AssertUnwindSafe(|| run(&config, panics))).is_err());
}

#[test]
fn a_suffix_cannot_lead_out_of_the_folder() {
    let (mut config, _folder) = config(1);
    config.suffix = "./../x".to_owned();
    assert!(run(&config, combination_lock).unwrap_err().to_string().contains("a suffix such as"));
}
