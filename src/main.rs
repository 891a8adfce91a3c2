//! The `osculate` command.

fn main() -> std::process::ExitCode {
    osculate::command_line()
}
