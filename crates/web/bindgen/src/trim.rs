//! Takes out code that the compiler must keep but a page can never use.

use walrus::ir::{Instr, InstrSeq, Unreachable, VisitorMut, dfs_pre_order_mut};
use walrus::{FunctionKind, Module};

/// `Decoder::dump`'s part of each decoder, which their vtables keep alive, and the formatting of floats,
/// which no message of the player's has. Calling one of them traps.
const UNCALLED: [&str; 2] = ["MethodDecoder>::describe", "::fmt::float::"];

pub(crate) fn trim(module: &mut Module) {
    for function in module.funcs.iter_mut() {
        let is_uncalled =
            function.name.as_ref().is_some_and(|name| UNCALLED.iter().any(|part| name.contains(part)));
        let FunctionKind::Local(body) = &mut function.kind else { continue };
        let entry = body.entry_block();
        if is_uncalled {
            body.block_mut(entry).instrs = vec![(Unreachable {}.into(), Default::default())];
        }
        dfs_pre_order_mut(&mut TrapAtOnce, body, entry);
    }
    walrus::passes::gc::run(module);
}

/// A panic formats a message that goes nowhere, and then traps. This keeps every check and its trap, and drops
/// the straight run of instructions that leads from one to the other.
struct TrapAtOnce;

impl VisitorMut for TrapAtOnce {
    fn start_instr_seq_mut(&mut self, block: &mut InstrSeq) {
        let Some(trap) = block.instrs.iter().position(|(instr, _)| instr.is_unreachable()) else { return };
        let is_straight = |instr: &Instr| {
            use Instr::{Binop, Call, Const, Load, LocalGet, LocalSet, LocalTee, Store, Unop};
            matches!(
                instr,
                Binop(_)
                    | Call(_)
                    | Const(_)
                    | Load(_)
                    | LocalGet(_)
                    | LocalSet(_)
                    | LocalTee(_)
                    | Store(_)
                    | Unop(_)
            )
        };
        let run = block.instrs[..trap].iter().rev().take_while(|(instr, _)| is_straight(instr)).count();
        block.instrs.drain(trap - run..trap);
    }
}
