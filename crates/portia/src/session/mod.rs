//! One Amiga with its plugin and its volumes, from power-on to the last flush.
//!
//! A guest that boots from Portia's own volume starts in two steps. First it comes up with that
//! volume alone, until the board's runner reports `Ready`; that state is the cached snapshot. Only
//! then is everything of this run attached: volumes, patches, the date and the command.

mod amiga;
mod clock;
mod mounts;
mod outcome;
mod pace;
mod report;
mod run;
mod snapshot;
mod system;
mod task;

use std::path::Path;
use std::time::Duration;

use portia_disk::Drive;
use portia_dos::Aptr;
use portia_dos::wire::Action;
use portia_machine::{Exit, Machine, Rom, Time};
use portia_plugin::internal::{Command, Crash, DiskUnit, Launch, Notice, Options};
use portia_plugin::{Intercept, Mount, Plugin};
use portia_trace::Recording;

use self::amiga::Amiga;
use self::clock::GuestClock;
use self::mounts::{Mounts, Wiring};
use self::outcome::Fault;
use self::snapshot::Slot;
use self::system::SystemVolume;
use crate::config::Settings;
use crate::firmware::Firmware;
use crate::terminal::notice;
use crate::tracer::Tracer;

pub(crate) use mounts::{open_image, open_with_progress};
pub use outcome::Error;
pub(crate) use outcome::Outcome;
pub(crate) use run::{Host, Job, Watchdog, run};
pub(crate) use task::Task;

/// In emulated time. A 68000 in exact timing takes a quarter of it.
const BOOT_LIMIT: Duration = Duration::from_secs(60);
const FLUSH_LIMIT: Duration = Duration::from_secs(10);
/// The command runs again after each reboot, as a start-up sequence would.
const REBOOT_LIMIT: u32 = 3;
/// A step also ends after this many traps, which take host time but next to no emulated time.
const TRAPS_PER_STEP: u32 = 512;

/// Why [`Session::step`] returned.
pub(crate) enum Step {
    /// The time has come, or the host should look around before it carries on.
    Paused,
    /// A whole picture is ready.
    Frame,
    /// The boot is over, and this run's volumes are attached.
    Ready,
    /// The guest can do no more.
    Ended(Outcome),
}

/// All that belongs to this run rather than to the booted system.
struct Attachment {
    mounts: Mounts,
    options: Options,
    launch: Option<Launch>,
}

pub(crate) struct Session {
    amiga: Amiga,
    plugin: Plugin,
    clock: GuestClock,
    tracer: Option<Tracer>,
    drives: Vec<(Wiring, Drive)>,
    /// Until the guest is ready for it.
    attachment: Option<Attachment>,
    /// Until the snapshot has been taken.
    slot: Option<Slot>,
    has_command: bool,
    reboots: u32,
}

impl Session {
    /// An Amiga that boots the mount `boot_from` by its own start-up sequence, or else shows a
    /// shell with the current folder as `Work:`.
    pub(crate) fn boot(
        settings: &Settings,
        mut firmware: Firmware,
        boot_from: Option<&str>,
    ) -> Result<Self, Error> {
        let clock = GuestClock::new(settings.clock, settings.machine.video);
        let mut mounts = Mounts::open(settings, Path::new("."), clock.for_handlers(), boot_from)?;
        mounts.add_empty_floppy()?;
        let launch = match boot_from {
            Some(_) => None,
            None => {
                mounts.add_work()?;
                Some(launch(settings, &mut mounts, Command::None)?)
            }
        };
        let system = SystemVolume::new(std::mem::take(&mut firmware.commands));
        let options = options(settings, &mounts, settings.headless, launch.is_some());
        let tracer = Tracer::new(settings, false).map_err(Error::new)?;
        let attachment = Attachment {
            mounts,
            options,
            launch,
        };
        let mut session =
            Self::power_on(settings, firmware, system, attachment, clock, tracer, None)?;
        session.attach()?;
        session.plugin.set_observing(true);
        session.wire_floppies();
        Ok(session)
    }

