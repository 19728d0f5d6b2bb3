use polyadic_ratecontrol::Knob::{self, *};
use polyadic_ratecontrol::{Ladder, LadderSettings, Outcome, Target, Verdict};

const KNOBS: [Knob; 5] = [LumaQf, ChromaQf, LumaThreshold, ChromaThreshold, Subsampling];

/// Every step trades one bit for one unit of error. The luma threshold acts the other way round.
fn codec(settings: LadderSettings) -> Outcome {
    let coarseness =
        settings[LumaQf] + settings[ChromaQf] + settings[ChromaThreshold] + settings[Subsampling];
    let coarseness = u64::from(coarseness + 4 - settings[LumaThreshold]);
    Outcome::new(100 - coarseness, coarseness)
}

/// Climbs from the middle of every range, where the frame has 90 bits and an error of 10.
fn climb(target: Target) -> ([u32; 5], Verdict) {
    let ladder = KNOBS.iter().fold(Ladder::new(), |ladder, &knob| ladder.with_range(knob, 0..=4, 1));
    let start = KNOBS.iter().fold(LadderSettings::default(), |settings, &knob| settings.with(knob, 2));
    let found = ladder.climb(&mut codec, start, target);
    assert_eq!(found.outcome(), codec(found.settings()));
    (KNOBS.map(|knob| found.settings()[knob]), found.verdict())
}

#[test]
fn over_budget_chroma_gives_way_first() {
    assert_eq!(climb(Target::budget(90)), ([2, 2, 2, 2, 2], Verdict::Met));
    assert_eq!(climb(Target::budget(89)), ([2, 3, 2, 2, 2], Verdict::Met));
    assert_eq!(climb(Target::budget(87)), ([3, 4, 2, 2, 2], Verdict::Met));
    assert_eq!(climb(Target::budget(85)), ([4, 4, 2, 3, 2], Verdict::Met));
    assert_eq!(climb(Target::budget(83)), ([4, 4, 1, 4, 2], Verdict::Met));
    assert_eq!(climb(Target::budget(81)), ([4, 4, 0, 4, 3], Verdict::Met));
    assert_eq!(climb(Target::budget(79)), ([4, 4, 0, 4, 4], Verdict::OverBudget));
}

#[test]
fn under_the_floor_luma_is_refined_first() {
    assert_eq!(climb(Target::floor(9)), ([1, 2, 2, 2, 2], Verdict::Met));
    assert_eq!(climb(Target::floor(7)), ([0, 1, 2, 2, 2], Verdict::Met));
    assert_eq!(climb(Target::floor(5)), ([0, 0, 3, 2, 2], Verdict::Met));
    assert_eq!(climb(Target::floor(3)), ([0, 0, 4, 1, 2], Verdict::Met));
    assert_eq!(climb(Target::floor(1)), ([0, 0, 4, 0, 1], Verdict::Met));
}

#[test]
fn the_cap_wins_over_the_floor() {
    assert_eq!(climb(Target::floor(0).with_cap(93)), ([0, 1, 2, 2, 2], Verdict::UnderFloor));
}
