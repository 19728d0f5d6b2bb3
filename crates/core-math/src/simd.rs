//! The choice of instruction set, made once at run time.

use std::{fmt, str::FromStr};

use fearless_simd::{Level, dispatch};

/// An instruction set that this processor has. Every level gives the same results.
///
/// It parses from `auto`, `scalar`, `sse2`, `sse4.2`, `avx2`, `avx512`, `neon` and `simd128`.
#[derive(Debug, Clone, Copy)]
pub struct SimdLevel {
    name: &'static str,
    /// `None` selects each kernel's scalar twin.
    pub(crate) vector: Option<Level>,
}

impl SimdLevel {
    /// Plain code, the twin that every vector kernel is tested against.
    pub const SCALAR: Self = Self { name: "scalar", vector: None };

    /// The best level of this processor.
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::SCALAR)
    }

    /// Every level of this processor, from scalar up.
    pub fn available() -> impl Iterator<Item = Self> {
        let vector = vector_levels().into_iter().filter(|(_, level)| level.is_some());
        std::iter::once(Self::SCALAR).chain(vector.map(|(name, vector)| Self { name, vector }))
    }

    /// Runs plain loops that the compiler vectorises for this level. `work` must be `#[inline(always)]`.
    #[doc(hidden)]
    #[inline]
    pub fn vectorise<T>(self, work: impl FnOnce() -> T) -> T {
        match self.vector {
            Some(level) => dispatch!(level, _ => work()),
            None => work(),
        }
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
fn vector_levels() -> [(&'static str, Option<Level>); 4] {
    let best = Level::new();
    [
        ("sse2", best.as_sse2().map(Level::Sse2)),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("avx512", best.as_avx512().map(Level::Avx512)),
    ]
}

#[cfg(target_arch = "aarch64")]
fn vector_levels() -> [(&'static str, Option<Level>); 1] {
    [("neon", Level::new().as_neon().map(Level::Neon))]
}

/// WebAssembly has no detection at run time: a module is built with SIMD or without.
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
fn vector_levels() -> [(&'static str, Option<Level>); 1] {
    [("simd128", Level::new().as_wasm_simd128().map(Level::WasmSimd128))]
}

#[cfg(not(any(
    target_arch = "x86",
    target_arch = "x86_64",
    target_arch = "aarch64",
    all(target_arch = "wasm32", target_feature = "simd128")
)))]
fn vector_levels() -> [(&'static str, Option<Level>); 0] {
    []
}

impl Default for SimdLevel {
    fn default() -> Self {
        Self::best()
    }
}

impl PartialEq for SimdLevel {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for SimdLevel {}

impl fmt::Display for SimdLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

/// The name of a level that does not exist, or that this processor lacks.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("this processor has no SIMD level `{name}`; it has auto, {}", level_names())]
pub struct UnknownSimdLevel {
    name: String,
}

fn level_names() -> String {
    SimdLevel::available().map(|level| level.name).collect::<Vec<_>>().join(", ")
}

impl FromStr for SimdLevel {
    type Err = UnknownSimdLevel;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        if name.eq_ignore_ascii_case("auto") {
            return Ok(Self::best());
        }
        Self::available()
            .find(|level| level.name.eq_ignore_ascii_case(name))
            .ok_or_else(|| UnknownSimdLevel { name: name.to_owned() })
    }
}
