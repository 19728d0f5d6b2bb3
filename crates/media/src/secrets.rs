//! Keeps the passwords in addresses out of messages.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

const MASK: &str = "***";
/// How the names of secret parameters end, as in `password`, `loginpas`, `access_token` and `apikey`.
const SECRET_NAMES: [&str; 12] = [
    "password",
    "passwd",
    "passphrase",
    "pass",
    "pas",
    "pwd",
    "token",
    "secret",
    "key",
    "auth",
    "sig",
    "signature",
];
/// A shorter secret is masked only where it stands in an address, since it may also spell a word or a number.
const SHORTEST_BARE_SECRET: usize = 4;

/// The text with `***` for the password of any address in it, and for parameters such as `password=` and `token=`.
///
/// It would rather mask too much: a password is taken to run to the line's last `@`.
///
/// ```
/// use polyadic_media::mask_secrets;
///
/// assert_eq!(mask_secrets("rtsp://admin:secret@camera/s"), "rtsp://admin:***@camera/s");
/// assert_eq!(mask_secrets("http://camera/s?user=a&pwd=secret"), "http://camera/s?user=a&pwd=***");
/// ```
pub fn mask_secrets(text: &str) -> Cow<'_, str> {
    if !text.contains("://") {
        return text.into();
    }
    let mut masked = String::new();
    for line in text.split_inclusive('\n') {
        let mut done = 0;
        for secret in places(line) {
            masked.extend([&line[done..secret.start], MASK]);
            done = secret.end;
        }
        masked.push_str(&line[done..]);
    }
    masked.into()
}

/// Where a line's secrets stand, in order.
fn places(line: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut starts: Vec<usize> = Vec::new();
    for (at, _) in line.match_indices("://") {
        if starts
            .last()
            .is_none_or(|&start| ends_in_scheme(&line[..at]) && !ends_in_password(&line[start..at]))
        {
            starts.push(at + 3);
        }
    }
    for (index, &start) in starts.iter().enumerate() {
        let end = starts.get(index + 1).map_or(line.len(), |next| next - 3);
        let address = &line[start..end];
        let password = address.rfind('@').and_then(|at| Some(address[..at].find(':')? + 1..at));
        // The colon of `camera:554/s?password=a@b` is a port's.
        let password = password.filter(|password| parameters(&address[..password.end]).next().is_none());
        let rest = start + password.as_ref().map_or(0, |password| password.end);
        found.extend(password.map(|password| start + password.start..rest));
        for value in parameters(&line[rest..end]) {
            if found.last().is_none_or(|last: &Range<usize>| last.end <= rest + value.start) {
                found.push(rest + value.start..rest + value.end);
            }
        }
    }
    found.retain(|secret| !secret.is_empty());
    found
}

/// Whether a `://` after this text starts another address. If not, it may be a part of a password.
fn ends_in_scheme(text: &str) -> bool {
    let before = text.trim_end_matches(|letter: char| letter.is_ascii_lowercase());
    text.len() - before.len() >= "tcp".len() && before.ends_with([' ', '\'', '"', '(', '['])
}

/// Whether an address breaks off within a password: after a colon that is no port's, and before any `@`.
fn ends_in_password(address: &str) -> bool {
    let is_password = |(host, rest): (&str, &str)| {
        !host.contains(['/', ' '])
            && !rest.starts_with(|letter: char| letter.is_ascii_digit() || letter == ' ')
    };
    !address.contains('@') && address.split_once(':').is_some_and(is_password)
}

/// The values of the secret parameters after a host's name.
fn parameters(address: &str) -> impl Iterator<Item = Range<usize>> {
    let path = address.find(['/', '?']).unwrap_or(address.len());
    address.match_indices('=').filter(move |&(at, _)| at > path).filter_map(|(at, _)| {
        let name = address[..at].to_ascii_lowercase();
        let value = address[at + 1..].split(['&', ' ', '\n']).next()?;
        // What closes a quotation or a clause belongs to the message.
        let value = value.trim_end_matches([':', ';', ',', '.', '\'', ')']);
        SECRET_NAMES.iter().any(|secret| name.ends_with(secret)).then(|| at + 1..at + 1 + value.len())
    })
}

/// The secrets of one address, which ffmpeg may quote in pieces.
#[derive(Debug, Clone, Default)]
pub(crate) struct Secrets(Vec<String>);

