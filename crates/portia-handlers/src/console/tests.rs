use std::sync::{Arc, Mutex};

use super::*;

const HANDLE: HandleId = HandleId(1);
const WIDTH: usize = 10;

/// A keyboard, and a model of a narrow screen that wraps late, as terminals do.
#[derive(Default)]
struct Model {
    is_screen: bool,
    input: VecDeque<Input>,
    requests: usize,
    cells: Vec<u8>,
    row: usize,
    /// `WIDTH` while a wrap is pending.
    column: usize,
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Model>>);

impl Model {
    fn draw(&mut self, bytes: &[u8]) {
        let mut bytes = bytes.iter().copied().peekable();
        while let Some(byte) = bytes.next() {
            match byte {
                key::CSI => {
                    let digits = std::iter::from_fn(|| bytes.next_if(u8::is_ascii_digit));
                    let count = digits.fold(0, |sum, digit| sum * 10 + usize::from(digit - b'0'));
                    self.column = self.column.min(WIDTH - 1);
                    match bytes.next().unwrap() {
                        b'A' => self.row -= count,
                        b'B' => self.row += count,
                        b'C' => self.column += count,
                        b'D' => self.column -= count,
                        b'J' => self.cells.truncate(self.row * WIDTH + self.column),
                        other => panic!("unexpected sequence {other}"),
                    }
                }
                b'\r' => self.column = 0,
                b'\n' => (self.row, self.column) = (self.row + 1, 0),
                _ => {
                    let at = self.row * WIDTH + self.column;
                    self.cells.resize(self.cells.len().max(at + 1), b' ');
                    self.cells[at] = byte;
                    (self.row, self.column) = (at / WIDTH, at % WIDTH + 1);
                }
            }
        }
    }
}

impl Teletype for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.lock().unwrap().draw(bytes);
        Ok(())
    }

    fn request_input(&mut self) {
        self.0.lock().unwrap().requests += 1;
    }

    fn receive(&mut self) -> Option<Input> {
        self.0.lock().unwrap().input.pop_front()
    }

    fn cursor(&self) -> Option<Cursor> {
        let model = self.0.lock().unwrap();
        model.is_screen.then_some(Cursor {
            column: model.column,
            width: WIDTH,
        })
    }
}

struct Rig {
    console: Console,
    model: Shared,
}

impl Rig {
    fn new(is_screen: bool) -> Self {
        let model = Shared::default();
        model.0.lock().unwrap().is_screen = is_screen;
        Self {
            console: Console::new(model.clone()),
            model,
        }
    }

    fn send(&mut self, input: Input) -> &mut Self {
        self.model.0.lock().unwrap().input.push_back(input);
        self
    }

    fn keys(&mut self, keys: &[u8]) -> &mut Self {
        self.send(Input::Bytes(keys.to_vec()))
    }

    /// `None` if the read has to wait.
    fn read(&mut self) -> Option<Vec<u8>> {
        let mut buffer = [0; 200];
        match self.console.read(HANDLE, &mut buffer) {
            Err(DosError::WouldBlock) => None,
            count => Some(buffer[..count.unwrap()].to_vec()),
        }
    }

    fn screen(&self) -> Vec<u8> {
        self.model.0.lock().unwrap().cells.trim_ascii_end().to_vec()
    }
}

#[test]
fn input_is_requested_only_when_the_guest_waits_for_it() {
    let mut rig = Rig::new(false);
    rig.console.write(HANDLE, b"text").unwrap();
    rig.console.poll();
    assert_eq!(rig.model.0.lock().unwrap().requests, 0);
    assert_eq!(rig.console.wait_char(), Err(DosError::WouldBlock));
    assert_eq!(rig.model.0.lock().unwrap().requests, 1);
}

#[test]
fn a_pipe_is_read_a_line_at_a_time_without_echo_or_editing() {
    let mut rig = Rig::new(false);
    rig.keys(b"one\x08\x04\ntwo").send(Input::End);
    assert_eq!(rig.read().unwrap(), b"one\x08\x04\n");
    assert_eq!(rig.read().unwrap(), b"two");
    assert_eq!(rig.read().unwrap(), b"");
    assert_eq!((rig.screen(), rig.console.next_event()), (vec![], None));
}

