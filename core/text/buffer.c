#include "text/buffer.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

enum { NUMBER_SIZE = 40 };

void text_add_span(job *job, text_buffer *text, const char *start, size_t length) {
    array_reserve(job, text, text->count + length + 1);
    memcpy(text->items + text->count, start, length);
    text->count += length;
    text->items[text->count] = '\0';
}

void text_add(job *job, text_buffer *text, const char *string) {
    text_add_span(job, text, string, strlen(string));
}

/* Writes the significant digits of a positive value; returns the power of ten of the first. */
static int shortest_digits(char digits[NUMBER_SIZE], double value) {
    char printed[NUMBER_SIZE];
    /* A normal double with a form of up to DBL_DIG digits prints as that form, padded with zeros.
     */
    for (int count = value < DBL_MIN ? 1 : DBL_DIG; count <= DBL_DECIMAL_DIG; count++) {
        snprintf(printed, sizeof printed, "%.*e", count - 1, value);
        if (strtod(printed, NULL) == value) break;
    }
    size_t length = 0;
    const char *cursor = printed;
    for (; *cursor != 'e'; cursor++) {
        if (*cursor >= '0' && *cursor <= '9') digits[length++] = *cursor;
    }
    while (length > 1 && digits[length - 1] == '0') length--;
    digits[length] = '\0';
    return (int)strtol(cursor + 1, NULL, 10);
}

void text_add_double(job *job, text_buffer *text, double value) {
    enum { LEAST_PLAIN_POWER = -5, MOST_PLAIN_POWER = 15 };
    static const char ZEROS[] = "000000000000000";
    char digits[NUMBER_SIZE] = "0";
    int power = value == 0 ? 0 : shortest_digits(digits, fabs(value));
    int length = (int)strlen(digits);
    char printed[2 * NUMBER_SIZE];
    if (power < LEAST_PLAIN_POWER || power > MOST_PLAIN_POWER) {
        snprintf(printed, sizeof printed, "%c%s%se%d", digits[0], length > 1 ? "." : "", digits + 1,
                 power);
    } else if (power < 0) {
        snprintf(printed, sizeof printed, "0.%.*s%s", -power - 1, ZEROS, digits);
    } else if (length <= power + 1) {
        snprintf(printed, sizeof printed, "%s%.*s", digits, power + 1 - length, ZEROS);
    } else {
        snprintf(printed, sizeof printed, "%.*s.%s", power + 1, digits, digits + power + 1);
    }
    if (value < 0) text_add(job, text, "-");
    text_add(job, text, printed);
}