impl Secrets {
    pub(crate) fn of(address: &str) -> Self {
        let secrets = places(address).into_iter().map(|place| &address[place]);
        // ffmpeg ends an address's host at one of these, and then quotes what stood before it as a port.
        let pieces = secrets.flat_map(|secret| [secret].into_iter().chain(secret.split(['/', '?', '#'])));
        Self(pieces.filter(|secret| secret.len() >= SHORTEST_BARE_SECRET).map(str::to_owned).collect())
    }

    pub(crate) fn mask(&self, text: &str) -> String {
        self.0.iter().fold(mask_secrets(text).into_owned(), |text, secret| text.replace(secret, MASK))
    }
}

/// A password that debug output leaves out.
#[derive(Clone)]
pub(crate) struct Password(pub(crate) String);

impl Password {
    /// The address with this password for its user. `None` if it names no user.
    pub(crate) fn put_into(&self, address: &str) -> Option<String> {
        let (scheme, rest) = address.split_once("://")?;
        let at = rest[..rest.find(['/', '?']).unwrap_or(rest.len())].rfind('@')?;
        let mut joined = format!("{scheme}://{}:", rest[..at].split(':').next()?);
        for byte in self.0.bytes() {
            match byte {
                b'-' | b'.' | b'_' | b'~' => joined.push(byte.into()),
                _ if byte.is_ascii_alphanumeric() => joined.push(byte.into()),
                _ => write!(joined, "%{byte:02X}").ok()?,
            }
        }
        Some(joined + &rest[at..])
    }
}

impl std::fmt::Debug for Password {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(MASK)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn the_forms_that_cameras_use_are_masked() {
        for (text, masked) in [
            ("rtsp://u:p@ss/w#rd@cam:554/s: refused", "rtsp://u:***@cam:554/s: refused"),
            ("rtsp://u:a://b@cam/s", "rtsp://u:***@cam/s"),
            ("rtsp://u:a xyz://b@cam/s", "rtsp://u:***@cam/s"),
            ("rtsp://cam:554/s: tcp://e:f@g", "rtsp://cam:554/s: tcp://e:***@g"),
            ("rtsp://u:two words@cam/s", "rtsp://u:***@cam/s"),
            ("from 'http://cam:80/s?Password=a@b':", "from 'http://cam:80/s?Password=***':"),
            ("rtsp://cam/user=admin&password=x&channel=1", "rtsp://cam/user=admin&password=***&channel=1"),
            ("rtsp://a:b@c/s?token=key=d; tcp://e:f@g", "rtsp://a:***@c/s?token=***; tcp://e:***@g"),
            ("srt://cam:9000?passphrase=abc&mode=caller", "srt://cam:9000?passphrase=***&mode=caller"),
        ] {
            assert_eq!(mask_secrets(text), masked);
        }
        for plain in ["rtsp://user@cam:554/s?channel=1", "a:b@c.mp4", "password=3.pav"] {
            assert_eq!(mask_secrets(plain), plain);
        }
    }

    #[test]
    fn a_secret_is_masked_where_ffmpeg_quotes_a_piece_of_it() {
        let secrets = Secrets::of("rtsp://user:12345/six@cam/s");
        assert_eq!(
            secrets.mask("Connection to tcp://user:12345 failed"),
            "Connection to tcp://user:*** failed"
        );
    }

    #[test]
    fn a_password_goes_after_the_user_escaped() {
        let password = Password("p@ss/é +".into());
        assert_eq!(
            password.put_into("rtsp://u:old@cam/a@b").unwrap(),
            "rtsp://u:p%40ss%2F%C3%A9%20%2B@cam/a@b"
        );
        assert_eq!(password.put_into("rtsp://cam/a@b"), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 4096, ..ProptestConfig::default() })]

        #[test]
        fn no_password_shows_whatever_it_holds(odd in "[:@/?&=# é']{0,6}", rest in "(://|[:@/?&= é\n]|pwd=){0,9}") {
            let masked = mask_secrets(&format!("rtsp://user:Q{odd}Z@camera/s\n{rest}")).into_owned();
            prop_assert!(masked.starts_with("rtsp://user:***@camera/s\n"), "{masked}");
        }
    }
}
