/* soc.py defines the origins and sizes. Nothing is in main RAM, which the firmware tests. */
ENTRY(start)

SECTIONS {
    .text rom_origin : { *(.start) *(.text*) *(.rodata* .srodata*) }
    .bss sram_origin (NOLOAD) : { *(.bss* .sbss*) }
    .data : { *(.data* .sdata*) }
}

stack_top = sram_origin + sram_size;
ASSERT(SIZEOF(.text) <= rom_size, "the firmware does not fit in the ROM")
ASSERT(SIZEOF(.data) == 0, "nothing sets the initial values of variables")
