//! The secret that both ends share.

use std::fmt;
use std::str::FromStr;

/// Starts a key's text, so that another file is not taken for a key.
const LABEL: &str = "polyadic-link-key-1:";

/// The 256 random bits that both ends of a private link share. Debug output leaves them out.
///
/// ```
/// use polyadic_transport::{Key, ReceiverConfig, SenderConfig};
///
/// let text = Key::generate()?.to_text();
/// let (sender, receiver) = (SenderConfig::new().key(text.parse()?), ReceiverConfig::new().key(text.parse()?));
/// # Ok::<(), polyadic_transport::KeyError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Key(pub(super) [u8; 32]);

/// Why there is no [`Key`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    /// The text is not what [`Key::to_text`] writes.
    #[error("this is not a key; `polyadic keygen` writes one")]
    Malformed,
    /// The system has no source of random numbers.
    #[error("the system gives no random numbers")]
    NoRandomness,
}

pub(super) fn random<const N: usize>() -> Result<[u8; N], KeyError> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map(|()| bytes).or(Err(KeyError::NoRandomness))
}

impl Key {
    /// A new key, from the system's random numbers.
    pub fn generate() -> Result<Self, KeyError> {
        random().map(Self)
    }

    /// The line that a key file holds, which `parse` reads.
    pub fn to_text(&self) -> String {
        format!("{LABEL}{}\n", self.0.map(|byte| format!("{byte:02x}")).concat())
    }
}

impl FromStr for Key {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        let parse = || {
            let digits = text.trim_start_matches('\u{feff}').trim().strip_prefix(LABEL)?;
            let digits: Vec<_> = digits.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
            let digits: [u32; 64] = digits.try_into().ok()?;
            Some(Self(std::array::from_fn(|at| (digits[2 * at] << 4 | digits[2 * at + 1]) as u8)))
        };
        parse().ok_or(KeyError::Malformed)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}
