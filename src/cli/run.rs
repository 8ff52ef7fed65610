//! `vsfv-gpu run`.

use super::console::{self, Console};
use super::flags::{CaseFlags, DeviceFlags, StartFlags};
use super::signals::{Interrupt, interrupted};
use crate::run::default_folder;
use crate::{Result, output};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  vsfv-gpu run cavity.json
  vsfv-gpu run cavity.json --device gpu --precision f32 --out trial
  vsfv-gpu run cavity.json --set mesh.segments=128 --set output.every=0.5
  vsfv-gpu run cavity.json --resume --set time.end=100

Ctrl-C writes a checkpoint and stops; --resume goes on from it.";

/// Solve a case and write its results
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    #[command(flatten)]
    case: CaseFlags,
    /// The folder for the results [default: results/<case name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    device: DeviceFlags,
    #[command(flatten)]
    start: StartFlags,
    /// Show no progress and no notices
    #[arg(long, short)]
    quiet: bool,
}

impl Run {
    /// Gives the exit status.
    pub fn execute(self, interrupt: &Interrupt) -> Result<u8> {
        let options = self.device.apply()?;
        let case = self.case.load()?;
        let folder = self.out.unwrap_or_else(|| default_folder(&case));
        let mut console = Console::new(&case, self.quiet).stopped_by(interrupt);
        let summary = crate::run::run(
            &case,
            options,
            Some(&folder),
            self.start.start(),
            &mut console,
        )?;
        drop(console);
        let mut lines = output::digest(&summary);
        lines.push((
            "report".into(),
            folder.join(output::REPORT).display().to_string(),
        ));
        console::print_table(&lines.into_iter().map(<[_; 2]>::from).collect::<Vec<_>>())?;
        Ok(if summary["status"] == "interrupted" {
            interrupted()
        } else {
            0
        })
    }
}
