SECTIONS {
    .text 0 : { *(.text.start) *(.text*) *(.rodata*) *(.data*) }
    .bss : { *(.sbss*) *(.bss*) }
}
