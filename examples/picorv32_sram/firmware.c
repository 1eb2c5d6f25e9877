// Finds the primes below 512 with a sieve of bytes, and writes a checksum of them to the output register.
#include <stdint.h>

#define LIMIT 512
#define OUTPUT (*(volatile uint32_t *)0x10000000)

static volatile uint8_t is_composite[LIMIT];

__asm__(
    ".section .text.start\n"
    ".global _start\n"
    "_start: li sp, 2048\n"
    "        j main\n"
    ".text\n");

int main(void) {
    uint32_t checksum = 0;
    for (uint32_t number = 2; number < LIMIT; number++) {
        if (is_composite[number]) continue;
        checksum = (checksum << 3 | checksum >> 29) ^ number;
        for (uint32_t multiple = 2 * number; multiple < LIMIT; multiple += number) is_composite[multiple] = 1;
    }
    OUTPUT = checksum;
    for (;;) {}
}