    fn power_on(
        settings: &Settings,
        firmware: Firmware,
        system: SystemVolume,
        attachment: Attachment,
        clock: GuestClock,
        tracer: Option<Tracer>,
        slot: Option<Slot>,
    ) -> Result<Self, Error> {
        let mut plugin = Plugin::default();
        plugin.set_options(Options {
            intercept: Intercept::Process,
            ..attachment.options
        });
        let system = Mount::new(system::NAME, Box::new(system)).map_err(Error::new)?;
        let system = if attachment.options.runner {
            system.bootable(10)
        } else {
            system
        };
        plugin.mount(system).map_err(Error::new)?;

        let rom = Rom::new(firmware.rom, firmware.ext).map_err(Error::new)?;
        let usable = slot.as_ref().filter(|_| !settings.cold);
        let resumed =
            usable.and_then(|slot| slot.load(&settings.machine, rom.clone(), &mut plugin));
        let slot = slot.filter(|_| resumed.is_none());
        let machine = match resumed {
            Some(machine) => machine,
            None => Machine::new(settings.machine.clone(), rom, Some(amiga::board()))
                .map_err(Error::new)?,
        };
        let mut session = Self {
            amiga: Amiga(machine),
            plugin,
            clock,
            tracer,
            drives: attachment.mounts.drives.clone(),
            has_command: false,
            attachment: Some(attachment),
            slot,
            reboots: 0,
        };
        for (wiring, drive) in &session.drives {
            if let Wiring::Hardware(number) = *wiring {
                session
                    .amiga
                    .0
                    .attach_drive(number, drive.clone())
                    .map_err(Error::new)?;
            }
        }
        Ok(session)
    }

    /// Lets programs that drive the hardware themselves find the disks in our virtual floppies.
    fn wire_floppies(&mut self) {
        for (wiring, drive) in &self.drives {
            if let Wiring::Virtual(DiskUnit::Floppy(number)) = *wiring {
                // A drive that the machine does not have stays virtual only.
                self.amiga.0.attach_drive(number, drive.clone()).ok();
            }
        }
    }

    fn attach(&mut self) -> Result<(), Error> {
        let Some(Attachment {
            mounts,
            options,
            launch,
        }) = self.attachment.take()
        else {
            return Ok(());
        };
        self.plugin.set_options(options);
        for (wiring, drive) in mounts.drives {
            if let Wiring::Virtual(unit) = wiring {
                self.plugin.add_drive(unit, drive);
            }
        }
        mounts
            .devices
            .into_iter()
            .try_for_each(|mount| self.plugin.mount(mount))
            .map_err(Error::new)?;
        if let Some(launch) = launch {
            self.has_command = !matches!(launch.command, Command::None);
            self.plugin.set_launch(launch);
        }
        if let Some(tracer) = &self.tracer {
            self.plugin.set_observer(Box::new(tracer.clone()));
        }
        self.clock.start(self.amiga.0.now());
        self.amiga.0.allow_jit();
        Ok(())
    }

    pub(crate) fn machine(&mut self) -> &mut Machine {
        &mut self.amiga.0
    }

    /// The floppy drive `DFn:`, whose disk may be changed at any time.
    pub(crate) fn floppy(&self, number: u8) -> Option<&Drive> {
        let wirings = [
            Wiring::Virtual(DiskUnit::Floppy(number)),
            Wiring::Hardware(number),
        ];
        self.drives
            .iter()
            .find(|(wiring, _)| wirings.contains(wiring))
            .map(|(_, drive)| drive)
    }

