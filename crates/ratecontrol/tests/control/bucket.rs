use std::time::Duration;

use polyadic_ratecontrol::LeakyBucket;
use proptest::prelude::*;

const MS: Duration = Duration::from_millis(1);

#[test]
fn an_empty_bucket_takes_its_whole_capacity() {
    let mut bucket = LeakyBucket::new(100_000, 200 * MS);
    assert_eq!((bucket.room_bits(), bucket.capacity_bits()), (20_000, 20_000));
    bucket.fill(25_000);
    assert_eq!((bucket.room_bits(), bucket.level_bits()), (0, 25_000));
}

#[test]
fn an_idle_link_saves_nothing_up() {
    let mut bucket = LeakyBucket::new(100_000, 200 * MS);
    bucket.fill(1_000);
    bucket.drain(1_000 * MS);
    assert_eq!((bucket.level_bits(), bucket.room_bits(), bucket.idle_bits()), (0, 20_000, 99_000));
}

#[test]
fn a_new_rate_keeps_the_level_that_fits() {
    let mut bucket = LeakyBucket::new(100_000, 200 * MS);
    bucket.fill(15_000);
    bucket.set_rate(200_000);
    assert_eq!((bucket.level_bits(), bucket.capacity_bits()), (15_000, 40_000));
    bucket.set_rate(50_000);
    assert_eq!((bucket.level_bits(), bucket.room_bits()), (10_000, 0));
}

#[test]
fn fractions_of_a_bit_add_up() {
    let mut bucket = LeakyBucket::new(1, 10_000 * MS);
    bucket.fill(5);
    (0..3_000).for_each(|_| bucket.drain(MS));
    assert_eq!(bucket.level_bits(), 2);
}

#[test]
fn extremes_saturate() {
    let mut bucket = LeakyBucket::new(u64::MAX, Duration::MAX);
    bucket.fill(u64::MAX);
    bucket.drain(Duration::MAX);
    assert_eq!((bucket.level_bits(), bucket.room_bits(), bucket.idle_bits()), (0, u64::MAX, u64::MAX));
    assert_eq!(LeakyBucket::new(0, Duration::ZERO).room_bits(), 0);
}

proptest! {
    #![proptest_config(crate::seeded())]

    /// The check is in exact fractions, while the bucket is given times rounded down to a nanosecond.
    #[test]
    fn frames_that_take_the_room_never_overflow_and_waste_next_to_nothing(
        rate in 1_000..100_000_000u64,
        buffer_ms in 1..2_000u32,
        (frames, seconds) in prop::sample::select(vec![(25u64, 1u64), (30, 1), (30_000, 1_001), (7, 3)]),
        shares in prop::collection::vec(prop_oneof![Just(100u64), 0..100u64], 1..200),
    ) {
        let time = |frame: u64| Duration::from_nanos(frame * seconds * 1_000_000_000 / frames);
        let unit = u128::from(1_000 * frames);
        let capacity = u128::from(rate * u64::from(buffer_ms) * frames);
        let (mut bucket, mut level) = (LeakyBucket::new(rate, buffer_ms * MS), 0u128);
        for (frame, share) in (1..).zip(shares) {
            bucket.drain(time(frame) - time(frame - 1));
            level = level.saturating_sub(u128::from(1_000 * rate * seconds));
            let room = bucket.room_bits();
            prop_assert!(level + u128::from(room) * unit <= capacity);
            prop_assert!(level + u128::from(room + 2) * unit > capacity);
            bucket.fill(room * share / 100);
            level += u128::from(room * share / 100) * unit;
        }
    }
}
