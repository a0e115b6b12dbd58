//! The 8520 CIA: two ports, two timers, a 24-bit counter and a serial register.
//!
//! Nothing here ticks. The chip is brought up to date by arithmetic when it is touched, and says
//! how far away its next interrupt is.

use bitflags::bitflags;
use serde::{Deserialize, Serialize};

/// Colour clocks in a period of E, the CIAs' clock.
pub(crate) const E_CLOCK: u64 = 5;

const TOD_MASK: u32 = 0xFF_FFFF;

pub(crate) const PRA: u8 = 0;
pub(crate) const PRB: u8 = 1;
const DDRA: u8 = 2;
const DDRB: u8 = 3;
const TALO: u8 = 4;
const TBHI: u8 = 7;
const TODLO: u8 = 8;
const TODHI: u8 = 10;
const SDR: u8 = 12;
const ICR: u8 = 13;
const CRA: u8 = 14;
const CRB: u8 = 15;

bitflags! {
    /// The interrupt control register.
    #[derive(Clone, Copy, Default, Serialize, Deserialize)]
    struct Icr: u8 {
        const TA = 1;
        const TB = 1 << 1;
        const ALARM = 1 << 2;
        const SP = 1 << 3;
        const FLAG = 1 << 4;
    }

    /// CRA and CRB, which differ in their top three bits.
    #[derive(Clone, Copy, Default, Serialize, Deserialize)]
    struct Control: u8 {
        const START = 1;
        const ONE_SHOT = 1 << 3;
        const LOAD = 1 << 4;
        const COUNT_CNT = 1 << 5;
        const A_SERIAL_OUTPUT = 1 << 6;
        const B_COUNT_TIMER_A = 1 << 6;
        const B_SET_ALARM = 1 << 7;
    }
}

#[derive(Serialize, Deserialize)]
struct Timer {
    counter: u16,
    latch: u16,
    control: Control,
}

impl Default for Timer {
    fn default() -> Self {
        Self {
            counter: u16::MAX,
            latch: u16::MAX,
            control: Control::empty(),
        }
    }
}

impl Timer {
    /// Counts `pulses`, and returns the number of underflows.
    fn count(&mut self, pulses: u64) -> u64 {
        if !self.control.contains(Control::START) {
            return 0;
        }
        let Some(beyond) = pulses.checked_sub(u64::from(self.counter) + 1) else {
            self.counter -= pulses as u16;
            return 0;
        };
        if self.control.contains(Control::ONE_SHOT) {
            self.control.remove(Control::START);
            self.counter = self.latch;
            return 1;
        }
        let period = u64::from(self.latch) + 1;
        self.counter = self.latch - (beyond % period) as u16;
        1 + beyond / period
    }

    /// The pulses until the `nth` underflow from now, if the timer is running.
    fn pulses_until(&self, nth: u64) -> Option<u64> {
        let running = self.control.contains(Control::START);
        running.then(|| u64::from(self.counter) + 1 + (nth - 1) * (u64::from(self.latch) + 1))
    }

    fn write_latch(&mut self, high: bool, value: u8) {
        let mut bytes = self.latch.to_le_bytes();
        bytes[usize::from(high)] = value;
        self.latch = u16::from_le_bytes(bytes);
        // Unlike the 6526, the 8520 starts a one-shot timer when its high byte is written.
        let one_shot = self.control.contains(Control::ONE_SHOT);
        if high && (one_shot || !self.control.contains(Control::START)) {
            self.counter = self.latch;
            self.control.set(Control::START, one_shot);
        }
    }

    fn write_control(&mut self, value: u8) {
        let control = Control::from_bits_retain(value);
        if control.contains(Control::LOAD) {
            self.counter = self.latch;
        }
        self.control = control.difference(Control::LOAD);
    }
}

/// The time-of-day counter, which counts frames in CIA-A and lines in CIA-B.
#[derive(Default, Serialize, Deserialize)]
struct Tod {
    count: u32,
    alarm: u32,
    /// What reads see between a read of the high byte and one of the low byte.
    latched: Option<u32>,
    stopped: bool,
}

impl Tod {
    fn pulses_until_alarm(&self) -> Option<u64> {
        let before = self.alarm.wrapping_sub(self.count + 1) & TOD_MASK;
        (!self.stopped).then_some(u64::from(before) + 1)
    }

