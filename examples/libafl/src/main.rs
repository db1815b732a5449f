//! Fuzzes `target.rs` with Python programs on several cores: `cargo run --release -- CORES ROUNDS FOLDER`.
//!
//! `CORES` is `all` or a list like `0,1`. A program that hits the bug goes to `FOLDER` if it covers something that
//! the core's earlier such programs did not.

mod target;

use std::error::Error;
use std::net::TcpListener;

use generated_fuzzer::{Options, python};
use libafl::corpus::{InMemoryCorpus, OnDiskCorpus};
use libafl::events::{EventConfig, Launcher, LlmpRestartingEventManager, SendExiting};
use libafl::executors::InProcessExecutor;
use libafl::feedbacks::{CrashFeedback, MaxMapFeedback};
use libafl::inputs::{BytesInput, HasMutatorBytes};
use libafl::monitors::MultiMonitor;
use libafl::observers::StdMapObserver;
use libafl::schedulers::QueueScheduler;
use libafl::stages::StdMutationalStage;
use libafl::state::StdState;
use libafl::{Fuzzer, StdFuzzer, feedback_and_fast};
use libafl_bolts::core_affinity::Cores;
use libafl_bolts::rands::StdRand;
use libafl_bolts::shmem::{ShMemProvider, StdShMem, StdShMemProvider};
use libafl_bolts::tuples::tuple_list;

type State = StdState<InMemoryCorpus<BytesInput>, BytesInput, StdRand, OnDiskCorpus<BytesInput>>;
type Manager = LlmpRestartingEventManager<(), BytesInput, State, StdShMem, StdShMemProvider>;

const FIRST_PROGRAMS: usize = 100;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, cores, rounds, findings] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give the cores, the rounds and a folder, as in `all 1000 findings`".into());
    };
    let rounds = rounds.parse()?;
    let free_port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
    let launched = Launcher::builder()
        .shmem_provider(StdShMemProvider::new()?)
        .configuration(EventConfig::from_name("python"))
        .monitor(MultiMonitor::new(|line| println!("{line}")))
        .run_client(|state, manager, _| fuzz(state, manager, rounds, findings))
        .cores(&Cores::from_cmdline(cores)?)
        .broker_port(free_port)
        .build()
        .launch();
    match launched {
        Ok(()) | Err(libafl::Error::ShuttingDown) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

/// Runs the fuzzer on one core. `state` is `Some` if the process has been restarted after a crash.
fn fuzz(
    state: Option<State>,
    mut manager: Manager,
    rounds: u64,
    findings: &str,
) -> Result<(), libafl::Error> {
    let map = vec![0_u8; target::MAP_SIZE].leak().as_mut_ptr();
    // SAFETY: the map lives for ever, and the observer reads it only between the runs that write it.
    let observer = unsafe { StdMapObserver::from_mut_ptr("nodes", map, target::MAP_SIZE) };
    let mark = |index| unsafe { map.add(index % target::MAP_SIZE).write(1) };

    let mut feedback = MaxMapFeedback::new(&observer);
    let mut objective =
        feedback_and_fast!(CrashFeedback::new(), MaxMapFeedback::with_name("crashes", &observer));
    let (corpus, solutions) = (InMemoryCorpus::new(), OnDiskCorpus::no_meta(findings)?);
    let mut state = state.map_or_else(
        || StdState::new(StdRand::new(), corpus, solutions, &mut feedback, &mut objective),
        Ok,
    )?;
    let mut fuzzer = StdFuzzer::new(QueueScheduler::new(), feedback, objective);
    let mut executor = InProcessExecutor::builder()
        .harness(|input: &BytesInput| target::run(input.mutator_bytes(), mark))
        .observers(tuple_list!(observer))
        .fuzzer(&mut fuzzer)
        .state(&mut state)
        .event_mgr(&mut manager)
        .build()?;

    // This is the only step that involves the grammar. `programs` serves as both the generator and the mutator.
    let mut programs = python::grammar()
        .corpus_mutator(&Options::new().max_len(1000))
        .map_err(|error| libafl::Error::illegal_argument(error.to_string()))?;
    if state.must_load_initial_inputs() {
        state.generate_initial_inputs(
            &mut fuzzer,
            &mut executor,
            &mut programs,
            &mut manager,
            FIRST_PROGRAMS,
        )?;
    }
    let mut stages = tuple_list!(StdMutationalStage::new(programs));

    fuzzer.fuzz_loop_for(&mut stages, &mut executor, &mut state, &mut manager, rounds)?;
    manager.send_exiting()
}
