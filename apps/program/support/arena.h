/* Memory and handles that are given up together. */
#ifndef PROGRAM_ARENA_H
#define PROGRAM_ARENA_H

#include <stdarg.h>
#include <stddef.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

typedef struct arena {
    struct arena_block *blocks;
} arena;

/* Declares an arena that is cleared at the end of its scope. */
#define SCRATCH(name) __attribute__((cleanup(arena_clear))) arena name = {0}

/* Zeroed memory. If there is none, the program ends on all ranks with a message and status 1. */
void *arena_alloc(arena *memory, size_t count, size_t size) __attribute__((returns_nonnull));
#define ARENA_NEW(memory, type, count) ((type *)arena_alloc(memory, (size_t)(count), sizeof(type)))

/* Makes room for item number `count` in an array that has grown from NULL by this call alone. */
void *arena_grow(arena *memory, void *items, size_t count, size_t size)
    __attribute__((returns_nonnull));

char *arena_format(arena *memory, const char *format, ...)
    __attribute__((format(printf, 2, 3), returns_nonnull));
char *arena_format_list(arena *memory, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0), returns_nonnull));

/* Calls release(data) when the arena is cleared, latest first. */
void arena_defer(arena *memory, void (*release)(void *data), void *data);

/* Takes over one reference to a handle of the library. */
void arena_adopt(arena *memory, void *handle);

void arena_clear(arena *memory);

#endif
