/* Progress on stderr. Any rank may call these; only rank 0 prints, and nothing under --quiet. */
#ifndef PROGRAM_PROGRESS_H
#define PROGRAM_PROGRESS_H

#include <schwarzwald.h>

typedef struct progress progress;
struct progress {
    bool enabled, terminal;
    bool line_open;
    double last_update;
};

progress progress_start(const sw_context *context, bool quiet);

/* The passing state. On a terminal it replaces the previous one, at most ten times a second;
 * elsewhere it is a line every ten seconds. */
void progress_update(progress *meter, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* A line that stays. */
void progress_note(progress *meter, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Removes the passing state from a terminal. */
void progress_clear(progress *meter);

#endif
