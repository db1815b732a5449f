//! The macro `grammar_input!`, which declares a typed input for any fuzzer that takes `Arbitrary`, and the helpers
//! that its code calls. The fuzzer mutates raw bytes, and those make the choices of a generator, so every input is a
//! sentence.

#![allow(missing_docs, reason = "only the macro sees these items")]

use std::fmt::{self, Write};
use std::sync::{Mutex, PoisonError};

use super::or_exit;
use crate::{Generator, Grammar, Options};

/// Declares a type whose `Arbitrary` values are the sentences of a grammar, and whose `Debug` shows them.
///
/// The type has `as_bytes()`, and `text()` for a string in which bytes that are not UTF-8 are replaced.
/// The macro takes a [`Grammar`] or a `Result` with one, and then `options = ...` for a start rule and limits. An error
/// in either ends the process with a message.
/// The fuzzer's bytes make the choices, as in [`Generator::generate_from_bytes`].
///
/// ```
/// use arbitrary::{Arbitrary, Unstructured};
///
/// grammar_runtime::grammar!(mod nested, text = "s ::= '(' s ')' | 'x'");
/// grammar_runtime::grammar_input!(struct Nested, nested::grammar());
///
/// // Each choice takes two bytes, and high ones pick the longer alternative. Without bytes, the shortest is taken.
/// let input = Nested::arbitrary_take_rest(Unstructured::new(&[0xFF; 4]))?;
/// assert_eq!(format!("{input:?}"), "((x))");
/// # Ok::<(), arbitrary::Error>(())
/// ```
#[macro_export]
macro_rules! grammar_input {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident, $grammar:expr $(, options = $options:expr)? $(,)?) => {
        $(#[$attribute])*
        #[derive(Clone, PartialEq, Eq, Hash)]
        $visibility struct $name(::std::vec::Vec<u8>);

        #[allow(dead_code)]
        impl $name {
            /// The sentence.
            #[must_use]
            pub fn as_bytes(&self) -> &[u8] {
                &self.0
            }

            /// The sentence, with U+FFFD for bytes that are not UTF-8.
            #[must_use]
            pub fn text(&self) -> ::std::borrow::Cow<'_, str> {
                ::std::string::String::from_utf8_lossy(&self.0)
            }
        }

        impl ::core::fmt::Debug for $name {
            fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                $crate::__private::show(&self.0, formatter)
            }
        }

        const _: () = {
            use $crate::__private::{SharedGenerator, Loaded as _, arbitrary};

            static GENERATOR: ::std::sync::LazyLock<SharedGenerator> =
                ::std::sync::LazyLock::new(|| SharedGenerator::new($grammar.loaded(), &[$($options)?]));

            impl<'a> arbitrary::Arbitrary<'a> for $name {
                fn arbitrary(bytes: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
                    Ok(Self(GENERATOR.sentence(bytes.arbitrary()?)))
                }

                fn arbitrary_take_rest(bytes: arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
                    Ok(Self(GENERATOR.sentence(bytes.take_rest())))
                }
            }
        };
    };
}

/// The generator that all values of one input type share.
pub struct SharedGenerator(Mutex<Generator>);

impl SharedGenerator {
    /// `options` holds the macro's optional argument, so it has at most one element. An error ends the process.
    pub fn new(grammar: &Grammar, options: &[Options]) -> Self {
        Self(Mutex::new(or_exit(grammar.generator(&options.first().cloned().unwrap_or_default()))))
    }

    /// The sentence whose choices `bytes` make.
    pub fn sentence(&self, bytes: &[u8]) -> Vec<u8> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).generate_from_bytes(bytes).to_vec()
    }
}

/// Writes the text as it is, but escapes what a terminal would not show.
#[expect(clippy::missing_errors_doc, reason = "only the formatter can fail")]
pub fn show(text: &[u8], formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control() && !matches!(character, '\n' | '\t') {
                write!(formatter, "{}", character.escape_default())?;
            } else {
                formatter.write_char(character)?;
            }
        }
        write!(formatter, "{}", chunk.invalid().escape_ascii())?;
    }
    Ok(())
}
