use std::time::Duration;

use polyadic_ratecontrol::QuadraticModel;
use polyadic_ratecontrol::queue::{Node, wifi_load};

#[test]
fn the_quadratic_model_recovers_its_own_law() {
    let law = |step: u32, residual: f64| residual * (9_000.0 + 40_000.0 / f64::from(step)) / f64::from(step);
    let mut model = QuadraticModel::new();
    assert_eq!(model.step_for(1_000, 3.0, 1..=31), None);
    for (step, residual) in [(4, 2.0), (10, 5.0), (20, 3.0)] {
        model.record(step, residual, law(step, residual) as u64);
    }
    assert!((model.predict_bits(7, 4.0).unwrap() - law(7, 4.0)).abs() < 1.0);
    assert_eq!(model.step_for(law(13, 6.0) as u64, 6.0, 1..=31), Some(13));
    assert_eq!(model.step_for(1, 6.0, 1..=31), Some(31));
}

#[test]
fn frames_at_one_step_give_a_first_order_model() {
    let mut model = QuadraticModel::new();
    for bits in [900, 1_100, 1_000] {
        model.record(10, 2.0, bits);
    }
    model.record(10, 0.0, 5);
    assert_eq!(model.step_for(500, 2.0, 1..=31), Some(20));
}

#[test]
fn the_published_delay_inverts() {
    let delay = Duration::from_millis(5);
    let service = Node::new(Duration::ZERO, 380.0).service_time_for(delay).unwrap();
    assert_eq!(service, Duration::from_millis(2));
    assert_eq!(Node::new(service, 380.0).published_delay(), Some(delay));
}

#[test]
fn a_path_has_two_nodes_unless_they_overflow() {
    let node = |rate| Node::new(Duration::from_millis(2), rate);
    assert_eq!(node(250.0).end_to_end_delay(Duration::from_millis(30)), Some(Duration::from_micros(36_400)));
    assert_eq!(node(500.0).end_to_end_delay(Duration::ZERO), None);
}

#[test]
fn loss_follows_the_closed_form() {
    let loss = |rate| Node::new(Duration::from_millis(2), rate).loss(4);
    assert!((loss(250.0) - 1.0 / 31.0).abs() < 1e-12);
    assert!((loss(500.0) - 1.0 / 5.0).abs() < 1e-12);
}

#[test]
fn wifi_pays_for_whole_packets() {
    assert_eq!(wifi_load(20_000), 20_000.0 / (2.0 * 55_378.0));
}

#[test]
fn packets_of_one_size_wait_half_as_long_as_exponential_ones() {
    let wait = |variation| Node::new(Duration::from_millis(2), 250.0).with_variation(variation).mean_wait();
    assert_eq!([wait(0.0), wait(1.0)], [1, 2].map(|ms| Some(Duration::from_millis(ms))));
}
