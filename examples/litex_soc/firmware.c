/* Tests the main RAM through the bridge, and reports on the UART. The simulation and the board run the same code. */
#include <stdint.h>

#include <generated/csr.h>
#include <generated/ecc_bridge_registers.h>
#include <generated/mem.h>
#include <generated/sdram_phy.h>
#include <irq.h>

#define ECC(name) (*(volatile uint32_t *)(ECC_BASE + ECC_BRIDGE_##name))
#define RAM ((volatile uint32_t *)MAIN_RAM_BASE)
#define WORDS (ECC_BRIDGE_USABLE_BYTES / 4)

static volatile uint32_t interrupts, lost_address;

__asm__(".section .start, \"ax\"\n"
        ".global start\n"
        "start: la sp, stack_top\n"
        "       j main\n"
        ".text");

static void put(char letter) {
    while (uart_txfull_read()) {}
    uart_rxtx_write(letter);
}

/* Divides by subtracting: the CPU has no divider. */
static void put_decimal(uint32_t value) {
    uint32_t tens = 0;
    for (; value >= 10; value -= 10) tens++;
    if (tens) put_decimal(tens);
    put('0' + value);
}

static void put_hexadecimal(uint32_t value) {
    for (int shift = 28; shift >= 0; shift -= 4) put("0123456789abcdef"[value >> shift & 15]);
}

/* Prints a line, with the next of the values for each '#' in decimal, and for each '%' in hexadecimal. */
static void say(const char *text, const uint32_t *values) {
    for (; *text; text++) {
        if (*text == '#') put_decimal(*values++);
        else if (*text == '%') put_hexadecimal(*values++);
        else put(*text);
    }
    put('\r');
    put('\n');
}

#define SAY(text, ...) say(text, (const uint32_t[]){__VA_ARGS__})

static uint32_t pattern(uint32_t index) {
    uint32_t value = index + 0x9e3779b9;
    value ^= value << 13;
    value ^= value >> 17;
    return value ^ value << 5;
}

/* The CPU ignores bus errors, so this is its only warning of an uncorrectable word. */
__attribute__((interrupt, aligned(4))) static void on_interrupt(void) {
    uint32_t cause = csrr(mcause);
    if (!(cause >> 31) || !(irq_pending() >> ECC_INTERRUPT & 1)) {
        SAY("unexpected trap 0x% at 0x%", cause, csrr(mepc));
        for (;;) {}
    }
    lost_address = MAIN_RAM_BASE + ECC(LATEST_ADDRESS) * ECC_BRIDGE_WORD_BYTES;
    ECC(IRQ_PENDING) = ECC_BRIDGE_IRQ_PENDING_UNCORRECTABLE;
    interrupts++;
}

/* Only a write of the whole word heals it. */
static void report_lost_word(void) {
    uint32_t address = lost_address, index = (address - MAIN_RAM_BASE) / 4;
    RAM[index] = pattern(index);
    interrupts = 0;
    SAY("interrupt: uncorrectable word at 0x%", address);
}

static void start_sdram(void) {
    sdram_dfii_control_write(DFII_CONTROL_CKE | DFII_CONTROL_ODT | DFII_CONTROL_RESET_N);
    init_sequence();
    sdram_dfii_control_write(DFII_CONTROL_SEL); /* this starts the bridge, and its fill */
}

/* The first read waits for the fill. */
static uint32_t count_not_zero(void) {
    uint32_t wrong = 0;
    for (uint32_t index = WORDS; index--;) wrong += RAM[index] != 0;
    return wrong;
}

/* Of every four words, one is written as bytes and one as halves, which the bridge must read, modify and write. */
static void write_pattern(void) {
    for (uint32_t index = 0; index < WORDS; index++) {
        uint32_t value = pattern(index);
        if (index % 4 == 1)
            for (int byte = 0; byte < 4; byte++) ((volatile uint8_t *)&RAM[index])[byte] = value >> 8 * byte;
        else if (index % 4 == 2)
            for (int half = 0; half < 2; half++) ((volatile uint16_t *)&RAM[index])[half] = value >> 16 * half;
        else
            RAM[index] = value;
    }
}

/* Words that are wrong with no warning. */
static uint32_t count_wrong(void) {
    uint32_t wrong = 0;
    for (uint32_t index = 0; index < WORDS; index++) {
        uint32_t value = RAM[index];
        if (value != pattern(index)) {
            (void)ECC(IRQ_PENDING); /* gives the interrupt time to arrive */
            wrong += !interrupts;
        }
        if (interrupts) report_lost_word();
    }
    return wrong;
}

int main(void) {
    interrupts = 0;
    start_sdram();
    SAY("fill: # bytes, # words not zero", MAIN_RAM_SIZE, count_not_zero());

    csrw(mtvec, on_interrupt);
    ECC(IRQ_ENABLE) = ECC_BRIDGE_IRQ_ENABLE_UNCORRECTABLE;
    irq_setmask(1 << ECC_INTERRUPT);
    csrw(mie, 1 << 11); /* external interrupts */
    irq_setie(1);

    write_pattern();
    for (uint32_t pass = 1;; pass++) {
        uint32_t wrong = count_wrong();
        SAY("pass #: # wrong, # corrected", pass, wrong, ECC(CORRECTED_COUNT));
    }
}
