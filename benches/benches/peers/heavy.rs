//! The other generators that the feature `heavy` adds: crates that take long to build, and Python packages.

use std::path::{Path, PathBuf};
use std::process::Command;

use benches::plain::{EXPR, JSON, Rules};
use libafl::generators::{Generator, NautilusContext, NautilusGenerator};
use libafl::inputs::NautilusInput;
use libafl::state::NopState;

use crate::Result;
use crate::process::{python, run};
use crate::race::{Lap, Race, Tool};

const PACKAGES: [&str; 4] =
    ["fuzzingbook==1.2.2", "grammarinator==26.1", "pysource-codegen==0.7.1", "setuptools==79.0.1"];

/// The most nodes in a tree of Nautilus. Its outputs then average a few dozen bytes, somewhat fewer than ours.
const NODES: usize = 200;

/// Adds these generators to the races for arithmetic, JSON and Python.
pub fn join(mut races: Vec<Race>) -> Result<Vec<Race>> {
    let python = install()?;
    for race in &mut races {
        let rules = match race.title {
            "Arithmetic" => EXPR,
            "JSON" => JSON,
            "Python" => {
                race.tools
                    .extend(["PythonFuzzer", "pysource-codegen"].map(|name| from_pypi(&python, name, "")));
                continue;
            }
            _ => continue,
        };
        race.tools.extend([
            nautilus(rules),
            bnf(rules)?,
            from_pypi(&python, "Grammarinator", &rules.antlr()),
        ]);
    }
    Ok(races)
}

fn nautilus(rules: Rules) -> Tool {
    let state =
        (NautilusContext::new(NODES, &rules.nautilus()), NopState::<NautilusInput>::new(), Vec::new());
    Tool::calling("Nautilus", state, |(context, state, text)| {
        NautilusGenerator::new(context).generate(state).expect("it cannot fail").unparse(context, text);
        text
    })
}

fn bnf(rules: Rules) -> Result<Tool> {
    let grammar: bnf::Grammar = rules.bnf().parse()?;
    Ok(Tool::calling("`bnf`", (grammar, String::new()), |(grammar, text)| {
        *text = grammar.generate().expect("every rule can end");
        text.as_bytes()
    }))
}

/// Installs `PACKAGES` in a virtual environment under `target`, and returns its interpreter.
fn install() -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
    let interpreter = folder.join("bin/python");
    if !interpreter.exists() {
        eprintln!("Installing {} in {}.", PACKAGES.join(", "), folder.display());
        run(python().args(["-m", "venv"]).arg(&folder), b"")?;
    }
    let install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];
    run(Command::new(&interpreter).args(install).args(PACKAGES), b"")?;
    Ok(interpreter)
}

fn from_pypi(python: &Path, name: &'static str, grammar: &str) -> Tool {
    let (python, grammar) = (python.to_owned(), grammar.to_owned());
    Tool::new(name, move |round| {
        let arguments = ["-c", include_str!("pypi.py"), name, &round.to_string()];
        let answer = run(Command::new(&python).args(arguments), grammar.as_bytes())?;
        let (seconds, outputs): (f64, Vec<String>) = serde_json::from_str(&answer)?;
        Ok(Lap::of(outputs.into_iter().map(String::into_bytes).collect(), seconds))
    })
}
