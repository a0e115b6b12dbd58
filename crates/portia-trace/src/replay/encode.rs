//! From a record back to a packet in memory.

use portia_dos::wire::{
    Action, Bptr, Checked, ExAllControl, FileHandle, FileInfoBlock, NotifyFlags, NotifyRequest,
    RawPacket,
};
use portia_dos::{Aptr, DosString};

use super::data::Data;
use super::guest::{BLOCK, BUFFER, BUFFER_LIMIT, Memory, STRINGS, TASK};
use crate::recorder::NOTIFY_FLAGS;
use crate::{Fields, Record, notation};

pub(super) const SHARED_LOCK: u32 = -2_i32 as u32;
const EXCLUSIVE_LOCK: u32 = -1_i32 as u32;
const MICROS_PER_TICK: i64 = 20_000;
const C_STRING_LIMIT: usize = 4096;

/// Lays out one packet. Each step gives `None` if the record lacks what it needs.
pub(super) struct Encoder<'a> {
    pub(super) memory: &'a mut Memory,
    pub(super) data: &'a mut Data,
    pub(super) record: &'a Record,
    /// The replay's own lock, handle or request for each such argument but the zero lock.
    pub(super) objects: &'a Fields,
}

impl Encoder<'_> {
    #[rustfmt::skip]
    pub(super) fn encode(&mut self, action: Action) -> Option<RawPacket> {
        use Action as A;
        let args = &self.record.args;
        if ["raw", "bad_buffer", "bad_control"].iter().any(|name| args.get(name).is_some()) {
            return None;
        }
        self.memory.slice_mut(BLOCK, FileInfoBlock::SIZE).ok()?.fill(0);
        let block = Bptr::to(BLOCK).0;
        let [dir, lock, file] = ["dir", "lock", "file"].map(|name| self.object(name));
        let given: &[u32] = match action {
            A::FINDINPUT | A::FINDOUTPUT | A::FINDUPDATE => &[block, dir, self.name()?],
            A::END | A::COPY_DIR_FH | A::PARENT_FH | A::CURRENT_VOLUME => &[file],
            A::READ => &[file, BUFFER.0, self.length()?],
            A::WRITE => &[file, BUFFER.0, self.written()?],
            A::SEEK | A::SET_FILE_SIZE => &[file, self.number("offset")?, self.seek_mode()?],
            A::LOCK_RECORD => &self.lock_record(file)?,
            A::FREE_RECORD => &[file, self.number("start")?, self.number("length")?],
            A::LOCATE_OBJECT => &[dir, self.name()?, self.mode()],
            A::COPY_DIR | A::FREE_LOCK | A::PARENT => &[lock],
            A::SAME_LOCK => &[lock, self.object("other")],
            A::FH_FROM_LOCK => &[block, lock],
            A::CHANGE_MODE if args.get("file").is_none() => &[0, lock, self.mode()],
            A::CHANGE_MODE => &[1, self.file_handle(file)?, self.mode()],
            A::EXAMINE_OBJECT | A::INFO => &[lock, block],
            A::EXAMINE_FH => &[file, block],
            A::EXAMINE_NEXT => &[dir, block],
            A::EXAMINE_ALL | A::EXAMINE_ALL_END => &[dir, BUFFER.0, self.length()?, self.number("detail")?, self.control()?],
            A::CREATE_DIR | A::DELETE_OBJECT => &[dir, self.name()?],
            A::RENAME_OBJECT => &[dir, self.name()?, self.object("to_dir"), self.bstr(1, "to_name")?],
            A::SET_PROTECT => &[0, dir, self.name()?, notation::parse_protection(args.text("protection")?)?],
            A::SET_COMMENT => &[0, dir, self.name()?, self.bstr(1, "comment")?],
            A::SET_DATE => &[0, dir, self.name()?, self.date()?],
            A::SET_OWNER => &[0, dir, self.name()?, self.number("owner")?],
            A::MAKE_LINK if args.flag("soft") => &[dir, self.name()?, self.c_string("target")?, 1],
            A::MAKE_LINK => &[dir, self.name()?, self.object("target"), 0],
            A::READ_LINK => &[dir, self.c_string("name")?, BUFFER.0, self.length()?],
            A::ADD_NOTIFY => &[self.notify_request()?],
            A::REMOVE_NOTIFY => &[self.object("request")],
            A::DISK_INFO => &[block],
            A::RENAME_DISK => &[self.name()?],
            A::FORMAT => &[self.name()?, u32::from_str_radix(args.text("dos_type")?.strip_prefix("0x")?, 16).ok()?],
            A::INHIBIT => &[args.flag("on").into()],
            A::WRITE_PROTECT => &[args.flag("on").into(), self.number("password")?],
            A::MORE_CACHE => &[self.number("buffers")?],
            A::SERIALIZE_DISK | A::FLUSH | A::IS_FILESYSTEM | A::DIE => &[],
            _ => return None,
        };
        Some(RawPacket::new(action, given))
    }

    fn object(&self, name: &str) -> u32 {
        self.objects.number(name).unwrap_or(0) as u32
    }

    /// Signed and unsigned numbers have the same bits.
    fn number(&self, name: &str) -> Option<u32> {
        self.record.args.number(name).map(|number| number as u32)
    }

    fn text(&self, name: &str) -> Option<DosString> {
        DosString::encode(self.record.args.text(name)?)
            .ok()
            .filter(|text| text.len() <= C_STRING_LIMIT)
    }

    fn name(&mut self) -> Option<u32> {
        self.bstr(0, "name")
    }

    fn bstr(&mut self, slot: usize, name: &str) -> Option<u32> {
        self.memory
            .put_counted_string(STRINGS[slot], &self.text(name)?)
            .ok()?;
        Some(Bptr::to(STRINGS[slot]).0)
    }

    fn c_string(&mut self, name: &str) -> Option<u32> {
        self.memory
            .put_c_string(STRINGS[1], &self.text(name)?)
            .ok()?;
        Some(STRINGS[1].0)
    }

    fn mode(&self) -> u32 {
        match self.record.args.text("mode") {
            Some("exclusive") => EXCLUSIVE_LOCK,
            _ => SHARED_LOCK,
        }
    }

    fn seek_mode(&self) -> Option<u32> {
        let from = self.record.args.text("from")?;
        let index = ["beginning", "current", "end"]
            .iter()
            .position(|mode| *mode == from)?;
        Some((index as u32).wrapping_sub(1))
    }

    fn length(&mut self) -> Option<u32> {
        let len = self.number("length").filter(|&len| len <= BUFFER_LIMIT)?;
        self.memory.buffer(len);
        Some(len)
    }

    fn written(&mut self) -> Option<u32> {
        let len = self.length()?;
        let Record { args, path, .. } = self.record;
        self.data.fill(
            self.memory.buffer(len),
            args,
            path.as_deref().unwrap_or_default(),
        );
        Some(len)
    }

    fn lock_record(&self, file: u32) -> Option<[u32; 5]> {
        let timeout = self.record.args.number("timeout_us");
        let mode = u32::from(self.mode() == SHARED_LOCK) * 2 + u32::from(timeout.is_none());
        let ticks = timeout.unwrap_or(0) / MICROS_PER_TICK;
        Some([
            file,
            self.number("start")?,
            self.number("length")?,
            mode,
            ticks as u32,
        ])
    }

    fn file_handle(&mut self, handle: u32) -> Option<u32> {
        self.memory
            .put_long(BLOCK + FileHandle::ARG1, handle)
            .ok()?;
        Some(Bptr::to(BLOCK).0)
    }

    fn control(&mut self) -> Option<u32> {
        let control = ExAllControl {
            entries: 0,
            last_key: 0,
            pattern: Aptr::NULL,
            hook: Aptr::NULL,
        };
        control.write(self.memory, BLOCK).ok().map(|()| BLOCK.0)
    }

    fn date(&mut self) -> Option<u32> {
        let date = notation::parse_date(self.record.args.text("date")?)?;
        self.memory
            .put_longs(BLOCK, &[date.days, date.minutes, date.ticks])
            .ok()?;
        Some(BLOCK.0)
    }

    /// The request outlives its packet, so it gets memory of its own.
    fn notify_request(&mut self) -> Option<u32> {
        let path = self.text("name")?;
        let at = self
            .memory
            .allocate(NotifyRequest::SIZE + path.len() as u32 + 1);
        let given = NOTIFY_FLAGS
            .into_iter()
            .filter(|(name, _)| self.record.args.flag(name));
        let flags = given.map(|(_, flag)| flag).collect::<NotifyFlags>();
        let request = NotifyRequest {
            path: path.into(),
            flags,
            target: TASK,
            signal: 0,
        };
        request.write(self.memory, at).ok().map(|()| at.0)
    }
}
