//! The console handler: what `CON:` is to a window, this is to a [`Teletype`].
//!
//! Input passes two queues. `typed` holds bytes as they arrived; they are looked at only while the
//! guest waits for input, so that type-ahead is echoed after the prompt and in the mode that its
//! reader wants. `lines` holds what is ready to be read. A cooked read returns at most one line,
//! which keeps a shell from swallowing the input of the commands that it starts.

mod editor;
mod key;

use std::collections::VecDeque;
use std::io;

use portia_dos::{
    DiskInfo, DiskState, DosError, DosPath, DosResult, DosType, Event, HandleId, Handler,
    InputKind, Lock, LockId, LockMode, OpenMode,
};

use editor::{Editor, Outcome};
use key::Key;

/// The most bytes that may wait to be read before a program's own additions are refused.
const MAX_PENDING: usize = 1 << 20;
/// Ctrl-D to Ctrl-F. Ctrl-C arrives as [`Input::Interrupt`].
const BREAK_KEYS: std::ops::RangeInclusive<u8> = 4..=6;
const CTRL_C: u8 = 3;

/// A keyboard and a screen that speak the Amiga's own dialect: Latin-1, with $9B for CSI.
pub trait Teletype: Send {
    /// Shows the guest's output.
    ///
    /// # Errors
    /// When nobody listens any more.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Says that the guest waits for input. Until then, none should be taken from its source.
    fn request_input(&mut self);

    /// The next thing that has arrived, without waiting.
    fn receive(&mut self) -> Option<Input>;

    /// Where the cursor is, if a person types at this screen. Then the console echoes and edits
    /// lines; otherwise input is taken as it comes.
    fn cursor(&self) -> Option<Cursor> {
        None
    }

    /// Says whether the guest wants single keys instead of lines.
    fn set_raw(&mut self, _raw: bool) {}
}

/// What comes from a [`Teletype`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// Text or keys. A key's sequence is never split.
    Bytes(Vec<u8>),
    /// Ctrl-C.
    Interrupt,
    /// The end of the input, for one read.
    End,
}

/// A place within a line of the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cursor {
    /// From 0.
    pub column: usize,
    /// The columns in a line.
    pub width: usize,
}

/// A line that is ready to be read. An empty one is the end of the input.
struct Line {
    bytes: VecDeque<u8>,
    /// Whether a program stacked or queued it.
    pushed: bool,
}

/// The console handler. All its handles share one stream of input.
pub struct Console {
    teletype: Box<dyn Teletype>,
    editor: Editor,
    typed: VecDeque<u8>,
    /// Whether the input ends after `typed`.
    ended: bool,
    lines: VecDeque<Line>,
    breaks: VecDeque<char>,
    raw: bool,
    /// Whether a cooked read is waiting for its line.
    prompting: bool,
    last_id: u32,
}

impl Console {
    /// A console in cooked mode.
    pub fn new(teletype: impl Teletype + 'static) -> Self {
        Self {
            teletype: Box::new(teletype),
            editor: Editor::default(),
            typed: VecDeque::new(),
            ended: false,
            lines: VecDeque::new(),
            breaks: VecDeque::new(),
            raw: false,
            prompting: false,
            last_id: 0,
        }
    }

    fn new_id(&mut self) -> u32 {
        self.last_id = self.last_id.checked_add(1).unwrap_or(1);
        self.last_id
    }

    fn new_lock(&mut self) -> Lock {
        Lock {
            id: LockId(self.new_id()),
            key: 0,
            mode: LockMode::Shared,
        }
    }

    fn take_keys(&mut self, keys: &[u8]) {
        for &key in keys {
            // At a prompt, or typed ahead for one, the break keys edit the line instead.
            let for_a_line = !self.raw && (self.prompting || !self.typed.is_empty());
            if BREAK_KEYS.contains(&key) && !for_a_line {
                self.breaks.push_back(char::from(b'@' + key));
                if !self.raw {
                    continue;
                }
            }
            self.typed.push_back(key);
        }
    }

    fn interrupt(&mut self) {
        self.breaks.push_back('C');
        if self.teletype.cursor().is_some() {
            self.typed.clear();
            if self.raw || self.prompting {
                self.typed.push_back(CTRL_C);
            }
        }
    }

    /// Makes sure that `lines` holds something, or fails with `WouldBlock`.
    fn await_input(&mut self) -> DosResult<()> {
        self.poll();
        self.prepare_line();
        if self.lines.is_empty() {
            self.teletype.request_input();
            self.poll();
            self.prepare_line();
        }
        if self.lines.is_empty() {
            Err(DosError::WouldBlock)
        } else {
            Ok(())
        }
    }

    fn prepare_line(&mut self) {
        if !self.lines.is_empty() {
            return;
        }
        let bytes = match self.teletype.cursor() {
            Some(cursor) if !self.raw => self.edit(cursor),
            _ if self.typed.is_empty() => None,
            _ => {
                let newline = self
                    .typed
                    .iter()
                    .position(|&byte| byte == b'\n' && !self.raw);
                Some(
                    self.typed
                        .drain(..newline.map_or(self.typed.len(), |at| at + 1))
                        .collect(),
                )
            }
        };
        let end = || std::mem::take(&mut self.ended).then(VecDeque::new);
        self.lines.extend(bytes.or_else(end).map(|bytes| Line {
            bytes,
            pushed: false,
        }));
    }

