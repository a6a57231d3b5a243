/* The `study` command. */
#ifndef PROGRAM_STUDY_H
#define PROGRAM_STUDY_H

#include <schwarzwald.h>

/* Collective. argv[0] is the study's name, if argc > 0. Returns the exit status. */
int study_main(sw_context *context, int argc, char **argv);

#endif
