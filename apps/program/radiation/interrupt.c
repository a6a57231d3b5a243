#include "radiation/interrupt.h"

#include <signal.h>

static const int SIGNALS[] = {SIGTERM, SIGINT};

/* A signal handler has nowhere else to put it. */
static volatile sig_atomic_t caught;

static void note_signal(int number)
{
    caught = number;
}

static void restore_handlers(void *data)
{
    const struct sigaction *previous = data;
    for (int i = 0; i < COUNT(SIGNALS); i++)
        sigaction(SIGNALS[i], &previous[i], NULL);
}

void interrupt_catch(arena *memory)
{
    struct sigaction *previous = ARENA_NEW(memory, struct sigaction, COUNT(SIGNALS));
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    for (int i = 0; i < COUNT(SIGNALS); i++)
        sigaction(SIGNALS[i], &action, &previous[i]);
    arena_defer(memory, restore_handlers, previous);
}

sw_status interrupt_check(const sw_context *context)
{
    int number = caught;
    MPI_Allreduce(MPI_IN_PLACE, &number, 1, MPI_INT, MPI_MAX, sw_context_communicator(context));
    if (number == 0)
        return SW_OK;
    return sw_fail(SW_ERROR_NOT_CONVERGED, "interrupted by %s",
                   number == SIGINT ? "SIGINT" : "SIGTERM");
}
