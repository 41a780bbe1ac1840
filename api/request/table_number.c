#include "api/request/table_number.h"

#include <ctype.h>
#include <string.h>

#define DIGITS "0123456789"
#define TYPOGRAPHIC_MINUS "\xe2\x88\x92"

typedef struct {
    bool is_number, is_negative;
    const char *digits;  /* after the sign */
    char mark;           /* '.', ',' or 0 */
    bool may_be_grouped; /* the mark could as well set off thousands */
} number_form;

static number_form form_of(const char *cell) {
    bool typographic = strncmp(cell, TYPOGRAPHIC_MINUS, strlen(TYPOGRAPHIC_MINUS)) == 0;
    number_form form = {.is_negative = typographic || *cell == '-'};
    form.digits = cell + (typographic ? strlen(TYPOGRAPHIC_MINUS) : *cell == '-' || *cell == '+');
    size_t whole = strspn(form.digits, DIGITS), fraction = 0;
    const char *at = form.digits + whole;
    if (*at == '.' || *at == ',') {
        form.mark = *at++;
        fraction = strspn(at, DIGITS);
        at += fraction;
    }
    form.may_be_grouped = whole >= 1 && whole <= 3 && *form.digits != '0' && fraction == 3 && !*at;
    if (*at == 'e' || *at == 'E') {
        const char *exponent = at + 1 + (at[1] == '-' || at[1] == '+');
        if (isdigit((unsigned char)*exponent)) at = exponent + strspn(exponent, DIGITS);
    }
    form.is_number = whole + fraction > 0 && !*at;
    return form;
}

bool decimal_marks_learn(decimal_marks *marks, const char *cell) {
    number_form form = form_of(cell);
    if (form.is_number && !form.may_be_grouped) {
        marks->point |= form.mark == '.';
        marks->comma |= form.mark == ',';
    }
    return form.is_number;
}

/* Only what has a name in it, or is one fraction. The parser of constants would also take a date,
 * digits in groups, or an accountant's (2) for -2, and give each a wrong value. */
static bool is_constant(const char *cell) {
    if (strstr(cell, "\xcf\x80")) return true; /* pi */
    for (const char *at = cell; *at; at++) {
        if (isalpha((unsigned char)*at) && *at != 'e' && *at != 'E') return true;
    }
    const char *numerator = cell + (*cell == '-'), *slash = numerator + strspn(numerator, DIGITS);
    return *slash == '/' && !slash[1 + strspn(slash + 1, DIGITS)];
}

json_t *table_number(const char *cell, decimal_marks marks, const char **fault) {
    number_form form = form_of(cell);
    *fault = NULL;
    if (!form.is_number) {
        if (is_constant(cell)) return json_string(cell);
        *fault = "is not a plain number. Write it as in -1234.5, with no separator of thousands";
        return NULL;
    }
    bool is_decimal = form.mark == ',' ? marks.comma && !marks.point
                                       : !marks.comma && (marks.point || !marks.comma_is_likely);
    if (form.may_be_grouped && !is_decimal) {
        *fault = "may have decimals or thousands. Use one decimal mark in the whole table, best a "
                 "point, and no separator of thousands";
        return NULL;
    }
    int whole = (int)strcspn(form.digits, ",");
    return json_sprintf("%s%.*s%s%s", form.is_negative ? "-" : "", whole, form.digits,
                        form.mark == ',' ? "." : "", form.digits + whole + (form.mark == ','));
}