    fn read(&mut self, register: u8) -> u8 {
        let value = self.latched.unwrap_or(self.count);
        match register {
            TODHI => self.latched = Some(value),
            TODLO => self.latched = None,
            _ => {}
        }
        value.to_le_bytes()[usize::from(register - TODLO)]
    }

    fn write(&mut self, register: u8, value: u8, to_alarm: bool) {
        let target = if to_alarm {
            &mut self.alarm
        } else {
            &mut self.count
        };
        let mut bytes = target.to_le_bytes();
        bytes[usize::from(register - TODLO)] = value;
        *target = u32::from_le_bytes(bytes);
        match register {
            TODHI if !to_alarm => self.stopped = true,
            TODLO if !to_alarm => self.stopped = false,
            _ => {}
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Cia {
    data: [u8; 2],
    direction: [u8; 2],
    timers: [Timer; 2],
    tod: Tod,
    serial: u8,
    /// Underflows of timer A until the serial register has been shifted out.
    serial_countdown: u64,
    requests: Icr,
    enabled: Icr,
}

impl Cia {
    /// Lets `ticks` periods of E pass.
    pub fn count_time(&mut self, ticks: u64) {
        let [a, b] = &mut self.timers;
        // Nothing drives CNT, so a timer that counts it stands still.
        let counts_e = |timer: &Timer| !timer.control.contains(Control::COUNT_CNT);
        let underflows = if counts_e(a) { a.count(ticks) } else { 0 };
        let pulses = match b.control.contains(Control::B_COUNT_TIMER_A) {
            true => underflows,
            false if counts_e(b) => ticks,
            false => 0,
        };
        if b.count(pulses) != 0 {
            self.requests |= Icr::TB;
        }
        if underflows != 0 {
            self.requests |= Icr::TA;
            if (1..=underflows).contains(&self.serial_countdown) {
                self.requests |= Icr::SP;
            }
            self.serial_countdown = self.serial_countdown.saturating_sub(underflows);
        }
    }

    /// Gives the time-of-day counter `pulses`.
    pub fn count_tod(&mut self, pulses: u64) {
        if let Some(until_alarm) = self.tod.pulses_until_alarm() {
            if pulses >= until_alarm {
                self.requests |= Icr::ALARM;
            }
            self.tod.count = self.tod.count.wrapping_add(pulses as u32) & TOD_MASK;
        }
    }

    /// Periods of E until a timer next changes the interrupt line.
    pub fn ticks_until_interrupt(&self) -> Option<u64> {
        let [a, b] = &self.timers;
        let underflow_of_a = |nth| {
            let counts_e = !a.control.contains(Control::COUNT_CNT);
            a.pulses_until(nth).filter(|_| counts_e)
        };
        let underflow_of_b = b.pulses_until(1).and_then(|pulses| {
            if b.control.contains(Control::B_COUNT_TIMER_A) {
                underflow_of_a(pulses)
            } else {
                (!b.control.contains(Control::COUNT_CNT)).then_some(pulses)
            }
        });
        let shifted_out = Some(self.serial_countdown).filter(|&left| left != 0);
        [
            (Icr::TA, underflow_of_a(1)),
            (Icr::TB, underflow_of_b),
            (Icr::SP, shifted_out.and_then(underflow_of_a)),
        ]
        .into_iter()
        .filter(|&(source, _)| self.awaits(source))
        .filter_map(|(_, ticks)| ticks)
        .min()
    }

    /// Pulses of the time-of-day counter until its alarm changes the interrupt line.
    pub fn pulses_until_alarm(&self) -> Option<u64> {
        let pulses = self.tod.pulses_until_alarm();
        pulses.filter(|_| self.awaits(Icr::ALARM))
    }

    fn awaits(&self, source: Icr) -> bool {
        self.enabled.contains(source) && !self.is_interrupting()
    }

    pub fn is_interrupting(&self) -> bool {
        self.requests.intersects(self.enabled)
    }

    /// The levels of a port's pins. Those that are inputs float high.
    pub fn pins(&self, port: u8) -> u8 {
        self.data[usize::from(port)] | !self.direction[usize::from(port)]
    }

    /// Whether the chip drives its serial pin, which is how the keyboard is acknowledged.
    pub fn drives_serial_pin(&self) -> bool {
        self.timers[0].control.contains(Control::A_SERIAL_OUTPUT)
    }

    pub fn receive_serial(&mut self, byte: u8) {
        self.serial = byte;
        self.requests |= Icr::SP;
    }

    pub fn pulse_flag(&mut self) {
        self.requests |= Icr::FLAG;
    }

    /// Reads a register, while devices hold the pins of port A at `port_a`.
    pub fn read(&mut self, register: u8, port_a: u8) -> u8 {
        let index = usize::from(register);
        match register {
            PRA => self.pins(PRA) & (port_a | self.direction[0]),
            PRB => self.pins(PRB),
            DDRA | DDRB => self.direction[index & 1],
            TALO..=TBHI => self.timers[index >> 1 & 1].counter.to_le_bytes()[index & 1],
            TODLO..=TODHI => self.tod.read(register),
            SDR => self.serial,
            ICR => {
                u8::from(self.is_interrupting()) << 7 | std::mem::take(&mut self.requests).bits()
            }
            CRA | CRB => self.timers[index & 1].control.bits(),
            _ => 0xFF,
        }
    }

    pub fn write(&mut self, register: u8, value: u8) {
        let index = usize::from(register);
        match register {
            PRA | PRB => self.data[index] = value,
            DDRA | DDRB => self.direction[index & 1] = value,
            TALO..=TBHI => self.timers[index >> 1 & 1].write_latch(index & 1 != 0, value),
            TODLO..=TODHI => {
                let to_alarm = self.timers[1].control.contains(Control::B_SET_ALARM);
                self.tod.write(register, value, to_alarm);
            }
            SDR => {
                self.serial = value;
                self.serial_countdown = if self.drives_serial_pin() { 16 } else { 0 };
            }
            ICR => (self.enabled).set(Icr::from_bits_truncate(value), value & 0x80 != 0),
            CRA | CRB => self.timers[index & 1].write_control(value),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cia_with(writes: &[(u8, u8)]) -> Cia {
        let mut cia = Cia::default();
        for &(register, value) in writes {
            cia.write(register, value);
        }
        cia
    }

    #[test]
    fn writing_the_high_byte_starts_a_one_shot_timer() {
        let mut cia = cia_with(&[(ICR, 0x81), (CRA, 0x08), (TALO, 9), (TALO + 1, 0)]);
        assert_eq!(cia.ticks_until_interrupt(), Some(10));
        cia.count_time(100);
        assert_eq!(
            [ICR, ICR, CRA, TALO].map(|r| cia.read(r, 0)),
            [0x81, 0, 0x08, 9]
        );
    }

    #[test]
    fn an_interrupt_comes_exactly_when_it_was_foretold() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut cia = cia_with(&[
                (TALO, rng.u8(..)),
                (TALO + 1, 0),
                (TBHI - 1, rng.u8(..)),
                (TBHI, 0),
                (CRA, 0x41),
                (CRB, [0x01, 0x09, 0x41][rng.usize(..3)]),
                (SDR, 0),
                (ICR, 0x80 | [1, 2, 8][rng.usize(..3)]),
            ]);
            cia.count_time(cia.ticks_until_interrupt().unwrap() - 1);
            assert!(!cia.is_interrupting());
            cia.count_time(1);
            assert!(cia.is_interrupting());
        }
    }

    #[test]
    fn reading_the_high_byte_of_tod_latches_it_until_the_low_byte() {
        let mut cia = cia_with(&[(TODHI, 0), (TODLO, 0xFF)]);
        assert_eq!(cia.read(TODHI, 0), 0);
        cia.count_tod(1);
        assert_eq!([9, TODLO, 9].map(|r| cia.read(r, 0)), [0, 0xFF, 1]);
    }

    #[test]
    fn the_alarm_rings_when_a_jump_in_time_passes_it() {
        let mut cia = cia_with(&[(CRB, 0x80), (TODLO, 20), (ICR, 0x84)]);
        assert_eq!(cia.pulses_until_alarm(), Some(20));
        cia.count_tod(300);
        assert_eq!(cia.read(ICR, 0), 0x84);
    }
}
