//! Turns the corpus of `ruff_typed` into Python programs: `decode FROM TO`. Each file of that corpus holds the bytes
//! that make the generator's choices.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use generated_fuzzer::{Options, python};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, from, to] = &env::args_os().collect::<Vec<_>>()[..] else {
        return Err("give two folders".into());
    };
    let mut generator = python::grammar().generator(&Options::new())?;
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        fs::write(
            Path::new(to).join(entry.file_name()),
            generator.generate_from_bytes(&fs::read(entry.path())?),
        )?;
    }
    Ok(())
}
