//! Runs a command on one input at a time, within a time limit.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tempfile::TempDir;

const PLACEHOLDER: &str = "@@";

/// The command is looked at ever less often, but at least this often.
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

/// How much of the end of the command's output is kept to be shown.
const SHOWN_BYTES: i64 = 2000;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub enum Outcome {
    Exited(ExitStatus),
    TimedOut,
    /// Ctrl-C was pressed, or the command was asked to end.
    Interrupted,
}

pub struct Runner {
    program: OsString,
    arguments: Vec<OsString>,
    takes_path: bool,
    input: PathBuf,
    /// It holds the input, and goes with the runner.
    folder: TempDir,
}

impl Runner {
    /// The input's file is called `file_name`, since tools go by the extension. From now on Ctrl-C only ends a run.
    pub fn new(command: &[OsString], file_name: &OsStr) -> Result<Self> {
        let folder = tempfile::tempdir().context("cannot create a temporary folder")?;
        ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed))
            .context("cannot listen for Ctrl-C")?;
        let input = folder.path().join(file_name);
        let filled: Vec<_> = command.iter().map(|word| fill_in(word, input.as_os_str())).collect();
        let (program, arguments) = filled.split_first().context("give a command after `--`")?;
        Ok(Self {
            program: program.clone(),
            arguments: arguments.to_vec(),
            takes_path: filled != command,
            input,
            folder,
        })
    }

    /// What the command prints goes to `log`, or nowhere.
    pub fn run(&self, input: &[u8], timeout: Duration, log: Option<&File>) -> Result<Outcome> {
        // A command may have changed the file in any way, as formatters do.
        let _ = fs::remove_file(&self.input);
        fs::create_dir_all(self.folder.path())
            .and_then(|()| fs::write(&self.input, input))
            .with_context(|| format!("cannot write {}", self.input.display()))?;
        let output = || log.map_or(Ok(Stdio::null()), |log| log.try_clone().map(Stdio::from));
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).stdout(output()?).stderr(output()?);
        command.stdin(if self.takes_path { Stdio::null() } else { File::open(&self.input)?.into() });
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn().with_context(|| format!("cannot run {}", self.program.display()))?;
        let outcome = wait(&mut child, timeout);
        end(&mut child);
        outcome
    }
}

fn fill_in(word: &OsStr, path: &OsStr) -> OsString {
    let Some(word) = word.to_str() else { return word.to_owned() };
    word.split(PLACEHOLDER).map(OsStr::new).collect::<Vec<_>>().join(path)
}

fn wait(child: &mut Child, timeout: Duration) -> Result<Outcome> {
    let started = Instant::now();
    loop {
        if INTERRUPTED.load(Ordering::Relaxed) {
            return Ok(Outcome::Interrupted);
        } else if let Some(status) = child.try_wait().context("cannot wait for the command")? {
            return Ok(Outcome::Exited(status));
        } else if started.elapsed() >= timeout {
            return Ok(Outcome::TimedOut);
        }
        thread::sleep((started.elapsed() / 16).min(LONGEST_PAUSE));
    }
}

/// Ends the command, and whatever it has started.
fn end(child: &mut Child) {
    #[cfg(unix)]
    let _ = rustix::process::kill_process_group(
        rustix::process::Pid::from_child(child),
        rustix::process::Signal::KILL,
    );
    let _ = child.kill().and_then(|()| child.wait());
}

/// The last lines of a log, with nothing in them that a terminal would act on.
pub fn last_lines(mut log: File) -> String {
    let mut bytes = Vec::new();
    let _ = log.seek(SeekFrom::End(-SHOWN_BYTES)).or_else(|_| log.seek(SeekFrom::Start(0)));
    let _ = log.take(SHOWN_BYTES as u64).read_to_end(&mut bytes);
    String::from_utf8_lossy(&bytes)
        .trim_end()
        .replace(|each: char| each.is_control() && !"\n\t".contains(each), "")
}