    /// Feeds the editor until it has a line or the keys run out.
    fn edit(&mut self, cursor: Cursor) -> Option<VecDeque<u8>> {
        let mut echo = Vec::new();
        self.editor.resume(cursor, &mut echo);
        let mut line = None;
        while line.is_none()
            && let Some(key) = Key::take(&mut self.typed)
        {
            if let Outcome::Line(bytes) = self.editor.press(key, &mut echo) {
                line = Some(bytes.into());
            }
        }
        if !echo.is_empty() {
            // The guest learns of a dead screen from its own next write.
            let _ = self.teletype.write(&echo);
        }
        line
    }
}

impl Handler for Console {
    fn is_filesystem(&self) -> bool {
        false
    }

    /// Also for a pipe: dos.library then flushes each line, so output appears as it is written.
    fn is_interactive(&self) -> bool {
        true
    }

    fn next_event(&mut self) -> Option<Event> {
        self.breaks.pop_front().map(Event::Break)
    }

    fn poll(&mut self) {
        while let Some(input) = self.teletype.receive() {
            match input {
                Input::Bytes(keys) if self.teletype.cursor().is_some() => self.take_keys(&keys),
                Input::Bytes(bytes) => self.typed.extend(bytes),
                Input::Interrupt => self.interrupt(),
                Input::End => self.ended = true,
            }
        }
    }

    fn reset(&mut self) {
        self.lines.retain(|line| !line.pushed);
        self.breaks.clear();
        self.prompting = false;
        self.raw = false;
        self.teletype.set_raw(false);
    }

    /// The path describes a window, which a teletype has no use for.
    fn open(&mut self, _: Option<LockId>, _: &DosPath, _: OpenMode) -> DosResult<HandleId> {
        Ok(HandleId(self.new_id()))
    }

    fn read(&mut self, _: HandleId, buffer: &mut [u8]) -> DosResult<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        self.prompting = !self.raw;
        self.await_input()?;
        self.prompting = false;
        let mut line = self.lines.pop_front().ok_or(DosError::WouldBlock)?;
        let count = buffer.len().min(line.bytes.len());
        for (slot, byte) in buffer.iter_mut().zip(line.bytes.drain(..count)) {
            *slot = byte;
        }
        if !line.bytes.is_empty() {
            self.lines.push_front(line);
        }
        Ok(count)
    }

    fn write(&mut self, _: HandleId, data: &[u8]) -> DosResult<usize> {
        let mut erase = Vec::new();
        self.editor.suspend(&mut erase);
        let erased = if erase.is_empty() {
            Ok(())
        } else {
            self.teletype.write(&erase)
        };
        match erased.and_then(|()| self.teletype.write(data)) {
            Ok(()) => Ok(data.len()),
            Err(error) if error.kind() == io::ErrorKind::StorageFull => Err(DosError::DiskFull),
            Err(_) => Err(DosError::WriteProtected),
        }
    }

    // AROS duplicates a console's handle by way of a lock.
    fn lock_from_handle(&mut self, _: HandleId) -> DosResult<Lock> {
        Ok(self.new_lock())
    }

    fn copy_lock(&mut self, _: Option<LockId>) -> DosResult<Lock> {
        Ok(self.new_lock())
    }

    fn open_from_lock(&mut self, _: Option<LockId>) -> DosResult<HandleId> {
        Ok(HandleId(self.new_id()))
    }

    fn disk_info(&mut self) -> DosResult<DiskInfo> {
        let dos_type = if self.raw { DosType::RAW } else { DosType::CON };
        let state = DiskState::Validated;
        Ok(DiskInfo {
            state,
            blocks: 0,
            blocks_used: 0,
            block_size: 0,
            dos_type,
        })
    }

    fn set_raw_mode(&mut self, raw: bool) -> DosResult<()> {
        if raw {
            // A line that was half typed becomes the first keys.
            let mut erase = Vec::new();
            for byte in self.editor.abandon(&mut erase).into_iter().rev() {
                self.typed.push_front(byte);
            }
            let _ = self.teletype.write(&erase);
        }
        self.raw = raw;
        self.teletype.set_raw(raw);
        Ok(())
    }

    fn wait_char(&mut self) -> DosResult<u32> {
        self.await_input()?;
        let typed_ahead = self.typed.iter().filter(|&&byte| byte == b'\n').count();
        Ok((self.lines.len() + typed_ahead) as u32)
    }

    /// # Errors
    /// `NoFreeStore` when more than 1 MiB would be waiting.
    fn push_input(&mut self, _: HandleId, kind: InputKind, text: &[u8]) -> DosResult<usize> {
        let waiting: usize = self.lines.iter().map(|line| line.bytes.len()).sum();
        if waiting + self.typed.len() + text.len() > MAX_PENDING {
            return Err(DosError::NoFreeStore);
        }
        let lines = text.split_inclusive(|&byte| byte == b'\n');
        let lines = lines.map(|line| Line {
            bytes: line.to_vec().into(),
            pushed: true,
        });
        match kind {
            InputKind::Force => self.typed.extend(text),
            InputKind::Stack => lines.rev().for_each(|line| self.lines.push_front(line)),
            InputKind::Queue => self.lines.extend(lines),
        }
        Ok(text.len())
    }

    fn drop_input(&mut self, _: HandleId) -> DosResult<()> {
        self.lines.retain(|line| !line.pushed);
        Ok(())
    }
}

#[cfg(test)]
mod tests;
