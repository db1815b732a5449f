//! The bundled grammars and those of the manual. The tests that need CPython are in `../cpython`.

mod c_programs;
mod generating;
mod manual;
mod parsing;
mod sql;
