// Steady work for a processor: fill a table, sort it, and write a checksum to the output register, again and again.
#include <stdint.h>

#define COUNT 24
#define OUTPUT (*(volatile uint32_t *)OUTPUT_ADDRESS)

static volatile uint16_t table[COUNT];

__asm__(
    ".section .text.start\n"
    ".global _start\n"
    "_start: li sp, 2048\n"
    "        j main\n"
    ".text\n");

int main(void) {
    uint32_t random = 1;
    for (;;) {
        for (int filled = 0; filled < COUNT; filled++) {
            random ^= random << 13;
            random ^= random >> 17;
            random ^= random << 5;
            int place = filled;
            for (; place > 0 && table[place - 1] > (uint16_t)random; place--) table[place] = table[place - 1];
            table[place] = random;
        }
        uint32_t checksum = 0;
        for (int place = 0; place < COUNT; place++) checksum = checksum * 1000003 + table[place];
        OUTPUT = checksum;
    }
}
