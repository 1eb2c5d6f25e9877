/* Times some ordinary work on a LiteX SoC's main RAM, for litex_rates.py.
 *
 * Each line out is a workload's name, then in hexadecimal its bytes, its cycles, and a checksum of what it read and of
 * the memory that it left. An empty line ends the run.
 */
#include <stdint.h>

#include <generated/csr.h>
#include <generated/mem.h>
#include <generated/sdram_phy.h>
#include <system.h>

#define RAM ((volatile uint32_t *)MAIN_RAM_BASE)
#define WORDS (MEMTEST_DATA_SIZE / 4)
#define RANDOM_ACCESSES 4096
#define SMALL_WORDS (6 * 256) /* more than the CPU's cache holds, and less than LiteX's L2 cache */
#define SMALL_PASSES 8
/* The copy's source and destination are half an L2 cache out of step, so that they do not evict each other. */
#define COPY_WORDS (WORDS / 2 - 1024)

__asm__(".section .start, \"ax\"\n.global start\nstart: la sp, stack_top\nj main\n.text");

static uint32_t sum;

static inline __attribute__((always_inline)) uint32_t next_random(uint32_t state) {
    state ^= state << 13;
    state ^= state >> 17;
    return state ^ state << 5;
}

/* Each workload returns the number of bytes that it asked for. */
static uint32_t random_reads(void) {
    uint32_t total = 0;
    for (uint32_t left = RANDOM_ACCESSES, state = 1; left; left--, state = next_random(state))
        total += RAM[state % WORDS];
    sum = total;
    return 4 * RANDOM_ACCESSES;
}

static uint32_t random_writes(void) {
    for (uint32_t left = RANDOM_ACCESSES, state = 2; left; left--, state = next_random(state))
        RAM[state % WORDS] = state;
    return 4 * RANDOM_ACCESSES;
}

static uint32_t copy(void) {
    volatile uint32_t *to = RAM + WORDS - COPY_WORDS;
    for (volatile uint32_t *from = RAM; from < RAM + COPY_WORDS;) *to++ = *from++;
    return 4 * COPY_WORDS;
}

static uint32_t byte_writes(void) {
    for (uint32_t index = 0; index < WORDS; index++) ((volatile uint8_t *)RAM)[index] = index;
    return WORDS;
}

static uint32_t small_reads(void) {
    uint32_t total = 0;
    for (int pass = 0; pass < SMALL_PASSES; pass++)
        for (volatile uint32_t *word = RAM; word < RAM + SMALL_WORDS; word += 4)
            total += word[0] + word[1] + word[2] + word[3];
    sum = total;
    return 4 * SMALL_WORDS * SMALL_PASSES;
}

/* Half of the memory is `addi a0, a0, 1`, and then comes `ret`. */
static void write_code(void) {
    for (uint32_t index = 0; index < WORDS / 2; index++) RAM[index] = 0x00150513;
    RAM[WORDS / 2] = 0x00008067;
    flush_cpu_icache();
}

static uint32_t code(void) {
    sum = ((uint32_t (*)(uint32_t))MAIN_RAM_BASE)(0);
    return 4 * WORDS / 2;
}

static void print(const char *text) {
    for (; *text; uart_rxtx_write(*text++))
        while (uart_txfull_read()) {}
}

static void print_number(uint32_t value) {
    char text[10];
    text[0] = ' ';
    text[9] = 0;
    for (int digit = 8; digit; digit--, value >>= 4) text[digit] = "0123456789abcdef"[value & 15];
    print(text);
}

static uint32_t cycles_left(void) {
    timer0_update_value_write(1);
    return timer0_value_read();
}

static void measure(const char *name, uint32_t (*workload)(void)) {
    flush_cpu_dcache();
    uint32_t start = cycles_left();
    uint32_t bytes = workload();
    uint32_t cycles = start - cycles_left();

    flush_cpu_dcache();
    for (uint32_t index = 0; index < WORDS; index++) sum = (sum << 1 | sum >> 31) + RAM[index];
    print(name);
    print_number(bytes);
    print_number(cycles);
    print_number(sum);
    print("\n");
}

int main(void) {
    sdram_dfii_control_write(0);
    init_sequence();
    sdram_dfii_control_write(DFII_CONTROL_SEL);
    timer0_load_write(UINT32_MAX);
    timer0_en_write(1);

    sum = 0;
    for (uint32_t index = 0, state = 3; index < WORDS; index++, state = next_random(state)) RAM[index] = state;
    measure("copy", copy);
    measure("random_reads", random_reads);
    measure("random_writes", random_writes);
    measure("small_reads", small_reads);
    measure("byte_writes", byte_writes);
    write_code();
    measure("code", code);
    print("\n");
    for (;;) {}
}
