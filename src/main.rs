//! The `farkas` command.

fn main() -> std::process::ExitCode {
    farkas::cli::main()
}
