//! Writes a module's JavaScript bindings and their types. `cargo xtask web` runs it.
//!
//! wasm-bindgen's own command must match the library's version exactly. Here one lock file holds both.

mod trim;

use std::env;
use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [module, folder] = &arguments[..] else { return Err("usage: MODULE.wasm FOLDER".into()) };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).out_name("codec").web(true)?.typescript(true);
    let mut output = bindgen.remove_name_section(true).remove_producers_section(true).generate_output()?;
    trim::trim(output.wasm_mut());
    Ok(output.emit(folder)?)
}
