#include "output/profile.h"

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static int compare_timings(const void *a, const void *b)
{
    const sw_timing *x = a, *y = b;
    return x->level != y->level ? x->level - y->level : strcmp(x->operation, y->operation);
}

static void add_timings(const sw_statistics *statistics, node *list, text *summary)
{
    sw_timing *timings = ARENA_NEW(list->memory, sw_timing, statistics->n_timings);
    memcpy(timings, statistics->timings, (size_t)statistics->n_timings * sizeof *timings);
    qsort(timings, (size_t)statistics->n_timings, sizeof *timings, compare_timings);
    text_print(summary, "\nTime on rank 0; level 0 is the finest\n%5s  %-28s %8s %10s\n", "level",
               "operation", "calls", "seconds");
    for (const sw_timing *t = timings; t < timings + statistics->n_timings; t++) {
        node *row = node_add(list, NULL, NODE_MAP);
        if (t->level >= 0)
            node_add_number(row, "level", t->level);
        node_add_text(row, "operation", t->operation);
        node_add_number(row, "calls", (double)t->calls);
        node_add_number(row, "seconds", t->seconds);
        text_print(summary, "%5s  %-28s %8lld %10.4f\n",
                   t->level < 0 ? "-" : arena_format(list->memory, "%d", t->level), t->operation,
                   (long long)t->calls, t->seconds);
    }
}

static void add_ranks(const sw_context *context, const sw_statistics *statistics, node *list,
                      text *summary)
{
    enum { N_COUNTS = 4, BYTES_PER_KILOBYTE = 1024 };
    static const char *const names[N_COUNTS] = {"messages", "bytes_sent", "reductions",
                                                "peak_memory"};
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    const int64_t own[N_COUNTS] = {statistics->messages, statistics->bytes, statistics->reductions,
                                   (int64_t)usage.ru_maxrss * BYTES_PER_KILOBYTE};
    int64_t *all = ARENA_NEW(list->memory, int64_t, N_COUNTS * sw_context_size(context));
    MPI_Gather(own, N_COUNTS, MPI_INT64_T, all, N_COUNTS, MPI_INT64_T, 0,
               sw_context_communicator(context));
    text_print(summary, "\n%5s", "rank");
    for (int i = 0; i < N_COUNTS; i++)
        text_print(summary, " %14s", names[i]);
    for (int rank = 0; sw_context_rank(context) == 0 && rank < sw_context_size(context); rank++) {
        node *row = node_add(list, NULL, NODE_MAP);
        text_print(summary, "\n%5d", rank);
        for (int i = 0; i < N_COUNTS; i++, all++) {
            node_add_number(row, names[i], (double)*all);
            text_print(summary, " %14lld", (long long)*all);
        }
    }
    text_print(summary, "\n");
}

void profile_add(const sw_context *context, node *json, text *summary)
{
    const sw_statistics statistics = sw_context_statistics(context);
    node *profile = node_add(json, "profile", NODE_MAP);
    add_timings(&statistics, node_add(profile, "timings", NODE_LIST), summary);
    add_ranks(context, &statistics, node_add(profile, "ranks", NODE_LIST), summary);
}
