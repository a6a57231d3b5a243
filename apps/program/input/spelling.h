/* From a formula as typed to the one spelling that muparser is given. This is where its syntax is
 * narrowed (no assignment, no lists) and widened (Fortran exponents, **, upper case). */
#ifndef PROGRAM_SPELLING_H
#define PROGRAM_SPELLING_H

#include "input/formula.h"

/* In the canonical spelling, variable number i is _i, constants are written out, and only a binary
 * plus or minus has spaces round it. */
typedef struct spelling {
    const char *text;
    unsigned variables;
} spelling;

/* A variable that is always zero. */
#define ZERO_VARIABLE "zero"

typedef struct vocabulary {
    /* Sets result->text to NULL if there is no such name. */
    sw_status (*find)(void *data, const char *name, spelling *result);
    const char *(*list)(void *data); /* all names, for suggestions */
    void *data;
} vocabulary;

typedef struct formula_function {
    const char *name;
    double (*unary)(double);
    double (*binary)(double, double);
    double (*variadic)(const double *, int);
} formula_function;

/* Ends with a NULL name. */
extern const formula_function formula_functions[];

/* Whether the whole string is one decimal number, with an optional sign. */
bool spelling_is_number(const char *typed, double *value);

sw_status spelling_create(arena *memory, const node *source, const vocabulary *names,
                          spelling *result);

#endif
