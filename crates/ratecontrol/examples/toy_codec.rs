//! Holds a toy sound codec, a uniform quantiser with Elias gamma codes, to 3,000 bits a frame.

use polyadic_ratecontrol::{Bisection, Codec, Outcome, QuadraticModel, Target, allocate};

const BUDGET: u64 = 3_000;

struct Toy<'a>(&'a [i32]);

impl Codec<u32> for Toy<'_> {
    fn trial(&mut self, step: u32) -> Outcome {
        let code = |sample: &i32| {
            let level = (sample.unsigned_abs() + step / 2) / step;
            let bits = 2 * (level + 1).ilog2() + 1 + u32::from(level > 0);
            Outcome::new(bits.into(), u64::from(sample.unsigned_abs().abs_diff(level * step)).pow(2))
        };
        self.0.iter().map(code).sum()
    }
}

/// A plucked note that is struck harder in each frame.
fn note(frame: i32) -> Vec<i32> {
    let sample = |t: f64| f64::from(400 + 60 * frame) * (-t / 120.0).exp() * (t * 0.37).sin();
    (0..800).map(|t| sample(f64::from(t)) as i32).collect()
}

fn main() {
    let mut bisection = Bisection::new(1..=255);
    let mut model = QuadraticModel::new();
    println!("frame | bisection: bits  error trials | by block: bits  error | model: bits");
    for frame in 0..8 {
        let samples = note(frame);
        let found = bisection.search(&mut Toy(&samples), Target::budget(BUDGET));

        let options = |block| (1..=255).map(|step| Toy(block).trial(step)).collect::<Vec<_>>();
        let blocks: Vec<_> = samples.chunks(50).map(options).collect();
        let Some(shared) = allocate(&blocks, BUDGET) else { continue };

        let residual =
            samples.iter().map(|&sample| f64::from(sample.abs())).sum::<f64>() / samples.len() as f64;
        let step = model.step_for(BUDGET, residual, 1..=255).unwrap_or(16);
        let modelled = Toy(&samples).trial(step);
        model.record(step, residual, modelled.bits());

        println!(
            "{frame:5} | {:15} {:6} {:6} | {:14} {:6} | {:11}",
            found.outcome().bits(),
            found.outcome().squared_error(),
            found.trials(),
            shared.total().bits(),
            shared.total().squared_error(),
            modelled.bits(),
        );
    }
}
