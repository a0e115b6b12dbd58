//! Portia's file system and console handlers.

#[allow(dead_code)]
mod volume;
