//! Who takes part: our methods and the peers, each with its settings.

use std::collections::BTreeSet;

use clap::ValueEnum;
use polyadic_core_math::{Alpha, BitDepth, Layout};
use polyadic_frame::Method;

use crate::measure::{CURVE_QUALITIES, Clip, Delay, Lab, Peer, Recipe};

#[derive(clap::Args)]
pub(super) struct Choice {
    /// The methods to measure [default: all]
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    methods: Vec<Method>,
    /// The speeds of `transform`
    #[arg(long, value_delimiter = ',', default_value = "medium,fast,slow", value_parser = ["fast", "medium", "slow"])]
    speeds: Vec<String>,
    /// Whether `transform` looks ahead
    #[arg(long, value_delimiter = ',', default_value = "lookahead,zero")]
    delays: Vec<Delay>,
    /// The qualities of `transform`
    #[arg(long, value_delimiter = ',', default_values_t = CURVE_QUALITIES, value_parser = clap::value_parser!(u32).range(1..=100))]
    qualities: Vec<u32>,
    /// The largest errors, for methods that have a bound
    #[arg(long, value_delimiter = ',', default_value = "0,2")]
    bounds: Vec<u16>,
    /// The peers; the first lossy one is the anchor [default: those that rival the chosen methods]
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    peers: Vec<Peer>,
    /// Measure polyadic alone
    #[arg(long, conflicts_with = "peers")]
    no_peers: bool,
}

#[derive(Clone, Copy)]
enum Maker {
    Ours(Method),
    Theirs(Peer),
}

/// A lossy coder with the settings of its curve, or a bounded one with its one setting.
pub(super) struct Coder {
    pub(super) name: String,
    pub(super) bound: Option<u16>,
    pub(super) recipes: Vec<Recipe>,
    maker: Maker,
}

impl Coder {
    pub(super) fn is_ours(&self) -> bool {
        matches!(self.maker, Maker::Ours(_))
    }

    pub(super) fn suits(&self, clip: &Clip) -> bool {
        let format = clip.format();
        let opaque = format.alpha() == Alpha::Absent;
        match self.maker {
            Maker::Theirs(peer) => peer.suits(clip),
            Maker::Ours(Method::Transform) => opaque && format.depth() <= BitDepth::TWELVE,
            Maker::Ours(Method::EigenPalette) => {
                opaque && matches!(format.layout(), Layout::Rgb | Layout::Yuv444)
            }
            Maker::Ours(Method::Bounded) => true,
            Maker::Ours(_) => opaque,
        }
    }
}

impl Choice {
    pub(super) fn coders(&self) -> Vec<Coder> {
        let methods = if self.methods.is_empty() { Method::ALL } else { &self.methods };
        let mut coders: Vec<_> = methods.iter().flat_map(|&method| self.ours(method)).collect();
        let rivals = |peer: &Peer| {
            *peer != Peer::Mpeg4 && methods.iter().any(|method| method.has_bound() == peer.curve().is_none())
        };
        let mut peers = self.peers.clone();
        if peers.is_empty() && !self.no_peers {
            peers.extend(Peer::value_variants().iter().copied().filter(rivals));
        }
        for peer in peers {
            let coder = |bound, recipes| Coder {
                name: peer.name().into(),
                bound,
                recipes,
                maker: Maker::Theirs(peer),
            };
            coders.extend(peer.curve().map(|recipes| coder(None, recipes.into())));
            coders.extend(
                self.bounds.iter().filter_map(|&bound| Some(coder(Some(bound), vec![peer.within(bound)?]))),
            );
        }
        coders
    }

    fn ours(&self, method: Method) -> Vec<Coder> {
        let coder = |name: &str, bound, recipes| Coder {
            name: name.into(),
            bound,
            recipes,
            maker: Maker::Ours(method),
        };
        let recipes = |option: &str, values: &[u16]| {
            values.iter().map(|value| Recipe::ours(format!("--method {method} {option} {value}"))).collect()
        };
        let at_speed = |(&delay, speed): (&Delay, &String)| {
            let recipes =
                self.qualities.iter().map(|&quality| Recipe::transform(speed, delay, quality)).collect();
            coder(
                &format!("transform {speed}{}", if delay == Delay::Zero { ", zero delay" } else { "" }),
                None,
                recipes,
            )
        };
        let settings =
            self.delays.iter().flat_map(|delay| self.speeds.iter().map(move |speed| (delay, speed)));
        let within = |&bound: &u16| coder(method.name(), Some(bound), recipes("--max-error", &[bound]));
        match method {
            Method::Transform => settings.map(at_speed).collect(),
            Method::Classic => vec![coder(method.name(), None, recipes("--qf", &[20, 10, 5, 2, 1]))],
            Method::EigenPalette => {
                vec![coder(method.name(), None, recipes("--chroma-divisor", &[24, 16, 10, 5, 2]))]
            }
            _ => self.bounds.iter().map(within).collect(),
        }
    }
}

/// Leaves out the peers that are not installed, and says so.
pub(super) fn drop_missing(coders: &mut Vec<Coder>, lab: &Lab) {
    let lacks = |coder: &Coder| coder.recipes.iter().find_map(|recipe| lab.lacks(recipe.program));
    for missing in coders.iter().filter_map(lacks).collect::<BTreeSet<_>>() {
        eprintln!("{missing} is not installed; going on without the peers that need it");
    }
    coders.retain(|coder| lacks(coder).is_none());
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    fn chosen(arguments: &str) -> Vec<String> {
        #[derive(Parser)]
        struct Line {
            #[command(flatten)]
            choice: Choice,
        }
        let coders = Line::parse_from(format!("eval {arguments}").split(' ')).choice.coders();
        coders
            .iter()
            .map(|coder| coder.bound.map_or(coder.name.clone(), |n| format!("{} {n}", coder.name)))
            .collect()
    }

    #[test]
    fn a_bounded_method_meets_only_the_peers_that_hold_its_bound() {
        assert_eq!(chosen("--methods bounded --bounds 2"), ["bounded 2", "JPEG-LS 2"]);
    }

    #[test]
    fn named_peers_come_in_their_order() {
        let coders = chosen("--methods transform --speeds slow --peers mpeg4,ffv1,av1");
        assert_eq!(
            coders,
            ["transform slow", "transform slow, zero delay", "MPEG-4", "FFV1 0", "AV1 real-time"]
        );
    }
}
