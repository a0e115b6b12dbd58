//! Emulated time, counted in colour clocks: one slot of the chip bus, two cycles of a 68000.

use std::ops::{Add, Sub};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::Video;

const NANOS_PER_SECOND: u128 = 1_000_000_000;

/// Colour clocks since power-on, or a span of them. Arithmetic saturates.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Time(pub u64);

impl Time {
    /// Power-on.
    pub const ZERO: Self = Self(0);
    /// A time that never comes.
    pub const MAX: Self = Self(u64::MAX);

    /// The whole colour clocks that `video`'s crystal gives in `duration`.
    pub fn from_duration(duration: Duration, video: Video) -> Self {
        let clocks = duration.as_nanos() * u128::from(video.clock_rate()) / NANOS_PER_SECOND;
        Self(clocks.try_into().unwrap_or(u64::MAX))
    }

    /// How long this takes with `video`'s crystal, rounded up so that it converts back exactly.
    pub fn to_duration(self, video: Video) -> Duration {
        let rate = u64::from(video.clock_rate());
        let nanos = (u128::from(self.0 % rate) * NANOS_PER_SECOND).div_ceil(rate.into());
        Duration::new(self.0 / rate, nanos as u32)
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, span: Self) -> Self {
        Self(self.0.saturating_add(span.0))
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, span: Self) -> Self {
        Self(self.0.saturating_sub(span.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_survives_conversion_to_a_duration() {
        for clocks in [0, 1, 227, 3_546_894, 3_546_895, u64::MAX] {
            let duration = Time(clocks).to_duration(Video::Pal);
            assert_eq!(Time::from_duration(duration, Video::Pal), Time(clocks));
        }
        let second = Time::from_duration(Duration::from_secs(1), Video::Ntsc);
        assert_eq!(second, Time(3_579_545));
    }
}
