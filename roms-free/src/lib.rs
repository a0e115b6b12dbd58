//! Portia's own 68000 code, and where the free AROS files come from.
