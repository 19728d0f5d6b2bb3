use polyadic_core_math::{BitDepth, Layout};

use super::*;

/// Five whole blocks in a row, and partial ones to the right and below. `level` takes a block's column.
fn frame(depth: BitDepth, level: impl Fn(usize) -> u16) -> Picture {
    let format = PictureFormat::new(43, 9, Layout::Grey, depth).unwrap();
    Picture::from_fn(format, |_, x, _| level(x / BLOCK) << (depth.bits() - 8))
}

/// A wall of level 100, and five frames in front of it.
fn clip(depth: BitDepth) -> [Picture; 5] {
    let wall_with = |light: u16, column: usize, level: u16| {
        frame(depth, move |at| light + if at == column { level } else { 100 })
    };
    [
        // A thing 13 levels over the wall moves, and one 12 over it does not.
        wall_with(0, 0, 113),
        wall_with(0, 1, 112),
        // A lamp adds 40 to everything, and only the dark thing moves.
        wall_with(40, 2, 60),
        // This thing is in a partial block.
        wall_with(0, 5, 200),
        wall_with(0, 0, 100),
    ]
}

fn find(clip: &[Picture]) -> MovingBlocks {
    let frames: Vec<_> = clip.iter().map(luma).collect();
    let background = Background::median_of(clip[0].format(), &frames);
    MovingBlocks { frames: frames.iter().map(|frame| background.moving_blocks(frame)).collect() }
}

#[test]
fn a_block_moves_if_it_is_over_twelve_levels_from_the_background_in_any_light() {
    let (first, third) = (Corner { x: 0, y: 0 }, Corner { x: 16, y: 0 });
    for depth in [BitDepth::EIGHT, BitDepth::TWELVE] {
        assert_eq!(find(&clip(depth)).frames, [vec![first], vec![], vec![third], vec![], vec![]]);
    }
}

#[test]
fn the_error_is_pooled_over_the_moving_blocks_alone() {
    let clip = clip(BitDepth::EIGHT);
    let (blocks, mut error) = (find(&clip), MovingError::default());
    for (index, (source, off_by)) in clip.iter().zip([1, 50, 7, 50, 50]).enumerate() {
        let decoded = Picture::from_fn(source.format(), |_, x, y| source.sample(0, x, y).unwrap() + off_by);
        blocks.add_error(index, source, &decoded, &mut error);
    }
    // The mean squared error is (1² + 7²) / 2 = 25, and 20 · log10(255 / 5) = 34.1514.
    assert!((error.psnr(clip[0].format()).unwrap() - 34.1514).abs() < 1e-4);
}

#[test]
fn a_clip_in_which_only_the_light_changes_has_no_figure() {
    let clip = [100, 130, 160].map(|level| frame(BitDepth::EIGHT, |_| level));
    let mut error = MovingError::default();
    find(&clip).add_error(0, &clip[0], &clip[1], &mut error);
    assert_eq!(error.psnr(clip[0].format()), None);
}

#[test]
fn the_background_is_drawn_from_the_whole_clip() {
    assert_eq!(spread(241), (0..=240).step_by(10).collect::<Vec<_>>());
    assert_eq!(spread(3), [0, 1, 2]);
    assert_eq!(spread(1), [0]);
}
