//! Portia's Amiga: CPU, memory, custom chips and drives.
