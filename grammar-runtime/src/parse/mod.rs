//! Turns input into derivation trees. Constraints are checked in a higher layer.
//!
//! - `text` parses text with two parsers. `descent` is fast but can miss a sentence, and `earley` then decides.
//! - `goal` is the request that both of those take.
//! - `names` chooses, among the derivations of a text, one in which the name sets hold.
//! - `terms` finds the derivation tree of an AST, which comes from AST text or from an outside parser.
//! - `typed` parses the text of a grammar with variables and tables.
//! - `reader` describes such an outside parser.

mod descent;
mod earley;
mod goal;
mod names;
mod reader;
pub mod terms;
mod text;
mod typed;

pub use descent::{Descent, MatchEnd, ParseFn, ParseFns, member};
pub use earley::{Explanation, Stop};
pub use goal::Goal;
pub use reader::{Edited, Gap, Reader};
pub use text::TextParser;
pub use typed::TypedParser;
