use super::*;

fn recorded() -> Vec<Curve> {
    curves::read(&workspace::root().join(RECORD)).unwrap()
}

/// The verdict on the recorded curves after a change to each point of `--speed medium`.
fn verdict_after(change: impl Fn(&mut CurvePoint)) -> Verdict {
    let mut measured = recorded();
    let medium = measured.iter_mut().filter(|curve| curve.options == "--speed medium");
    medium.flat_map(|curve| &mut curve.points).for_each(change);
    Verdict::new(&recorded(), &measured)
}

#[test]
fn the_record_holds_every_set_of_options_on_every_fixture() {
    let found: Vec<_> = recorded().into_iter().map(|curve| (curve.options, curve.clip + ".y4m")).collect();
    let wanted = OPTION_SETS.iter().flat_map(|&options| FIXTURES.map(|clip| (options.into(), clip.into())));
    assert_eq!(found, wanted.collect::<Vec<(String, String)>>());
}

#[test]
fn half_a_percent_more_bytes_passes_and_two_percent_fails() {
    assert!(verdict_after(|point| point.bytes += point.bytes / 200).check().is_ok());
    assert!(verdict_after(|point| point.bytes /= 2).check().is_ok());
    let verdict = verdict_after(|point| point.bytes += point.bytes / 50);
    assert_eq!(verdict.failures.len(), 2);
    assert!(verdict.check().unwrap_err().to_string().starts_with("`--speed medium` needs"));
}

#[test]
fn a_better_background_does_not_excuse_worse_moving_things() {
    let verdict = verdict_after(|point| {
        point.psnr = point.psnr.map(|psnr| psnr + 1.0);
        point.moving_psnr = point.moving_psnr.map(|psnr| psnr - 0.2);
    });
    assert!(matches!(&verdict.failures[..], [failure] if failure.ends_with("more bytes on moving things")));
}

#[test]
fn a_curve_that_cannot_be_compared_fails() {
    assert!(verdict_after(|point| point.psnr = point.psnr.map(|psnr| psnr - 40.0)).check().is_err());
    assert!(Verdict::new(&recorded()[1..], &recorded()).check().is_err());
}
