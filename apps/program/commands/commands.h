/* The commands that work on a case file. */
#ifndef PROGRAM_COMMANDS_H
#define PROGRAM_COMMANDS_H

#include "case/case.h"
#include "output/results.h"

/* The command line as understood, and when the process started. */
typedef struct invocation {
    arena *memory;
    sw_context *context;
    const char *path;
    int n_settings, n_variations;
    const char **settings, **variations; /* the arguments of --set and --vary */
    bool json, quiet, profile, help;
    double start_seconds; /* on the clock of wall_seconds() */
    double mpi_seconds;
    int number; /* of the point in a sweep, or 0 */
} invocation;

double wall_seconds(void);

/* Reads the arguments after the command's name. `options` lists those that the command takes. */
sw_status invocation_parse(invocation *call, const char *options, int argc, char **argv);

/* Collective. The case file with the --set arguments applied. */
sw_status invocation_load(const invocation *call, node **root);

/* Collective. Prints to stdout from rank 0, and fails if that cannot be written. */
sw_status invocation_print(const invocation *call, const text *content);

/* Collective. With --json, prints the failure as the one JSON object. Returns `status`. */
sw_status invocation_fail(const invocation *call, sw_status status);

/* Collective. Reads and runs a case and writes its files. Unless the run fails before it has any
 * results, sets `json` to all of them and `summary` to their readable form. */
sw_status solve_case(const invocation *call, node *root, node **json, text *summary);

/* Each is collective. */
sw_status solve_command(const invocation *call);
sw_status check_command(const invocation *call);
sw_status sweep_command(const invocation *call);

#endif
