//! Turns the options that name a target into a target of the library, and back into a `replay` command.

use std::ffi::OsStr;
use std::path::Path;

use anyhow::Result;
use grammar_campaign::targets::{CommandTarget, DiffTarget, PythonTarget};
use grammar_campaign::text::shell_word;
use grammar_campaign::{Limits, Runner, Target};

use crate::arguments::TargetChoice;
use crate::console;

impl TargetChoice {
    /// The limits for each run. From this call on, Ctrl-C sets their stop flag.
    pub fn interruptible_limits(&self) -> Result<Limits> {
        let mut limits = console::interruptible_limits()?;
        limits.timeout = self.limits.timeout;
        limits.memory = Some(self.limits.memory_limit.saturating_mul(1 << 20)).filter(|&bytes| bytes > 0);
        Ok(limits)
    }

    /// Returns `None` if the target is not a Python function.
    pub fn python_target(&self) -> Result<Option<PythonTarget>> {
        let Some(function) = &self.python else { return Ok(None) };
        let (interpreter, source) = (self.interpreter(), &function.source);
        Ok(Some(if function.is_in_module() {
            PythonTarget::in_module(interpreter, source, &function.name)?
        } else {
            PythonTarget::new(interpreter, source.as_ref(), &function.name)?
        }))
    }

    /// A command gets its input in a file whose name ends with `suffix`.
    pub fn new_target(&self, suffix: &str) -> Result<Box<dyn Target>> {
        if let Some(target) = self.python_target()? {
            return Ok(Box::new(target));
        }
        let runner = Runner::new(format!("input{suffix}"))?;
        if !self.compared.is_empty() {
            return Ok(Box::new(DiffTarget::new(self.compared.clone(), runner)));
        }
        let mut target = CommandTarget::new(self.command.clone(), runner);
        target.fail_patterns.clone_from(&self.fail_pattern);
        target.fail_codes.clone_from(&self.fail_code);
        target.pass_codes.clone_from(&self.pass_code);
        Ok(Box::new(target))
    }

    /// The name under which a folder remembers the target. It does not depend on how a Python file's path is
    /// spelt.
    pub fn name(&self) -> Result<String> {
        Ok(match &self.python {
            Some(function) if function.is_in_module() => format!("{}:{}", function.source, function.name),
            Some(function) => {
                format!("{}:{}", Path::new(&function.source).canonicalize()?.display(), function.name)
            }
            None if !self.compared.is_empty() => self.compared.join(" against "),
            None => shell_line(&self.command),
        })
    }

    /// A line for a shell that runs the target on `file`, from the folder that the campaign was started in.
    pub fn replay_command(&self, working_folder: &Path, file: &Path, suffix: &str) -> String {
        let own_path = std::env::current_exe().unwrap_or_else(|_| "grammar-fuzz".into());
        let mut words = vec![own_path.into_os_string(), "replay".into(), file.into()];
        let mut option = |name: &str, value: String| words.push(format!("--{name}={value}").into());
        option("timeout", self.limits.timeout.as_secs_f64().to_string());
        option("memory-limit", self.limits.memory_limit.to_string());
        // `replay` takes the suffix from the file's last dot on, which is wrong for one such as `.d.ts`.
        if file.extension() != suffix.strip_prefix('.').map(OsStr::new) {
            option("suffix", suffix.to_owned());
        }
        self.fail_code.iter().for_each(|code| option("fail-code", code.to_string()));
        self.fail_pattern.iter().for_each(|pattern| option("fail-pattern", pattern.to_string()));
        self.compared.iter().for_each(|line| option("cmd", line.clone()));
        if let Some(function) = &self.python {
            option("python", format!("{}:{}", function.source, function.name));
            option("interpreter", self.interpreter().display().to_string());
        } else if self.compared.is_empty() {
            words.extend(["--".into()].into_iter().chain(self.command.iter().cloned()));
        }
        format!("cd {} && {}", shell_word(working_folder), shell_line(&words))
    }

    fn interpreter(&self) -> &Path {
        self.interpreter.as_deref().unwrap_or(Path::new("python3"))
    }
}

fn shell_line(words: &[impl AsRef<OsStr>]) -> String {
    words.iter().map(shell_word).collect::<Vec<_>>().join(" ")
}
