#include "input/spelling.h"

#include "input/limits.h"
#include "input/read.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static double sign(double x)
{
    return isnan(x) ? x : (x > 0) - (x < 0);
}

static double floored_modulo(double x, double y)
{
    return x - y * floor(x / y);
}

/* Unlike fmin and fmax, these pass a NaN on. */
static double least(const double *values, int count)
{
    double result = INFINITY;
    for (int i = 0; i < count; i++)
        result = values[i] < result || isnan(values[i]) ? values[i] : result;
    return result;
}

static double greatest(const double *values, int count)
{
    double result = -INFINITY;
    for (int i = 0; i < count; i++)
        result = values[i] > result || isnan(values[i]) ? values[i] : result;
    return result;
}

const formula_function formula_functions[] = {
    {"sin", .unary = sin},      {"cos", .unary = cos},         {"tan", .unary = tan},
    {"asin", .unary = asin},    {"acos", .unary = acos},       {"atan", .unary = atan},
    {"sinh", .unary = sinh},    {"cosh", .unary = cosh},       {"tanh", .unary = tanh},
    {"asinh", .unary = asinh},  {"acosh", .unary = acosh},     {"atanh", .unary = atanh},
    {"exp", .unary = exp},      {"expm1", .unary = expm1},     {"log", .unary = log},
    {"ln", .unary = log},       {"log2", .unary = log2},       {"log10", .unary = log10},
    {"log1p", .unary = log1p},  {"sqrt", .unary = sqrt},       {"cbrt", .unary = cbrt},
    {"abs", .unary = fabs},     {"sign", .unary = sign},       {"floor", .unary = floor},
    {"ceil", .unary = ceil},    {"round", .unary = round},     {"rint", .unary = rint},
    {"erf", .unary = erf},      {"erfc", .unary = erfc},       {"j0", .unary = j0},
    {"j1", .unary = j1},        {"atan2", .binary = atan2},    {"pow", .binary = pow},
    {"hypot", .binary = hypot}, {"fmod", .binary = fmod},      {"mod", .binary = floored_modulo},
    {"min", .variadic = least}, {"max", .variadic = greatest}, {0}};

#define DIGITS "0123456789"
#define MINUS_SIGN "\xe2\x88\x92"

/* The length of the unsigned number that starts here, or 0. */
static size_t scan_number(const char *start, double *value)
{
    size_t length = strspn(start, DIGITS);
    const bool has_point = start[length] == '.';
    if (has_point)
        length += 1 + strspn(start + length + 1, DIGITS);
    if (length == (size_t)has_point)
        return 0;
    const size_t letter = length;
    if (start[letter] && strchr("eEdD", start[letter])) {
        const size_t exponent = letter + 1 + (start[letter + 1] == '+' || start[letter + 1] == '-');
        if (isdigit((unsigned char)start[exponent]))
            length = exponent + strspn(start + exponent, DIGITS);
    }
    SCRATCH(scratch);
    char *digits = memcpy(arena_alloc(&scratch, length + 1, 1), start, length);
    if (length > letter)
        digits[letter] = 'e';
    *value = strtod(digits, NULL);
    return length;
}

bool spelling_is_number(const char *typed, double *value)
{
    const char *digits = typed + (*typed == '-' || *typed == '+');
    const size_t length = scan_number(digits, value);
    if (length > 0 && *typed == '-')
        *value = -*value;
    return length > 0 && digits[length] == '\0';
}

typedef struct scanner {
    const node *source;
    const vocabulary *names;
    const char *at;
    text out;
    unsigned variables;
    bool after_operand, negate;
    int depth;
    bool in_call[MAX_NESTING + 1];
} scanner;

static bool skip(scanner *s, const char *token)
{
    const bool found = strncmp(s->at, token, strlen(token)) == 0;
    s->at += found ? strlen(token) : 0;
    return found;
}

static sw_status fail_here(const scanner *s, const char *cause)
{
    if (!*s->at)
        return node_fail(s->source, "%s at the end of '%.200s'", cause, s->source->text);
    return node_fail(s->source, "%s at '%.20s' in '%.200s'", cause, s->at, s->source->text);
}

static sw_status open_bracket(scanner *s, const char *function)
{
    if (s->depth == MAX_NESTING)
        return node_fail(s->source, "brackets are nested beyond the limit of %d", MAX_NESTING);
    s->in_call[++s->depth] = *function != '\0';
    text_print(&s->out, "%s(", function);
    return SW_OK;
}

static sw_status scan_call(scanner *s, const char *name)
{
    text known = {.memory = s->out.memory};
    for (const formula_function *f = formula_functions; f->name; f++)
        if (strcasecmp(f->name, name) == 0)
            return open_bracket(s, f->name);
    for (const formula_function *f = formula_functions; f->name; f++)
        text_print(&known, "%s ", f->name);
    return node_fail(s->source, "unknown function '%.80s' in '%.200s'%s", name, s->source->text,
                     suggestion(known.memory, name, text_string(&known)));
}

