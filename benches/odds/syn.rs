//! Parses a file with syn, for `count.c`.

/// Returns 1 if the text is a Rust file.
///
/// # Safety
/// `text` must point to `length` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parse(text: *const u8, length: usize) -> i32 {
    // SAFETY: The caller has promised it.
    let bytes = unsafe { std::slice::from_raw_parts(text, length) };
    str::from_utf8(bytes).is_ok_and(|text| syn::parse_file(text).is_ok()).into()
}
