/* The platform where there is a C library: on Cortex-M4, newlib over semihosting. */
#include <stdio.h>

#include "platform.h"

int read_input(void *to, size_t bytes)
{
    static FILE *file;
    if (file == NULL) file = fopen("input.bin", "rb");
    return file != NULL && fread(to, 1, bytes, file) == bytes;
}

int write_output(const void *from, size_t bytes)
{
    static FILE *file;
    if (file == NULL) file = fopen("output.bin", "wb");
    return file != NULL && fwrite(from, 1, bytes, file) == bytes;
}
