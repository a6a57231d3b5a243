#include "support/arena.h"

#include "support/exit_status.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct arena_block {
    struct arena_block *next;
    void (*release)(void *data);
    void *data;
    max_align_t payload[];
};

static _Noreturn void run_out_of_memory(void)
{
    (void)fputs("schwarzwald: out of memory\n", stderr);
    int started = 0;
    MPI_Initialized(&started);
    if (started)
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILED);
    exit(EXIT_FAILED);
}

void *arena_alloc(arena *memory, size_t count, size_t size)
{
    struct arena_block *block = NULL;
    if (size == 0 || count < PTRDIFF_MAX / size)
        block = calloc(1, sizeof *block + count * size);
    if (!block)
        run_out_of_memory();
    block->next = memory->blocks;
    memory->blocks = block;
    return block->payload;
}

void *arena_grow(arena *memory, void *items, size_t count, size_t size)
{
    /* The capacity is the least power of two that holds `count`. */
    if (items && (count & (count - 1)) != 0)
        return items;
    void *larger = arena_alloc(memory, count > 0 ? 2 * count : 1, size);
    return items ? memcpy(larger, items, count * size) : larger;
}

char *arena_format(arena *memory, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *string = arena_format_list(memory, format, arguments);
    va_end(arguments);
    return string;
}

char *arena_format_list(arena *memory, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, again) + 1;
    va_end(again);
    char *string = arena_alloc(memory, size, 1);
    (void)vsnprintf(string, size, format, arguments);
    return string;
}

void arena_defer(arena *memory, void (*release)(void *data), void *data)
{
    arena_alloc(memory, 0, 0);
    memory->blocks->release = release;
    memory->blocks->data = data;
}

static void release_handle(void *handle)
{
    sw_release(handle);
}

void arena_adopt(arena *memory, void *handle)
{
    arena_defer(memory, release_handle, handle);
}

void arena_clear(arena *memory)
{
    while (memory->blocks) {
        struct arena_block *block = memory->blocks;
        memory->blocks = block->next;
        if (block->release)
            block->release(block->data);
        free(block);
    }
}
