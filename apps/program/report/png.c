#include "report/png.h"

#include <string.h>
#include <zlib.h>

static void store_big_endian(uint8_t bytes[4], uint32_t value)
{
    for (int i = 0; i < 4; i++)
        bytes[i] = (uint8_t)(value >> (24 - 8 * i));
}

static void append_chunk(text *file, const char type[4], const void *data, size_t size)
{
    uint8_t length[4], checksum[4];
    store_big_endian(length, (uint32_t)size);
    text_append(file, (const char *)length, sizeof length);
    const size_t start = file->length;
    text_append(file, type, 4);
    text_append(file, data, size);
    store_big_endian(
        checksum, (uint32_t)crc32_z(0, (const Bytef *)file->bytes + start, file->length - start));
    text_append(file, (const char *)checksum, sizeof checksum);
}

static void append_base64(text *out, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t start = 0; start < size; start += 3) {
        uint32_t bits = 0;
        char quad[4] = {'=', '=', '=', '='};
        for (size_t i = 0; i < 3; i++)
            bits = bits << 8 | (start + i < size ? bytes[start + i] : 0);
        for (size_t i = 0; i < 4 && i <= size - start; i++)
            quad[i] = digits[bits >> (18 - 6 * i) & 63];
        text_append(out, quad, sizeof quad);
    }
}

void png_data_uri(text *out, int width, int height, const uint8_t *pixels, const palette *colors)
{
    enum { BIT_DEPTH = 8, INDEXED_COLOR = 3 };
    SCRATCH(scratch);
    /* Each row starts with its filter, which stays 0 for none. */
    const size_t stride = (size_t)width + 1, size = stride * height;
    uint8_t *rows = ARENA_NEW(&scratch, uint8_t, size);
    for (int j = 0; j < height; j++)
        memcpy(rows + j * stride + 1, pixels + (size_t)j * width, (size_t)width);
    uLongf packed_size = compressBound(size);
    uint8_t *packed = ARENA_NEW(&scratch, uint8_t, packed_size);
    if (compress(packed, &packed_size, rows, size) != Z_OK)
        return;
    uint8_t header[13] = {[8] = BIT_DEPTH, INDEXED_COLOR};
    store_big_endian(header, (uint32_t)width);
    store_big_endian(header + 4, (uint32_t)height);
    text file = {.memory = &scratch};
    text_print(&file, "\x89PNG\r\n\x1a\n");
    append_chunk(&file, "IHDR", header, sizeof header);
    append_chunk(&file, "PLTE", colors->colors, sizeof colors->colors);
    append_chunk(&file, "tRNS", &(uint8_t){0}, 1);
    append_chunk(&file, "IDAT", packed, packed_size);
    append_chunk(&file, "IEND", "", 0);
    text_print(out, "data:image/png;base64,");
    append_base64(out, (const uint8_t *)file.bytes, file.length);
}