static sw_status scan_name(scanner *s)
{
    const char *start = s->at;
    while (isalnum((unsigned char)*s->at) || *s->at == '_')
        s->at++;
    const char *name = arena_format(s->out.memory, "%.*s", (int)(s->at - start), start);
    s->at += strspn(s->at, " \t");
    if (skip(s, "("))
        return scan_call(s, name);
    spelling meaning = {0};
    SW_TRY(s->names->find(s->names->data, name, &meaning));
    if (!meaning.text &&
        (!strcasecmp(name, "nan") || !strcasecmp(name, "inf") || !strcasecmp(name, "infinity")))
        return node_fail(s->source, "must be finite, not %.200s", s->source->text);
    if (!meaning.text)
        return node_fail(s->source, "'%.80s' is not a number or a known name%s%.200s%s%s", name,
                         strcmp(name, s->source->text) != 0 ? ", in '" : "",
                         strcmp(name, s->source->text) != 0 ? s->source->text : "",
                         strcmp(name, s->source->text) != 0 ? "'" : "",
                         suggestion(s->out.memory, name, s->names->list(s->names->data)));
    text_print(&s->out, "%s", meaning.text);
    s->variables |= meaning.variables;
    s->after_operand = true;
    return SW_OK;
}

static sw_status scan_operand(scanner *s)
{
    if (skip(s, "+"))
        return SW_OK;
    if (skip(s, "-") || skip(s, MINUS_SIGN)) {
        s->negate = !s->negate;
        return SW_OK;
    }
    text_print(&s->out, "%s", s->negate ? "-" : "");
    s->negate = false;
    if (skip(s, "("))
        return open_bracket(s, "");
    if (isalpha((unsigned char)*s->at) || *s->at == '_')
        return scan_name(s);
    double value = 0;
    const size_t length = scan_number(s->at, &value);
    if (!isfinite(value) || strcasecmp(s->at, ".inf") == 0 || strcasecmp(s->at, ".nan") == 0)
        return node_fail(s->source, "must be finite, not %.200s", s->source->text);
    if (length == 0)
        return fail_here(s, "a number or a name is expected");
    s->at += length;
    text_real(&s->out, value);
    s->after_operand = true;
    return SW_OK;
}

static sw_status scan_operator(scanner *s)
{
    /* muparser rounds the operands of && and || towards zero when both are constant. */
    static const char *const operators[][2] = {{"**", "^"},
                                               {"<=", "<="},
                                               {">=", ">="},
                                               {"==", "=="},
                                               {"!=", "!="},
                                               {"+", " + "},
                                               {"-", " - "},
                                               {MINUS_SIGN, " - "},
                                               {"*", "*"},
                                               {"/", "/"},
                                               {"^", "^"},
                                               {"<", "<"},
                                               {">", ">"},
                                               {"?", "?"},
                                               {":", ":"},
                                               {"&&", "&&" ZERO_VARIABLE "+"},
                                               {"||", "||" ZERO_VARIABLE "+"}};
    if (s->depth > 0 && skip(s, ")")) {
        s->depth--;
        text_print(&s->out, ")");
        return SW_OK;
    }
    s->after_operand = false;
    for (int i = 0; i < COUNT(operators); i++)
        if (skip(s, operators[i][0])) {
            text_print(&s->out, "%s", operators[i][1]);
            return SW_OK;
        }
    if (s->in_call[s->depth] && skip(s, ",")) {
        text_print(&s->out, ",");
        return SW_OK;
    }
    if (*s->at == ',' && isdigit((unsigned char)s->at[-1]) && isdigit((unsigned char)s->at[1]))
        return node_fail(s->source,
                         "'%.200s' has a decimal comma; write a point, and put a list in [ ]",
                         s->source->text);
    return fail_here(s, *s->at == ','   ? "a list needs [ ] round it: there is a comma"
                        : *s->at == ')' ? "a bracket closes that was not opened"
                        : *s->at == '=' ? "a comparison needs == and a formula cannot assign"
                                        : "an operator, or a comma in a list, is missing");
}

sw_status spelling_create(arena *memory, const node *source, const vocabulary *names,
                          spelling *result)
{
    scanner s = {.source = source, .names = names, .at = source->text, .out = {.memory = memory}};
    const bool too_long = strnlen(s.at, MAX_FORMULA_LENGTH + 1) > MAX_FORMULA_LENGTH;
    while (*s.at && !too_long && s.out.length <= MAX_FORMULA_LENGTH) {
        if (isspace((unsigned char)*s.at))
            s.at++;
        else
            SW_TRY(s.after_operand ? scan_operator(&s) : scan_operand(&s));
    }
    if (too_long || s.out.length > MAX_FORMULA_LENGTH)
        return node_fail(source, "the formula is longer than the limit of %d characters",
                         MAX_FORMULA_LENGTH);
    if (!s.after_operand)
        return fail_here(&s, "a number or a name is expected");
    if (s.depth > 0)
        return fail_here(&s, "a closing bracket is missing");
    *result = (spelling){text_string(&s.out), s.variables};
    return SW_OK;
}
