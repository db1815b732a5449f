//! The C functions of AFL++'s interface for custom mutators. Each converts its raw arguments, and calls the
//! [`Session`].
//!
//! They are sound because AFL++ calls them from one thread, with the pointer that `afl_custom_init` returned, and
//! because it has finished with a returned buffer before its next call.

use std::ffi::{c_uint, c_void};

use crate::session::Session;
use crate::settings::Settings;

/// The buffer at `data` as a slice, which is empty if `data` is null.
///
/// # Safety
/// `data` is null, or points to `length` bytes that stay as they are during the call.
unsafe fn bytes<'a>(data: *const u8, length: usize) -> &'a [u8] {
    if data.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(data, length) } }
}

/// Makes the session. AFL++ does not check the result, so wrong settings must end the process here.
#[unsafe(no_mangle)]
extern "C" fn afl_custom_init(_afl: *mut c_void, seed: c_uint) -> Box<Session> {
    let session = Settings::from_environment().and_then(|settings| Ok(Session::new(settings, seed.into())?));
    Box::new(session.unwrap_or_else(|error| {
        eprintln!("grammar-fuzz: error: {error}");
        std::process::exit(2)
    }))
}

#[unsafe(no_mangle)]
extern "C" fn afl_custom_deinit(_session: Box<Session>) {}

/// Points `output` at a mutant of `input`, and returns its length. `partner` is another input, for crossover.
#[unsafe(no_mangle)]
unsafe extern "C" fn afl_custom_fuzz(
    session: &mut Session,
    input: *const u8,
    input_length: usize,
    output: &mut *const u8,
    partner: *const u8,
    partner_length: usize,
    max_len: usize,
) -> usize {
    // SAFETY: both are buffers of AFL++ with these lengths. It may have no partner.
    let (input, partner) = unsafe { (bytes(input, input_length), bytes(partner, partner_length)) };
    hand_over(session.mutate(input, partner, max_len), output)
}

/// Starts to trim `input`, and returns how many steps that can take.
#[unsafe(no_mangle)]
unsafe extern "C" fn afl_custom_init_trim(session: &mut Session, input: *const u8, length: usize) -> i32 {
    // SAFETY: it is a buffer of AFL++ with this length.
    session.start_trimming(unsafe { bytes(input, length) })
}

/// Points `output` at the next shorter candidate, and returns its length.
#[unsafe(no_mangle)]
extern "C" fn afl_custom_trim(session: &mut Session, output: &mut *const u8) -> usize {
    hand_over(session.trimmed(), output)
}

/// Takes AFL++'s verdict on the candidate, and returns the number of the next step.
#[unsafe(no_mangle)]
extern "C" fn afl_custom_post_trim(session: &mut Session, has_same_coverage: u8) -> i32 {
    session.report_trimmed(has_same_coverage != 0)
}

/// Points `output` at `bytes`, and returns their length. The pointer is never null, which AFL++ would take for a
/// failure. AFL++ skips an output that is empty.
fn hand_over(bytes: &[u8], output: &mut *const u8) -> usize {
    *output = bytes.as_ptr();
    bytes.len()
}
