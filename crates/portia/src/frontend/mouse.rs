//! From the host's pointer, which has a position, to the Amiga's mouse, which only moves.
//!
//! minifb cannot hold the host's pointer in the window, so the two pointers had better stay
//! together. Both stop at the edges of the standard screen, and that keeps them so: taking the mouse
//! first drives the Amiga's pointer into the top left corner, and every later visit to an edge
//! corrects any drift.

use std::collections::VecDeque;

use portia_machine::{Machine, Video};

use super::MouseAction;

/// What the machine's mouse moves in one frame at the most.
const COUNTS_PER_FRAME: i32 = 60;
/// Further than any screen is wide or high.
const ACROSS_THE_SCREEN: i32 = 780;

/// Where the standard screen lies along one axis of a frame, in its pixels. One of them is one count.
#[derive(Clone, Copy)]
struct Span {
    start: i32,
    len: i32,
}

impl Span {
    /// The counts for a move of the host's pointer. Beyond an edge, moves outward count in full, so
    /// that a game can be steered further, and moves back do not count.
    fn counts(self, from: i32, to: i32) -> i32 {
        let inside = |position: i32| position.clamp(self.start, self.start + self.len - 1);
        if to > from {
            (to - from.max(inside(from))).max(0)
        } else {
            (to - from.min(inside(from))).min(0)
        }
    }
}

/// The window's side: turns positions into moves.
pub(super) struct Tracker {
    screen: [Span; 2],
    /// Where the host's pointer was, while the guest has the mouse.
    last: Option<[i32; 2]>,
}

impl Tracker {
    pub(super) fn new(video: Video) -> Self {
        let height = if video == Video::Pal { 512 } else { 400 };
        Self {
            screen: [
                Span {
                    start: 74,
                    len: 640,
                },
                Span {
                    start: 36,
                    len: height,
                },
            ],
            last: None,
        }
    }

    pub(super) fn is_taken(&self) -> bool {
        self.last.is_some()
    }

    /// Gives the mouse to the guest. The next [`follow`](Self::follow) starts from the corner.
    pub(super) fn take(&mut self) -> [MouseAction; 2] {
        self.last = Some(self.screen.map(|span| span.start));
        [
            MouseAction::Move(-ACROSS_THE_SCREEN, -ACROSS_THE_SCREEN),
            MouseAction::Settle,
        ]
    }

    pub(super) fn release(&mut self) {
        self.last = None;
    }

    /// `position` is in the frame's pixels, and may be outside it.
    pub(super) fn follow(&mut self, position: [i32; 2]) -> Option<MouseAction> {
        let last = std::mem::replace(self.last.as_mut()?, position);
        let [right, down] = [0, 1].map(|axis| self.screen[axis].counts(last[axis], position[axis]));
        (last != position).then_some(MouseAction::Move(right, down))
    }
}

/// The machine's side: spreads actions over frames, so that a click lands where it was made and
/// lasts long enough to be seen.
#[derive(Default)]
pub(super) struct Feed(VecDeque<MouseAction>);

impl Feed {
    pub(super) fn push(&mut self, action: MouseAction) {
        match (self.0.back_mut(), action) {
            (Some(MouseAction::Move(x, y)), MouseAction::Move(right, down)) => {
                (*x, *y) = (x.saturating_add(right), y.saturating_add(down));
            }
            _ => self.0.push_back(action),
        }
    }

    /// Does one frame's worth.
    pub(super) fn advance(&mut self, machine: &mut Machine) {
        match self.0.pop_front() {
            Some(MouseAction::Move(right, down)) => {
                let [x, y] = [right, down].map(|it| it.clamp(-COUNTS_PER_FRAME, COUNTS_PER_FRAME));
                machine.move_mouse(x, y);
                if (x, y) != (right, down) {
                    self.0.push_front(MouseAction::Move(right - x, down - y));
                } else if matches!(self.0.front(), Some(MouseAction::Button(..))) {
                    // The counters move a frame later than the buttons do.
                    self.0.push_front(MouseAction::Settle);
                }
            }
            Some(MouseAction::Button(button, down)) => machine.mouse_button(button, down),
            Some(MouseAction::Settle) | None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_guests_pointer_stays_under_the_hosts_wherever_that_goes() {
        let span = Span {
            start: 74,
            len: 640,
        };
        let mut random = fastrand::Rng::with_seed(3);
        let (mut host, mut guest) = (span.start, 0);
        for _ in 0..1000 {
            let next = random.i32(-200..1000);
            guest = (guest + span.counts(host, next)).clamp(0, 639);
            host = next;
            assert_eq!(guest, (host - span.start).clamp(0, 639));
        }
    }
}
