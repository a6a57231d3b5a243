#ifndef PROGRAM_EXIT_STATUS_H
#define PROGRAM_EXIT_STATUS_H

#include <schwarzwald.h>

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_BAD_INPUT = 2 };

/* The exit status for a `status` that all ranks share. Rank 0 prints a failure's message. */
int exit_status(const sw_context *context, sw_status status);

#endif