    /// Runs the guest until `until` at the latest, and serves its packets. It never sleeps.
    /// Handlers look at the host once in each step, so keep steps to a few milliseconds.
    pub(crate) fn step(&mut self, until: Time) -> Result<Step, Error> {
        if let Some(step) = self.take_notices()? {
            return Ok(step);
        }
        if self.attachment.is_none() {
            self.set_date();
            self.plugin.poll(&mut self.amiga);
        } else if self.amiga.0.now() > self.after(Time(0), BOOT_LIMIT) {
            return Err(Error::new(
                "the ROM did not boot; `--serial FILE` keeps what it says, and `portia rom` \
                 shows which ROM it is",
            ));
        }
        for _ in 0..TRAPS_PER_STEP {
            let step = match self.amiga.0.run(until) {
                Exit::Trap(opcode) => {
                    self.clock.advance(self.amiga.0.now());
                    self.plugin.trap(&mut self.amiga, opcode);
                    self.take_notices()?
                }
                Exit::Deadline | Exit::Idle => Some(Step::Paused),
                Exit::Frame => Some(Step::Frame),
                Exit::Reset => Some(self.reset()),
                Exit::Halted => {
                    let crash = Crash::capture(&self.amiga, 0, Aptr(self.amiga.0.pc()));
                    let headline =
                        format!("the CPU halted on a double fault in \"{}\"", crash.task);
                    Some(self.crashed(&headline, &crash))
                }
            };
            if let Some(step) = step {
                return Ok(step);
            }
        }
        Ok(Step::Paused)
    }

    fn after(&self, start: Time, span: Duration) -> Time {
        start + Time::from_duration(span, self.amiga.0.config().video)
    }

    fn set_date(&mut self) {
        if self.plugin.is_started()
            && let Some(date) = self.clock.correction(self.amiga.0.now())
        {
            self.plugin.set_date(&mut self.amiga, date);
        }
    }

    fn reset(&mut self) -> Step {
        self.plugin.reset();
        self.clock.reset();
        if !self.has_command {
            return Step::Paused;
        }
        self.plugin.set_observing(false);
        self.reboots += 1;
        if self.reboots > REBOOT_LIMIT {
            let report = format!("it has rebooted {} times", self.reboots);
            return Step::Ended(Outcome::Crashed(report));
        }
        notice("the guest has rebooted, and the command starts again");
        Step::Paused
    }

    fn crashed(&self, headline: &str, crash: &Crash) -> Step {
        let details = report::details(crash, &self.amiga);
        Step::Ended(Outcome::Crashed(format!("{headline}\n{details}")))
    }

    fn take_notices(&mut self) -> Result<Option<Step>, Error> {
        while let Some(told) = self.plugin.take_notice() {
            match told {
                Notice::Ready => {
                    if let Some(slot) = self.slot.take() {
                        slot.save(&mut self.amiga.0, &mut self.plugin);
                    }
                    self.attach()?;
                    return Ok(Some(Step::Ready));
                }
                Notice::Started => self.plugin.set_observing(true),
                Notice::Finished(code) => return Ok(Some(Step::Ended(Outcome::Returned(code)))),
                Notice::NotLoaded(name, error) => {
                    return Ok(Some(Step::Ended(Outcome::not_loaded(&name, error))));
                }
                Notice::Crash(crash) if crash.is_fatal() => {
                    return Ok(Some(self.crashed(&report::headline(&crash), &crash)));
                }
                Notice::Crash(crash) => {
                    notice(format_args!("recoverable {}", report::headline(&crash)))
                }
                Notice::Requester(text) => {
                    let words = text
                        .split(|byte| byte.is_ascii_whitespace())
                        .filter(|word| !word.is_empty());
                    let text = portia_dos::DosString::from(words.collect::<Vec<_>>().join(&b' '));
                    notice(format_args!("requester cancelled: {text}"));
                }
                Notice::BadDirectory(path, error) => {
                    return Err(Error::new(format!(
                        "cannot enter the guest's directory {path}: {}",
                        Fault(error)
                    )));
                }
                Notice::NotMounted(name) => {
                    return Err(Error::new(format!(
                        "the guest has too little RAM to mount {name}:"
                    )));
                }
                Notice::OldRom => {
                    return Err(Error::new(
                        "this ROM's dos.library is older than version 36, so it cannot run a \
                         command for the host; `portia boot` can boot a folder or a disk on it",
                    ));
                }
            }
        }
        Ok(None)
    }

