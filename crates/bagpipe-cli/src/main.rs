//! The `bagpipe` command.

fn main() -> std::process::ExitCode {
    bagpipe_cli::main(std::env::args_os().collect()).into()
}
