/* Reading and writing files as the library does, for an app's own input and output. */
#ifndef SCHWARZWALD_FILES_H
#define SCHWARZWALD_FILES_H

#include "base.h"

SW_BEGIN_DECLARATIONS

/* Reads a text file of at most `max_bytes` as UTF-8 with \n line ends. Byte-order marks, UTF-16 and
 * CRLF are understood; bytes that are not UTF-8 are taken as Windows-1252. The caller frees the
 * NUL-terminated result with free(). */
SW_API sw_status sw_file_read_text(const char *path, size_t max_bytes, char **result);

/* Replaces the file by `size` bytes, or leaves it as it was. */
SW_API sw_status sw_file_write(const char *path, const void *bytes, size_t size);

SW_END_DECLARATIONS

#endif