    /// Asks each guest file system to write what it still holds. AROS's own does not know `FLUSH`
    /// and would write a second later, but it does so at once when it is inhibited.
    fn flush_guest_handlers(&mut self) {
        // A disk that has booted may have thrown the system out, so its drive is left alone.
        let floppy = |(wiring, _): &(Wiring, Drive)| match wiring {
            Wiring::Hardware(number) if self.has_command => Some(format!("DF{number}")),
            _ => None,
        };
        let floppies: Vec<_> = self.drives.iter().filter_map(floppy).collect();
        for (name, port) in self.plugin.guest_handlers(&self.amiga, &floppies) {
            let answer = match self.ask_to_flush(port, Action::FLUSH) {
                Some(false) => self.ask_to_flush(port, Action::INHIBIT),
                other => other,
            };
            if answer.is_none() {
                notice(format_args!(
                    "the handler of {name}: did not answer FLUSH, so its disk may lack its last writes"
                ));
            }
        }
    }

    /// Returns whether the packet succeeded, if it is answered in time.
    fn ask_to_flush(&mut self, port: Aptr, action: Action) -> Option<bool> {
        let limit = self.after(self.amiga.0.now(), FLUSH_LIMIT);
        self.plugin.send_flush(&mut self.amiga, port, action).ok()?;
        loop {
            let until = self.after(self.amiga.0.now(), Duration::from_millis(1));
            let result = self.plugin.flush_result(&self.amiga);
            if result.is_some()
                || until >= limit
                || !matches!(self.step(until), Ok(Step::Paused | Step::Frame))
            {
                return result;
            }
        }
    }

    /// Ends the trace, closes every file and writes every disk. `outcome` says whether the guest
    /// is still fit to help.
    pub(crate) fn finish(mut self, outcome: Option<&Outcome>) -> Result<Option<Recording>, Error> {
        let recording = self.tracer.take().map(|tracer| tracer.finish(&self.amiga));
        self.plugin.set_observing(false);
        if !matches!(outcome, Some(Outcome::Crashed(_))) {
            self.flush_guest_handlers();
        }
        self.plugin.reset();
        let flushed = self
            .drives
            .iter()
            .map(|(_, drive)| drive.flush())
            .fold(Ok(()), Result::and);
        flushed.map_err(|error| Error::new(format!("cannot write a disk image: {error}")))?;
        recording.transpose().map_err(Error::new)
    }
}

fn options(settings: &Settings, mounts: &Mounts, unattended: bool, runner: bool) -> Options {
    let hardware = |(wiring, _): &(Wiring, Drive)| match wiring {
        Wiring::Hardware(number) => 1 << number,
        Wiring::Virtual(_) => 0,
    };
    Options {
        intercept: settings.intercept,
        unattended,
        legacy_mount: settings.legacy_mount,
        runner,
        hardware_floppies: mounts
            .drives
            .iter()
            .map(hardware)
            .fold(0, |all, bit| all | bit),
    }
}

fn launch(settings: &Settings, mounts: &mut Mounts, command: Command) -> Result<Launch, Error> {
    let mut path = settings
        .path
        .iter()
        .map(|dir| mounts.reach(dir))
        .collect::<Result<Vec<_>, _>>()?;
    if mounts.has("C") {
        path.push(format!("{}:C", system::NAME).as_str().into());
    }
    Ok(Launch {
        command,
        console: format!("{}:", run::CONSOLE).as_str().into(),
        directory: task::latin1(settings.cd.as_deref().unwrap_or("Work:"))?,
        path,
    })
}
