/* Small pictures inside a page. */
#ifndef PROGRAM_PNG_H
#define PROGRAM_PNG_H

#include "support/text.h"

#include <stdint.h>

enum { PALETTE_SIZE = 256, TRANSPARENT = 0 };

typedef struct palette {
    uint8_t colors[PALETTE_SIZE][3];
} palette;

/* Appends the data: URI of a PNG with `pixels` [height][width], top row first. */
void png_data_uri(text *out, int width, int height, const uint8_t *pixels, const palette *colors);

#endif
