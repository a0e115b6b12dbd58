//! The sprites' shift registers, their priorities among themselves, and collisions.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::LINE_PIXELS;
use super::playfields::{EVEN_PLANES, ODD_PLANES};

const SPRCTL_ATTACH: u16 = 1 << 7;

#[derive(Default, Serialize, Deserialize)]
struct Sprite {
    /// POS, CTL, DATA and DATB.
    registers: [u16; 4],
    /// DATA arms the comparator and CTL disarms it.
    armed: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Sprites {
    sprites: [Sprite; 8],
    /// For each low-resolution pixel of the line, two bits from each sprite.
    pixels: Vec<u16>,
    any_on_line: bool,
    /// Where sprite 0 first started in this line.
    pub first_start: Option<usize>,
}

impl Default for Sprites {
    fn default() -> Self {
        Self {
            sprites: Default::default(),
            pixels: vec![0; LINE_PIXELS / 2],
            any_on_line: false,
            first_start: None,
        }
    }
}

impl Sprites {
    /// Writes the sprite register that is `index` words after SPR0POS.
    pub fn write(&mut self, index: usize, value: u16) {
        let sprite = &mut self.sprites[index / 4];
        sprite.registers[index % 4] = value;
        match index % 4 {
            1 => sprite.armed = false,
            2 => sprite.armed = true,
            _ => {}
        }
    }

    pub fn start_line(&mut self) {
        self.first_start = None;
        if std::mem::take(&mut self.any_on_line) {
            self.pixels.fill(0);
        }
    }

    /// Lays down every armed sprite whose first pixel is among the low-resolution pixels `span`.
    pub fn trigger(&mut self, span: Range<usize>) {
        for (number, sprite) in self.sprites.iter().enumerate() {
            let [pos, ctl, low, high] = sprite.registers;
            let start = usize::from((pos & 0xFF) << 1 | ctl & 1) + 1;
            if sprite.armed && span.contains(&start) {
                self.any_on_line = true;
                self.first_start = self.first_start.or((number == 0).then_some(start));
                for (pixel, bit) in self.pixels[start..].iter_mut().zip((0..16).rev()) {
                    let bits = (high >> bit & 1) << 1 | low >> bit & 1;
                    *pixel = *pixel & !(3 << (2 * number)) | bits << (2 * number);
                }
            }
        }
    }

    /// The high-resolution pixels of `span` that any sprite covers, with the sprites' bits.
    pub fn covered(&self, span: Range<usize>) -> impl Iterator<Item = (usize, u16)> {
        let span = if self.any_on_line { span } else { 0..0 };
        span.map(|x| (x, self.pixels[x / 2]))
            .filter(|&(_, bits)| bits != 0)
    }

    /// The pair that is in front among `bits`, and its colour register.
    pub fn front(&self, bits: u16) -> (u16, u8) {
        let pair = bits.trailing_zeros() as u8 / 4;
        let both = (bits >> (4 * pair)) as u8 & 15;
        let attached = self.sprites[usize::from(2 * pair + 1)].registers[1] & SPRCTL_ATTACH != 0;
        let colour = match both & 3 {
            _ if attached => both,
            0 => 4 * pair + (both >> 2),
            even => 4 * pair + even,
        };
        (pair.into(), 16 + colour)
    }
}

/// CLXCON and CLXDAT.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Collisions {
    pub clxcon: u16,
    found: u16,
}

impl Collisions {
    pub fn take_clxdat(&mut self) -> u16 {
        std::mem::take(&mut self.found) | 0x8000
    }

    /// The enabled planes in which `pixel` differs from the value that counts as a hit.
    fn mismatches(&self, pixel: u8) -> u8 {
        (pixel ^ self.clxcon as u8) & (self.clxcon >> 6) as u8 & 63
    }

    pub fn check_playfields(&mut self, pixels: &[u8]) {
        if self.found & 1 == 0 && pixels.iter().any(|&pixel| self.mismatches(pixel) == 0) {
            self.found |= 1;
        }
    }

    pub fn check_sprites(&mut self, sprite_bits: u16, pixel: u8, dual_playfield: bool) {
        // An odd sprite counts, as one with its even partner, only if CLXCON says so.
        let pairs = (0..4).fold(0, |pairs, pair| {
            let counted = if self.clxcon >> (12 + pair) & 1 == 0 {
                3
            } else {
                15
            };
            pairs | u16::from(sprite_bits >> (4 * pair) & counted != 0) << pair
        });
        // In a single playfield the odd planes hit only where the even ones do too.
        let odd = if dual_playfield {
            ODD_PLANES
        } else {
            ODD_PLANES | EVEN_PLANES
        };
        for (planes, first_bit) in [(odd, 1), (EVEN_PLANES, 5)] {
            if self.mismatches(pixel) & planes == 0 {
                self.found |= pairs << first_bit;
            }
        }
        if pairs.count_ones() < 2 {
            return;
        }
        for (bit, couple) in (9..).zip([0b0011, 0b0101, 0b1001, 0b0110, 0b1010, 0b1100]) {
            self.found |= u16::from(pairs & couple == couple) << bit;
        }
    }
}
