//! The keyboard, which sends one code at a time to CIA-A and waits for a handshake after each.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::scheduler::NEVER;

/// Eight bits of 60 µs each.
const TRANSFER_TIME: u64 = 1700;
/// After 143 ms without a handshake the keyboard carries on.
const HANDSHAKE_TIMEOUT: u64 = 507_000;
/// Room for pasted text; a guest that never listens loses the keys after these.
const QUEUE_LIMIT: usize = 1 << 16;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Keyboard {
    queue: VecDeque<u8>,
    ready_at: u64,
}

impl Keyboard {
    pub fn key(&mut self, raw_code: u8, down: bool) {
        if self.queue.len() < QUEUE_LIMIT {
            // The release bit goes last, and the line is active low.
            self.queue.push_back(!(raw_code << 1 | u8::from(!down)));
        }
    }

    /// When the next code arrives.
    pub fn due(&self) -> u64 {
        if self.queue.is_empty() {
            NEVER
        } else {
            self.ready_at
        }
    }

    /// The byte that has arrived in the serial register.
    pub fn send(&mut self, now: u64) -> Option<u8> {
        self.ready_at = now + HANDSHAKE_TIMEOUT;
        self.queue.pop_front()
    }

    /// The computer has let go of the data line.
    pub fn acknowledge(&mut self, now: u64) {
        self.ready_at = now + TRANSFER_TIME;
    }
}
