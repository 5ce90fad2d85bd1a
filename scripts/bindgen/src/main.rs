//! `potlight-bindgen MODULE FOLDER NAME` does what `wasm-bindgen --target web` does.
//! That program comes with a test runner, a server and TLS, which take twice as long to compile as this.

use anyhow::bail;
use wasm_bindgen_cli_support::Bindgen;

fn main() -> anyhow::Result<()> {
    let args = Vec::from_iter(std::env::args().skip(1));
    let [module, folder, name] = &args[..] else { bail!("usage: potlight-bindgen MODULE FOLDER NAME") };
    Bindgen::new()
        .input_path(module)
        .out_name(name)
        .web(true)?
        .omit_default_module_path(false)
        .demangle(false)
        .remove_name_section(true)
        .generate(folder)
}
