//! Finds the pictures of a folder or a pattern, and puts them in natural order.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::ImageKind;
use crate::files::{self, split_at_number};
use crate::{Error, Result};

/// Whether the file name has a wildcard or a printf number such as `%04d`.
pub(crate) fn is_pattern(path: &Path) -> bool {
    let name = lower_case_name(path);
    name.contains(['*', '?']) || split_at_number(&name).is_some()
}

/// The entries of a folder.
pub(crate) fn folder(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path())).collect::<Result<_, _>>()?)
}

/// The files whose names fit the pattern, in any letter case.
pub(crate) fn matching(pattern: &Path) -> Result<Vec<PathBuf>> {
    let parent = pattern.parent().filter(|parent| !parent.as_os_str().is_empty());
    let wanted = lower_case_name(pattern);
    let mut paths = folder(parent.unwrap_or(Path::new(".")))?;
    paths.retain(|path| fits(&wanted, &lower_case_name(path)));
    if paths.is_empty() {
        return Err(Error::Unsupported("no file fits this pattern".into()));
    }
    Ok(paths)
}

/// The pictures among `paths`, in natural order. The rest are passed over with a note.
pub(crate) fn pictures(mut paths: Vec<PathBuf>) -> Result<Vec<PathBuf>> {
    paths.sort_by_cached_key(|path| (natural_key(path.as_os_str()), path.clone()));
    let (mut pictures, mut strays) = (Vec::new(), Vec::new());
    for path in paths {
        match is_picture(&path).map_err(|error| error.in_member(&path))? {
            true => pictures.push(path),
            false => strays.push(path),
        }
    }
    if pictures.is_empty() {
        return Err(Error::Unsupported(
            "there is no PNG, BMP, PNM, TIFF, JPEG, OpenEXR or Radiance picture here".into(),
        ));
    }
    if !strays.is_empty() {
        let names: Vec<_> = strays.iter().take(5).map(|path| path.display().to_string()).collect();
        let more = if strays.len() > 5 { format!(" and {} more", strays.len() - 5) } else { String::new() };
        tracing::warn!("passed over what is not a picture: {}{more}", names.join(", "));
    }
    Ok(pictures)
}

fn is_picture(path: &Path) -> Result<bool> {
    if lower_case_name(path).starts_with('.') || !fs::metadata(path)?.is_file() {
        return Ok(false);
    }
    let mut head = Vec::new();
    File::open(path)?.take(32).read_to_end(&mut head)?;
    // A spoiled picture must fail when it is read: passing it over would shift every later frame.
    Ok(ImageKind::sniff(&head).or_else(|| ImageKind::from_extension(&files::extension(path))).is_some())
}

fn lower_case_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn fits(pattern: &str, name: &str) -> bool {
    if let Some((before, _, after)) = split_at_number(pattern) {
        let number = name.strip_prefix(before).and_then(|rest| rest.strip_suffix(after));
        return number.is_some_and(|number| !number.is_empty() && number.bytes().all(|b| b.is_ascii_digit()));
    }
    let name: Vec<char> = name.chars().collect();
    // Which prefixes of the name the pattern so far can stand for.
    let mut reached: Vec<bool> = (0..=name.len()).map(|length| length == 0).collect();
    for symbol in pattern.chars() {
        if symbol == '*' {
            (1..reached.len()).for_each(|at| reached[at] |= reached[at - 1]);
        } else {
            for (at, &letter) in name.iter().enumerate().rev() {
                reached[at + 1] = reached[at] && (symbol == '?' || symbol == letter);
            }
            reached[0] = false;
        }
    }
    reached[name.len()]
}

/// A key that sorts runs of digits by their value, and letters without regard to case.
fn natural_key(name: &OsStr) -> Vec<u8> {
    let name = name.to_string_lossy().to_lowercase();
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.extend([b'0', digits.len() as u8]);
            key.extend(digits);
        } else {
            key.extend(run);
        }
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_sort_by_value_and_letters_in_any_case() {
        let mut names = ["f10.png", "F9.PNG", "f002.png", "g1.png", "f1.png"];
        names.sort_by_key(|name| natural_key(name.as_ref()));
        assert_eq!(names, ["f1.png", "f002.png", "F9.PNG", "f10.png", "g1.png"]);
    }

    #[test]
    fn patterns_take_wildcards_and_printf_numbers() {
        assert!(fits("f*_?.png", "f_12_é.png") && fits("f%04d.png", "f12.png") && fits("*", "a"));
        assert!(!fits("f*.png", "f1.png.txt") && !fits("f%d.png", "f.png") && !fits("?", "ab"));
        assert!(!is_pattern(Path::new("100% done.png")));
    }
}
