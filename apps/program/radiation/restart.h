/* A radiation run in a checkpoint: the state's fields, the journal, and which case it is of. */
#ifndef RADIATION_RESTART_H
#define RADIATION_RESTART_H

#include "radiation/journal.h"

/* Collective. */
sw_status restart_save(const journal *log, const state *s);

/* Collective. Fills in the empty journal and makes the state, or leaves it NULL if the case wants
 * a fresh start. `forest` is the case's first. */
sw_status restart_load(journal *log, sw_forest *forest, state **result);

#endif
