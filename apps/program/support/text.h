/* Growing strings, and the quoting that keeps a user's names as text in each format. */
#ifndef PROGRAM_TEXT_H
#define PROGRAM_TEXT_H

#include "support/arena.h"

/* Starts as {.memory = &an_arena}. */
typedef struct text {
    arena *memory;
    char *bytes;
    size_t length, capacity;
} text;

/* The content so far, NUL-terminated and never NULL. */
const char *text_string(const text *out) __attribute__((returns_nonnull));

void text_append(text *out, const char *bytes, size_t length);
void text_print(text *out, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The shortest decimal form that reads back as the same double. */
void text_real(text *out, double value);

void text_json_string(text *out, const char *string);
void text_html(text *out, const char *string);

/* One CSV field, without its separator. Text that a spreadsheet would run gets an apostrophe. */
void text_csv_field(text *out, const char *string);

#endif
