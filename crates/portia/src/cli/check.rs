//! `portia check`: the packet conformance suite, on any handler.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;

use crate::check::{self, Case, Deviations, Error, Format, Machines, Report, Request};
use crate::config::{self, Mode, Options};
use crate::terminal::notice;

const EXAMPLES: &str = "\
Examples:
  portia check RAM:                       Check the ROM's RAM disk
  portia check Work: lock notify.signal   One topic and one case, in the current folder
  portia check DH0: --mount DH0=t.hdf,overlay,handler=./my-handler --destructive
  portia check RAM: --deviations ram.toml --format junit >results.xml
  portia check --export check             Write the suite as an Amiga executable

The status is 0 if no case fails, and 1 if one does.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("subject").required(true))]
pub(super) struct Args {
    /// The volume, or a directory on it. The cases stay in a scratch directory there
    #[arg(group = "subject", value_name = "VOLUME:", value_parser = volume)]
    volume: Option<String>,
    /// Run only these cases or topics
    #[arg(value_name = "CASE", value_parser = case_name)]
    cases: Vec<String>,

    /// Also inhibit, write-protect, relabel and fill the volume, and then put it back
    #[arg(long)]
    whole_volume: bool,
    /// All of that, and also FORMAT, DIE and invalid packets. This erases the volume
    #[arg(long)]
    destructive: bool,
    /// A TOML file of the cases that are known to fail
    #[arg(long, value_name = "FILE")]
    deviations: Option<PathBuf>,
    /// How to write the results
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Show the last expectation and packets of the cases that pass, too
    #[arg(long, short)]
    verbose: bool,
    /// How long a reply may take before its case fails
    #[arg(long, value_name = "SECONDS", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    patience: u16,

    /// List the cases and their rules
    #[arg(group = "subject", long)]
    list: bool,
    /// Write the suite to FILE as an Amiga executable, for real hardware and other emulators
    #[arg(group = "subject", long, value_name = "FILE")]
    export: Option<PathBuf>,
    /// Report on what the exported suite printed elsewhere
    #[arg(group = "subject", long, value_name = "FILE")]
    results: Option<PathBuf>,

    #[command(flatten)]
    options: Options,
}

fn volume(text: &str) -> Result<String, &'static str> {
    match text.contains(':') {
        true => Ok(text.into()),
        false => {
            Err("name a volume with its colon, such as RAM:; --mount makes one of a host path")
        }
    }
}

fn case_name(text: &str) -> Result<String, &'static str> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '.' || c == '_';
    match !text.is_empty() && text.chars().all(is_allowed) {
        true => Ok(text.to_ascii_lowercase()),
        false => Err("give a topic such as lock, or a case such as lock.keys; see --list"),
    }
}

pub(super) fn execute(args: Args) -> anyhow::Result<ExitCode> {
    if let Some(file) = &args.export {
        std::fs::write(file, portia_roms::CHECK)
            .with_context(|| format!("cannot write {}", file.display()))?;
        return Ok(ExitCode::SUCCESS);
    }
    let deviations = args.deviations.as_deref().map(Deviations::read);
    let deviations = deviations.transpose()?.unwrap_or_default();
    let request = Request {
        volume: args.volume,
        cases: args.cases,
        whole_volume: args.whole_volume,
        destructive: args.destructive,
        verbose: args.verbose,
        patience: args.patience,
    };
    if args.list {
        let listing = run(&request, args.options, &mut |case| {
            writeln!(io::stdout(), "{}", case.listing())
        });
        return listing.map_or_else(fail, |_| Ok(ExitCode::SUCCESS));
    }

    let title = request.volume.as_deref().unwrap_or("check").to_owned();
    let mut report = Report::new(io::stdout(), args.format, title, deviations);
    let on_case = &mut |case| report.add(case);
    let result = match &args.results {
        Some(file) => read_results(file, on_case),
        None => run(&request, args.options, on_case),
    };
    let left_behind = match result {
        Ok(left_behind) => left_behind,
        Err(error) => {
            report.abandon(&format!("{error:#}"))?;
            return fail(error);
        }
    };
    if args.results.is_none() && request.cases.is_empty() {
        report.add_unmatched_deviations()?;
    }
    for name in left_behind {
        notice(format_args!("the directory {name} could not be removed"));
    }
    Ok(u8::from(!report.finish()?).into())
}

type OnCase<'a> = &'a mut dyn FnMut(Case) -> io::Result<()>;

fn run(request: &Request, options: Options, on_case: OnCase) -> anyhow::Result<Vec<String>> {
    let mut machines = Machines::new(options.resolve(Mode::Run)?)?;
    let machine = |arguments, output: &mut dyn FnMut(&[u8])| machines.run_suite(arguments, output);
    Ok(check::run(request, machine, on_case)?)
}

fn read_results(file: &Path, on_case: OnCase) -> anyhow::Result<Vec<String>> {
    let context = || file.display().to_string();
    let text = config::text::read(file).with_context(context)?;
    check::read_results(text.as_bytes(), on_case).with_context(context)
}

/// A time-out and an interruption have the statuses that they have for `run`.
fn fail(error: anyhow::Error) -> anyhow::Result<ExitCode> {
    let Some(Error::Cut { status, .. }) = error.downcast_ref() else {
        return Err(error);
    };
    notice(&error);
    Ok((*status).into())
}
