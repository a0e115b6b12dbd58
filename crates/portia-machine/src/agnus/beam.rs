//! The beam counters.
//!
//! A PAL line has 227 colour clocks; NTSC lines have 227 and 228 in turn. A long frame has one
//! line more than a short one, and interlace alternates them.

use serde::{Deserialize, Serialize};

use crate::Video;

const SHORT_LINE: u16 = 227;

#[derive(Serialize, Deserialize)]
pub(crate) struct Beam {
    /// The slot that is about to happen.
    pub h: u16,
    pub v: u16,
    pub long_frame: bool,
    pub long_line: bool,
    /// The standard of this frame, which an ECS Agnus can change from one frame to the next.
    pub video: Video,
    /// The lines in this frame.
    pub lines: u16,
    /// Lines since power-on.
    pub lines_passed: u64,
}

impl Beam {
    pub fn new(video: Video) -> Self {
        let mut beam = Self {
            h: 0,
            v: 0,
            long_frame: true,
            long_line: false,
            video,
            lines: 0,
            lines_passed: 0,
        };
        beam.start_frame(video, false);
        beam
    }

    pub fn start_frame(&mut self, video: Video, interlace: bool) {
        self.v = 0;
        self.video = video;
        self.long_frame ^= interlace;
        self.long_line &= video == Video::Ntsc;
        self.lines = u16::from(self.long_frame)
            + match video {
                Video::Pal => 312,
                Video::Ntsc => 262,
            };
    }

    /// The first line after the vertical blank, on which sprites fetch their control words.
    pub fn first_line(&self) -> u16 {
        match self.video {
            Video::Pal => 25,
            Video::Ntsc => 20,
        }
    }

    #[inline]
    pub fn line_length(&self) -> u16 {
        SHORT_LINE + u16::from(self.long_line)
    }

    pub fn previous_line_length(&self) -> u16 {
        SHORT_LINE + u16::from(self.video == Video::Ntsc && !self.long_line)
    }

    /// The copper has the even slots. A short line would end on two of them in a row, so there its
    /// last comes one slot late.
    #[inline]
    pub fn is_copper_slot(&self) -> bool {
        match self.line_length() - self.h {
            2 => true,
            1 | 3 => false,
            _ => self.h & 1 == 0,
        }
    }

    /// Colour clocks from the start of this line to the start of the one `lines` later.
    fn span(&self, lines: u64) -> u64 {
        let long_lines = match self.video {
            Video::Pal => 0,
            Video::Ntsc => (lines + u64::from(self.long_line)) / 2,
        };
        lines * u64::from(SHORT_LINE) + long_lines
    }

    /// Colour clocks until the line that is `lines` later begins; `lines` is at least one.
    pub fn clocks_until_line(&self, lines: u64) -> u64 {
        self.span(lines) - u64::from(self.h)
    }

    pub fn clocks_until_frame(&self) -> u64 {
        self.clocks_until_line((self.lines - self.v).into())
    }

    /// Moves on by `clocks`, which must not go beyond the end of the frame.
    #[inline(never)]
    pub fn skip(&mut self, clocks: u64) {
        let position = u64::from(self.h) + clocks;
        let mut lines = position / u64::from(SHORT_LINE);
        while self.span(lines) > position {
            lines -= 1;
        }
        self.h = (position - self.span(lines)) as u16;
        self.v += lines as u16;
        self.lines_passed += lines;
        self.long_line ^= self.video == Video::Ntsc && lines % 2 == 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_have_their_standard_lengths() {
        assert_eq!(Beam::new(Video::Pal).clocks_until_frame(), 313 * 227);
        assert_eq!(Beam::new(Video::Ntsc).clocks_until_frame(), 263 * 227 + 131);
    }

    #[test]
    fn one_long_skip_equals_many_short_ones() {
        let mut stepped = Beam::new(Video::Ntsc);
        for clocks in 1..=stepped.clocks_until_frame() {
            stepped.skip(1);
            let mut skipped = Beam::new(Video::Ntsc);
            skipped.skip(clocks);
            let state = |beam: &Beam| (beam.v, beam.h, beam.long_line);
            assert_eq!(state(&skipped), state(&stepped));
        }
        assert_eq!((stepped.v, stepped.h), (263, 0));
    }
}
