//! The AmigaDOS packet protocol and the Handler trait.
