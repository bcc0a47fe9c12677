//! Writes the JavaScript that loads the module. wasm-bindgen's own command takes minutes to install, and must be of
//! exactly the version in `Cargo.lock`, as this is.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [module, folder] = &arguments[..] else { return Err("usage: bind MODULE.wasm FOLDER".into()) };
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen.input_path(module).out_name("vasigrid").web(true)?.remove_name_section(true).generate(folder)?;
    Ok(())
}
