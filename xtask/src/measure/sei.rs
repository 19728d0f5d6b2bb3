//! The SEI message in which x264 lists its options. It is about 600 bytes of text that no decoder needs.

use std::ops::Range;

const START_CODE: [u8; 3] = [0, 0, 1];
/// A start code, the NAL unit type of SEI, and the payload type of unregistered user data.
const USER_DATA: [u8; 5] = [0, 0, 1, 6, 5];
const SIGNATURE: &[u8] = b"x264 - core";

/// Where the message lies in an Annex B stream, with its start code.
pub(super) fn x264_options(stream: &[u8]) -> Option<Range<usize>> {
    let start = find(stream, &USER_DATA)?;
    let rest = &stream[start + USER_DATA.len()..];
    let message = &rest[..find(rest, &START_CODE)?];
    find(message, SIGNATURE)?;
    // A zero before the next start code belongs to the next NAL unit.
    let length = message.iter().rposition(|&byte| byte != 0)? + 1;
    Some(start..start + USER_DATA.len() + length)
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PARAMETERS: &[u8] = b"\0\0\0\x01\x67sps\0\0\0\x01\x68pps";

    #[test]
    fn the_text_is_found_without_the_units_around_it() {
        let text = b"\0\0\x01\x06\x05\x20uuid x264 - core 164 - cabac=1\0\x80";
        for slice in [&b"\0\0\x01\x65slice"[..], b"\0\0\0\x01\x65slice"] {
            let stream = [PARAMETERS, text, slice].concat();
            assert_eq!(&stream[x264_options(&stream).unwrap()], text);
        }
    }

    #[test]
    fn other_user_data_stays() {
        let stream = [PARAMETERS, b"\0\0\x01\x06\x05\x04time\x80\0\0\x01\x65x264 - core"].concat();
        assert_eq!(x264_options(&stream), None);
        assert_eq!(x264_options(PARAMETERS), None);
    }
}
