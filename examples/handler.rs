//! A handler of your own: `PRIME:7` is a read-only file that lists the first seven primes.
//!
//!     cargo run --example handler

use std::collections::HashMap;
use std::io::{Cursor, Read};

use portia::Run;
use portia::dos::{DosError, DosPath, DosResult, HandleId, Handler, LockId, OpenMode, Step};

#[derive(Default)]
struct Primes {
    files: HashMap<HandleId, Cursor<String>>,
    opened: u32,
}

impl Handler for Primes {
    fn is_filesystem(&self) -> bool {
        false
    }

    fn open(&mut self, _: Option<LockId>, path: &DosPath, mode: OpenMode) -> DosResult<HandleId> {
        if mode != OpenMode::Input {
            return Err(DosError::DiskWriteProtected);
        }
        let Some(Step::Name(name)) = path.steps().next() else {
            return Err(DosError::ObjectNotFound);
        };
        let count: u8 = String::from_utf8_lossy(name)
            .parse()
            .or(Err(DosError::ObjectNotFound))?;
        let primes = (2_u32..).filter(|n| (2..*n).all(|divisor| n % divisor != 0));
        let text = primes
            .take(count.into())
            .map(|prime| format!("{prime}\n"))
            .collect();

        self.opened += 1;
        self.files.insert(HandleId(self.opened), Cursor::new(text));
        Ok(HandleId(self.opened))
    }

    fn read(&mut self, handle: HandleId, buffer: &mut [u8]) -> DosResult<usize> {
        let file = self.files.get_mut(&handle).ok_or(DosError::InvalidLock)?;
        file.read(buffer).or(Err(DosError::SeekError))
    }

    fn close(&mut self, handle: HandleId) -> DosResult<()> {
        self.files.remove(&handle);
        Ok(())
    }
}

fn type_file(path: &str) -> Result<portia::Output, portia::Error> {
    Run::program("Type", &[path])
        .mount("PRIME", Primes::default())
        .run()
}

fn main() -> Result<(), portia::Error> {
    print!("{}", type_file("PRIME:7")?.text());
    Ok(())
}

#[test]
fn the_guest_reads_what_the_handler_makes() {
    assert_eq!(type_file("PRIME:4").unwrap().text(), "2\n3\n5\n7\n");
    assert_ne!(type_file("PRIME:many").unwrap().status, 0);
}
