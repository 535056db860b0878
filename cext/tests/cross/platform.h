/* All that replay.c asks of the machine under it. */
#ifndef PLATFORM_H
#define PLATFORM_H

#include <stddef.h>

/* From input.bin and to output.bin. Each returns whether all the bytes were moved. */
int read_input(void *to, size_t bytes);
int write_output(const void *from, size_t bytes);

int main(void);

#endif
