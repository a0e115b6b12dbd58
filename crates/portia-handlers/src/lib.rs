//! Portia's file system and console handlers.
