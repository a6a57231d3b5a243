/* Typed readers of a case's nodes. A failure names the file, line, key and cause. A reader given a
 * NULL node succeeds and leaves its result alone, so defaults are set beforehand. Readers store
 * what they understood in the node, for `check` to print. */
#ifndef PROGRAM_READ_H
#define PROGRAM_READ_H

#include "input/formula.h"

/* Every range excludes infinities and NaN. */
typedef enum range { RANGE_ANY = 0, RANGE_NOT_NEGATIVE, RANGE_POSITIVE, RANGE_UNIT } range;

/* NULL if `value` is in the range, else what it must be, such as "must be positive". */
const char *range_violation(range allowed, double value);

/* Requires a map whose keys are among the space-separated words of `keys` and `more_keys`, which
 * may be NULL. Suggests the near one for a key that is not. */
sw_status read_keys(node *map, const char *keys, const char *more_keys);

/* The entry of a map that must be there. */
sw_status read_required(const node *map, const char *key, node **result);

/* The index of a keyword among the space-separated `choices`. */
sw_status read_choice(node *item, const char *choices, int *result);

sw_status read_boolean(node *item, bool *result);
sw_status read_text(const node *item, const char **result);
sw_status read_integer(formula_scope *scope, node *item, int low, int high, int *result);
sw_status read_real(formula_scope *scope, node *item, range allowed, double *result);

/* A formula of the set `variables`, which is held to its range if it is constant. Not for NULL. */
sw_status read_formula(formula_scope *scope, node *item, unsigned variables, range allowed,
                       formula *result);

/* A list of any length but zero, or one value. The result is in the node's arena. */
sw_status read_reals(formula_scope *scope, node *item, range allowed, int *count, double **result);

/* Requires a list of `count` entries, one for each `what`, such as "group". */
sw_status read_length(const node *item, int count, const char *what);

/* Among space-separated `words`: the index of one in any case, or -1; one by its index; and all
 * with commas between them. */
int word_index(const char *words, const char *typed);
const char *word_at(arena *memory, const char *words, int index);
const char *word_list(arena *memory, const char *words);

/* "; did you mean 'WORD'?" for the nearest of the space-separated `words`, or "". */
const char *suggestion(arena *memory, const char *typed, const char *words);

#endif
