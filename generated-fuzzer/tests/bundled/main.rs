//! The bundled grammars and those of the manual. The tests that need CPython are in `../cpython`.

mod generating;
mod manual;
mod parsing;
