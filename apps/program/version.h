#ifndef PROGRAM_VERSION_H
#define PROGRAM_VERSION_H

/* Returns the exit status. */
int print_version(void);

#endif