#[test]
fn editing_keys_change_the_line() {
    for (keys, line) in [
        (&b"ac\x9BDb\r"[..], &b"abc\n"[..]),
        (b"abx\x08c\r", b"abc\n"),
        (b"xbc\x01\x7Fa\x05d\r", b"abcd\n"),
        (b"one two \x17three\r", b"one three\n"),
        (b"cd\x18ab\x19\r", b"abcd\n"),
        (b"abcd\x02\x02\x0B\r", b"ab\n"),
        (b"abcd\x02\x02\x15\r", b"cd\n"),
        (b"a\x9B5~\xE4\r", b"a\xE4\n"),
        (b"abc\x1C", b"abc"),
        (b"\x04", b""),
    ] {
        assert_eq!(Rig::new(true).keys(keys).read().unwrap(), line, "{keys:?}");
    }
}

#[test]
fn history_goes_back_forward_and_searches() {
    let mut rig = Rig::new(true);
    for (keys, line) in [
        (&b"List\r"[..], &b"List\n"[..]),
        (b"Dir\r", b"Dir\n"),
        (b"\x9BA\r", b"Dir\n"),
        (b"\x9BA\x9BA\x9BA\x9BB\r", b"Dir\n"),
        (b"new\x9BA\x9BB\r", b"new\n"),
        (b"l\x12\r", b"List\n"),
    ] {
        assert_eq!(rig.keys(keys).read().unwrap(), line, "{keys:?}");
    }
}

#[test]
fn the_screen_shows_the_line_after_any_edits_however_it_wraps() {
    const KEYS: [&[u8]; 14] = [
        b"a", b"bcd", b"efghij", b"k l", b"\x01", b"\x02", b"\x05", b"\x06", b"\x08", b"\x0B",
        b"\x15", b"\x17", b"\x19", b"\x7F",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let mut rig = Rig::new(true);
        let prompt = vec![b'>'; random.usize(..WIDTH)];
        rig.console.write(HANDLE, &prompt).unwrap();
        for _ in 0..random.usize(..20) {
            assert_eq!(rig.keys(random.choice(KEYS).unwrap()).read(), None);
        }
        let line = rig.keys(b"\r").read().unwrap();
        assert_eq!(rig.screen(), [prompt, line].concat().trim_ascii_end());
    }
}

#[test]
fn output_moves_a_half_typed_line_out_of_its_way() {
    let mut rig = Rig::new(true);
    rig.keys(b"half").read();
    rig.console.write(HANDLE, b"news\n").unwrap();
    rig.read();
    assert_eq!(rig.screen(), b"news      half");
}

#[test]
fn ctrl_c_at_a_prompt_signals_and_cancels_the_line() {
    let mut rig = Rig::new(true);
    rig.keys(b"Delete ALL").read();
    assert_eq!(rig.send(Input::Interrupt).read().unwrap(), b"\n");
    assert_eq!(rig.console.next_event(), Some(Event::Break('C')));
}

#[test]
fn break_keys_only_signal_while_nobody_reads() {
    let mut rig = Rig::new(true);
    rig.keys(b"\x04\x06").console.poll();
    assert_eq!(rig.console.next_event(), Some(Event::Break('D')));
    assert_eq!(rig.console.next_event(), Some(Event::Break('F')));
    assert_eq!(rig.read(), None);
}

#[test]
fn raw_mode_passes_every_key_at_once_without_echo() {
    let mut rig = Rig::new(true);
    rig.keys(b"ha").read();
    rig.console.set_raw_mode(true).unwrap();
    assert_eq!(rig.keys(b"\x9BA\x08\r").read().unwrap(), b"ha\x9BA\x08\r");
    assert_eq!(rig.send(Input::Interrupt).read().unwrap(), b"\x03");
    assert_eq!(rig.console.next_event(), Some(Event::Break('C')));
    assert_eq!(rig.screen(), b"");
}

#[test]
fn a_program_cannot_queue_input_without_end() {
    let mut console = Rig::new(false).console;
    let text = vec![b'x'; MAX_PENDING];
    assert_eq!(
        console.push_input(HANDLE, InputKind::Queue, &text),
        Ok(MAX_PENDING)
    );
    assert_eq!(
        console.push_input(HANDLE, InputKind::Force, b"x"),
        Err(DosError::NoFreeStore)
    );
}
