//! Turns input into derivation trees. It knows nothing of constraints.
//!
//! `text` reads text: first by `descent`, which is fast but can miss a sentence, and then by `earley`, which
//! decides. `terms` reads an AST instead, which comes from AST text or from an outside parser, a `reader`.

mod descent;
mod earley;
mod goal;
mod reader;
pub mod terms;
mod text;

pub use descent::{Descent, MatchEnd, ParseFns, member};
pub use earley::Stop;
pub use goal::Goal;
pub use reader::Reader;
pub use text::TextParser;
