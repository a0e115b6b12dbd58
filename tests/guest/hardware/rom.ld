SECTIONS {
    .text 0xF80000 : {
        *(.text.header) *(.text*) *(.rodata*)
        . = ALIGN(4);
        programs = .;
        *(.programs)
        LONG(0)
    }
    .bss 0x400 (NOLOAD) : { *(.bss*) *(COMMON) }
    /DISCARD/ : { *(.comment) *(.note*) *(.eh_frame*) }
}
