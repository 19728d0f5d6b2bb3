//! Builds small uncompressed TIFFs, and reads the tags and samples of those that `decode` writes.

use std::collections::BTreeMap;

pub(crate) const DESCRIPTION: u16 = 270;

/// A page of 16 bits of grey, until its tags are changed.
#[derive(Clone)]
pub(crate) struct Page {
    pub(crate) tags: BTreeMap<u16, Vec<u32>>,
    pub(crate) samples: Vec<u8>,
}

impl Page {
    pub(crate) fn new((width, height): (u32, u32), samples: Vec<u8>) -> Self {
        let tags = [(256, width), (257, height), (258, 16), (262, 1)].map(|(tag, value)| (tag, vec![value]));
        Self { tags: tags.into(), samples }
    }

    pub(crate) fn with(mut self, tag: u16, values: &[u32]) -> Self {
        self.tags.insert(tag, values.into());
        self
    }

    pub(crate) fn described(self, text: &str) -> Self {
        self.with(DESCRIPTION, &text.bytes().chain([0]).map(u32::from).collect::<Vec<_>>())
    }

    pub(crate) fn description(&self) -> String {
        self.tags[&DESCRIPTION]
            .iter()
            .take_while(|&&byte| byte != 0)
            .map(|&byte| byte as u8 as char)
            .collect()
    }
}

pub(crate) fn words(values: impl IntoIterator<Item = i32>) -> Vec<u8> {
    values.into_iter().flat_map(|value| (value as u16).to_le_bytes()).collect()
}

/// Each directory is followed by its long values, and then by its samples in one strip.
pub(crate) fn build(pages: &[Page]) -> Vec<u8> {
    let mut file = b"II*\0\x08\0\0\0".to_vec();
    for (index, page) in pages.iter().enumerate() {
        let mut tags = page.clone().with(273, &[0]).with(279, &[page.samples.len() as u32]).tags;
        let size = |tag| if tag == DESCRIPTION { 1 } else { 4 };
        let long =
            tags.iter().map(|(&tag, values)| values.len() * size(tag)).filter(|&len| len > 4).sum::<usize>();
        let (values_at, mut values) = (file.len() + 2 + 12 * tags.len() + 4, Vec::new());
        tags.insert(273, vec![(values_at + long) as u32]);
        file.extend((tags.len() as u16).to_le_bytes());
        for (tag, numbers) in tags {
            let mut bytes: Vec<_> =
                numbers.iter().flat_map(|number| number.to_le_bytes().into_iter().take(size(tag))).collect();
            if bytes.len() > 4 {
                let place = ((values_at + values.len()) as u32).to_le_bytes().to_vec();
                values.extend(std::mem::replace(&mut bytes, place));
            }
            bytes.resize(4, 0);
            let field_type: u16 = if tag == DESCRIPTION { 2 } else { 4 };
            file.extend(
                [
                    &tag.to_le_bytes()[..],
                    &field_type.to_le_bytes(),
                    &(numbers.len() as u32).to_le_bytes(),
                    &bytes,
                ]
                .concat(),
            );
        }
        let next = if index + 1 < pages.len() { values_at + long + page.samples.len() } else { 0 };
        file.extend([&(next as u32).to_le_bytes()[..], &values, &page.samples].concat());
    }
    file
}

pub(crate) fn parse(file: &[u8]) -> Vec<Page> {
    let number = |at: usize, size: usize| {
        file[at..at + size].iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte))
    };
    let (mut pages, mut directory) = (Vec::new(), number(4, 4));
    while directory != 0 {
        let entries = (0..number(directory, 2)).map(|index| directory + 2 + 12 * index);
        let entry = |at: usize| {
            let (size, each) = [(1, 1), (2, 1), (4, 1), (4, 2)][number(at + 2, 2) - 2];
            let count = number(at + 4, 4) * each;
            let start = if count * size > 4 { number(at + 8, 4) } else { at + 8 };
            (
                number(at, 2) as u16,
                (0..count).map(|index| number(start + index * size, size) as u32).collect(),
            )
        };
        let tags: BTreeMap<u16, Vec<u32>> = entries.map(entry).collect();
        let samples = file[tags[&273][0] as usize..][..tags[&279].iter().sum::<u32>() as usize].to_vec();
        directory = number(directory + 2 + 12 * tags.len(), 4);
        pages.push(Page { tags, samples });
    }
    pages
}
