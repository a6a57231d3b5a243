#include "support/text.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *text_string(const text *out)
{
    return out->bytes ? out->bytes : "";
}

void text_append(text *out, const char *bytes, size_t length)
{
    if (!out->bytes || out->length + length >= out->capacity) {
        out->capacity = 2 * (out->length + length + 1);
        out->bytes =
            memcpy(arena_alloc(out->memory, out->capacity, 1), text_string(out), out->length);
    }
    memcpy(out->bytes + out->length, bytes, length);
    out->length += length;
    out->bytes[out->length] = '\0';
}

void text_print(text *out, const char *format, ...)
{
    SCRATCH(scratch);
    va_list arguments;
    va_start(arguments, format);
    const char *string = arena_format_list(&scratch, format, arguments);
    va_end(arguments);
    text_append(out, string, strlen(string));
}

void text_real(text *out, double value)
{
    char digits[32];
    for (int precision = DBL_DIG; precision <= DBL_DECIMAL_DIG; precision++) {
        (void)snprintf(digits, sizeof digits, "%.*g", precision, value);
        if (strtod(digits, NULL) == value)
            break;
    }
    text_append(out, digits, strlen(digits));
}

/* The length of the UTF-8 sequence that starts here, or 0 if there is none. */
static size_t sequence_length(const unsigned char *c)
{
    if (c[0] < 0x80)
        return 1;
    const bool overlong =
        c[0] < 0xc2 || (c[0] == 0xe0 && c[1] < 0xa0) || (c[0] == 0xf0 && c[1] < 0x90);
    const bool surrogate = c[0] == 0xed && c[1] > 0x9f;
    const bool too_high = c[0] > 0xf4 || (c[0] == 0xf4 && c[1] > 0x8f);
    if (overlong || surrogate || too_high)
        return 0;
    const size_t length = c[0] < 0xe0 ? 2 : c[0] < 0xf0 ? 3 : 4;
    for (size_t i = 1; i < length; i++)
        if ((c[i] & 0xc0) != 0x80)
            return 0;
    return length;
}

/* Arguments and file names may hold any bytes; the output must still be UTF-8. */
static void append_escaped(text *out, const char *string, bool (*escape)(text *out, char c))
{
    while (*string) {
        const size_t length = sequence_length((const unsigned char *)string);
        if (length == 0)
            text_print(out, "\xef\xbf\xbd");
        else if (length > 1 || !escape(out, *string))
            text_append(out, string, length);
        string += length > 0 ? length : 1;
    }
}

static bool escape_json(text *out, char c)
{
    if (c == '"' || c == '\\')
        text_print(out, "\\%c", c);
    else if (c == '\n')
        text_print(out, "\\n");
    else if (c < ' ' || c == '\x7f')
        text_print(out, "\\u%04x", (unsigned)c);
    else
        return false;
    return true;
}

void text_json_string(text *out, const char *string)
{
    text_print(out, "\"");
    append_escaped(out, string, escape_json);
    text_print(out, "\"");
}

static bool escape_html(text *out, char c)
{
    const char *entity = c == '&'    ? "&amp;"
                         : c == '<'  ? "&lt;"
                         : c == '>'  ? "&gt;"
                         : c == '"'  ? "&quot;"
                         : c == '\'' ? "&#39;"
                                     : NULL;
    if (entity)
        text_print(out, "%s", entity);
    return entity != NULL;
}

void text_html(text *out, const char *string)
{
    append_escaped(out, string, escape_html);
}

static bool escape_csv(text *out, char c)
{
    if (c == '"')
        text_print(out, "\"\"");
    return c == '"';
}

void text_csv_field(text *out, const char *string)
{
    char *end = NULL;
    const bool number = isfinite(strtod(string, &end)) && *end == '\0';
    const bool runs = !number && *string && strchr("=+-@\t\r", *string);
    const char *quote = strpbrk(string, ",;\"\r\n\t") ? "\"" : "";
    text_print(out, "%s%s", quote, runs ? "'" : "");
    append_escaped(out, string, escape_csv);
    text_print(out, "%s", quote);
}
