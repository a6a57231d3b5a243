/* SIGTERM and SIGINT as a request to stop, which all ranks see at the same point. */
#ifndef RADIATION_INTERRUPT_H
#define RADIATION_INTERRUPT_H

#include "support/arena.h"

#include <schwarzwald.h>

/* Catches the two signals until `memory` is cleared. */
void interrupt_catch(arena *memory);

/* Collective. Fails with SW_ERROR_NOT_CONVERGED once any rank has caught one. */
sw_status interrupt_check(const sw_context *context);

#endif
