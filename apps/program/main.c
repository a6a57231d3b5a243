#include "study/study.h"
#include "support/exit_status.h"

#include <string.h>

int main(int argc, char **argv)
{
    SW_AUTO sw_context *context = NULL;
    if (sw_context_create(MPI_COMM_WORLD, &context) != SW_OK)
        return EXIT_FAILED;
    if (argc > 1 && strcmp(argv[1], "study") == 0)
        return study_main(context, argc - 2, argv + 2);
    return exit_status(context, sw_fail(SW_ERROR_INPUT, "unknown command"));
}
