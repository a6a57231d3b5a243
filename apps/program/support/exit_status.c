#include "support/exit_status.h"

#include <stdio.h>

int exit_status(const sw_context *context, sw_status status)
{
    if (status == SW_OK)
        return EXIT_DONE;
    if (sw_context_rank(context) == 0)
        (void)fprintf(stderr, "schwarzwald: %s\n", sw_error_message());
    return status == SW_ERROR_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED;
}
