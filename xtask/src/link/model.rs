//! The queue model of `polyadic_ratecontrol`, against the simulator's own queue.

use std::time::Duration;

use polyadic_ratecontrol::queue::Node;

use super::network::{Channel, Conditions, UDP_HEADER_BYTES};
use crate::measure::{Table, cell, mean};
use crate::random::Random;

/// The mean packet, headers and all, and its time on the link.
const PACKET_BYTES: f64 = 1_000.0;
const SERVICE: Duration = Duration::from_millis(2);
/// The paper's C².
const VARIATION: f64 = 0.2;
const PLACES: u32 = 10;

struct Figures {
    node: Node,
    wait: Duration,
    loss: f64,
}

/// Poisson arrivals at this load: on an endless queue for the wait, and on a short one for the loss.
fn simulate(load: f64, packets: usize) -> Figures {
    let node = Node::new(SERVICE, load / SERVICE.as_secs_f64());
    let run = |queue_packets, size: fn(&mut Random) -> f64| {
        let mut channel = Channel::new(Conditions {
            queue_packets,
            ..Conditions::ideal(8.0 * PACKET_BYTES / SERVICE.as_secs_f64())
        });
        let (mut random, mut now) = (Random::of_case(1, "arrivals", 0), Duration::ZERO);
        for _ in 0..packets {
            now += SERVICE.mul_f64(random.exponential(1.0 / load));
            channel.carry(
                ((PACKET_BYTES * size(&mut random)).round() as usize).saturating_sub(UDP_HEADER_BYTES),
                now,
            );
        }
        channel.waits
    };
    let waits = run(usize::MAX, |random| 1.0 + VARIATION.sqrt().copysign(random.unit() - 0.5));
    // The loss formula is that of M/M/1/N, which has exponential sizes.
    let admitted = run(PLACES as usize, |random| random.exponential(1.0)).len();
    let wait = mean(waits.iter().map(|wait| wait.1.as_secs_f64())).unwrap_or(0.0);
    Figures { node, wait: Duration::from_secs_f64(wait), loss: 1.0 - admitted as f64 / packets as f64 }
}

pub(super) fn table() -> Table {
    let mut table = Table::new(
        format!("The queue model, with packets of {SERVICE:?}"),
        [
            "load",
            "wait, simulated (ms)",
            "model",
            "as published",
            "loss with 10 places, simulated (%)",
            "model",
        ],
    );
    for load in [0.3, 0.5, 0.7, 0.8, 0.9] {
        let Figures { node, wait, loss } = simulate(load, 1_000_000);
        let waits = [Some(wait), node.mean_wait(), node.published_delay()];
        let waits = waits.map(|wait| cell::fixed(wait.map(|wait| 1e3 * wait.as_secs_f64()), 2));
        let losses = [loss, node.loss(PLACES)].map(|loss| cell::fixed(100.0 * loss, 3));
        table.push_named(&load.to_string(), waits.into_iter().chain(losses));
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_model_predicts_the_simulators_wait_and_loss() {
        let Figures { node, wait, loss } = simulate(0.8, 300_000);
        assert!((wait.div_duration_f64(node.mean_wait().unwrap()) - 1.0).abs() < 0.05, "{wait:?}");
        assert!((loss / node.loss(PLACES) - 1.0).abs() < 0.1, "{loss}");
    }
}
