/* The least vector table, for address 0 of an MPS2-AN386 board. newlib's _start does the rest. */
#include <stdint.h>

#define TOP_OF_RAM 0x20400000u

void _start(void);

const struct {
    uint32_t stack;
    void (*reset)(void);
} vectors __attribute__((section(".vectors"))) = {TOP_OF_RAM, _start};
