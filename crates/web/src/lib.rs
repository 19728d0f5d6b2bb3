//! The WebAssembly part of the browser's player. It parses, decodes and paints the bytes that it is
//! handed, and never waits: fetching, and the choice of what to fetch, are the scripts' in `js/lib/worker`.

mod cursor;
mod feed;
mod host;
mod opening;
mod paint;
mod records;
mod shot;
mod survey;

pub use cursor::Cursor;
pub use opening::{Opening, Share};
pub use paint::Painter;
pub use records::{Ending, read_index};
pub use shot::Shot;
pub use survey::Survey;
