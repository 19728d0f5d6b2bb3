//! How a method declares the contexts of its adaptive service part.

/// A table of starting probabilities.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Table {
    /// `transform` as the first release has it.
    Transform,
    /// `transform` with deringing, and no reordering.
    ZeroDelay,
    /// The key and P pictures of `transform` with reordering.
    Anchor,
    /// Its B pictures.
    Bi,
    /// `bounded`.
    Bounded,
}

/// A run of contexts with the same use.
#[derive(Debug, Clone, Copy)]
pub struct ContextFamily {
    /// What its symbols say.
    pub name: &'static str,
    /// How many contexts it has.
    pub contexts: usize,
    /// How many symbols each allows.
    pub alphabet: usize,
}

/// Declares the families in order, and for each a constant with the number of its first context.
macro_rules! families {
    ($($first:ident $name:literal: $contexts:expr, $alphabet:expr;)*) => {
        pub(crate) const FAMILIES: &[$crate::methods::families::ContextFamily] =
            &[$($crate::methods::families::ContextFamily { name: $name, contexts: $contexts, alphabet: $alphabet }),*];
        families!(@number 0; $($first $contexts;)*);
    };
    (@number $at:expr; $first:ident $contexts:expr; $($rest:tt)*) => {
        pub(super) const $first: usize = $at;
        families!(@number $first + $contexts; $($rest)*);
    };
    (@number $at:expr;) => {};
}
pub(crate) use families;
