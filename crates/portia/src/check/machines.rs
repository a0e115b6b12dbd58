//! Runs the suite's executable in one fresh machine after another.

use std::io;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};
use portia_handlers::{Console, Input, Teletype};

use super::Error;
use super::driver::Ending;
use crate::config::{Settings, Trace};
use crate::firmware::{Effort, Firmware};
use crate::session::{self, Host, Job, Outcome, Task};
use crate::terminal::{Terminal, notice};

pub(crate) struct Machines {
    settings: Settings,
    terminal: Terminal,
    news: Receiver<()>,
}

impl Machines {
    /// # Errors
    /// If the host does not let us watch for Ctrl-C.
    pub(crate) fn new(settings: Settings) -> io::Result<Self> {
        let (wake, news) = crossbeam_channel::bounded(1);
        let terminal = Terminal::without_console(wake)?;
        Ok(Self {
            settings,
            terminal,
            news,
        })
    }

    /// # Errors
    /// If no machine can be built, the time is up, or the user interrupts.
    pub(crate) fn run_suite(
        &mut self,
        arguments: Vec<String>,
        output: &mut dyn FnMut(&[u8]),
    ) -> Result<Ending, Error> {
        let started = Instant::now();
        let (sender, written) = crossbeam_channel::unbounded();
        // A console must own its teletype, so the machine gets a thread and `output` stays here.
        let outcome = std::thread::scope(|scope| {
            let machine = scope.spawn(|| self.run_machine(arguments, Pipe(sender)));
            written.iter().for_each(|bytes| output(&bytes));
            machine
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })?;
        if let Some(limit) = &mut self.settings.timeout {
            *limit = limit.saturating_sub(started.elapsed());
        }
        // The next machine would overwrite the trace of what went wrong in this one.
        if matches!(self.settings.trace, Trace::File(_)) {
            self.settings.trace = Trace::Off;
        }
        let complaint = outcome.complaint().unwrap_or_default();
        match outcome {
            Outcome::Returned(code) => Ok(Ending::Exited(code)),
            Outcome::Crashed(report) => {
                notice(complaint);
                Ok(Ending::Crashed(report))
            }
            other => Err(Error::Cut {
                status: other.status(),
                complaint,
            }),
        }
    }

    fn run_machine(&self, arguments: Vec<String>, pipe: Pipe) -> Result<Outcome, Error> {
        let firmware = Firmware::load(&self.settings, Effort::Routine);
        let firmware = firmware.map_err(session::Error::chain)?;
        let task = Task::Embedded {
            name: "Check",
            code: portia_roms::CHECK.to_vec(),
            arguments,
        };
        let host = Host {
            console: Console::new(pipe),
            terminal: Some((&self.terminal, self.news.clone())),
        };
        Ok(session::run(&self.settings, firmware, Job::new(task), host)?.0)
    }
}

/// A console with output only; the suite reads nothing.
struct Pipe(Sender<Vec<u8>>);

impl Teletype for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.send(bytes.to_vec()).map_err(io::Error::other)
    }

    fn request_input(&mut self) {}

    fn receive(&mut self) -> Option<Input> {
        None
    }
}
