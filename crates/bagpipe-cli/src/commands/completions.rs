use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::{
    failure::{Answer, Result},
    run::Run,
};

/// Write a script that completes this command's arguments in a shell
#[derive(Args)]
#[command(
    after_help = "Example:\n  bagpipe completions bash -o ~/.local/share/bash-completion/completions/bagpipe"
)]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut crate::Arguments::command(),
            "bagpipe",
            &mut script,
        );
        // The script is often loaded at each start of the shell.
        run.options.quiet = true;
        run.write_text(&String::from_utf8_lossy(&script)).map(|()| Answer::Yes)
    }
}
