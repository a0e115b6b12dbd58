//! Whole-machine tests: the built command, a real ROM and real programs.
