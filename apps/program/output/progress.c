#include "output/progress.h"

#include "support/arena.h"

#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double terminal_interval = 0.1, log_interval = 10;

progress progress_start(const sw_context *context, bool quiet)
{
    const bool terminal = isatty(STDERR_FILENO);
    return (progress){.enabled = !quiet && sw_context_rank(context) == 0,
                      .terminal = terminal,
                      .last_update = MPI_Wtime() - (terminal ? terminal_interval : 0)};
}

/* A line that wraps cannot be overwritten. */
static int terminal_width(void)
{
    enum { USUAL_WIDTH = 80 };
    struct winsize size = {0};
    const bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    return known ? size.ws_col : USUAL_WIDTH;
}

void progress_update(progress *meter, const char *format, ...)
{
    const double now = MPI_Wtime();
    if (!meter->enabled ||
        now - meter->last_update < (meter->terminal ? terminal_interval : log_interval))
        return;
    meter->last_update = now;
    SCRATCH(scratch);
    va_list arguments;
    va_start(arguments, format);
    const char *line = arena_format_list(&scratch, format, arguments);
    va_end(arguments);
    if (meter->terminal)
        (void)fprintf(stderr, "\r%.*s\033[K", terminal_width() - 1, line);
    else
        (void)fprintf(stderr, "%s\n", line);
    meter->line_open = meter->terminal;
}

void progress_note(progress *meter, const char *format, ...)
{
    if (!meter->enabled)
        return;
    progress_clear(meter);
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    (void)fputc('\n', stderr);
}

void progress_clear(progress *meter)
{
    if (meter->line_open)
        (void)fputs("\r\033[K", stderr);
    meter->line_open = false;
}
