//! `gridplan completions`.

use super::exit::Exit;
use super::output;
use crate::error::Error;

#[derive(clap::Args)]
pub(super) struct Arguments {
    shell: clap_complete::Shell,
}

pub(super) fn run(
    Arguments { shell }: Arguments,
    mut program: clap::Command,
) -> Result<Exit, Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut program, "gridplan", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Answer)
}
