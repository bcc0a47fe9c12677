//! Lets cargo link the module without maturin's help, as `scripts/test` does; macOS needs flags for that.

fn main() {
    pyo3_build_config::add_extension_module_link_args();
}
