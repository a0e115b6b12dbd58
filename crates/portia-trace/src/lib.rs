//! Recording, comparing and replaying AmigaDOS packets.
