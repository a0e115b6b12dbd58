//! `portia boot`: an Amiga in a window.

use std::path::Path;
use std::process::ExitCode;
use std::thread;

use anyhow::{Context, ensure};
use portia_disk::{Drive, Image, ImageKind, WriteMode};

use crate::config::{Mode, Mount, Options, Server, Settings};
use crate::firmware::{Effort, Firmware};
use crate::frontend::{Changer, Link, Player, Window};
use crate::session::{Outcome, Session};
use crate::terminal::{Terminal, notice};

const EXAMPLES: &str = "\
Examples:
  portia boot                           An AROS shell, with the current folder as Work:
  portia boot ~/Amiga/System            Boot a folder by its S/Startup-Sequence
  portia boot --model a500 a.adf b.adf  Boot a.adf; F12+D changes the disk
  portia boot --headless --frames 1500 --screenshot demo.png demo.adf

In the window, F12+H lists the hotkeys.";

/// A boot block that merely starts AmigaDOS has no code beyond this offset.
const STANDARD_BOOT_CODE_END: usize = 128;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// What to boot: a floppy image (DF0:), or a hard disk image or folder (DH0:), with any flags
    /// of --mount. Further floppies wait their turn in DF0:
    #[arg(value_name = "DISK_OR_FOLDER", value_hint = clap::ValueHint::AnyPath)]
    volumes: Vec<String>,

    #[command(flatten)]
    options: Options,
}

pub(super) fn execute(
    Args {
        volumes,
        mut options,
    }: Args,
) -> anyhow::Result<ExitCode> {
    let volumes = volumes
        .iter()
        .map(|text| volume(text))
        .collect::<Result<Vec<_>, _>>()?;
    let boot_from = volumes.first().map(|volume| volume.name.clone());
    options.mount.extend(volumes.first().cloned());
    let settings = options.resolve(Mode::Boot)?;
    let mut floppies: Vec<Mount> = settings
        .mounts
        .iter()
        .filter(|mount| mount.is_named("DF0"))
        .cloned()
        .collect();
    for further in volumes.into_iter().skip(1) {
        ensure!(
            further.is_named("DF0"),
            "{} is not a floppy image; add it with --mount NAME=PATH",
            further.path.display()
        );
        floppies.push(further);
    }

    let window = (!settings.headless)
        .then(|| Window::open(settings.machine.video))
        .transpose()?;
    let (window, link) = window.unzip();
    let firmware = Firmware::load(&settings, Effort::Routine)?;
    let outcome = thread::scope(|scope| {
        let player = scope.spawn(|| play(&settings, firmware, boot_from, floppies, link));
        window.into_iter().for_each(Window::run);
        player
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    outcome.complaint().into_iter().for_each(notice);
    Ok(outcome.status().into())
}

fn play(
    settings: &Settings,
    firmware: Firmware,
    boot_from: Option<String>,
    floppies: Vec<Mount>,
    window: Option<Link>,
) -> anyhow::Result<Outcome> {
    // The player looks for signals in every frame, so it needs no waking.
    let (wake, _) = crossbeam_channel::bounded(0);
    let terminal = Terminal::without_console(wake).context("cannot listen for signals")?;
    let session = Session::boot(settings, firmware, boot_from.as_deref())?;
    Ok(Player::new(settings, session, Changer::new(floppies), window)?.play(&terminal)?)
}

/// The mount for a `DISK_OR_FOLDER`.
fn volume(text: &str) -> anyhow::Result<Mount> {
    let mut mount: Mount = format!("DF0={text}").parse()?;
    mount.locate(Path::new(""));
    mount.check_paths().map_err(anyhow::Error::msg)?;
    let image = (!mount.path.is_dir()).then(|| Image::open(&mount.path, WriteMode::ReadOnly));
    match image
        .transpose()?
        .filter(|image| image.kind() == ImageKind::Floppy)
    {
        None if matches!(mount.server, Server::Floppy(_)) => {}
        None => mount.name = "DH0".into(),
        Some(floppy) => {
            if mount.server == Server::Native && has_own_loader(floppy) {
                mount.server = Server::Floppy(0);
            }
        }
    }
    Ok(mount)
}

/// Whether the boot block does more than start AmigaDOS, so that the ROM must run it from a real
/// drive.
fn has_own_loader(floppy: Image) -> bool {
    let mut block = [0; 1024];
    if Drive::holding(floppy).read_at(0, &mut block).is_err() {
        return false;
    }
    let longs = block
        .as_chunks()
        .0
        .iter()
        .map(|&long| u32::from_be_bytes(long));
    let checksum = longs.fold(0_u32, |sum, long| {
        let (sum, carry) = sum.overflowing_add(long);
        sum + u32::from(carry)
    });
    let (start, rest) = block.split_at(STANDARD_BOOT_CODE_END);
    let names_dos = start.windows(11).any(|text| text == b"dos.library");
    checksum == u32::MAX && !(names_dos && rest.iter().all(|&byte| byte == 0))
}
